"""Writes a network's spikes and probes as SONATA's files."""

from __future__ import annotations

import math
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .. import _extras
from .._errors import FileError
from .._frames import Json
from .._network import NetworkResult
from .cells import unique_name
from .mesh import in_order_of_ids

MAGIC, VERSION = 0x0A7A, (0, 1)
SORTINGS = {"none": 0, "by_id": 1, "by_time": 2}  # libsonata refuses text, which BMTK writes.


def write(result: NetworkResult, folder: Path) -> list[Path]:
    """Write all files under other names first, so that a failure leaves the folder as it was."""
    names = ["spikes"]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".partial-") as partial:
            with _create(Path(partial, "spikes.h5")) as file:
                _write_spikes(file, result)
            for (name, *_), populations in _reports(result).items():
                names.append(_free_name(name, names))
                with _create(Path(partial, f"{names[-1]}.h5")) as file:
                    for population, probes in populations.items():
                        _write_report(file.create_group(f"report/{population}"), result, probes)
            return [Path(partial, f"{name}.h5").replace(folder / f"{name}.h5") for name in names]
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise FileError(f"{folder}: cannot be written ({cause})", str(folder)) from None


def _free_name(name: str, taken: list[str]) -> str:
    """Return a name for a file. Some systems do not tell upper case from lower."""
    name = unique_name(name, ())
    while name.lower() in map(str.lower, taken):
        name += "_2"
    return name


@contextmanager
def _create(path: Path) -> Iterator[Any]:
    with _extras.need("h5py", "to_sonata").File(path, "w") as file:
        file.attrs["magic"] = np.uint32(MAGIC)
        file.attrs["version"] = np.array(VERSION, dtype=np.uint32)
        yield file


def _write_spikes(file: Any, result: NetworkResult) -> None:
    sorting = _extras.need("h5py", "to_sonata").enum_dtype(SORTINGS, basetype="u1")
    spikes = file.create_group("spikes")
    for name, (cells, times) in result.spikes.items():
        group = spikes.create_group(name)
        group.attrs.create("sorting", SORTINGS["by_time"], dtype=sorting)
        group["node_ids"] = cells.astype(np.uint64)
        group["timestamps"] = times
        group["timestamps"].attrs["units"] = "ms"


def _reports(result: NetworkResult) -> dict[tuple[str, str, str], dict[str, list[Json]]]:
    """Return the probes by report and population. Entries NAME_POPULATION join as NAME."""
    reports: dict[tuple[str, str, str], dict[str, list[Json]]] = {}
    for probe in sorted(result._probes.values(), key=lambda probe: probe["cell"]):
        name = probe["entry"].removesuffix(f"_{probe['population']}")
        report = reports.setdefault((name, probe["variable"], probe["unit"]), {})
        report.setdefault(probe["population"], []).append(probe)
    return reports


def _write_report(group: Any, result: NetworkResult, probes: list[Json]) -> None:
    """Write the probes of one population, which are in order of their cells."""
    population = probes[0]["population"]
    steps = len(result.t) - 1  # SONATA leaves out the end.
    data = np.empty((steps, len(probes)), dtype=np.float32)
    for column, probe in enumerate(probes):
        data[:, column] = probe["samples"][:steps]
    group["data"] = data
    group["data"].attrs.update(variable=probes[0]["variable"], units=probes[0]["unit"])

    cells = [probe["cell"] for probe in probes]
    types = result._types_of(population, cells)
    in_order = {kind: in_order_of_ids(result._sections[population, kind]) for kind in set(types)}
    sections = [in_order[kind].index(probe["section"]) for kind, probe in zip(types, probes)]
    ids, firsts = np.unique(cells, return_index=True)
    stop = steps * result.sample
    if stop / result.sample < steps:  # BMTK rounds this down to count the rows.
        stop = math.nextafter(stop, math.inf)
    mapping = group.create_group("mapping")
    mapping["node_ids"] = ids.astype(np.uint64)
    mapping["node_ids"].attrs["sorted"] = np.uint8(1)
    for spelling in ("index_pointer", "index_pointers"):  # BMTK's, and libsonata's
        mapping[spelling] = np.append(firsts, len(cells)).astype(np.uint64)
    mapping["element_ids"] = np.array(sections, dtype=np.uint32)
    mapping["element_pos"] = np.array([probe["x"] for probe in probes], dtype=np.float32)
    mapping["time"] = np.array([0, stop, result.sample], dtype=float)
    mapping["time"].attrs["units"] = "ms"
