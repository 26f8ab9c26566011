"""SONATA's JSON files: the config with its manifest, and the files of parameters."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from .. import _client
from .._errors import InputError

VARIABLE = re.compile(r"\$\{(\w+)\}|\$(\w+)")
NESTED_CONFIGS = ("network", "simulation")


def refusal(file: Path, key: str, cause: str, line: int | None = None) -> InputError:
    """Return the error for a key, column or dataset of a file."""
    where = f"{file}:{line}" if line else str(file)
    return InputError(": ".join(filter(None, [where, key, cause])), str(file), line, key or None)


def read_text(path: Path) -> str:
    """Return a file's text, in the encodings that Windows and spreadsheets use too."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise refusal(path, "", f"cannot be read ({error.strerror})") from None
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


class Entry:
    """A value in a JSON file. It knows its file and key, for messages."""

    def __init__(
        self, value: Any, file: Path, key: str = "", variables: dict[str, Any] | None = None
    ) -> None:
        self._value = value
        self._variables = variables  # None in a file that has no manifest
        self.file = file
        self.key = key

    @classmethod
    def read(cls, path: Path) -> Entry:
        try:
            return cls(json.loads(read_text(path)), path)
        except json.JSONDecodeError as error:
            raise refusal(path, "", f"not valid JSON: {error.msg}", error.lineno) from None
        except RecursionError:
            raise refusal(path, "", "is nested too deeply") from None

    def refuse(self, cause: str) -> InputError:
        return refusal(self.file, self.key, cause)

    def warn(self, message: str) -> None:
        _client.warn(str(self.refuse(message)))

    @property
    def value(self) -> Any:
        """The value, with the manifest's variables replaced if it is text."""
        return self._expand(self._value, ())

    def _expand(self, value: Any, within: tuple[str, ...]) -> Any:
        variables = self._variables
        if not isinstance(value, str) or variables is None:
            return value

        def value_of(match: re.Match[str]) -> Any:
            name = match[1] or match[2]
            if name not in variables:
                raise self.refuse(f"the manifest has no variable ${name}")
            if name in within:
                raise self.refuse(f"the manifest defines ${name} by itself")
            is_folder = isinstance(variables[name], Path)
            return (
                str(variables[name])
                if is_folder
                else self._expand(variables[name], (*within, name))
            )

        if whole := VARIABLE.fullmatch(value):
            return value_of(whole)  # It may be a number.
        return VARIABLE.sub(lambda match: str(value_of(match)), value)

    @property
    def is_given(self) -> bool:
        return self._value is not None

    @property
    def is_enabled(self) -> bool:
        enabled = self["enabled"]
        if enabled.value not in (None, True, False):
            raise enabled.refuse(f"expected true or false, not {enabled.value!r:.60}")
        return not enabled.is_given or bool(enabled.value)

    def _child(self, value: Any, step: str | int) -> Entry:
        key = f"{self.key}.{step}" if self.key else str(step)
        return Entry(value, self.file, key, self._variables)

    def _of_type(self, kind: Any, expected: str) -> Any:
        value = self.value
        if value is None:
            raise self.refuse(f"is missing; expected {expected}")
        if not isinstance(value, kind) or isinstance(value, bool):
            raise self.refuse(f"expected {expected}, not {value!r:.60}")
        return value

    def __getitem__(self, key: str) -> Entry:
        """Return the value of a key, which need not be given."""
        keys = self._of_type(dict, "an object") if self.is_given else {}
        return self._child(keys.get(key), key)

    def items(self) -> dict[str, Entry]:
        keys = self._of_type(dict, "an object") if self.is_given else {}
        return {key: self._child(value, key) for key, value in keys.items()}

    def listed(self) -> list[Entry]:
        """Return the items of a list. A lone value is a list of one."""
        if isinstance(self.value, list):
            return [self._child(item, i) for i, item in enumerate(self.value)]
        return [self] if self.is_given else []

    def text(self, default: str | None = None) -> str:
        if default is not None and not self.is_given:
            return default
        return str(self._of_type(str, "text"))

    def number(self, default: float | None = None, least: float = -math.inf) -> float:
        if default is not None and not self.is_given:
            return default
        value = self._of_type((int, float), "a number")
        if not abs(value) < 1e300:
            raise self.refuse(f"expected a finite number, not {value!r:.60}")
        if value < least:
            raise self.refuse(f"must be at least {least:g}, not {value:g}")
        return float(value)

    def positive(self, default: float | None = None) -> float:
        if (value := self.number(default)) <= 0:
            raise self.refuse(f"must be above 0, not {value:g}")
        return value

    def path(self) -> Path:
        """Return the file or folder that it names, beside its own file or in the working folder.

        BMTK looks only in the working folder, and its configs are written to be run from theirs.
        """
        name = self.text()
        beside, here = self.file.parent / name, Path(name).absolute()
        found = [path for path in (beside, here) if exists(path)]
        if not found:
            raise self.refuse(f"there is no file or folder {beside}")
        if found[0].is_file() and not found[0].samefile(found[-1]):
            self.warn(f"took {beside}, and not {here} in the working folder")
        return found[0]

    def warn_of_others(self, known: Collection[str]) -> None:
        """Name the keys that nothing reads."""
        for key, entry in self.items().items():
            if key not in known:
                entry.warn("is not supported, and has no effect")


def exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # as for too long a name
        return False


class Config(Entry):
    """The top-level keys of a config and of those that it names, each from its own file."""

    def __init__(self, path: Path) -> None:
        super().__init__({}, path)
        self._sections: dict[str, Entry] = {}
        self._include(path, ())

    def _include(self, path: Path, within: tuple[Path, ...]) -> None:
        raw = Entry.read(path)
        variables = {"configdir": path.absolute().parent, "workingdir": Path().absolute()}
        for name, entry in raw["manifest"].items().items():
            variables[name.strip("${}")] = entry.value
        sections = Entry(raw.value, path, "", variables).items()
        self._sections.update(sections)
        within = (*within, path.resolve())
        for nested in (sections[key] for key in NESTED_CONFIGS if key in sections):
            named = nested.path()
            if named.resolve() in within:
                raise nested.refuse("the configs name each other in a circle")
            self._include(named, within)

    def __getitem__(self, key: str) -> Entry:
        return self._sections.get(key) or Entry(None, self.file, key)

    def items(self) -> dict[str, Entry]:
        return dict(self._sections)
