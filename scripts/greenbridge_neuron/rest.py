"""Starts a cell: at one voltage, or at rest, where the voltage and all states are steady."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress

from neuron import h

from .mod_files import STATE, Variable, ion_of, kind_of, names_in
from .model import Hoc, Json, RefusalError, has_channels, membranes_of

SETTLED = 1e-10  # mV in one step
STEADY = 1e-9  # of a state's value, in one step
NEGLIGIBLE = 1e-15  # a change of a state
WATCHED_SECTIONS = 50
SHORTEST_STEP = 0.025  # ms
LONGEST_SETTLING_STEP = 1e6  # ms
MOST_SETTLING_STEPS = 20000
MOST_SHORT_STEPS = 400000
AFTER_INITIAL = 1  # FInitializeHandler's kind
NUDGE = 1e-8  # mV


class Start:
    """Where a cell's runs start: at the model's initial voltage, or else at rest.

    `before_initial` has the variables that a run changes and the next INITIAL may read.
    """

    def __init__(
        self,
        model: Json,
        sections: list[Hoc],
        processes: list[Hoc],
        before_initial: list[tuple[Variable, float]],
    ) -> None:
        self._model, self._sections, self._processes = model, sections, processes
        self._before_initial = before_initial
        self._voltages: list[tuple[Hoc, float]] = []  # at rest, as are the states
        self._states: list[tuple[Variable, float]] = []
        h.dt = model["run"]["dt_ms"]  # A file's table may depend on it.
        if "v_init_mv" not in model["run"]:
            self._find_rest()

    def initialize(self) -> None:
        """Call finitialize, so that a run begins at the start."""
        if "v_init_mv" not in self._model["run"]:
            initialize_together([self])
            return
        self._reset()
        if self._model["mods"]:
            finitialize(self._model["run"]["v_init_mv"], self._sections)
        else:
            h.finitialize(self._model["run"]["v_init_mv"])

    def _reset(self) -> None:
        for variable, value in self._before_initial:
            variable.write(value)

    def prepare(self) -> Hoc:
        """Set all for a finitialize without a voltage. Keep the result until that is over."""
        self._reset()
        if "v_init_mv" in self._model["run"]:
            for node in (node for section in self._sections for node in section.allseg()):
                node.v = self._model["run"]["v_init_mv"] + NUDGE
        for node, v in self._voltages:
            node.v = v
        # A file's INITIAL need not give a steady state. The handler acts while it exists.
        return h.FInitializeHandler(AFTER_INITIAL, self._restore_states)

    def _restore_states(self) -> None:
        for variable, value in self._states:
            variable.write(value)

    def _find_rest(self) -> None:
        """Initialise NEURON at the model's resting state."""
        reversals = [m["el_mv"] for s in self._model["sections"] for m in membranes_of(s)]
        nodes = [node for section in self._sections for node in section.allseg()]
        guess = reversals[0] + (NUDGE if self._model["mods"] else 0)
        self._voltages, self._states = [(node, guess) for node in nodes], []
        self.initialize()
        # What a file's INITIAL computes from the voltage may move the rest a second time.
        is_uneven = has_channels(self._model) or len(set(reversals)) > 1
        for _ in range(2 if self._model["mods"] else int(is_uneven)):
            self.settle()
            self._voltages = [(node, node.v) for node in nodes]
            self._states = [(state, state.read()) for state in self._states_in(nodes)]
            self.initialize()

    def _states_in(self, nodes: list[Hoc]) -> list[Variable]:
        """Return the states to keep. Those of our own channels follow from the voltage."""
        segments = (node for node in nodes if 0 < node.x < 1)
        return states_of(segments, self._processes) if self._model["mods"] else []

    def settle(self) -> None:
        segments = _watched(self._sections)
        states = self._states_in(segments)
        # A file that steps its own states, or has them stepped explicitly, may need short steps.
        with suppress(RuntimeError):
            if _settle(segments, states, LONGEST_SETTLING_STEP, MOST_SETTLING_STEPS):
                return
        if self._model["mods"]:
            self.initialize()
            if _settle(segments, states, SHORTEST_STEP, MOST_SHORT_STEPS):
                return
        raise RefusalError("the model does not come to rest in NEURON without input; give v_init")


def initialize_together(starts: list[Start]) -> None:
    """Call finitialize for several cells, each with its own start.

    A file's rate may be 0/0 at a round initial voltage, so the cells start next to it.
    """
    handlers = [start.prepare() for start in starts]
    h.finitialize()
    del handlers


def states_of(segments: Iterable[Hoc], processes: Iterable[Hoc] = ()) -> list[Variable]:
    """Return the STATE variables and the concentrations of some segments and point processes."""
    found = [
        Variable(segment, name)
        for segment in segments
        for mechanism in segment
        for name in state_names(mechanism.name())
    ]
    for process in processes:
        found += [Variable(process, name) for name in state_names(kind_of(process))]
    return found


def state_names(mechanism: str) -> list[str]:
    ion = ion_of(mechanism)
    return [f"{ion}i", f"{ion}o"] if ion else names_in(mechanism, STATE)


def finitialize(v: float, sections: list[Hoc]) -> None:
    """Start at a voltage, or next to it if a file's rate is 0/0 just there.

    Its table would have hidden that, and round voltages are common in both places.
    """
    h.finitialize(v)
    solver = h.CVode()
    if solver.active():
        states, rates = h.Vector(), h.Vector()
        solver.states(states)
        solver.f(h.t, states, rates.resize(states.size()))
        total = states.sum() + rates.sum()
    else:
        total = sum(state.read() for state in states_of(section(0.5) for section in sections))
    if not math.isfinite(total):
        h.finitialize(v + NUDGE)


def _watched(sections: list[Hoc]) -> list[Hoc]:
    """Return a few segments from all over a cell."""
    return [section(0.5) for section in sections[:: max(1, len(sections) // WATCHED_SECTIONS)]]


def _settle(segments: list[Hoc], states: list[Variable], longest: float, most_steps: int) -> bool:
    """Take ever longer backward Euler steps, and shorter ones where they overshoot.

    Return whether the segments' voltages and the states have stopped moving.
    """
    before, change = [segment.v for segment in segments], 0.0
    values = [math.inf] * len(states)
    h.secondorder, h.dt = 0, SHORTEST_STEP
    for step in range(most_steps):
        h.t = -h.dt / 2  # The currents are those of the step's middle, which is t = 0.
        h.fadvance()
        after = [segment.v for segment in segments]
        last, change = change, max((b - a for a, b in zip(before, after)), key=abs)
        if not math.isfinite(change):
            return False
        if max(abs(last), abs(change)) < SETTLED and step > 50:
            earlier, values = values, [state.read() for state in states]
            if all(abs(b - a) <= STEADY * abs(b) + NEGLIGIBLE for a, b in zip(earlier, values)):
                return True
        overshot = change * last < 0 and abs(change) > max(SETTLED, 0.8 * abs(last))
        h.dt = max(SHORTEST_STEP, h.dt / 2) if overshot else min(h.dt * 1.2, longest)
        before = after
    return False
