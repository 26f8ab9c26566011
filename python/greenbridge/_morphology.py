"""A cell's shape: its sections and their points."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict

import numpy as np

from . import _client, _display, _extras
from ._errors import InputError
from ._frames import Json
from ._scenario import ScenarioLike, arguments
from ._values import Attachment, Floats, Part, PathLike

if TYPE_CHECKING:
    import pandas as pd
    from typing_extensions import Unpack

TYPES = {1: ("soma", "black"), 2: ("axon", "C3"), 3: ("basal", "C0"), 4: ("apical", "C1")}
FILE_SUFFIXES = (".swc", ".asc", ".json")
SKETCH_SIZE = 260  # pixels
MOST_SKETCHED_POINTS = 20_000


class Repairs(TypedDict, total=False):
    """What a reader may do to a file, as under a scenario's key morphology. Lengths are in µm."""

    scale: float
    min_radius: float
    drop_detached: bool
    soma_as: Literal["outline", "cable", "sphere", "none"]
    cell: int


@dataclass(frozen=True, eq=False)
class Section:
    """An unbranched stretch of cable. Lengths are in µm."""

    name: str
    type: int  # SWC's: 1 soma, 2 axon, 3 basal, 4 apical
    parent: str | None
    parent_x: float  # where it joins its parent, from 0 to 1
    length: float
    area: float
    distance: float  # along the tree, from the soma's middle to its own
    points: Floats = field(repr=False)  # rows of x, y, z and the radius


Section.__module__ = "greenbridge"


