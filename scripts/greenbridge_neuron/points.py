"""NEURON's IntFire1, as a network's point cell and as a relay for given spikes."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from neuron import h

from .model import Hoc, Json
from .trace import Recorder


class Point:
    """A point cell of a network."""

    def __init__(self, cell: Json) -> None:
        self.process = h.IntFire1()
        self.process.tau = cell["intfire1"]["tau_ms"]
        self.process.refrac = cell["intfire1"]["refractory_ms"]

    def netcon(self, target: Hoc) -> Hoc:
        """Return a connection that carries this cell's spikes."""
        return h.NetCon(self.process, target)

    def target(self, _synapse: int) -> Hoc:
        return self.process

    def read(self) -> float:
        """Return its state. That is 0 while it is refractory, which NEURON marks by m = 2."""
        return 0.0 if self.process.m > 1 else float(self.process.M())


class Relay(Point):
    """A cell that fires at every event. Unlike VecStim, it needs no compiler."""

    FIRING_WEIGHT = 2

    def __init__(self, train: Sequence[float] = ()) -> None:
        super().__init__({"intfire1": {"tau_ms": 1, "refractory_ms": 0}})
        self._train = train
        self._trigger = h.NetCon(None, self.process)
        self._trigger.weight[0] = self.FIRING_WEIGHT

    def queue(self) -> None:
        """Have it fire its train. Call this after finitialize."""
        apart = 1e-11  # ms; it would ignore a second event at the very time of the first
        last = -math.inf
        for t in self._train:
            last = max(t, last + apart)
            self._trigger.event(last)


def sample_times(network: Json) -> Iterator[float]:
    """Yield the times of the samples after the first, each just before any event there."""
    for n in range(1, network["samples"]):
        yield n * network["sample_ms"] - network["just_before_ms"]


class Feeder:
    """Gives a point cell its events one by one, each as a time and a weight.

    NEURON takes the events of one time in the order in which they were queued. So the next is
    queued only once the last has arrived, and has had its chance to queue a refractory time's end.
    """

    def __init__(self, cell: Point, events: Iterable[tuple[float, float]]) -> None:
        self._events = deque(events)
        self._synapse = h.NetCon(None, cell.process)

    def queue_next(self) -> None:
        if self._events:
            t, self._synapse.weight[0] = self._events.popleft()
            self._synapse.event(t)
            h.CVode().event(t, self.queue_next)


def replay(network: Json, path: Path) -> Json:
    """Give one point cell its sources' trains. Write its state to `path`, and return its spikes.

    The events of one time come in the order of their sources.
    """
    (described,) = network["cells"]
    cell, spikes = Point(described), h.Vector()
    detector = cell.netcon(None)
    detector.record(spikes)
    events = sorted(
        (t + connection["delay_ms"], connection["source"], i, connection["weight"])
        for i, connection in enumerate(described["connections"])
        for t in network["trains_ms"][connection["source"] - 1]
    )
    feeder = Feeder(cell, ((t, weight) for t, _, _, weight in events))
    solver = h.CVode()
    solver.active(1)
    h.finitialize()
    feeder.queue_next()
    recorder = Recorder({"probes": []}, path)
    recorder.add_row([cell.read()])
    for t in sample_times(network):
        solver.solve(t)
        recorder.add_row([cell.read()])
    recorder.flush()
    return {"settings": {"method": "events"}, "spikes_ms": [list(spikes)]}
