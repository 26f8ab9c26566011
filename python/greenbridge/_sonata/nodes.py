"""Populations of nodes, and the node sets that choose among them."""

from __future__ import annotations

from typing import Any

import numpy as np

from .config import Config, Entry
from .tables import (
    Flags,
    Ints,
    Properties,
    Rows,
    Table,
    open_hdf5,
    positions,
    read_ids,
    refuse_in,
    subgroups,
)

POINT_TYPES = ("point_neuron", "point_process")


class Population:
    """Nodes, each known by its row in the file.

    Attributes:
        ids: The node id of each row.
        first_gid: BMTK numbers the nodes of all populations in a row, as this plus the id.
    """

    def __init__(self, name: str, group: Any, types: Table, first_gid: int) -> None:
        self.name = name
        self.first_gid = first_gid
        self.rows = Rows(group, types, "node")
        count = len(self.rows)
        self.ids = read_ids(group, "node_id", count) if "node_id" in group else np.arange(count)
        is_repeated = positions(self.ids, self.ids) != np.arange(count)
        if is_repeated.any():
            raise refuse_in(group, "node_id", f"two nodes have the id {self.ids[is_repeated][0]}")
        self.is_virtual = self.matches("model_type", ["virtual"])
        self.is_point = self.matches("model_type", list(POINT_TYPES))
        self.is_biophysical = self.matches("model_type", ["biophysical"])
        self.rows.require(
            "model_type",
            np.arange(count),
            self.is_virtual | self.is_point | self.is_biophysical,
            "expected biophysical, point_neuron or virtual",
        )

    def matches(self, name: str, wanted: list[Any]) -> Flags:
        """Return which nodes have one of some values of a property."""
        if name in ("node_id", "node_type_id"):
            ids = self.ids if name == "node_id" else self.rows.type_ids
            return np.isin(ids, [value for value in wanted if not isinstance(value, str)])
        codes, values = self.rows.coded(name)
        # A table does not tell the text "4" from the number.
        is_wanted = [v is not None and (v in wanted or str(v) in wanted) for v in values]
        return np.array(is_wanted)[codes]

    def properties(self, row: int) -> Properties:
        return Properties(self.rows, row, node_id=int(self.ids[row]), population=self.name)

    def cells(self, rows: Ints) -> list[int | str]:
        """Return some nodes as a scenario lists cells, such as ["0..79", 200]."""
        ids = np.sort(self.ids[rows])
        runs = np.split(ids, np.flatnonzero(np.diff(ids) != 1) + 1)
        return [int(run[0]) if len(run) == 1 else f"{run[0]}..{run[-1]}" for run in runs]


def read_populations(config: Config) -> dict[str, Population]:
    populations: dict[str, Population] = {}
    first_gid = 0
    files = config["networks"]["nodes"]
    for entry in files.listed():
        if not entry.is_enabled:
            continue
        types = Table(entry["node_types_file"].path())
        with open_hdf5(entry["nodes_file"].path()) as file:
            for name, group in subgroups(file, "nodes").items():
                if name in populations:
                    raise entry["nodes_file"].refuse(f"a second population is named {name}")
                populations[name] = Population(name, group, types, first_gid)
                first_gid += int(populations[name].ids.max(initial=-1)) + 1
    if all(population.is_virtual.all() for population in populations.values()):
        raise files.refuse("names no cells to simulate; give the config of a simulation")
    return populations


Selection = dict[Population, Flags]
"""The populations that a node set looks at, each with the nodes that it takes, if any."""


class NodeSets:
    def __init__(self, config: Config, populations: dict[str, Population]) -> None:
        self._populations = populations
        self._named: dict[str, Entry] = {}
        for entry in (config["node_sets_file"], config["node_sets"]):
            is_file = isinstance(entry.value, str)
            self._named.update((Entry.read(entry.path()) if is_file else entry).items())

    def select(self, entry: Entry, within: tuple[str, ...] = ()) -> Selection:
        """Return the nodes of a name, a list of ids or of names, or an object of properties."""
        value = entry.value
        if value is None or isinstance(value, str):
            return self._by_name(entry, within)
        if isinstance(value, dict):
            return self._by_properties(entry.items())
        if isinstance(value, list) and value and all(isinstance(item, str) for item in value):
            union: Selection = {}
            for item in entry.listed():
                for population, flags in self._by_name(item, within).items():
                    union[population] = flags | union.get(population, False)
            return union
        return self._by_properties({"node_id": entry})

    def _by_name(self, entry: Entry, within: tuple[str, ...]) -> Selection:
        name = entry.text("all")
        if name in within:
            raise entry.refuse(f"the node set {name} is defined by itself")
        if name in self._named:
            return self.select(self._named[name], (*within, name))
        if name in self._populations:
            return self._by_properties({"population": entry})
        if name != "all":
            known = ", ".join(["all", *self._populations, *self._named])
            raise entry.refuse(f"there is no node set {name!r:.60}; there are {known:.200}")
        return self._by_properties({})

    def _by_properties(self, wanted: dict[str, Entry]) -> Selection:
        populations = list(self._populations.values())
        for key in ("population", "populations"):
            if key in wanted:
                populations = [self._population(item) for item in wanted.pop(key).listed()]
        selection = {p: np.ones(len(p.ids), dtype=bool) for p in populations}
        for name, entry in wanted.items():
            if name != "node_id" and not any(name in p.rows.names for p in populations):
                raise entry.refuse("no node has this property")
            is_id = name in ("node_id", "node_type_id")
            values = [item.number() if is_id else item.value for item in entry.listed()]
            if any(isinstance(value, (dict, list)) for value in values):
                raise entry.refuse("only a value or a list of values is supported")
            for population, flags in selection.items():
                flags &= population.matches(name, values)
        return selection

    def _population(self, entry: Entry) -> Population:
        if entry.text() not in self._populations:
            known = ", ".join(self._populations)
            raise entry.refuse(f"there is no population {entry.text()!r:.60}; there are {known}")
        return self._populations[entry.text()]
