"""Turns Python's values into those of the scenario format. Judging them is left to the child."""

from __future__ import annotations

import csv
import hashlib
import io
import json
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Union

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

Floats = NDArray[np.float64]
PathLike = Union[str, "os.PathLike[str]"]

DEEPEST = 64  # levels; the format's own limit is lower
TIME_KEYS = ("spikes", "times", "time")
TABLE_NAMES = {"table": "synapses.csv", "waveform": "waveform.csv", "spikes": "spikes.csv"}


class Attachment:
    """A file that is only in memory. A scenario has it in place of a path."""

    def __init__(self, file: str, content: bytes) -> None:
        self.content = content
        self.name = f"memory:{hashlib.sha256(content).hexdigest()[:32]}/{file}"

    def __repr__(self) -> str:
        return f"<{self.name.partition('/')[2]} in memory, {len(self.content):,} bytes>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Attachment) and other.name == self.name

    def __hash__(self) -> int:
        return hash(self.name)


class Part:
    """An object that can stand in a scenario, such as a cell."""

    def _as_value(self) -> object:
        raise NotImplementedError


def plain(value: object, path: tuple[str, ...] = ()) -> Any:
    """Return a copy of the value at a key path, as what JSON has and attachments."""
    if value is None or type(value) in (str, int, bool, Attachment):
        return value
    if len(path) > DEEPEST:
        raise _refusal(path[:3], "is nested too deeply, or contains itself")
    if (table := _table(value, path)) is not None:
        return table
    if isinstance(value, Mapping):
        return _mapping(value, path)
    if isinstance(value, (list, tuple, range)):
        return [plain(item, (*path, str(i))) for i, item in enumerate(value)]
    if hasattr(value, "__array__") and np.ndim(np.asarray(value)) > 0:
        return _array(value, path)
    return _single(value, path)


def _mapping(value: Mapping[Any, Any], path: tuple[str, ...]) -> dict[str, Any]:
    copy = {str(key): plain(item, (*path, *str(key).split("."))) for key, item in value.items()}
    for key in TIME_KEYS[1:]:
        times = value.get(key)
        if isinstance(times, np.ndarray) and not _has_unit(times) and {"unit", "units"} & {*value}:
            copy[key] = plain(times.tolist(), path)  # The stated unit holds.
    return copy


def _array(value: object, path: tuple[str, ...]) -> Any:
    if path and path[-1] in TIME_KEYS and np.asarray(value).dtype.kind in "iuf":
        times = in_unit(value, "ms", path)
        if times.ndim != 1:
            raise _refusal(path, f"spike times need one dimension, not the shape {times.shape}")
        return [f"{time!r} ms" for time in times.tolist()]
    items = list(value) if _has_unit(value) else np.asarray(value).tolist()  # type: ignore[call-overload]
    return plain(items, path)


def _single(value: object, path: tuple[str, ...]) -> object:
    if isinstance(value, Part):
        return value._as_value()
    if _has_unit(value):  # as in 2.0 nS
        return str(value).replace("**", "").replace("*", " ")
    if isinstance(value, (np.generic, np.ndarray)):
        value = float(value) if value.dtype.kind == "f" else value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, (str, int)):
        return value
    if isinstance(value, os.PathLike):
        return str(Path(value).absolute())
    advice = "; gb.from_neuron makes a cell of a section" if hasattr(value, "hname") else ""
    raise _refusal(
        path, f"a scenario cannot hold a value of the type {type(value).__name__}{advice}"
    )


def _has_unit(value: object) -> bool:
    """Return whether it is from the package quantities, as Neo's trains and signals are."""
    return hasattr(value, "rescale")


def in_unit(value: Any, unit: str, path: tuple[str, ...]) -> Floats:
    """Return an array's numbers in a unit. Bare numbers are taken to be in it."""
    try:
        if _has_unit(value):
            value = value.rescale(unit).magnitude
        elif hasattr(value, "units") or hasattr(value, "dimensions"):  # Pint's and Brian's
            raise ValueError("its unit would be lost")
        return np.array(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise _refusal(path, f"expected numbers in {unit} ({error})") from None


def _table(value: Any, path: tuple[str, ...]) -> Attachment | dict[str, Attachment] | None:
    """Return the file for columns that stand where the format takes a table, or else None."""
    is_file = path[-1:] == ("file",)
    key = "".join(path[-2:-1] if is_file else path[-1:])
    if key not in TABLE_NAMES:
        return None
    if key == "waveform" and isinstance(value, (tuple, list)) and len(value) == 2:
        value = {"t_ms": in_unit(value[0], "ms", path), "i_na": in_unit(value[1], "nA", path)}
    if not hasattr(value, "columns"):  # as a DataFrame has
        if not isinstance(value, Mapping) or "file" in value or (key == "spikes" and not is_file):
            return None
        if not any(isinstance(c, Iterable) and not isinstance(c, str) for c in value.values()):
            return None
    file = Attachment(TABLE_NAMES[key], as_csv({str(name): value[name] for name in value}, path))
    return file if is_file else {"file": file}


def as_csv(columns: Mapping[str, Any], path: tuple[str, ...]) -> bytes:
    """Return a table with every digit of its numbers."""
    if any(map(_has_unit, columns.values())):
        raise _refusal(path, "give bare numbers, and each column's unit in its name")
    arrays = {name: np.asarray(column) for name, column in columns.items()}
    if len({a.shape for a in arrays.values()}) != 1 or any(a.ndim != 1 for a in arrays.values()):
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise _refusal(path, f"the columns must be equally long, and have the shapes {shapes}")
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(arrays)
    table.writerows(zip(*(array.tolist() for array in arrays.values())))
    return text.getvalue().encode()


def _refusal(path: tuple[str, ...], cause: str) -> InputError:
    key = ".".join(path)
    return InputError(f"{key}: {cause}" if key else cause, key=key or None)


class Settings:
    """Values for key paths, written as on the command line."""

    def __init__(self) -> None:
        self.attachments: list[Attachment] = []  # that the texts name

    def text(self, key: str, value: object) -> str:
        value = plain(value, tuple(key.split(".")))
        if isinstance(value, Attachment):
            return self._name(value)
        if isinstance(value, str) or value is None:
            return value or ""
        return json.dumps(value, default=self._name, ensure_ascii=False)

    def _name(self, attachment: Attachment) -> str:
        self.attachments.append(attachment)
        return attachment.name

    def of(self, values: Mapping[str, object] | None) -> list[dict[str, str]]:
        if values is not None and not isinstance(values, Mapping):
            raise InputError('set takes a dict, such as {"synapses.0.weight": "2 nS"}')
        return [{"key": str(k), "value": self.text(str(k), v)} for k, v in (values or {}).items()]
