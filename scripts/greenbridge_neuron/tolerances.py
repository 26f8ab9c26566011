"""Scales CVode's absolute tolerance for states that are much smaller than 1."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from neuron import h

from .cell import Cell
from .mod_files import Variable, kind_of
from .model import Hoc, Json, variables_of
from .rest import state_names

# The tolerance suits a conductance of this many uS, and is scaled down for weaker synapses.
TOLERATED_WEIGHT = 0.1
LEAST_SCALE = 1e-8
LOW_CONCENTRATION = 1e-4  # mM; stands in for one that starts at 0


class Driven(Protocol):
    """A cell with the point process of each of its synapses."""

    model: Json
    cell: Cell
    processes: list[Hoc]


@contextmanager
def scaled_tolerances(drive: Driven) -> Iterator[None]:
    """Tighten the tolerances, which NEURON keeps by the states' names."""
    scales: dict[str, float] = {}
    for name, scale in (*_of_synapses(drive), *_of_pools(drive)):
        scales[name] = min(max(scale, LEAST_SCALE), scales.get(name, 1.0))
    solver = h.CVode()
    declared = {name: solver.atolscale(name) or 1.0 for name in scales}
    for name, scale in scales.items():
        solver.atolscale(name, min(scale, declared[name]))
    try:
        yield
    finally:
        for name, scale in declared.items():
            solver.atolscale(name, scale)


def _of_synapses(drive: Driven) -> Iterator[tuple[str, float]]:
    """Yield scales for the states of recorded synapses, and of those from mechanism files."""
    synapses = drive.model["synapses"]
    recorded = [variable["indices"] for variable in variables_of(drive.model, "synapses").values()]
    from_files = [[i] for i, synapse in enumerate(synapses) if "process" in synapse]
    for indices in recorded + from_files:
        weight = max(synapses[i]["weight_us"] for i in indices)
        for kind in {kind_of(drive.processes[i]) for i in indices}:
            for name in _without_indices(state_names(kind)):
                yield f"{kind}.{name}", weight / TOLERATED_WEIGHT or math.inf


def _of_pools(drive: Driven) -> Iterator[tuple[str, float]]:
    """Yield scales for concentrations, and for the states of files that write one."""
    pools = {mod["name"]: mod for mod in drive.model["mods"] if mod.get("pool")}
    if pools:
        drive.cell.initialize()
    for span in drive.cell.spans:
        for name, pool in pools.items():
            if span.section.has_membrane(name):
                ions = (state for ion in pool["ions"] for state in state_names(f"{ion}_ion"))
                for state in (*state_names(name), *ions):
                    size = abs(Variable(span.section(0.5), state).read())
                    yield state.partition("[")[0], size or LOW_CONCENTRATION


def _without_indices(names: list[str]) -> set[str]:
    return {name.partition("[")[0] for name in names}
