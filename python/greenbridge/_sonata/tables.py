"""The properties of nodes and edges, from their HDF5 groups and their table of types."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _extras
from .._errors import InputError
from .._values import Floats
from .config import read_text, refusal

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

NO_VALUE = ("NULL", "NONE", "None", "NaN", "nan", "")


@contextmanager
def open_hdf5(path: Path) -> Iterator[Any]:
    h5py = _extras.need("h5py", "gb.from_sonata")
    try:
        with h5py.File(path, "r") as file:
            yield file
    except OSError as error:
        raise refusal(path, "", f"cannot be read as HDF5 ({error})") from None


def refuse_in(group: Any, name: str, cause: str) -> InputError:
    """Return the error for a member of an HDF5 group."""
    return refusal(Path(group.file.filename), f"{group.name.rstrip('/')}/{name}", cause)


def subgroups(parent: Any, name: str) -> dict[str, Any]:
    """Return the groups within a group, by name. There must be some."""
    found = parent.get(name)
    members = found.items() if hasattr(found, "items") else []
    groups = {key: member for key, member in members if hasattr(member, "items")}
    if not groups:
        raise refuse_in(parent, name, "is missing, or holds no population")
    return groups


def read_numbers(group: Any, name: str, length: int | None = None) -> NDArray[Any]:
    """Return a dataset that is a list of numbers."""
    dataset = group.get(name)
    if getattr(dataset, "ndim", 0) != 1 or dataset.dtype.kind not in "iuf":
        raise refuse_in(group, name, "is missing, or is no list of numbers")
    if length is not None and len(dataset) != length:
        raise refuse_in(group, name, f"has {len(dataset)} values, and {length} are needed")
    return np.asarray(dataset[()])


def is_count(values: NDArray[Any]) -> Flags:
    """Return which values are whole numbers, and not negative."""
    flags: Flags = (values >= 0) & (values < 2**53) & (np.floor(values) == values)
    return flags


def read_ids(group: Any, name: str, length: int | None = None) -> Ints:
    values = read_numbers(group, name, length)
    if not is_count(values).all():
        raise refuse_in(group, name, f"{values[~is_count(values)][0]} is no id")
    return values.astype(np.int64)


def as_text(value: Any) -> Any:
    """Return HDF5's bytes as text, and any other value as it is."""
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else value


def positions(ids: Ints, among: Ints) -> Ints:
    """Return where each id is among others, or -1."""
    if len(among) == 0:
        return np.full(len(ids), -1)
    order = np.argsort(among, kind="stable")
    found = order[np.searchsorted(among[order], ids).clip(max=len(among) - 1)]
    return np.where(among[found] == ids, found, -1)


