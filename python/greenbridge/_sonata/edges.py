"""A population of edges: who connects to whom, in what order and how strongly."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, Callable

import numpy as np

from .._values import Floats
from .config import Config
from .nodes import Population
from .tables import (
    Ints,
    Properties,
    Rows,
    Table,
    as_text,
    number_or_nan,
    open_hdf5,
    positions,
    read_ids,
    refuse_in,
    subgroups,
)

WeightFunction = Callable[[Mapping[str, Any], Mapping[str, Any], Mapping[str, Any]], float]
"""As in BMTK, it takes the properties of the edge, of its source and of its target."""

PLAIN_WEIGHTS = (None, "wmax", "set_syn_weight", "default_weight_fnc")


class Edges:
    """Edges, each known by its row in the file.

    Attributes:
        sources, targets: Each edge's two nodes, as rows of the populations source and target.
        order: The rows by target, and for each target in the order in which BMTK connects them.
    """

    def __init__(self, group: Any, types: Table, populations: dict[str, Population]) -> None:
        self.rows = Rows(group, types, "edge")
        self.source, self.sources = self._ends(group, "source_node_id", populations)
        self.target, self.targets = self._ends(group, "target_node_id", populations)
        listed = _as_indexed(group, len(self.rows))
        self.order = listed[np.argsort(self.targets[listed], kind="stable")]
        codes, values = self.rows.coded("is_gap_junction")
        is_gap = np.array([value not in (None, 0, "False", "false") for value in values])[codes]
        if is_gap.any():
            row = int(np.argmax(is_gap))
            raise self.rows.refuse("is_gap_junction", row, "gap junctions are not supported")

    def _ends(
        self, group: Any, name: str, populations: dict[str, Population]
    ) -> tuple[Population, Ints]:
        ids = read_ids(group, name, len(self.rows))
        stated = as_text(group[name].attrs.get("node_population"))
        if not isinstance(stated, str) or stated not in populations:
            cause = f"its node_population is {stated!r:.60}, and none of {', '.join(populations)}"
            raise refuse_in(group, name, cause)
        found = positions(ids, populations[stated].ids)
        if (found < 0).any():
            raise refuse_in(group, name, f"{stated} has no node {ids[np.argmin(found)]}")
        return populations[stated], found

    def weights(self, rows: Ints, functions: Mapping[str, WeightFunction]) -> Floats:
        """Return syn_weight after each edge's weight function."""
        weights = np.empty(len(rows))
        for alike in self.rows.alike(rows, "weight_function"):
            these = rows[alike]
            name = self.rows.value("weight_function", these[0])
            if name in functions:
                weights[alike] = [self._call(name, functions[name], row) for row in these.tolist()]
            elif name in PLAIN_WEIGHTS:
                weights[alike] = self.rows.numbers("syn_weight", these)
            elif name == "gaussianLL":
                weights[alike] = self.rows.numbers("syn_weight", these) * self._likeness(these)
            else:
                cause = f"{name!r:.60} is not one of BMTK's; give it in `weight_functions`"
                raise self.rows.refuse("weight_function", these[0], cause)
        return weights

    def _likeness(self, rows: Ints) -> Floats:
        """Return exp(-(d / weight_sigma)²), for the angle d between two cells' orientations."""
        sigma = self.rows.numbers("weight_sigma", rows)
        self.rows.require("weight_sigma", rows, sigma != 0, "expected a width")
        of_source = self.source.rows.numbers("tuning_angle", self.sources[rows])
        of_target = self.target.rows.numbers("tuning_angle", self.targets[rows])
        turn = np.abs(of_target - of_source) % 180
        factors: Floats = np.exp(-((np.minimum(turn, 180 - turn) / sigma) ** 2))
        return factors

    def _call(self, name: str, function: WeightFunction, row: int) -> float:
        source = self.source.properties(self.sources[row])
        target = self.target.properties(self.targets[row])
        weight = function(Properties(self.rows, row), source, target)
        if not np.isfinite(number_or_nan(weight)):
            cause = f"{name} gave {weight!r:.60} for the edge in row {row}, which is no weight"
            raise self.rows.refuse("weight_function", row, cause)
        return float(weight)


def _as_indexed(group: Any, count: int) -> Ints:
    """Return the rows as the index by target lists them, or without one as the file does."""
    # BMTK has written both spellings.
    index = group.get("indices/target_to_source") or group.get("indicies/target_to_source")
    if index is None or count == 0:
        return np.arange(count)
    by_node = "node_id_to_range" if "node_id_to_range" in index else "node_id_to_ranges"
    listed = _expand(index, by_node, None, count)
    rows = _expand(index, "range_to_edge_id", listed, count)
    if len(rows) != count or rows.max() >= count or np.bincount(rows).max() > 1:
        raise refuse_in(index, "range_to_edge_id", "the index does not list each edge once")
    return rows


def _expand(index: Any, name: str, chosen: Ints | None, most: int) -> Ints:
    """Return in a row the numbers of some ranges, each a start and an end that is left out."""
    dataset = index.get(name)
    if getattr(dataset, "shape", ())[1:] != (2,) or dataset.dtype.kind not in "iuf":
        raise refuse_in(index, name, "is missing, or is no list of ranges")
    ranges = dataset[()].astype(np.int64)
    if chosen is not None:
        if chosen.max(initial=-1) >= len(ranges):
            raise refuse_in(index, name, f"has no range {chosen.max()}")
        ranges = ranges[chosen]
    starts, ends = ranges[(ranges[:, 0] >= 0) & (ranges[:, 1] > ranges[:, 0])].T
    lengths = ends - starts
    if lengths.sum(dtype=float) > most:
        raise refuse_in(index, name, "lists more than there are edges")
    numbers: Ints = np.repeat(ends - np.cumsum(lengths), lengths) + np.arange(lengths.sum())
    return numbers


def read_edges(config: Config, populations: dict[str, Population]) -> Iterator[Edges]:
    for entry in config["networks"]["edges"].listed():
        if entry.is_enabled:
            types = Table(entry["edge_types_file"].path())
            with open_hdf5(entry["edges_file"].path()) as file:
                groups = subgroups(file, "edges").values()
                read = [Edges(group, types, populations) for group in groups]
            yield from read
