"""Turns a config's reports into probes. None changes the spikes, so none is an error."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from .. import _client
from .._scenario import arguments
from .cells import CellType, Model, unique_name
from .config import Config, Entry
from .nodes import NodeSets, Population

MOST_PROBES = 10_000
KEYS = ("module", "enabled", "cells", "variable_name", "sections", "file_name", "buffer")


class Reports:
    """The somatic reports. `probes` has the scenario's entries for them."""

    def __init__(
        self, config: Config, node_sets: NodeSets, types: Mapping[Population, list[CellType]]
    ) -> None:
        self.probes: list[dict[str, Any]] = []
        self._count = 0
        self._node_sets = node_sets
        self._types = types
        for name, entry in config["reports"].items().items():
            if not entry.is_enabled:
                continue
            if (module := entry["module"].text()) != "membrane_report":
                entry.warn(f"is left out, since the module {module!r:.60} is not supported")
            elif entry["sections"].value != "soma":
                entry.warn('is left out, since only "sections": "soma" is supported')
            else:
                self._add(PurePath(entry["file_name"].text(name)).name.removesuffix(".h5"), entry)

    def _add(self, name: str, entry: Entry) -> None:
        entry.warn_of_others(KEYS)
        chosen = {
            population: flags & population.is_biophysical
            for population, flags in self._node_sets.select(entry["cells"]).items()
            if (flags & population.is_biophysical).any()
        }
        if not chosen:
            entry.warn("is left out, since it has no cell with a membrane")
        variables = entry["variable_name"].listed() or [entry["variable_name"]]
        for variable in variables:
            for population, flags in chosen.items():
                parts = [name, variable.text()][: 1 + (len(variables) > 1)]
                parts += [population.name] * (len(chosen) > 1)
                self._add_probe("_".join(parts), variable, population, flags)

    def _add_probe(self, name: str, variable: Entry, population: Population, flags: Any) -> None:
        keys = {} if variable.text() == "v" else {"variable": variable.text()}
        flags = flags.copy()
        for cell_type in self._types[population] if keys else []:
            if cell_type.model is None or not flags[cell_type.rows].any():
                continue
            if not _has_at_soma(cell_type.model, variable.text()):
                variable.warn(f"cannot be recorded at the soma of {cell_type.name}")
                flags[cell_type.rows] = False
        rows = np.flatnonzero(flags)
        if self._count + len(rows) > MOST_PROBES:
            variable.warn(f"is left out, since a network has at most {MOST_PROBES:,} probes")
        elif len(rows):
            self._count += len(rows)
            name = unique_name(name, {probe["name"] for probe in self.probes})
            cells = population.cells(rows)
            self.probes.append(
                {"name": name, "population": population.name, "cells": cells, **keys}
            )


def _has_at_soma(model: Model, variable: str) -> bool:
    alone = {
        "cell": model.cell,
        "probes": [{"at": "soma", "variable": variable}],
        "run": {"duration": "1 ms", "dt": "0.025 ms"},
    }
    _, error = _client.attempt("validate", arguments(alone), None)
    return error is None