def split_by(codes: Ints) -> list[Ints]:
    """Return the indices that share each code, in order of the codes."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(codes) else []


class Table:
    """A text file with a header, whose columns are separated by spaces.

    A file that starts with a number has the header `default`, if there is one.
    """

    def __init__(self, path: Path, separator: str = " ", default: tuple[str, ...] = ()) -> None:
        self.path = path
        self.lines: list[int] = []  # of each row
        rows = self._split(separator)
        if default and not math.isnan(number_or_nan(next(filter(None, rows[0]), ""))):
            rows.insert(0, list(default))
            self.lines.insert(0, 0)
        # BMTK reads two spaces in a row as an empty value, but people align columns with them.
        header = [name.strip() for name in rows[0] if name.strip() or separator != " "]
        if separator == " " and any(mark in name for name in header for mark in ",;"):
            cause = "columns are separated by spaces, and the header has a comma or semicolon"
            raise refusal(path, "", cause, self.lines[0])
        if len(set(header)) < len(header):
            raise refusal(path, "", "two columns have the same name", self.lines[0])
        del rows[0], self.lines[0]
        for row, number in zip(rows, self.lines):
            if len(row) != len(header) or len(list(filter(None, row))) == len(header):
                row[:] = filter(None, row)
            if len(row) != len(header):
                cause = f"the row has {len(row)} values, and the header {len(header)}"
                raise refusal(path, "", cause, number)
        self.columns = {name: [row[i].strip() for row in rows] for i, name in enumerate(header)}

    def _split(self, separator: str) -> list[list[str]]:
        path = self.path
        rows = []
        for number, line in enumerate(read_text(path).splitlines(), 1):
            if not line.strip():
                continue
            line = line.replace("\t", " ") if separator == " " else line
            try:
                rows.append(next(csv.reader([line], delimiter=separator, strict=True)))
            except csv.Error as error:
                raise refusal(path, "", f"cannot be split into columns ({error})", number) from None
            self.lines.append(number)
        if not rows:
            raise refusal(path, "", "is empty")
        return rows

    def numbers(self, name: str) -> Floats:
        """Return a column that must hold finite numbers."""
        if name not in self.columns:
            cause = f"there is no such column among {list(self.columns)!r:.200}"
            raise refusal(self.path, name, cause)
        values = np.array([number_or_nan(text) for text in self.columns[name]], dtype=float)
        self.require(name, np.isfinite(values), "expected a number")
        return values

    def ids(self, name: str) -> Ints:
        values = self.numbers(name)
        self.require(name, is_count(values), "expected an id")
        return values.astype(np.int64)

    def require(self, name: str, valid: Flags, cause: str) -> None:
        if not valid.all():
            row = int(np.argmin(valid))
            cause = f"{cause}, not {self.columns[name][row]!r:.60}"
            raise refusal(self.path, name, cause, self.lines[row])


def number_or_nan(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def _typed(text: Any) -> Any:
    """Return a table's text as None, a number or text."""
    if not isinstance(text, str):
        return tuple(text) if isinstance(text, list) else text
    if text in NO_VALUE:
        return None
    if "_" in text or not math.isfinite(number := number_or_nan(text)):
        return text
    return int(text) if text.lstrip("+-").isdecimal() else number


