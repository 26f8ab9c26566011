"""Takes a cell from the NEURON that runs in this process.

The check stimulates the original, without its point processes. That happens in a forked copy
of the process. So the user's states, events, recorded vectors and random streams never change.
"""

from __future__ import annotations

import json
import os
import re
import signal
import sys
import tempfile
import traceback
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn

from . import _client, _extras, _scripts
from ._cell import Cell, Paths, paths_of
from ._errors import InputError, NeuronError
from ._frames import Json
from ._progress import Progress
from ._values import Attachment

USUAL_V_INIT = -65.0  # mV, NEURON's own
BUILT_IN = {"pas", "hh", "extracellular", "fastpas"}
SHOWN_OUTPUT = 2000  # characters


def from_neuron(
    section: Any,
    mechanisms: Paths | None = None,
    *,
    soma: Any = None,
    v_init: float | None = None,
    check: bool = True,
    progress: Progress = None,
) -> Cell:
    """Return the whole cell that a section of the running NEURON belongs to.

    Nothing in NEURON changes. Point processes are left out, with a warning. A current step
    is run through both the original and the new cell, and a difference is a ToleranceError.

    Args:
        section: Any of the cell's sections, or a segment of one.
        mechanisms: Folders or .mod files; by default the sources that NEURON compiled.
        soma: The soma's section. By default one is found by name, or else `section` is it.
        v_init: The initial voltage in mV; by default h.v_init, or -65 if there is none.
        check: False leaves out the current step, which needs a system with fork.
    """
    neuron = _extras.need("neuron", "gb.from_neuron")
    section = _section_of(neuron, section)
    if check and not hasattr(os, "fork"):
        raise NeuronError(
            "the check needs fork, which this system lacks; give check=False, "
            "or use gb.import_hoc, which runs the cell in a NEURON of its own"
        )
    built_cell = _scripts.load("built_cell")
    try:
        description = built_cell.describe(section)
    except RuntimeError as error:
        raise InputError(f"NEURON cannot describe the cell of {section.name()}: {error}") from error
    if v_init is not None:
        description["v_init_mv"] = float(v_init)
    elif description["v_init_mv"] is None:
        description["v_init_mv"] = USUAL_V_INIT
    names = dict(zip(built_cell.tree_of(section), _name_apart(description["sections"])))
    if soma is not None and not isinstance(soma, str):
        soma = names.get(_section_of(neuron, soma))
        if soma is None:
            raise InputError("the soma is not a section of this cell")
    request = {
        "description": description,
        "neuron": neuron.__version__,
        "mechanisms": _sources(neuron.h, description)
        if mechanisms is None
        else paths_of(mechanisms),
        "soma": soma,
        "likely_soma": names[section],
    }
    if not check:
        return Cell(_client.call("convert_built", {**request, "unchecked": True}))
    sites = _client.call("convert_built", request)["sites"]
    run, samples = _stimulate_a_copy(neuron.h, section, sites, description["v_init_mv"])
    request.update(run=run, samples=Attachment("trace.bin", samples))
    return Cell(_client.call("check_built", request, progress))


def _section_of(neuron: Any, place: Any) -> Any:
    if isinstance(place, neuron.nrn.Segment):
        return place.sec
    if not isinstance(place, neuron.nrn.Section):
        raise InputError(f"expected a section of NEURON, such as cell.soma[0], not {place!r:.60}")
    return place


def _name_apart(sections: list[Json]) -> list[str]:
    """Give each section a name of its own, which those made in Python need not have."""
    names = []
    for section in sections:
        name = re.sub(r"^<.*>\.", "", section["name"])  # an owner without a __repr__
        names.append(re.sub(r"__nrnsec_0x[0-9a-f]+$", "section", name))
    counts = Counter(names)
    taken = set(names)
    next_index: Counter[str] = Counter()
    for section, name in zip(sections, names):
        section["name"] = name
        while counts[name] > 1 and section["name"] in taken:
            section["name"] = f"{name}[{next_index[name]}]"
            next_index[name] += 1
        taken.add(section["name"])
    return [section["name"] for section in sections]


def _sources(h: Any, description: Json) -> list[str | Attachment]:
    """Return the NMODL of the cell's mechanisms, which NEURON keeps as it compiled it."""
    sources: list[str | Attachment] = []
    kinds = h.MechanismType(0)
    for name in sorted(description["globals"].keys() - BUILT_IN):
        kinds.select(name)
        code, file = kinds.code(), Path(kinds.file())
        if code and not re.search(r"^\s*INCLUDE\b", code, re.MULTILINE):
            sources.append(Attachment(f"{name}.mod", code.encode()))
        elif file.is_file():
            sources.append(str(file))
    return sources


def _stimulate_a_copy(h: Any, section: Any, sites: list[Json], v_init: float) -> tuple[Json, bytes]:
    """Return what the check's run of the original gives: its figures, and its samples."""
    with tempfile.TemporaryDirectory(prefix="greenbridge-original-") as name:
        folder = Path(name)
        with _without_workers(h), warnings.catch_warnings():
            # The copy touches no other thread's locks, and ends without any clean-up.
            warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
            pid = os.fork()
            if pid == 0:
                _be_the_copy(h, section, sites, v_init, folder)
        _wait_for(pid)
        if not (folder / "run.json").exists():
            printed = (folder / "output").read_text(errors="replace")[-SHOWN_OUTPUT:]
            raise NeuronError(f"NEURON could not run the original cell for the check\n{printed}")
        return json.loads((folder / "run.json").read_text()), (folder / "trace.bin").read_bytes()


def _be_the_copy(h: Any, section: Any, sites: list[Json], v_init: float, folder: Path) -> NoReturn:
    try:
        output = (folder / "output").open("w", buffering=1)
        sys.stdout = sys.stderr = output
        os.dup2(output.fileno(), 1)
        os.dup2(output.fileno(), 2)
        h.ParallelContext().nthread(1)
        original = _scripts.load("original").Original(list(h.allsec()).index(section))
        original.description["v_init_mv"] = v_init
        run = original.run(sites, folder / "trace.bin")
        (folder / "run.json").write_text(json.dumps(run))
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(0)


def _wait_for(pid: int) -> None:
    with suppress(ChildProcessError):  # where the user's program ignores its children
        try:
            os.waitpid(pid, 0)
        except ChildProcessError:
            raise
        except BaseException:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)
            raise


@contextmanager
def _without_workers(h: Any) -> Iterator[None]:
    """Stop NEURON's own threads for a while, since a copy would lack them and wait for ever."""
    context = h.ParallelContext()
    threads = int(context.nthread())
    has_workers = threads > 1 and (not hasattr(context, "nworker") or context.nworker() > 0)
    if has_workers:
        context.nthread(threads, 0)
    try:
        yield
    finally:
        if has_workers:
            context.nthread(threads, 1)