class Morphology(Part):
    """A cell's sections, parents first. `shape["apic[3]"]` is one. It can be a scenario's.

    Attributes:
        sections: Each Section.
        area, length: The whole cell's, in µm² and µm.
        notes: Every repair, and where NEURON reads the file differently.
    """

    __module__ = "greenbridge"

    def __init__(self, answer: Json, origin: Json | None = None) -> None:
        inspection = answer["inspection"]
        self._file = Attachment("morphology.json", answer["file"].tobytes())
        self._origin = origin  # Unlike the JSON, an SWC file has the ids of samples.
        self.name: str = inspection["file"]
        self.area: float = inspection["total_area_um2"]
        self.length: float = inspection["total_length_um"]
        self.notes: list[str] = inspection["notes"]
        ends = np.cumsum([s["points"] for s in inspection["sections"]])
        split = np.split(answer["points"].reshape(-1, 4), ends[:-1])
        self.sections = [
            Section(
                name=s["name"],
                type=s["type"],
                parent=s["parent"] or None,
                parent_x=s["parent_x"],
                length=s["length_um"],
                area=s["area_um2"],
                distance=s["distance_um"],
                points=points,
            )
            for s, points in zip(inspection["sections"], split)
        ]
        self._by_name = {section.name: section for section in self.sections}

    @property
    def points(self) -> Floats:
        """The points of all sections in turn, as rows of x, y, z and the radius."""
        return np.concatenate([section.points for section in self.sections])

    def __getitem__(self, name: str) -> Section:
        """Return a section. As in hoc, "soma" is also "soma[0]"."""
        section = self._by_name.get(name) or self._by_name.get(f"{name}[0]")
        if section is None:
            raise KeyError(f"no section is named {name!r}; the first are {[*self._by_name][:8]}")
        return section

    def __iter__(self) -> Iterator[Section]:
        return iter(self.sections)

    def __len__(self) -> int:
        return len(self.sections)

    def _as_value(self) -> object:
        return dict(self._origin or {"file": self._file})

    def save(self, path: PathLike) -> Path:
        """Write the morphology as the JSON that a scenario can name."""
        return write(self._file, path)

    def to_pandas(self) -> pd.DataFrame:
        """Return a row for each section, by its name."""
        pandas = _extras.need("pandas", "to_pandas")
        rows = [
            (s.name, s.type, s.parent, s.parent_x, len(s.points), s.length, s.area, s.distance)
            for s in self.sections
        ]
        names = ["type", "parent", "parent_x", "points", "length_um", "area_um2", "distance_um"]
        table: pd.DataFrame = pandas.DataFrame(rows, columns=["name", *names]).set_index("name")
        return table

    def plot(self, plane: str = "xy", ax: Any = None) -> Any:
        """Draw the cell along two of x, y and z, coloured by type, and return the Axes."""
        if len(plane) != 2 or len(set(plane) & set("xyz")) != 2:
            raise InputError(f'plane must be two of x, y and z, such as "xy", not {plane!r}')
        (axes,) = _extras.panels("plot", 1, ax, height=4.6)
        collections = _extras.need("matplotlib.collections", "plot")
        columns = ["xyz".index(axis) for axis in plane]
        for kind in sorted({section.type for section in self.sections}, reverse=True):
            chains = [section.points for section in self.sections if section.type == kind]
            links = np.concatenate([np.stack([p[:-1], p[1:]], axis=1) for p in chains])
            label, colour = TYPES.get(kind, (f"type {kind}", "C2"))
            widths = np.clip(links[:, :, 3].sum(axis=1), 0.5, 6)  # points, for diameters in µm
            lines = collections.LineCollection(
                links[:, :, columns], linewidths=widths, colors=colour, capstyle="round"
            )
            axes.add_collection(lines)
            axes.plot([], [], color=colour, label=label)
        axes.set_aspect("equal", adjustable="datalim")
        axes.autoscale()
        axes.set(xlabel=f"{plane[0]} (µm)", ylabel=f"{plane[1]} (µm)")
        _extras.add_legend(axes)
        return axes

    def _summary(self) -> str:
        return (
            f"Morphology of {self.name}: {len(self)} sections, "
            f"{self.length:.6g} µm long, {self.area:.6g} µm²"
        )

    def __repr__(self) -> str:
        return f"<{self._summary()}>"

    def _repr_html_(self) -> str:
        notes = [[note] for note in self.notes]
        return _display.html_table(self._summary(), [], [[self._sketch()], *notes], len(notes) + 1)

    def _sketch(self) -> _display.Markup:
        """Return the cell in the plane of x and y, as a small SVG."""
        plane = self.points[:, :2] * [1, -1]
        corner, extent = plane.min(axis=0), np.ptp(plane, axis=0)
        factor = SKETCH_SIZE / max(extent.max(), 1e-9)
        stride = 1 + len(plane) // MOST_SKETCHED_POINTS
        strokes = []
        for section in self.sections:
            kept = np.concatenate([section.points[:-1:stride], section.points[-1:]])
            pixels = 2 + (kept[:, :2] * [1, -1] - corner) * factor
            strokes.append("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in pixels))
        width, height = 4 + extent * factor
        return _display.Markup(
            f'<svg width="{width:.0f}" height="{height:.0f}">'
            f'<path d="{"".join(strokes)}" fill="none" stroke="#1f77b4"/></svg>'
        )


def morphology(source: ScenarioLike, **repairs: Unpack[Repairs]) -> Morphology:
    """Read the shape of an SWC, ASC or JSON file, or of a scenario's cell.

    The keywords allow the repairs that a file needs: scale, min_radius (µm), drop_detached,
    soma_as and cell.
    """
    request: Json = {"repairs": checked(repairs)}
    if (
        not isinstance(source, (str, os.PathLike))
        or Path(source).suffix.lower() not in FILE_SUFFIXES
    ):
        return Morphology(_client.call("morphology", {**request, **arguments(source)}))
    answer = _client.call("morphology", {**request, "file": os.fspath(source)})
    if Path(source).suffix.lower() == ".json":
        return Morphology(answer)
    for note in answer["inspection"]["notes"]:
        _client.warn(f"{os.fspath(source)}: {note}")
    origin: Json = {"file": str(Path(source).absolute()), **repairs}
    if "min_radius" in repairs:
        origin["min_radius"] = f"{repairs['min_radius']} um"
    return Morphology(answer, origin)


def checked(repairs: Repairs) -> Json:
    """Return the repairs for a request, or raise as for any unknown keyword."""
    for name in repairs.keys() - Repairs.__annotations__.keys():
        known = ", ".join(Repairs.__annotations__)
        raise TypeError(f"unexpected keyword argument {name!r}; the repairs are {known}")
    return {name: np.asarray(value).item() for name, value in repairs.items()}


def write(file: Attachment, path: PathLike) -> Path:
    """Write a file whole or not at all."""
    _client.call("write", {"file": file, "path": os.fspath(path)})
    return Path(path)
