"""Puts the user's own mechanisms into NEURON's sections, with their parameters and ions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from neuron import h

from .model import Hoc, Json, gradient_at, value_at

# The bits of what ion_style returns.
CONCENTRATION_STYLE, RESETS, REVERSAL_STYLE, AT_START, ALWAYS = 0o3, 0o4, 0o30, 0o40, 0o100
NERNST = {"never": 0, "start": AT_START, "always": AT_START | ALWAYS}

ASSIGNED, STATE = 2, 3  # MechanismStandard's kinds


class Span(NamedTuple):
    """A section in NEURON, which stands for a stretch of a model's section."""

    number: int  # of the model's section
    section: Hoc
    start: float = 0.0
    end: float = 1.0

    def segments(self) -> Iterator[tuple[Hoc, float]]:
        """Yield each segment, with the position of its middle on the model's section."""
        for segment in self.section:
            yield segment, self.start + segment.x * (self.end - self.start)


class Variable(NamedTuple):
    """One of NEURON's numbers, by its name in its file, such as "m" or "c[2]"."""

    owner: Hoc  # a segment, a point process, or h
    name: str
    suffix: str = ""

    def _parts(self) -> tuple[str, int | None]:
        name, bracket, index = self.name.partition("[")
        full = f"{name}_{self.suffix}" if self.suffix else name
        return full, int(index[:-1]) if bracket else None

    def exists(self) -> bool:
        return hasattr(self.owner, self._parts()[0])

    def read(self) -> float:
        name, index = self._parts()
        value = getattr(self.owner, name)
        return float(value if index is None else value[index])

    def first_value(self) -> float:
        """Return its value before any run, in a cell that has just been built.

        An ASSIGNED variable is then 0, but NEURON 8 leaves it as a deleted cell had it.
        """
        name, index = self._parts()
        full = name if index is None else f"{name}[{index}]"
        is_assigned = full in names_in(self.suffix or kind_of(self.owner), ASSIGNED)
        return 0.0 if is_assigned else self.read()

    def write(self, value: float) -> None:
        name, index = self._parts()
        if index is None:
            setattr(self.owner, name, value)
        else:
            getattr(self.owner, name)[index] = value

    def pointer(self) -> Hoc:
        name, index = self._parts()
        pointer = getattr(self.owner, f"_ref_{name}")
        return pointer if index is None else pointer[index]


def kind_of(process: Hoc) -> str:
    """Return the name of a point process's mechanism."""
    return str(process.hname().partition("[")[0])


@cache
def ion_of(mechanism: str) -> str:
    """Return "ca" for "ca_ion", and nothing for a mechanism that is no ion."""
    ion = mechanism.removesuffix("_ion")
    return ion if hasattr(h, f"{ion}i0_{ion}_ion") and ion != mechanism else ""


@cache
def names_in(mechanism: str, kind: int) -> list[str]:
    """Return a mechanism's variables of one of MechanismStandard's kinds, with their suffix."""
    standard, name = h.MechanismStandard(mechanism, kind), h.ref("")
    names = []
    for i in range(int(standard.count())):
        size = int(standard.name(name, i))
        names += [f"{name[0]}[{k}]" for k in range(size)] if size > 1 else [name[0]]
    return names


