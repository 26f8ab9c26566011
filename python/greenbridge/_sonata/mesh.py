"""A cell's segments in BMTK. They decide where synapses are, though we simulate no mesh."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

import numpy as np

from .._morphology import Morphology
from .._values import Floats
from .tables import Ints

KINDS = ("soma", "dend", "apic", "axon")  # in the order of section ids
KIND_OF = {
    **{kind: kind for kind in KINDS},
    **{"somatic": "soma", "basal": "dend", "apical": "apic", "axonal": "axon"},
}


def in_order_of_ids(names: Sequence[str]) -> list[str]:
    """Return a cell's sections as SONATA numbers them. Those of no known kind come last."""

    def place(name: str) -> tuple[int, int]:
        match = re.fullmatch(rf"({'|'.join(KINDS)})(?:\[(\d+)\])?", name)
        return (KINDS.index(match[1]), int(match[2] or 0)) if match else (len(KINDS), 0)

    return sorted(names, key=place)


class Mesh:
    """Sections by their ids, and their segments in a row. Lengths are in µm."""

    def __init__(self, shape: Morphology, dl: float) -> None:
        self.names = np.array(in_order_of_ids([s.name for s in shape]), dtype=object)
        self._ids = {name: i for i, name in enumerate(self.names)}
        lengths = np.array([shape[name].length for name in self.names])
        self._nseg = 1 + 2 * (lengths / (2 * dl)).astype(np.int64)

        starts = np.zeros(len(lengths))  # along the tree, from the soma's 0 end
        for section in shape:
            if section.parent is not None:
                parent = self._ids[section.parent]
                joint = self.centres(np.array([parent]), np.array([section.parent_x]))[0]
                starts[self._ids[section.name]] = starts[parent] + joint * lengths[parent]

        self._section = np.repeat(np.arange(len(lengths)), self._nseg)
        place = np.concatenate([np.arange(nseg) for nseg in self._nseg])
        length = (lengths / self._nseg)[self._section]
        self._x = (place + 0.5) / self._nseg[self._section]
        self._near = starts[self._section] + place * length
        self._far = self._near + length
        self._kind = np.array([name[:4] for name in self.names])[self._section]

    def find(self, kind: str, index: int) -> int | None:
        """Return the id of a section such as dend[3]."""
        alone = self._ids.get(kind) if index == 0 else None
        return self._ids.get(f"{kind}[{index}]", alone)

    def centres(self, sections: Ints, x: Floats) -> Floats:
        """Return where NEURON puts a point process: at its segment's centre, or at an end."""
        nseg = self._nseg[sections]
        return np.where((x == 0) | (x == 1), x, (np.floor(x * nseg) + 0.5) / nseg)

    def lengths_within(self, kinds: Collection[str], near: float, far: float) -> Floats:
        """Return how much of each segment is of some kinds, and within a range of distance."""
        overlap = np.minimum(self._far, far) - np.maximum(self._near, near)
        return np.where(np.isin(self._kind, list(kinds)), overlap.clip(min=0), 0.0)

    def draw(self, lengths: Floats, uniform: Floats) -> tuple[Ints, Floats]:
        """Return for each number the first segment whose cumulative share of length exceeds it."""
        shares = np.cumsum(lengths)
        segments = np.searchsorted(shares / shares[-1], uniform, side="right")
        return self._section[segments], self._x[segments]
