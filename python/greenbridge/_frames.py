"""The frames of the protocol, which Go's package serve describes."""

from __future__ import annotations

import io
import json
import struct
from typing import Any

import numpy as np

from ._errors import InputError
from ._values import Attachment

PROTOCOL = 1
LENGTH = struct.Struct("<I")
LARGEST_HEADER = 256 << 20
LARGEST_ATTACHMENT = 1 << 30

Json = dict[str, Any]


def encode(request: Json) -> list[bytes]:
    """Return the parts of a request's frame. Attachments may stand anywhere in it."""
    attached: dict[str, bytes] = {}

    def name_of(value: object) -> str:
        if not isinstance(value, Attachment):
            raise InputError(f"an argument cannot be of the type {type(value).__name__}")
        attached[value.name] = value.content
        return value.name

    text = _as_json(request, name_of)
    if attached:
        listed = {
            "attachments": {name: {"$array": i} for i, name in enumerate(attached)},
            "arrays": [{"type": "|u1", "length": len(content)} for content in attached.values()],
        }
        text = f"{text[:-1]},{json.dumps(listed)[1:]}"  # The two objects become one.
    try:
        header = text.encode()
    except UnicodeEncodeError as error:
        near = text[max(0, error.start - 30) : error.end]
        raise InputError(f"a path or a name is not valid UTF-8, at {near!a}") from None
    if len(header) > LARGEST_HEADER or any(len(c) > LARGEST_ATTACHMENT for c in attached.values()):
        raise InputError("the scenario is too large to pass in memory; put its tables in files")
    return [LENGTH.pack(len(header)) + header, *attached.values()]


def _as_json(request: Json, default: Any) -> str:
    try:
        return json.dumps(request, default=default, ensure_ascii=False, allow_nan=False)
    except InputError:
        raise
    except ValueError:
        raise InputError("an argument is NaN or infinite") from None


def read(stream: io.BufferedIOBase) -> Json:
    """Return a reply's header, with each array in the place of its reference."""
    prefix = bytearray(LENGTH.size)
    _fill(stream, memoryview(prefix))
    (length,) = LENGTH.unpack(prefix)
    if length > LARGEST_HEADER:
        raise ValueError(f"{bytes(prefix)!r} starts no frame")
    text = bytearray(length)
    _fill(stream, memoryview(text))
    header: Json = json.loads(text)
    if "arrays" not in header:
        return header
    arrays = [np.empty(array["length"], array["type"]) for array in header["arrays"]]
    for array in arrays:
        _fill(stream, array.view(np.uint8).data)
    return dict(json.loads(text, object_hook=lambda o: arrays[o["$array"]] if "$array" in o else o))


def _fill(stream: io.BufferedIOBase, room: memoryview) -> None:
    if stream.readinto(room) < len(room):
        raise EOFError
