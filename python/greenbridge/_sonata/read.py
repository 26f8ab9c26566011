"""Makes a scenario of a SONATA config."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .. import _client, _extras
from .._cell import Paths
from .._scenario import Scenario
from .._values import PathLike
from .cells import CellType, Components, Conditions
from .config import NESTED_CONFIGS, Config, Entry
from .edges import WeightFunction, read_edges
from .inputs import Inputs
from .nodes import NodeSets, Population, read_populations
from .reports import Reports
from .synapses import Wiring

DEFAULT_DT = 0.1  # ms

# The keys that are read, or that concern only how BMTK goes about its work.
SECTIONS = (
    *("manifest", "run", "conditions", "components", "networks", "inputs", "reports", "output"),
    *("node_sets", "node_sets_file", "target_simulator", "version", *NESTED_CONFIGS),
)
RUN_KEYS = ("tstop", "tstart", "dt", "dL", "spike_threshold", "nsteps_block")
RUN_KEYS_OF_BMTK = ("overwrite_output_dir", "calc_ecp")


def from_sonata(
    config: PathLike,
    mechanisms: Paths | None = None,
    *,
    accuracy: str | None = "0.1 %",
    reports: bool = True,
    weight_functions: Mapping[str, WeightFunction] | None = None,
) -> Scenario:
    """Read a SONATA network as BMTK's BioNet builds it, with its inputs and somatic reports.

    What is left out is named in a warning. What would change the spikes is an InputError.

    Args:
        config: The JSON file of the simulation, which holds or names that of the circuit.
        mechanisms: Folders or .mod files; by default the config's mechanisms_dir.
        accuracy: Of each cell's integration. With None, the steps are the config's dt.
        reports: If False, nothing but spikes is recorded.
        weight_functions: Your own, by name, each of (edge, source, target) as in BMTK.
    """
    _extras.need("h5py", "gb.from_sonata")
    path = Path(config).absolute()
    sections = Config(path)
    _check_keys(sections)
    run = sections["run"]
    conditions = Conditions(
        dl=run["dL"].number(20.0, least=0.01),
        celsius=sections["conditions"]["celsius"].number(),
        v_init=sections["conditions"]["v_init"].number(),
    )
    dt = f"{run['dt'].positive(DEFAULT_DT)!r} ms"
    steps = {"dt": dt} if accuracy is None else {"accuracy": accuracy, "dt": dt, "sample": dt}
    duration = f"{_duration(run)!r} ms"
    threshold = f"{run['spike_threshold'].number(-15.0)!r} mV"

    populations = read_populations(sections)
    components = Components(sections, mechanisms, conditions)
    types = {population: components.types_of(population) for population in populations.values()}
    node_sets = NodeSets(sections, populations)
    inputs = Inputs(sections, node_sets, types)
    wiring = Wiring(components, types, weight_functions or {})
    _connect(wiring, sections, populations, inputs)

    lists = {
        "populations": [
            _population(population, listed, threshold, inputs.spikes.get(population, []))
            for population, listed in types.items()
            if listed
        ],
        "projections": wiring.projections(),
        "currents": inputs.currents,
        "probes": Reports(sections, node_sets, types).probes if reports else [],
    }
    scenario = Scenario(
        name=path.resolve().parent.name or path.stem,
        description=f"The SONATA network of {path.name}",
        temperature=f"{conditions.celsius!r} degC",
        run={"duration": duration, **steps, "v_init": f"{conditions.v_init!r} mV"},
        **{key: entries for key, entries in lists.items() if entries},
    )
    scenario.validate()
    return scenario


def _duration(run: Entry) -> float:
    """Return tstop as a whole number of steps, in ms."""
    tstop, dt = run["tstop"].positive(), run["dt"].positive(DEFAULT_DT)
    whole = float(f"{tstop - math.remainder(tstop, dt):.12g}") or dt
    if not math.isclose(whole, tstop):
        run["tstop"].warn(f"is rounded to {whole:.12g} ms, a whole number of steps")
    return whole


def _check_keys(config: Config) -> None:
    run, conditions = config["run"], config["conditions"]
    if not run.is_given:
        raise run.refuse("is missing; give the config of a simulation, not of its circuit alone")
    if run["tstart"].number(0.0) != 0:
        raise run["tstart"].refuse("only a start at 0 is supported")
    changes = (
        config["connection_overrides"],
        conditions["mechanisms"],
        conditions["modifications"],
    )
    for entry in changes:
        if entry.value:
            raise entry.refuse("is not supported, and would change the spikes")
    config.warn_of_others(SECTIONS)
    run.warn_of_others(RUN_KEYS + RUN_KEYS_OF_BMTK)
    conditions.warn_of_others(("celsius", "v_init"))


def _connect(
    wiring: Wiring, config: Config, populations: dict[str, Population], inputs: Inputs
) -> None:
    """Connect in BMTK's order: from simulated cells, then from virtual ones input by input."""
    from_virtual = []
    for edges in read_edges(config, populations):
        wiring.connect(edges, virtual=False)
        if not edges.source.is_virtual[edges.sources].any():
            continue
        if edges.source in inputs.spikes:
            from_virtual.append(edges)
        else:
            cause = f"no input drives {edges.source.name}, so its edges are left out, as in BMTK"
            _client.warn(f"{edges.rows.path}: {edges.rows.key}: {cause}")
    driven = list(inputs.spikes)
    for edges in sorted(from_virtual, key=lambda edges: driven.index(edges.source)):
        wiring.connect(edges, virtual=True)


def _population(
    population: Population, types: list[CellType], threshold: str, spikes: Any
) -> dict[str, Any]:
    entries = [
        {"name": t.name, "cells": population.cells(t.rows), **(t.keys or {"spikes": spikes})}
        for t in types
    ]
    if population.is_virtual.all():
        return {**entries[0], "name": population.name}
    if population.is_biophysical.any():
        return {"name": population.name, "threshold": threshold, "types": entries}
    return {"name": population.name, "types": entries}