class Rows:
    """The nodes or edges of a population. A row's own properties win over its type's."""

    def __init__(self, population: Any, types: Table, kind: str) -> None:
        self.path = Path(population.file.filename)
        self.key: str = population.name
        self.type_ids = read_ids(population, f"{kind}_type_id")
        self._types = types
        self._type_rows = self._find_types(population, f"{kind}_type_id")
        self._coded: dict[str, tuple[Ints, list[Any]]] = {}
        # Each group's name, its rows, their indices in it, and its datasets.
        self._groups: list[tuple[str, Ints, Ints, dict[str, NDArray[Any]]]] = []
        group_ids = read_ids(population, f"{kind}_group_id", len(self))
        indices = read_ids(population, f"{kind}_group_index", len(self))
        for rows in split_by(group_ids):
            name = str(group_ids[rows[0]])
            datasets = _read_group(population, name, int(indices[rows].max()) + 1)
            self._groups.append((name, rows, indices[rows], datasets))

    def _find_types(self, population: Any, column: str) -> Ints:
        ids = self._types.ids(column)
        owners = np.array(self._types.columns.get("population", []), dtype=object)
        is_ours = owners == self.key.rpartition("/")[2]
        ours = np.flatnonzero(is_ours) if is_ours.any() else np.arange(len(ids))
        is_first = np.ones(len(ids), dtype=bool)
        is_first[ours] = positions(ids[ours], ids[ours]) == np.arange(len(ours))
        self._types.require(column, is_first, "expected an id that no earlier row has")
        found = positions(self.type_ids, ids[ours])
        if (found < 0).any():
            cause = f"{self._types.path} has no type {self.type_ids[np.argmin(found)]}"
            raise refuse_in(population, column, cause)
        return ours[found]

    def __len__(self) -> int:
        return len(self.type_ids)

    @property
    def names(self) -> list[str]:
        own = (name for *_, datasets in self._groups for name in datasets)
        return list(dict.fromkeys([*self._types.columns, *own]))

    def has(self, name: str) -> Flags:
        """Return which rows have a column, even if with no value in it."""
        flags = np.full(len(self), name in self._types.columns)
        for _, rows, _, datasets in self._groups:
            flags[rows] |= name in datasets
        return flags

    def coded(self, name: str) -> tuple[Ints, list[Any]]:
        """Return for each row an index into a list of values, in which None is no value."""
        if name not in self._coded:
            values: dict[Any, int] = {None: 0}

            def codes_of(listed: list[Any]) -> Ints:
                typed = (_typed(as_text(value)) for value in listed)
                return np.array([values.setdefault(v, len(values)) for v in typed], dtype=np.int64)

            codes = np.zeros(len(self), dtype=np.int64)
            if name in self._types.columns:
                codes = codes_of(self._types.columns[name])[self._type_rows]
            for _, rows, indices, datasets in self._groups:
                if name in datasets:
                    own = datasets[name][indices]
                    distinct, which = np.unique(
                        own, return_inverse=True, axis=0 if own.ndim > 1 else None
                    )
                    codes[rows] = codes_of(distinct.tolist())[which.ravel()]
            self._coded[name] = codes, list(values)
        return self._coded[name]

    def value(self, name: str, row: int) -> Any:
        codes, values = self.coded(name)
        return values[codes[row]]

    def numbers(self, name: str, rows: Ints) -> Floats:
        """Return a property that these rows must have as a finite number."""
        values = np.full(len(self), np.nan)
        if name in self._types.columns:
            of_types = [number_or_nan(text) for text in self._types.columns[name]]
            values = np.array(of_types, dtype=float)[self._type_rows]
        for _, members, indices, datasets in self._groups:
            if name in datasets:
                own = datasets[name][indices]
                is_numeric = own.ndim == 1 and own.dtype.kind in "iufb"
                values[members] = own if is_numeric else [*map(number_or_nan, own.tolist())]
        self.require(name, rows, np.isfinite(values[rows]), "expected a number")
        return values[rows]

    def alike(self, rows: Ints, *names: str, within: Ints | None = None) -> list[Ints]:
        """Return the indices into rows of those that share some properties, and a code."""
        combined = np.zeros(len(rows), dtype=np.int64) if within is None else within
        for name in names:
            codes, values = self.coded(name)
            combined = np.unique(combined * len(values) + codes[rows], return_inverse=True)[1]
        return split_by(combined)

    def require(self, name: str, rows: Ints, valid: Flags, cause: str) -> None:
        if not valid.all():
            row = int(rows[np.argmin(valid)])
            value = self.value(name, row)
            given = "and there is none" if value is None else f"not {value!r:.60}"
            raise self.refuse(name, row, f"{cause}, {given}")

    def refuse(self, name: str, row: int, cause: str) -> InputError:
        """Return the error for a row's property, at the place that it comes from."""
        for group, rows, _, datasets in self._groups:
            if name in datasets and row in rows:
                return refusal(self.path, f"{self.key}/{group}/{name}", f"in row {row}, {cause}")
        return refusal(self._types.path, name, cause, self._types.lines[self._type_rows[row]])


def _read_group(population: Any, name: str, length: int) -> dict[str, NDArray[Any]]:
    group = population.get(name)
    if not hasattr(group, "items"):
        raise refuse_in(population, name, "rows belong to this group, and it is missing")
    datasets = {}
    for key, member in group.items():
        if hasattr(member, "items"):
            if key == "dynamics_params" and len(member):
                cause = "parameters in the HDF5 file are not supported; name a JSON file instead"
                raise refuse_in(group, key, cause)
            continue
        if getattr(member, "ndim", 0) not in (1, 2) or len(member) < length:
            raise refuse_in(group, key, f"expected a list of at least {length} values")
        datasets[key] = member[()]
        if (library := group.get(f"@library/{key}")) is not None:
            codes = read_ids(group, key)
            if codes.max() >= len(library):
                raise refuse_in(group, key, f"@library has no entry {codes.max()}")
            datasets[key] = library[()][codes]
    return datasets


class Properties(Mapping[str, Any]):
    """One row, as a weight function gets it."""

    def __init__(self, rows: Rows, row: int, **more: Any) -> None:
        self._rows = rows
        self._row = row
        self._more = more

    def __getitem__(self, name: str) -> Any:
        if name in self._more:
            return self._more[name]
        value = self._rows.value(name, self._row)
        if value is None and name not in self._rows.names:
            raise KeyError(name)
        return value

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*self._more, *self._rows.names]))

    def __len__(self) -> int:
        return sum(1 for _ in self)
