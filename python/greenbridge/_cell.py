"""Whole cells: cell files, and the imports that make them."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Union, overload

from . import _client, _display
from ._errors import InputError
from ._frames import Json
from ._morphology import Morphology, Repairs, checked, write
from ._progress import Progress
from ._values import Attachment, Part, PathLike

if TYPE_CHECKING:
    from typing_extensions import Unpack

Paths = Union[PathLike, Sequence[PathLike]]


class Cell(Part):
    """A cell's geometry, membrane, mechanisms and ions. It can be a scenario's "cell".

    Attributes:
        mechanisms: The names of its channels and other mechanisms, besides the leak.
        temperature, v_init: In °C and mV. A cell without v_init starts at rest.
        notes: Where it came from, and what was left out.
        agreement: How well it matched its original in NEURON, or "" if it was not checked here.
    """

    __module__ = "greenbridge"

    def __init__(self, answer: Json) -> None:
        self._file = Attachment("cell.json", answer["file"].tobytes())
        self._size = f"{answer['sections']} sections, {answer['area_um2']:.6g} µm²"
        self.mechanisms: list[str] = answer["mechanisms"]
        self.temperature: float = answer["temperature_degc"]
        self.v_init: float | None = answer["v_init_mv"]
        self.notes: list[str] = answer["notes"]
        self.agreement: str = answer.get("agreement", "")

    @classmethod
    def load(cls, path: PathLike) -> Cell:
        """Read a cell file."""
        return cls(_client.call("read_cell", {"path": os.fspath(path)}))

    def save(self, path: PathLike) -> Path:
        """Write the cell file, which holds its mechanisms' sources too."""
        return write(self._file, path)

    @cached_property
    def morphology(self) -> Morphology:
        """Its sections and points."""
        return Morphology(_client.call("morphology", {"file": self._file}))

    def plot(self, plane: str = "xy", ax: Any = None) -> Any:
        """Draw its morphology, and return the Axes."""
        return self.morphology.plot(plane, ax)

    def _as_value(self) -> object:
        return self._file

    def _summary(self) -> str:
        mechanisms = ", ".join(self.mechanisms) or "passive"
        return f"Cell: {self._size}, {self.temperature:g} °C; {mechanisms}"

    def __repr__(self) -> str:
        return f"<{self._summary()}>"

    def _repr_html_(self) -> str:
        rows = [[row] for row in (self.morphology._sketch(), self.agreement, *self.notes) if row]
        return _display.html_table(self._summary(), [], rows, len(rows))


def paths_of(mechanisms: Paths) -> list[str]:
    listed = [mechanisms] if isinstance(mechanisms, (str, os.PathLike)) else mechanisms
    return [os.fspath(path) for path in listed]


def import_allen(
    fit: PathLike, morphology: PathLike, mechanisms: Paths, **repairs: Unpack[Repairs]
) -> Cell:
    """Build a cell of the Allen Cell Types Database from its JSON, SWC and .mod files."""
    request = {
        "fit": os.fspath(fit),
        "morphology": os.fspath(morphology),
        "mechanisms": paths_of(mechanisms),
        "repairs": checked(repairs),
    }
    return Cell(_client.call("import_allen", request))


@overload
def import_hoc(
    path: PathLike,
    mechanisms: Paths | None = ...,
    *,
    biophysics: Literal[True] = ...,
    soma: str | None = ...,
    template: str | None = ...,
    progress: Progress = ...,
    **repairs: Unpack[Repairs],
) -> Cell: ...


@overload
def import_hoc(
    path: PathLike,
    *,
    biophysics: Literal[False],
    soma: str | None = ...,
    template: str | None = ...,
    progress: Progress = ...,
    **repairs: Unpack[Repairs],
) -> Morphology: ...


def import_hoc(
    path: PathLike,
    mechanisms: Paths | None = None,
    *,
    biophysics: bool = True,
    soma: str | None = None,
    template: str | None = None,
    progress: Progress = None,
    **repairs: Unpack[Repairs],
) -> Cell | Morphology:
    """Run a hoc file in a separate NEURON, and return its cell, checked against the original.

    A hoc file is a program, and runs with your rights: import only files that you trust.

    Args:
        mechanisms: Folders or .mod files; by default those beside the hoc file.
        biophysics: If False, only the Morphology is taken.
        soma: The name of the soma's section, where it has no usual one.
        template: The template to make the cell from.
    """
    if mechanisms is not None and not biophysics:
        raise InputError("mechanisms are for an import with biophysics")
    request = {
        "path": os.fspath(path),
        "mechanisms": None if mechanisms is None else paths_of(mechanisms),
        "biophysics": bool(biophysics),
        "soma": soma,
        "template": template,
        "repairs": checked(repairs),
    }
    answer = _client.call("import_hoc", request, progress)
    return Cell(answer) if biophysics else Morphology(answer)
