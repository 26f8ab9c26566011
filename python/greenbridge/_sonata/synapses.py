"""Turns edges into the synapses that BMTK makes of them, and those into projections."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _client
from .._values import Attachment, Floats, as_csv
from .cells import CellType, Components, Model, unique_name
from .config import Entry
from .edges import Edges, WeightFunction
from .mesh import KIND_OF
from .nodes import Population
from .tables import Ints, Rows, is_count, number_or_nan, split_by

SHORTEST_DELAY = 0.001  # ms, from a simulated cell
MOST_ON_A_CELL = 250_000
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
        self._types = types
        self._functions = functions
        self._projections: dict[tuple[Any, ...], _Projection] = {}
        self._type_of = {p: np.zeros(len(p.ids), dtype=np.int64) for p in types}
        for population, listed in types.items():
            for i, cell_type in enumerate(listed):
                self._type_of[population][cell_type.rows] = i
        self._drawn = {p: np.zeros(len(p.ids), dtype=np.int64) for p in types}  # by each cell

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
        is_counted = (table.has("nsyns") & ~_has_sites(table))[rows]
        weights[is_counted] *= _counts(table, rows[is_counted])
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
        edge, names, x = self._place(edges, rows)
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

    def _place(self, edges: Edges, rows: Ints) -> tuple[Ints, Any, Floats]:
        """Return each synapse's edge, as an index into rows, its section's name and its x."""
        table = edges.rows
        types = self._type_of[edges.target][edges.targets[rows]]
        models = [cell_type.model for cell_type in self._types[edges.target]]
        is_given = _has_sites(table)[rows]
        drawn = np.flatnonzero(~is_given)
        counts = np.ones(len(rows), dtype=np.int64)
        counts[drawn] = _counts(table, rows[drawn])

        choices = []  # some edges, their cells' model, and the length that they may take of each segment
        for alike in table.alike(
            rows[drawn], "target_sections", "distance_range", within=types[drawn]
        ):
            these = drawn[alike]
            model = models[types[these[0]]]
            assert model is not None
            lengths = _candidates(table, rows[these], model)
            if lengths.any():
                choices.append((these, model, lengths))
            else:
                counts[these] = 0

        edge = np.repeat(np.arange(len(rows)), counts)
        names, x = np.empty(len(edge), dtype=object), np.empty(len(edge))
        uniform = np.empty(len(edge))
        is_drawn = ~is_given[edge]
        uniform[is_drawn] = self._uniform(edges.target, edges.targets[rows[edge[is_drawn]]])
        choice_of = np.full(len(rows), -1)
        for i, (these, _, _) in enumerate(choices):
            choice_of[these] = i
        for synapses in split_by(np.where(is_given, -1 - types, choice_of)[edge]):
            first = edge[synapses[0]]
            model = models[types[first]]
            assert model is not None
            if is_given[first]:
                sections, x[synapses] = _given_sites(table, rows[edge[synapses]], model)
            else:
                lengths = choices[choice_of[first]][2]
                sections, x[synapses] = model.mesh.draw(lengths, uniform[synapses])
            names[synapses] = model.mesh.names[sections]
        return edge, names, x

    def _uniform(self, population: Population, targets: Ints) -> Floats:
        """Return the next number of each target's own stream, whose seed is its gid."""
        uniform = np.empty(len(targets))
        stream = np.random.RandomState()
        drawn = self._drawn[population]
        for synapses in split_by(targets):
            cell = targets[synapses[0]]
            stream.seed((population.first_gid + int(population.ids[cell])) % 2**32)
            uniform[synapses] = stream.random_sample(drawn[cell] + len(synapses))[drawn[cell] :]
            drawn[cell] += len(synapses)
        return uniform


def _has_sites(table: Rows) -> Any:
    return table.has("sec_id") | table.has("afferent_section_id")


def _ends(edges: Edges, rows: Ints) -> dict[str, Any]:
    return {
        "source": edges.source.ids[edges.sources[rows]],
        "target": edges.target.ids[edges.targets[rows]],
    }


def _counts(table: Rows, rows: Ints) -> Ints:
    counts = table.numbers("nsyns", rows)
    is_valid = is_count(counts) & (counts <= MOST_ON_A_CELL)
    table.require("nsyns", rows, is_valid, f"expected a whole number up to {MOST_ON_A_CELL:,}")
    return counts.astype(np.int64)


def _delays(table: Rows, rows: Ints, virtual: bool) -> Floats:
    delays = table.numbers("delay", rows)
    least = 0 if virtual else SHORTEST_DELAY
    table.require("delay", rows, delays >= least, f"expected at least {least} ms")
    return delays


def _given_sites(table: Rows, rows: Ints, model: Model) -> tuple[Ints, Floats]:
    def read(old: str, new: str, is_valid: Any, expected: str) -> Floats:
        values = np.empty(len(rows))
        has_old = table.has(old)[rows]
        for name, these in ((old, has_old), (new, ~has_old)):
            values[these] = table.numbers(name, rows[these])
            table.require(name, rows[these], is_valid(values[these]), expected)
        return values

    if model.has_dendrite_on_axon():
        name = "sec_id" if table.has("sec_id")[rows[0]] else "afferent_section_id"
        cause = f"section ids are not supported on {model.morphology.name}, "
        raise table.refuse(name, rows[0], cause + "where a dendrite hangs from the axon")
    count = len(model.mesh.names)
    expected = f"expected a section of {model.morphology.name}, from 0 to {count - 1}"
    ids = read("sec_id", "afferent_section_id", lambda i: is_count(i) & (i < count), expected)
    x = read("sec_x", "afferent_section_pos", lambda x: (x >= 0) & (x <= 1), "expected 0 to 1")
    sections = ids.astype(np.int64)
    return sections, model.mesh.centres(sections, x)


def _candidates(table: Rows, rows: Ints, model: Model) -> Floats:
    """Return the length of each segment on which some edges, all alike, may draw their sites."""
    labels = _items(table.value("target_sections", rows[0]))
    is_known = np.array([bool(labels) and all(label in KIND_OF for label in labels)])
    table.require("target_sections", rows, is_known, f"expected a list of {', '.join(KIND_OF)}")
    bounds = [number_or_nan(item) for item in _items(table.value("distance_range", rows[0]))]
    is_range = np.array([len(bounds) == 2 and not any(map(math.isnan, bounds))])
    table.require("distance_range", rows, is_range, "expected two distances, as in [0.0, 150.0]")
    lengths = model.mesh.lengths_within([KIND_OF[label] for label in labels], *bounds)
    if not lengths.any():
        cause = f"{model.morphology.name} has no such section within distance_range, "
        cause += f"so {len(rows)} edges are left out, as in BMTK"
        _client.warn(str(table.refuse("target_sections", rows[0], cause)))
    return lengths


def _items(value: Any) -> list[Any]:
    """Return the items of a dataset's row, or of text such as "['basal', 'apical']"."""
    return list(value) if isinstance(value, tuple) else re.findall(r"[^][()'\",\s]+", str(value))
