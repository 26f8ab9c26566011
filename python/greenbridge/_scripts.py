"""Imports the program's own scripts for NEURON, so that both imports of a cell run one code."""

from __future__ import annotations

import importlib
import importlib.abc
import importlib.util
import sys
from collections.abc import Sequence
from functools import cache
from importlib.machinery import ModuleSpec
from typing import Any

from . import _client

PACKAGE = "_greenbridge_neuron"  # An exported model has one without the underscore.


class _Importer(importlib.abc.MetaPathFinder, importlib.abc.SourceLoader):  # type: ignore[misc]
    """Finds the modules of the package greenbridge_neuron among sources in memory."""

    def __init__(self, sources: dict[str, str]) -> None:
        self._sources = sources

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if (
            fullname.partition(".")[0] != PACKAGE
            or self.get_filename(fullname) not in self._sources
        ):
            return None
        return importlib.util.spec_from_loader(fullname, self)

    def get_filename(self, fullname: str) -> str:
        return f"greenbridge_neuron/{fullname.partition('.')[2] or '__init__'}.py"

    def get_data(self, path: str) -> bytes:
        return self._sources[path].encode()


@cache
def _install() -> None:
    sys.meta_path.append(_Importer(_client.call("scripts", {})))


def load(module: str) -> Any:
    """Return a module of scripts/greenbridge_neuron."""
    _install()
    return importlib.import_module(f"{PACKAGE}.{module}")
