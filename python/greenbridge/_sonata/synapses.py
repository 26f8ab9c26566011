"""Turns edges into the synapses that BMTK makes of them, and those into projections."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _client
from .._values import Attachment, Floats, as_csv
from .cells import CellType, Components, unique_name
from .config import Entry
from .edges import Edges, WeightFunction
from .nodes import Population
from .sites import Targets, has_sites, synapse_counts
from .tables import Ints, Rows

SHORTEST_DELAY = 0.001  # ms, from a simulated cell
RISE_OVER_DECAY = (1e-9, 0.9999)  # NEURON's Exp2Syn keeps tau1 / tau2 within these
ROWS_AT_ONCE = 100_000  # of a table that is being written


@dataclass
class _Projection:
    keys: dict[str, Any]
    parts: list[bytes] = field(default_factory=list)  # of its table

    def add(self, columns: Mapping[str, Any]) -> None:
        for start in range(0, len(columns["source"]), ROWS_AT_ONCE):
            block = {name: column[start : start + ROWS_AT_ONCE] for name, column in columns.items()}
            text = as_csv(block, ())
            self.parts.append(text.partition(b"\n")[2] if self.parts else text)


class Wiring:
    """Collects synapses. Drawn sites depend on the order in which edges are connected."""

    def __init__(
        self,
        components: Components,
        types: Mapping[Population, list[CellType]],
        functions: Mapping[str, WeightFunction],
    ) -> None:
        self._components = components
        self._targets = {p: Targets(p, listed) for p, listed in types.items()}
        self._functions = functions
        self._projections: dict[tuple[Any, ...], _Projection] = {}

    def projections(self) -> list[dict[str, Any]]:
        return [
            {**p.keys, "table": Attachment(f"{p.keys['name']}.csv", b"".join(p.parts))}
            for p in self._projections.values()
            if p.parts
        ]

    def connect(self, edges: Edges, virtual: bool) -> None:
        """Add the edges from virtual cells, or those from the others."""
        rows = edges.order[edges.source.is_virtual[edges.sources[edges.order]] == virtual]
        targets = edges.targets[rows]
        if lost := int(edges.target.is_virtual[targets].sum()):
            where = f"{edges.rows.path}: {edges.rows.key}"
            _client.warn(f"{where}: {lost} edges end on virtual cells, and have no effect")
        self._onto_points(edges, rows[edges.target.is_point[targets]], virtual)
        self._onto_dendrites(edges, rows[edges.target.is_biophysical[targets]], virtual)

    def _projection(self, edges: Edges, label: str, keys: dict[str, str]) -> _Projection:
        source, target = edges.source.name, edges.target.name
        identity = (source, target, label, *keys.items())
        if identity not in self._projections:
            taken = {p.keys["name"] for p in self._projections.values()}
            name = unique_name(f"{source}_{target}_{label}", taken)
            keys = {"name": name, "from": source, "to": target, **keys}
            self._projections[identity] = _Projection(keys)
        return self._projections[identity]

    def _parameters(self, table: Rows, row: int) -> Entry:
        folder = "synaptic_models_dir"
        return Entry.read(self._components.file(folder, table, "dynamics_params", row))

    def _onto_points(self, edges: Edges, rows: Ints, virtual: bool) -> None:
        table = edges.rows
        weights = edges.weights(rows, self._functions)
        is_counted = (table.has("nsyns") & ~has_sites(table))[rows]
        weights[is_counted] *= synapse_counts(table, rows[is_counted])
        for alike in table.alike(rows, "dynamics_params", within=is_counted.astype(np.int64)):
            row = rows[alike[0]]
            if is_counted[alike[0]]:
                weights[alike] *= self._parameters(table, row)["sign"].number()
            elif table.value("dynamics_params", row) is not None:
                excite = int((weights[alike] > 0).sum())
                if excite and self._parameters(table, row)["sign"].number(1) < 0:
                    cause = f"{excite} edges onto point cells excite, as in BMTK, which applies "
                    cause += "the sign only to edges with nsyns and no section"
                    _client.warn(str(table.refuse("dynamics_params", row, cause)))
        columns = {**_ends(edges, rows), "weight": weights}
        columns["delay_ms"] = _delays(table, rows, virtual)
        self._projection(edges, "points", {}).add(columns)

    def _onto_dendrites(self, edges: Edges, rows: Ints, virtual: bool) -> None:
        table = edges.rows
        weights = edges.weights(rows, self._functions)
        table.require("syn_weight", rows, weights >= 0, "expected a conductance of 0 or more")
        delays = _delays(table, rows, virtual)
        edge, names, x = self._targets[edges.target].place(table, rows, edges.targets[rows])
        for alike in table.alike(rows[edge], "model_template", "dynamics_params"):
            these = edge[alike]
            columns = {**_ends(edges, rows[these]), "section": names[alike], "x": x[alike]}
            columns.update(weight_us=weights[these], delay_ms=delays[these])
            self._projection(edges, *self._kinetics(table, rows[these[0]])).add(columns)

    def _kinetics(self, table: Rows, row: int) -> tuple[str, dict[str, str]]:
        """Return a name for a synapse's time course, and the scenario's keys for it."""
        template = table.value("model_template", row)
        if template not in ("exp2syn", "Exp2Syn", "expsyn"):
            cause = f"{template!r:.60} is not supported, only exp2syn and expsyn"
            raise table.refuse("model_template", row, cause)
        values = self._parameters(table, row)
        first = values["tau1"].positive()
        keys = {"type": "exp", "tau": f"{first!r} ms"}
        if template != "expsyn":
            decay = values["tau2"].positive()
            rise = min(max(first, RISE_OVER_DECAY[0] * decay), RISE_OVER_DECAY[1] * decay)
            if first > decay:
                values["tau1"].warn(f"is above tau2, and is taken as {rise:g} ms, as in NEURON")
            keys = {"type": "exp2", "rise": f"{rise!r} ms", "decay": f"{decay!r} ms"}
        return values.file.stem, {**keys, "reversal": f"{values['erev'].number()!r} mV"}


def _ends(edges: Edges, rows: Ints) -> dict[str, Any]:
    return {
        "source": edges.source.ids[edges.sources[rows]],
        "target": edges.target.ids[edges.targets[rows]],
    }


def _delays(table: Rows, rows: Ints, virtual: bool) -> Floats:
    delays = table.numbers("delay", rows)
    least = 0 if virtual else SHORTEST_DELAY
    table.require("delay", rows, delays >= least, f"expected at least {least} ms")
    return delays
