"""A config's inputs: the spikes of virtual cells, and current clamps."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._values import Attachment, Floats, as_csv
from .cells import CellType, Model, unique_name
from .config import Config, Entry
from .mesh import KINDS
from .nodes import NodeSets, Population
from .tables import (
    Ints,
    Table,
    as_text,
    open_hdf5,
    read_ids,
    read_numbers,
    refuse_in,
    subgroups,
)

COMMON_KEYS = ("input_type", "module", "node_set", "enabled")
SITE_KEYS = ("section_name", "section_index", "section_dist")
STEP_KEYS = ("amp", "delay", "duration")
WAVEFORM_KEYS = ("file", "separator", "timestamps_column", "amplitudes_column")
EVENNESS = 1e-6  # how far the intervals of a waveform may differ, relatively


class Inputs:
    """What drives a network.

    Attributes:
        spikes: The scenario's key spikes for each driven population, in the order of inputs.
        currents: The scenario's entries of currents.
    """

    def __init__(
        self, config: Config, node_sets: NodeSets, types: Mapping[Population, list[CellType]]
    ) -> None:
        self.spikes: dict[Population, Any] = {}
        self.currents: list[dict[str, Any]] = []
        self._node_sets = node_sets
        self._types = types
        for name, entry in config["inputs"].items().items():
            if not entry.is_enabled:
                continue
            module, kind = entry["module"].text(), entry["input_type"].text()
            if kind == "spikes" and module in ("sonata", "h5", "csv"):
                self._add_spikes(entry)
            elif module == "IClamp" and kind == "current_clamp":
                self._add_currents(name, entry, _steps(entry))
            elif module == "IClamp" and kind in ("csv", "file"):
                self._add_currents(name, entry, [_waveform(name, entry)])
            else:
                raise entry.refuse(
                    f"the module {module!r:.60} with the input_type {kind!r:.60} is not supported; "
                    'to run without it, give it "enabled": false'
                )

    def _add_spikes(self, entry: Entry) -> None:
        entry.warn_of_others((*COMMON_KEYS, "input_file", "population"))
        node_set, file = entry["node_set"], entry["input_file"]
        if not node_set.is_given:
            raise node_set.refuse("is missing; name the population of virtual cells")
        driven = {p: f for p, f in self._node_sets.select(node_set).items() if p.is_virtual.any()}
        if not driven:
            node_set.warn("has no virtual cells, so the input has no effect")
        for population, chosen in driven.items():
            if population in self.spikes:
                raise node_set.refuse(
                    f"an earlier input drives {population.name}, and BMTK would then double its "
                    "synapses and ignore these spikes; join the two files"
                )
            if not chosen[population.is_virtual].all():
                node_set.warn(f"all virtual cells of {population.name} are driven, as in BMTK")
            read = _csv_spikes if entry["module"].text() == "csv" else _hdf5_spikes
            ids, times = read(entry, file.path(), population.name)
            is_known = np.isin(ids, population.ids[population.is_virtual])
            if lost := int((~is_known).sum()):
                file.warn(f"{lost} spikes are of no virtual cell of {population.name}")
            ids, times = ids[is_known], times[is_known]
            order = np.lexsort((times, ids))
            table = as_csv({"id": ids[order], "t_ms": times[order]}, ())
            name = f"{unique_name(population.name, ())}_spikes.csv"
            self.spikes[population] = {"file": Attachment(name, table)} if len(ids) else []

    def _add_currents(self, name: str, entry: Entry, shapes: list[dict[str, Any]]) -> None:
        before = len(self.currents)
        for population, chosen in self._node_sets.select(entry["node_set"]).items():
            if (points := population.ids[chosen & population.is_point]).size:
                cause = (
                    f"node {points[0]} of {population.name} is a point cell, and takes no current"
                )
                raise entry["node_set"].refuse(cause)
            by_site: dict[tuple[str, float], list[Ints]] = {}
            for cell_type in self._types[population]:
                rows = cell_type.rows[chosen[cell_type.rows]]
                if cell_type.model is not None and len(rows):
                    by_site.setdefault(_site(entry, cell_type.model), []).append(rows)
            for (section, x), parts in by_site.items():
                where = {
                    "population": population.name,
                    "cells": population.cells(np.concatenate(parts)),
                    "at": {"section": section, "x": x},
                }
                for shape in shapes:
                    taken = {current["name"] for current in self.currents}
                    self.currents.append({"name": unique_name(name, taken), **where, **shape})
        if len(self.currents) == before:
            entry.warn("reaches no cell or lasts no time, and has no effect")


def _hdf5_spikes(entry: Entry, path: Path, population: str) -> tuple[Ints, Floats]:
    with open_hdf5(path) as file:
        if "spikes/gids" in file:
            group, ids = file["spikes"], "gids"
        else:
            groups = subgroups(file, "spikes")
            name = entry["population"].text(next(iter(groups)))
            if name not in groups:
                raise entry["population"].refuse(f"{path} has only {', '.join(groups)}")
            if len(groups) > 1 and name != population and not entry["population"].is_given:
                entry.warn(f"takes the file's first population, {name}, as BMTK does")
            group, ids = groups[name], "node_ids"
        times = read_numbers(group, "timestamps").astype(float)
        if not (is_valid := np.isfinite(times) & (times >= 0)).all():
            cause = f"expected times of 0 or more, not {times[~is_valid][0]}"
            raise refuse_in(group, "timestamps", cause)
        unit = str(as_text(group["timestamps"].attrs.get("units", "ms")))
        if unit not in ("ms", "milliseconds"):
            entry["input_file"].warn(f"its times are taken as ms, as in BMTK, and not {unit:.60}")
        return read_ids(group, ids, len(times)), times


def _csv_spikes(entry: Entry, path: Path, population: str) -> tuple[Ints, Floats]:
    table = Table(path, default=("timestamps", "node_ids"))
    times = table.numbers("timestamps")
    table.require("timestamps", times >= 0, "expected a time of 0 or more")
    if len(set(table.columns.get("population", []))) > 1:
        cause = f"the spikes of all its populations go to {population} by their ids, as in BMTK"
        entry["input_file"].warn(cause)
    return table.ids("node_ids"), times


def _site(entry: Entry, model: Model) -> tuple[str, float]:
    kind, index, x = (entry[key] for key in SITE_KEYS)
    if isinstance(index.value, list):
        raise index.refuse("a site that is drawn from a range is not supported")
    if kind.text("soma") not in KINDS:
        raise kind.refuse(f"expected one of {', '.join(KINDS)}, not {kind.value!r:.60}")
    number = index.number(0.0)
    section = model.mesh.find(kind.text("soma"), int(number)) if number.is_integer() else None
    if section is None:
        raise index.refuse(f"{model.morphology.name} has no {kind.text('soma')}[{number:g}]")
    if x.number(0.5, least=0) > 1:
        raise x.refuse(f"must be at most 1, not {x.value}")
    centre = model.mesh.centres(np.array([section]), np.array([x.number(0.5)]))[0]
    return model.mesh.names[section], float(centre)


def _steps(entry: Entry) -> list[dict[str, Any]]:
    entry.warn_of_others(COMMON_KEYS + SITE_KEYS + STEP_KEYS)
    amplitudes, starts, durations = (entry[key].listed() or [entry[key]] for key in STEP_KEYS)
    if not len(amplitudes) == len(starts) == len(durations):
        raise entry.refuse("amp, delay and duration must have the same number of values")
    return [
        {
            "amplitude": f"{amplitude.number()!r} nA",
            "start": f"{start.number(least=0)!r} ms",
            "duration": f"{duration.number()!r} ms",
        }
        for amplitude, start, duration in zip(amplitudes, starts, durations)
        if duration.number(least=0) > 0
    ]


def _waveform(name: str, entry: Entry) -> dict[str, Any]:
    """Return a current that holds each value of a file for one interval."""
    entry.warn_of_others(COMMON_KEYS + SITE_KEYS + WAVEFORM_KEYS)
    if len(separator := entry["separator"].text(" ")) != 1:
        raise entry["separator"].refuse("expected one character")
    table = Table(entry["file"].path(), separator)
    column = entry["timestamps_column"].text("timestamps")
    times = table.numbers(column)
    amplitudes = table.numbers(entry["amplitudes_column"].text("amps"))
    if len(times) < 2:
        raise entry["file"].refuse(f"{table.path} needs at least two rows")
    interval = times[1] - times[0]
    is_even = (np.abs(np.diff(times) - interval) <= EVENNESS * interval) & (interval > 0)
    table.require(column, np.append(times[0] >= 0, is_even), "expected evenly rising times from 0")
    edges = np.append(times, times[-1] + interval)
    stairs = {"t_ms": np.repeat(edges, 2)[1:-1], "i_na": np.repeat(amplitudes, 2)}
    return {"waveform": {"file": Attachment(f"{unique_name(name, ())}.csv", as_csv(stairs, ()))}}
