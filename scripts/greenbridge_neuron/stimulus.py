"""What drives a cell, as numbers: shaped currents, clamps' levels and the sizes of events."""

from __future__ import annotations

import math
import sys
from array import array
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, chain, islice
from operator import add, mul, sub
from pathlib import Path
from typing import NamedTuple, Union

from .model import Events, Json

MS_PER_S = 1000
ON_GRID = 1e-6  # of a step; a change of level this near to a step's end is at it
POINTS_PER_CYCLE = 8192  # straight lines between these are within 8e-8 of a sine's amplitude


class Stretch(NamedTuple):
    """A smooth part of a current: straight lines between points, from `start` to the next part."""

    start: float  # ms
    times: Sequence[float]  # ms from the start
    currents: Sequence[float]  # nA


def silence(start: float) -> Stretch:
    return Stretch(start, (0.0, 1.0), (0.0, 0.0))


class Lines:
    """Straight lines between corners, and zero outside them. Two at one time make a jump."""

    def __init__(self, times: Sequence[float], currents: Sequence[float]) -> None:
        self.times, self.currents = times, currents

    @classmethod
    def read(cls, path: Path) -> Lines:
        """Read pairs of ms and nA, as little-endian float64."""
        numbers = array("d", path.read_bytes())
        if sys.byteorder == "big":
            numbers.byteswap()
        return cls(numbers[0::2], numbers[1::2])

    def count(self) -> int:
        """Return about how many stretches there are."""
        return len(self.times)

    def between_zeros(self) -> tuple[Sequence[float], Sequence[float]]:
        """Return times and currents for Vector.play, which would continue the last line."""
        first, last = self.times[0], self.times[-1]
        times = array("d", chain([first - 1, first], self.times, [last, 2 * last + 1]))
        return times, array("d", chain([0, 0], self.currents, [0, 0]))

    def stretches(self) -> Iterator[Stretch]:
        times, currents = self.times, self.currents
        for k in range(1, len(times)):
            if times[k] > times[k - 1]:
                yield Stretch(times[k - 1], (0.0, times[k] - times[k - 1]), currents[k - 1 : k + 1])
        if times:
            yield silence(times[-1])

    @cached_property
    def _twice_charges(self) -> Sequence[float]:
        """Twice the integral up to each corner, by the trapezoid rule."""
        widths = map(sub, islice(self.times, 1, None), self.times)
        heights = map(add, islice(self.currents, 1, None), self.currents)
        return array("d", accumulate(map(mul, widths, heights), initial=0.0))

    def charge(self, t: float) -> float:
        """Return the integral up to t, in pC."""
        times, currents = self.times, self.currents
        k = bisect_right(times, t) - 1
        if k < 0:
            return 0.0
        if k == len(times) - 1:
            return self._twice_charges[k] / 2
        since = t - times[k]
        rise = (currents[k + 1] - currents[k]) * since / (times[k + 1] - times[k])
        return self._twice_charges[k] / 2 + since * (currents[k] + rise / 2)


class Sine:
    """amplitude sin(omega (t - start)) from start to end, and zero outside."""

    def __init__(self, sine: Json, start: float, end: float) -> None:
        self.amplitude, self.start, self.end = sine["amplitude_na"], start, max(start, end)
        self.period = MS_PER_S / sine["frequency_hz"]
        self.omega = 2 * math.pi / self.period

    def count(self) -> int:
        return int(math.ceil((self.end - self.start) / self.period))

    def stretches(self) -> Iterator[Stretch]:
        """Yield each cycle. Its points reach further, since CVode steps past its end."""
        spacing = self.period / POINTS_PER_CYCLE
        times = [k * spacing for k in range(POINTS_PER_CYCLE * 9 // 8)]
        currents = [self.amplitude * math.sin(self.omega * t) for t in times]
        for cycle in range(self.count()):
            yield Stretch(min(self.start + cycle * self.period, self.end), times, currents)
        yield silence(self.end)

    def charge(self, t: float) -> float:
        since = min(max(t, self.start), self.end) - self.start
        return float(self.amplitude * (1 - math.cos(self.omega * since)) / self.omega)

    def lines(self, spacing: float) -> Lines:
        """Return the sine at every multiple of `spacing` after its start, and at its end."""
        count = math.ceil(round((self.end - self.start) / spacing, 6))
        times = array("d", (self.start + k * spacing for k in range(count)))
        times.append(self.end)
        phases = (self.omega * (t - self.start) for t in times)
        return Lines(times, array("d", (self.amplitude * math.sin(phase) for phase in phases)))


Shape = Union[Lines, Sine]


def shapes(model: Json) -> list[tuple[Json, Shape]]:
    """Return each current that has more than a step, with what is added to that step."""
    found: list[tuple[Json, Shape]] = []
    for current in model["currents"]:
        if "sine" in current:
            start = current["start_ms"]
            end = min(start + current["duration_ms"], model["run"]["duration_ms"])
            found.append((current, Sine(current["sine"], start, end)))
        elif "corners" in current:
            found.append((current, Lines.read(model["folder"] / current["corners"])))
    return found


class Level(NamedTuple):
    start: float  # ms
    end: float
    voltage: float  # mV


def levels(clamp: Json, dt: float) -> list[Level]:
    """Return a clamp's levels, without those that take no time."""
    found, start, total = [], 0.0, 0.0
    for level in clamp["levels"]:
        total += level["duration_ms"]
        step = round(total / dt)
        end = step * dt if abs(total / dt - step) <= ON_GRID else total
        if end > start:
            found.append(Level(start, end, level["voltage_mv"]))
            start = end
    return found


def releases(model: Json, events: Events) -> Iterator[tuple[float, int, float]]:
    """Yield each event's time, its synapse, and the share of the weight that it has.

    That share is 1, or u R by the rule of Tsodyks and Markram. Between events, u decays
    to 0 and the resources R recover to 1. An event first raises u by U (1 - u), and then
    spends the share u of R.
    """
    rules = [synapse.get("plasticity") for synapse in model["synapses"]]
    after_last: dict[int, tuple[float, float, float]] = {}  # the time, u and R
    for t, synapse in events():
        rule = rules[synapse]
        if rule is None:
            yield t, synapse, 1.0
            continue
        last, u, resources = after_last.get(synapse, (t, 0.0, 1.0))
        u *= _remaining(t - last, rule["facilitation_ms"])
        resources = 1 - (1 - resources) * _remaining(t - last, rule["depression_ms"])
        u += rule["u"] * (1 - u)
        yield t, synapse, u * resources
        after_last[synapse] = t, u, resources * (1 - u)


def _remaining(elapsed: float, tau: float) -> float:
    return math.exp(-elapsed / tau) if tau else 0.0