class Files:
    """What a model's mechanism files put into each section."""

    def __init__(self, model: Json) -> None:
        self._mods = {mod["name"]: mod for mod in model["mods"]}
        self._channels: dict[int, list[Json]] = defaultdict(list)
        self._ions: dict[int, dict[str, Json]] = defaultdict(dict)
        for channel in model["mod_channels"]:
            for i in channel["sections"]:
                self._channels[i].append(channel)
        for ion in model["ions"]:  # A later entry overrides what an earlier one gives.
            for i in ion.get("sections", range(len(model["sections"]))):
                self._ions[i].setdefault(ion["name"], {}).update(ion)
        for mod in model["mods"]:
            for name, value in mod.get("globals", {}).items():
                Variable(h, name, mod["name"]).write(value)

    def insert(self, span: Span, soma: Hoc) -> None:
        """Give a span the channels of its section."""
        for channel in self._channels[span.number]:
            mod = channel["mod"]
            span.section.insert(mod)
            for segment, x in span.segments():
                for name, stretches in channel.get("set", {}).items():
                    Variable(segment, name, mod).write(value_at(stretches, x))
                if "gradient" in channel:
                    graded = Variable(segment, channel["graded"], mod)
                    factor = gradient_at(channel["gradient"], h.distance(soma, segment))
                    graded.write(factor * graded.read())

    def leftovers(self, spans: list[Span], processes: list[Hoc]) -> list[Variable]:
        """Return the variables that a second finitialize would take from the first."""
        names = {name: mod.get("leftovers", []) for name, mod in self._mods.items()}
        of_channels = [
            Variable(segment, name, channel["mod"])
            for span in spans
            for channel in self._channels[span.number]
            for name in names[channel["mod"]]
            for segment in span.section
        ]
        return of_channels + [
            Variable(process, name) for process in processes for name in names[kind_of(process)]
        ]

    def needs_membrane(self, process: Json) -> bool:
        return bool(self._mods[process["mod"]].get("on_membrane"))

    def set_ions(self, span: Span) -> list[tuple[Variable, float]]:
        """Set a span's ions, after all its mechanisms are in. Return what a run may change.

        Before INITIAL, NEURON resets written concentrations to one value for the whole cell.
        Where the model gives its own, that is switched off, and the caller resets them.
        """
        start = []
        for name, ion in self._ions[span.number].items():
            if not span.section.has_membrane(f"{name}_ion"):
                continue
            names = {"reversal_mv": f"e{name}", "inside_mm": f"{name}i", "outside_mm": f"{name}o"}
            for segment, x in span.segments():
                for key, variable in names.items():
                    if key in ion:
                        setattr(segment, variable, value_at(ion[key], x))
                    start.append((Variable(segment, variable), getattr(segment, variable)))
            style = old = int(h.ion_style(f"{name}_ion", sec=span.section))
            if "inside_mm" in ion or "outside_mm" in ion:
                style &= ~RESETS
            if "nernst" in ion:
                style = style & ~NERNST["always"] | NERNST[ion["nernst"]]
            if style != old:
                _set_style(span.section, name, style)
        return start


def _set_style(section: Hoc, ion: str, style: int) -> None:
    kinds = style & CONCENTRATION_STYLE, (style & REVERSAL_STYLE) >> 3
    switches = (int(bool(style & bit)) for bit in (AT_START, ALWAYS, RESETS))
    h.ion_style(f"{ion}_ion", *kinds, *switches, sec=section)


def point_process(process: Json, segment: Hoc) -> Hoc:
    made = getattr(h, process["mod"])(segment)
    for name, value in process.get("set", {}).items():
        Variable(made, name).write(value)
    return made


def receives(mod: str) -> bool:
    """Tell whether a point process has a NET_RECEIVE block, without which a NetCon crashes."""
    kinds = h.MechanismType(1)
    kinds.select(mod)
    return bool(kinds.is_netcon_target(kinds.selected()))


class Connection:
    """A synapse's own NetCon, in which its NET_RECEIVE may keep state."""

    def __init__(self, synapse: Json, process: Hoc) -> None:
        self._weight, self._is_plastic = synapse["weight_us"], "plasticity" in synapse
        self._process = process
        if receives(synapse["process"]["mod"]):  # Any other gets no events.
            self._netcon = h.NetCon(None, process)
            self._netcon.weight[0] = self._weight

    def send(self, t: float, share: float) -> None:
        """Queue an event. NEURON reads the weight when it delivers that."""
        if self._is_plastic:
            weights, weight = self._netcon.weight, share * self._weight
            h.CVode().event(t, lambda: weights.__setitem__(0, weight), self._process, 0)
        self._netcon.event(t)
