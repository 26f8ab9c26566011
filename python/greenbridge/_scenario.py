"""A scenario to edit in Python. It holds the format's own keys, and the child judges them."""

from __future__ import annotations

import os
import pprint
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _client, _display
from ._errors import InputError
from ._frames import Json
from ._values import Attachment, PathLike, Settings, plain

Keys = Mapping[str, Any]
Site = Union[str, Keys]
Sites = Union[Site, Sequence[Site]]


class Scenario:
    """A cell with its input and its probes, in the scenario format.

    `Scenario("cell.yaml")` loads a file or a built-in scenario, and `Scenario(keys)` copies a
    dict or another Scenario. Keyword arguments are top-level keys, and replace those.

    Quantities are text with a unit, such as "2 nS". Key paths read and write values, as in
    `scenario["synapses.0.weight"] = "2 nS"`. Values are checked by `validate`, and on each use.
    """

    __module__ = "greenbridge"

    def __init__(self, source: ScenarioLike | None = None, /, **keys: Any) -> None:
        self._values: Json = {"version": 1}
        self._folder = _client.working_folder()  # that its paths are relative to
        self._file = ""
        self._saved: Json | None = None  # the values that its file has
        if isinstance(source, Scenario):
            vars(self).update(vars(source), _values=source.to_dict())
        elif isinstance(source, Mapping):
            self._values.update(plain(source))
        elif source is not None:
            self._load(_name_of(source))
        self._values.update(plain(keys))

    @classmethod
    def load(cls, name_or_path: PathLike) -> Scenario:
        """Read and check a file, or a built-in scenario."""
        return cls(name_or_path)

    def _load(self, name: str) -> None:
        path = _client.call("validate", {"name": name})["path"]
        self._values = _client.call("edit", {"name": name})["values"]
        if path:
            self._file = str(Path(path).absolute())
            self._folder = str(Path(self._file).parent)
            self._saved = self.to_dict()

    def validate(self) -> None:
        """Raise an InputError at the first fault, and give the notes as warnings."""
        _client.call("validate", arguments(self))

    def save(self, path: PathLike) -> Path:
        """Check the scenario and write it as YAML, or as JSON if the name ends in .json.

        Tables and cells that are only in memory are written beside it, as NAME.synapses.csv or
        NAME.cell.json. Other files stay where they are. A loaded file's comments are not kept.
        """
        _client.call("save", {**arguments(self), "path": os.fspath(path)})
        self._file = str(Path(path).absolute())
        self._saved = self.to_dict()
        return Path(path)

    def copy(self) -> Scenario:
        """Return a scenario that can be edited apart from this one."""
        return Scenario(self)

    __copy__ = copy

    def to_dict(self) -> dict[str, Any]:
        """Return a copy of the values. Its paths are as written."""
        values: Json = plain(self._values)
        return values

    def update(self, values: Keys) -> None:
        """Set the values of some key paths: all of them, or none if a path is wrong."""
        request = arguments(self, values)
        edited = _client.call("edit", request)["values"]
        attached = {a.name: a for a in _attachments_in([request["values"], request["attached"]])}
        self._values = _with_attachments(edited, attached) if attached else edited

    def __setitem__(self, path: str, value: object) -> None:
        self.update({path: value})

    def __getitem__(self, path: str) -> Any:
        """Return a value as it is written. A default that is left out is a KeyError."""
        holder, step = self._find(path)
        return holder[step]

    def __delitem__(self, path: str) -> None:
        holder, step = self._find(path)
        del holder[step]

    def __contains__(self, path: str) -> bool:
        try:
            self._find(path)
        except KeyError:
            return False
        return True

    __iter__ = None  # Python would otherwise try the keys 0, 1, and so on.

    def _find(self, path: str) -> tuple[Any, Any]:
        """Return the list or mapping that holds a value, and its index or key there."""
        if path in (self._values.get("parameters") or {}):
            return self._values["parameters"], path
        holder: Any = [self._values]
        step: Any = 0
        for word in path.split("."):
            value = holder[step]
            name, _, index = word.removesuffix("]").partition("[")
            for part in [word] if _step_into(value, word) is not None else [name, index]:
                holder = holder[step]
                if (step := _step_into(holder, part)) is None:
                    raise KeyError(path)
        return holder, step

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self.to_dict() == other.to_dict()

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        text = pprint.pformat(_display.shortened(self._values), sort_dicts=False, width=91)
        return "Scenario(" + text.replace("\n", "\n" + " " * len("Scenario(")) + ")"

    def _repr_html_(self) -> str:
        return _display.html_of_keys("Scenario", self._values)

    def add_synapse(
        self,
        at: Sites | None = None,
        *,
        type: Literal["exp", "alpha", "exp2", "nmda"] | None = None,
        tau: str | None = None,
        rise: str | None = None,
        decay: str | None = None,
        weight: str | None = None,
        reversal: str | None = None,
        spikes: ArrayLike | Keys | None = None,
        name: str | None = None,
        count: int | None = None,
        table: object = None,
        plasticity: Keys | None = None,
        magnesium: str | None = None,
        block: Keys | None = None,
        mod: str | None = None,
        set: Mapping[str, float] | None = None,
    ) -> None:
        """Add an entry to `synapses`: a synapse at each site, or for each row of a table.

        `spikes` is times in ms, or keys such as {"poisson": "10 Hz"}. `table` is a file, a
        DataFrame or a dict of columns.
        """
        if isinstance(spikes, (list, tuple, range)) and np.asarray(spikes).dtype.kind in "iuf":
            spikes = spikes if any(hasattr(t, "rescale") for t in spikes) else np.asarray(spikes)
        self._add("synapses", locals())

    def add_current(
        self,
        at: Sites = "soma",
        *,
        amplitude: str | None = None,
        ramp: Keys | None = None,
        sine: Keys | None = None,
        noise: Keys | None = None,
        waveform: object = None,
        start: str | None = None,
        duration: str | None = None,
        name: str | None = None,
    ) -> None:
        """Add an entry to `currents`: a step of some amplitude, or one of the other shapes.

        `waveform` is a file, or a pair of arrays: times in ms and currents in nA.
        """
        self._add("currents", locals())

    def add_clamp(
        self,
        at: Site = "soma",
        *,
        resistance: str,
        levels: str | Sequence[Keys],
        name: str | None = None,
    ) -> None:
        """Add a voltage clamp. `levels` is one voltage, or dicts of voltage and duration."""
        self._add("clamps", locals())

    def add_probe(
        self,
        at: Site | None = None,
        *,
        name: str | None = None,
        variable: str | None = None,
        clamp: str | int | None = None,
        threshold: str | None = None,
        tolerance: Keys | None = None,
    ) -> None:
        """Record a voltage, a variable or a clamp's current. With no probes, the soma's is."""
        self._add("probes", locals())

    def add_channel(
        self,
        at: Sites | None = None,
        *,
        region: str | Sequence[str] | None = None,
        type: Literal["hh", "custom"] | None = None,
        mod: str | None = None,
        set: Mapping[str, float] | None = None,
        scale: Mapping[str, float] | None = None,
        gradient: Keys | None = None,
        linearize: bool | None = None,
        name: str | None = None,
        **more: Any,
    ) -> None:
        """Add an entry to `channels`. It takes the format's other keys too, such as `gates`."""
        self._add("channels", {**locals(), "more": None, **more})

    def _add(self, key: str, given: Keys) -> None:
        """Append to a list the arguments of a method that are not None."""
        entries = self._values.get(key) or []
        entries = entries if isinstance(entries, list) else [entries]
        entry = {name: value for name, value in given.items() if name != "self"}
        entry = {name: value for name, value in entry.items() if value is not None}
        self._values[key] = [*entries, plain(entry, (key, str(len(entries))))]


