"""A converged run's synapses, electrodes and clamps, and the jumps that input causes in them."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from neuron import h

from .cell import Cell
from .mod_files import Connection
from .model import Events, Hoc, Json, kinetics_of, site_of
from .probes import Probe, Source, probes_of
from .stimulus import Shape, levels, releases

FOREVER = 1e15  # ms
INSTANT = 1e-10  # ms


class Jump(NamedTuple):
    """A step in one of NEURON's variables, which then decays with time constant `tau`."""

    owner: Hoc
    variable: str
    size: float
    tau: float

    def apply(self, share: float) -> None:
        setattr(self.owner, self.variable, getattr(self.owner, self.variable) + share * self.size)


class Command(NamedTuple):
    """From `time` on, an SEClamp holds a voltage, or with None is off."""

    time: float
    clamp: Hoc
    voltage: float | None

    def apply(self) -> None:
        self.clamp.dur1 = 0 if self.voltage is None else FOREVER
        self.clamp.amp1 = self.voltage or 0


class Delivery(NamedTuple):
    """At `time`, an event reaches a synapse from a mechanism file."""

    time: float
    connection: Connection
    share: float

    def apply(self) -> None:
        self.connection.send(h.t, self.share)


class Drive:
    """A cell with its inputs and probes. The inputs are off until an integrator applies them."""

    def __init__(self, cell: Cell, events: Events, shaped: list[tuple[Json, Shape]]) -> None:
        self.cell, self.model, self._events = cell, cell.model, events
        self.processes = cell.add_synapses()
        self._jumps: list[list[Jump]] = []
        self._connections: dict[int, Connection] = {}
        for i, (synapse, process) in enumerate(zip(self.model["synapses"], self.processes)):
            if "process" in synapse:
                self._connections[i] = Connection(synapse, process)
                self._jumps.append([])
                continue
            kinetics = kinetics_of(synapse)
            size = synapse["weight_us"] / kinetics.peak()
            self._jumps.append(
                [Jump(process, name, size, tau) for name, tau, _ in kinetics.states()]
            )
        self._edges = []
        for current in self.model["currents"]:
            clamp = steady_clamp(cell.segment(site_of(current)))
            for delay, sign in ((0, 1), (current["duration_ms"], -1)):
                self._edges.append((current["start_ms"] + delay, len(self._jumps), 1.0))
                self._jumps.append([Jump(clamp, "amp", sign * current["amplitude_na"], math.inf)])
        self.shaped = [(steady_clamp(cell.segment(site_of(c))), shape) for c, shape in shaped]
        self._commands: list[Command] = []  # in order of time
        self._clamps = [self._add_clamp(clamp) for clamp in self.model["clamps"]]
        self._commands.sort(key=lambda command: command.time)
        self.probes = probes_of(cell, self.processes, self._clamp_probe)

    def start(self) -> list[float]:
        """Find where the cell starts, and return the first sample.

        A file may compute a variable only in its steps, as a pool often does with cai. So
        such variables are read an instant later. The caller must initialize the cell again.
        """
        self.cell.start()
        usual, h.dt, h.secondorder = h.dt, INSTANT, 0
        self.cell.initialize()
        row = [probe.read() for probe in self.probes]
        with suppress(RuntimeError):  # A rate may be 0/0 just at the initial voltage.
            for _ in range(2 if self.model["mods"] else 0):  # The currents lag by one step.
                h.fadvance()
            for i, probe in enumerate(self.probes):
                if probe.sources[0].role in {"density", "process"} and math.isfinite(probe.read()):
                    row[i] = probe.read()
        h.dt = usual
        return row

    def jumps(self) -> Iterator[tuple[float, list[Jump], float]]:
        """Yield times in order, each with jumps and their share; then one that never comes."""
        for t, i, share in heapq.merge(releases(self.model, self._events), sorted(self._edges)):
            yield t, self._jumps[i], share
        yield math.inf, [], 0.0

    def commands(self) -> Iterator[Command | Delivery]:
        """Yield in order of time what an integrator must stop for."""
        events = releases(self.model, self._events) if self._connections else ()
        deliveries = (
            Delivery(t, self._connections[i], share)
            for t, i, share in events
            if i in self._connections
        )
        changes: Iterator[Command | Delivery] = iter(self._commands)
        yield from heapq.merge(changes, deliveries, key=lambda change: change.time)

    def _add_clamp(self, description: Json) -> Hoc:
        clamp = h.SEClamp(self.cell.segment(site_of(description)))
        clamp.rs, clamp.dur1 = description["resistance_mohm"], 0
        held = levels(description, self.model["run"]["dt_ms"])
        self._commands += [Command(level.start, clamp, level.voltage) for level in held]
        self._commands += [Command(level.end, clamp, None) for level in held[-1:]]
        return clamp

    def _clamp_probe(self, index: int) -> Probe:
        clamp, description = self._clamps[index], self.model["clamps"][index]
        resistance: float = description["resistance_mohm"]

        def current(values: Sequence[float]) -> float:
            v, command, is_on = values
            return (command - v) / resistance if is_on else 0.0

        voltage = Source(self.cell.segment(site_of(description)), "v", "voltage")
        settings = [Source(clamp, name, "clamp") for name in ("amp1", "dur1")]
        return Probe([voltage, *settings], current)


def step_clamp(segment: Hoc, current: Json) -> Hoc:
    clamp = h.IClamp(segment)
    clamp.delay, clamp.dur = current["start_ms"], current["duration_ms"]
    clamp.amp = current["amplitude_na"]
    return clamp


def steady_clamp(segment: Hoc) -> Hoc:
    clamp = h.IClamp(segment)
    clamp.delay, clamp.dur, clamp.amp = -1, FOREVER, 0
    return clamp
