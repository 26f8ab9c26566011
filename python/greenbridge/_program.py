"""Finds the greenbridge program that belongs to this package."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from ._errors import ProcessError

NAME = "greenbridge.exe" if os.name == "nt" else "greenbridge"


def find() -> str:
    """Return the program's absolute path. If GREENBRIDGE_BINARY is set, no other is tried."""
    if named := os.environ.get("GREENBRIDGE_BINARY"):
        return str(Path(shutil.which(named) or named).absolute())
    for path in _candidates():
        if path.is_file():
            return str(path.resolve())
    raise ProcessError(
        "the greenbridge program was not found; install the package with pip, "
        "run `make build` in a clone, or name the program in GREENBRIDGE_BINARY"
    )


def _candidates() -> Iterator[Path]:
    from importlib import metadata  # It is slow to import.

    site = Path(__file__).parent.parent
    yield site / "bin" / NAME  # after pip install --target
    if (site.parent / "go.mod").is_file():  # in a clone
        yield site.parent / "bin" / NAME
    for installed in metadata.distributions(name="greenbridge"):
        yield from (Path(file.locate()) for file in installed.files or [] if file.name == NAME)
    if on_path := shutil.which(NAME):
        yield Path(on_path)