ScenarioLike = Union[PathLike, Keys, Scenario]
"""A path, a built-in scenario's name, a dict in the scenario format, or a Scenario."""


def arguments(
    scenario: ScenarioLike, set: Keys | None = None, settings: Settings | None = None
) -> Json:
    """Return the part of a request that gives a scenario, and values to replace in it."""
    settings = settings or Settings()
    request: Json = {"set": settings.of(set), "attached": settings.attachments}
    if isinstance(scenario, Mapping):
        return {**request, "values": {"version": 1, **plain(scenario)}}
    if isinstance(scenario, Scenario):
        values = scenario.to_dict()
        return {**request, "values": values, "name": scenario._file, "folder": scenario._folder}
    return {**request, "name": _name_of(scenario)}


def saved_form(scenario: ScenarioLike) -> ScenarioLike:
    """Return the file of a Scenario that has one, which must be up to date."""
    if not isinstance(scenario, Scenario) or not scenario._file:
        return scenario
    if scenario.to_dict() != scenario._saved:
        raise InputError(
            f"the scenario differs from {scenario._file}, whose recording this would replace; "
            "save it first",
            file=scenario._file,
        )
    return scenario._file


def _name_of(source: object) -> str:
    if isinstance(source, str) and source:
        return source
    if isinstance(source, os.PathLike):
        path = os.fsdecode(source)
        is_bare = not any(mark in path for mark in "./\\")
        return f"./{path}" if is_bare else path  # A Path never means a built-in scenario.
    raise InputError(
        f"a scenario is a path, a built-in's name, a dict or a gb.Scenario, not {source!r:.60}"
    )


def _step_into(holder: object, word: str) -> str | int | None:
    if isinstance(holder, dict):
        return word if word in holder else None
    if not isinstance(holder, list):
        return None
    if word.isdecimal():
        return int(word) if int(word) < len(holder) else None
    names = [item.get("name") if isinstance(item, dict) else item for item in holder]
    return names.index(word) if word in names else None


def _attachments_in(value: object) -> list[Attachment]:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return [attachment for item in value for attachment in _attachments_in(item)]
    return [value] if isinstance(value, Attachment) else []


def _with_attachments(value: Any, by_name: Mapping[str, Attachment]) -> Any:
    if isinstance(value, dict):
        return {key: _with_attachments(item, by_name) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_attachments(item, by_name) for item in value]
    return by_name.get(value, value)


def builtins() -> dict[str, str]:
    """Return the descriptions of the built-in scenarios, by name."""
    return dict(_client.call("builtins", {})["builtins"])
