"""Puts synapses where BMTK does: at the sites that edges give, or at drawn ones."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any, Callable, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _client
from .._values import Floats
from .cells import CellType, Model
from .mesh import KIND_OF
from .nodes import Population
from .tables import Flags, Ints, Rows, is_count, number_or_nan, split_by

MOST_ON_A_CELL = 250_000


class Sites(NamedTuple):
    """For each synapse its edge, as an index into those given, its section's name and its x."""

    edges: Ints
    sections: NDArray[np.object_]
    x: Floats


def has_sites(table: Rows) -> Flags:
    return table.has("sec_id") | table.has("afferent_section_id")


def synapse_counts(table: Rows, rows: Ints) -> Ints:
    counts = table.numbers("nsyns", rows)
    is_valid = is_count(counts) & (counts <= MOST_ON_A_CELL)
    table.require("nsyns", rows, is_valid, f"expected a whole number up to {MOST_ON_A_CELL:,}")
    return counts.astype(np.int64)


class Targets:
    """A population's cells with dendrites. Each draws sites from one stream, seeded by its gid."""

    def __init__(self, population: Population, types: list[CellType]) -> None:
        self._population = population
        self._models = {i: t.model for i, t in enumerate(types) if t.model is not None}
        self._type_of = np.zeros(len(population.ids), dtype=np.int64)
        for i, cell_type in enumerate(types):
            self._type_of[cell_type.rows] = i
        self._drawn = np.zeros(len(population.ids), dtype=np.int64)  # by each cell so far

    def place(self, table: Rows, rows: Ints, targets: Ints) -> Sites:
        """Return the synapses of some edges, in their order. Targets are the population's rows."""
        types = self._type_of[targets]
        is_given = has_sites(table)[rows]
        given, drawn = np.flatnonzero(is_given), np.flatnonzero(~is_given)
        parts = [Sites(given[:0], np.empty(0, dtype=object), np.empty(0))]
        for these in split_by(types[given]):
            model = self._models[types[given[these[0]]]]
            ids, x = _given_sites(table, rows[given[these]], model)
            parts.append(Sites(given[these], model.mesh.names[ids], x))
        for part in self._draw(table, rows[drawn], targets[drawn]):
            parts.append(part._replace(edges=drawn[part.edges]))
        edges, sections, x = map(np.concatenate, zip(*parts))
        order = np.argsort(edges, kind="stable")
        return Sites(edges[order], sections[order], x[order])

    def _draw(self, table: Rows, rows: Ints, targets: Ints) -> Iterator[Sites]:
        """Yield the sites of edges that have the same candidates, kind by kind."""
        types = self._type_of[targets]
        counts = synapse_counts(table, rows)
        kind_of = np.zeros(len(rows), dtype=np.int64)
        candidates: list[Floats] = []  # of each kind
        for alike in table.alike(rows, "target_sections", "distance_range", within=types):
            kind_of[alike] = len(candidates)
            candidates.append(_candidates(table, rows[alike], self._models[types[alike[0]]]))
            if not candidates[-1].any():
                counts[alike] = 0
        edges = np.repeat(np.arange(len(rows)), counts)
        uniform = self._uniform(targets[edges])
        for synapses in split_by(kind_of[edges]):
            first = edges[synapses[0]]
            mesh = self._models[types[first]].mesh
            ids, x = mesh.draw(candidates[kind_of[first]], uniform[synapses])
            yield Sites(edges[synapses], mesh.names[ids], x)

    def _uniform(self, targets: Ints) -> Floats:
        """Return for each synapse the next number of its target's stream."""
        uniform = np.empty(len(targets))
        stream = np.random.RandomState()
        for synapses in split_by(targets):
            cell = targets[synapses[0]]
            stream.seed((self._population.first_gid + int(self._population.ids[cell])) % 2**32)
            stream.random_sample(self._drawn[cell])
            uniform[synapses] = stream.random_sample(len(synapses))
            self._drawn[cell] += len(synapses)
        return uniform


def _given_sites(table: Rows, rows: Ints, model: Model) -> tuple[Ints, Floats]:
    def read(old: str, new: str, is_valid: Callable[[Floats], Flags], expected: str) -> Floats:
        """Return a property that has two names, of which the old one wins."""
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
