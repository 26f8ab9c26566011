"""NEURON and CoreNEURON as a skilled user runs them, with a clock on the stepping alone."""

from __future__ import annotations

import math
import os
import re
import tempfile
import time
from collections import defaultdict, deque
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

from neuron import h

from .cell import has_own_mesh, normal_cell
from .drive import FOREVER, steady_clamp, step_clamp
from .mod_files import Connection
from .model import SAME_TIME, Events, Hoc, Json, UnavailableError, sample_count, site_of
from .probes import Probe, Source, probes_of, single
from .stimulus import Lines, Sine, levels, releases, shapes
from .trace import Recorder, interpolate

# A run is cut into stretches, which bounds the recording vectors and keeps NEURON's event
# queue short, and so fast.
MOST_STEPS = 1 << 20
QUEUED_EVENTS = 2000


class Simulation:
    """A model that is built once and run any number of times."""

    tables = True

    def __init__(self, model: Json, events: Events, d_lambda: float) -> None:
        self.model, self.events = model, events
        self.dt = model["run"]["dt_ms"]
        self.per_sample = round(model["run"]["sample_ms"] / self.dt)
        self.steps = (sample_count(model) - 1) * self.per_sample
        self._stack = ExitStack()
        self.cell = self._stack.enter_context(normal_cell(model, d_lambda, tables=self.tables))
        self.connections = self._connect()
        # For each point process, the connections of plastic events, with when each is free.
        self.lent: dict[str, deque[tuple[float, Hoc]]] = defaultdict(deque)
        self.cell.start()
        self.played: list[Hoc] = []
        self.electrodes = [self._step(current) for current in model["currents"]]
        for current, shape in shapes(model):
            self.electrodes.append(steady_clamp(self.cell.segment(site_of(current))))
            lines = shape.lines(self.dt / 2) if isinstance(shape, Sine) else shape
            self._play(self.electrodes[-1], "amp", lines)
        self.clamps = [self._clamp(clamp) for clamp in model["clamps"]]
        self.probes = probes_of(self.cell, self.processes, self._clamp_probe)
        self.vectors = [[source.record() for source in probe.sources] for probe in self.probes]
        self.context = h.ParallelContext()
        self.context.set_maxstep(10)
        self.settings = {
            "method": "backward-euler",
            "dt_ms": self.dt,
            **({"own_mesh": True} if has_own_mesh(model, d_lambda) else {"d_lambda": d_lambda}),
            "segments": self.cell.segments(),
            "no_hh_table": not hasattr(h, "usetable_hh")
            and any(channel["mechanism"] == "hh" for channel in model["channels"]),
        }

    def _connect(self) -> list[Hoc]:
        """Return each synapse's connection, or None if its weight changes with each event."""
        shared: dict[tuple[str, float], Hoc] = {}
        connections: list[Hoc] = []
        self.processes = self.cell.add_synapses()
        for synapse, process in zip(self.model["synapses"], self.processes):
            if "process" in synapse:
                connections.append(Connection(synapse, process))
                continue
            if "plasticity" in synapse:
                connections.append(None)
                continue
            key = (process.hname(), synapse["weight_us"])
            if key not in shared:
                shared[key] = h.NetCon(None, process)
                shared[key].weight[0] = synapse["weight_us"]
            connections.append(shared[key])
        return connections

    def _lend(self, synapse: int, due: float, share: float) -> Hoc:
        """Return a connection for one event. NEURON reads the weight when it delivers that."""
        process = self.processes[synapse]
        lent = self.lent[process.hname()]
        connection = lent.popleft()[1] if lent and lent[0][0] < h.t else h.NetCon(None, process)
        connection.weight[0] = share * self.model["synapses"][synapse]["weight_us"]
        lent.append((due + self.dt, connection))
        return connection

    def _step(self, current: Json) -> Hoc:
        return step_clamp(self.cell.segment(site_of(current)), current)

    def _clamp(self, description: Json) -> Hoc:
        clamp = h.SEClamp(self.cell.segment(site_of(description)))
        held = levels(description, self.dt)
        clamp.rs, clamp.dur1 = description["resistance_mohm"], held[-1].end if held else 0
        times = [t for level in held for t in (level.start, level.end)]
        voltages = [level.voltage for level in held for _ in range(2)]
        if held:
            times[0], times[-1] = -1, FOREVER
            self._play(clamp, "amp1", Lines(times, voltages))
        return clamp

    def _clamp_probe(self, index: int) -> Probe:
        return single(Source(self.clamps[index], "i", "clamp"))

    def _play(self, process: Hoc, name: str, lines: Lines) -> None:
        """Play lines into a variable."""
        if not lines.times:
            return
        times, values = map(h.Vector, lines.between_zeros())
        stops = self.stops(times, values)
        values.play(process, getattr(process, f"_ref_{name}"), times, stops)
        self.played += [times, values, stops]

    def stops(self, _times: Hoc, _values: Hoc) -> Hoc:
        """Return the points at which Vector.play queues an event. Fixed steps need none."""
        return h.Vector()

    def stretch(self) -> int:
        """Return the number of steps in one call of psolve."""
        stretches = max(1, sum(1 for _ in self.events()) // QUEUED_EVENTS)
        return min(MOST_STEPS, max(100, math.ceil(self.steps / stretches)))

    def solve(self, until: float) -> float:
        """Advance, and return the seconds that it took."""
        start = time.perf_counter()
        self.context.psolve(until)
        return time.perf_counter() - start

    def advance(self, step: int) -> float:
        """Solve to the end of a step, and return the seconds that it took."""
        h.t = round(h.t / self.dt) * self.dt
        # The margin keeps rounding in NEURON's clock from dropping the last step.
        return self.solve((step + 0.25) * self.dt)

    def run(self, path: Path) -> Json:
        recorder, stretch = Recorder(self.model, path), self.stretch()
        for vector in chain(*self.vectors):
            vector.buffer_size(stretch + 2)
        for name, lent in self.lent.items():
            self.lent[name] = deque((-math.inf, connection) for _, connection in lent)
        h.dt = self.dt
        self.cell.initialize()
        events, never = releases(self.model, self.events), (math.inf, 0, 0.0)
        due, synapse, share = next(events, never)
        seconds, done, recorded = 0.0, 0, 0
        while done < self.steps:
            done = min(self.steps, done + stretch)
            while due < (done + 1) * self.dt:
                connection = self.connections[synapse]
                if connection is None:
                    self._lend(synapse, due, share).event(due)
                elif isinstance(connection, Connection):
                    connection.send(due, share)
                else:
                    connection.event(due)
                due, synapse, share = next(events, never)
            seconds += self.advance(done)
            recorded = self.collect(recorder, recorded)
        recorder.flush()
        return {"spikes_ms": recorder.spikes, "settings": self.settings, "stepping_s": seconds}

    def collect(self, recorder: Recorder, first: int) -> int:
        """Hand over the values from step `first` on, and return the next step to come."""
        columns = self.columns(at_start=first == 0)
        count = len(columns[0]) if columns else 0
        times = [(first + k) * self.dt for k in range(count)]
        for i, column in enumerate(columns):
            recorder.add_steps(i, times, column)
        for vector in chain(*self.vectors):
            vector.resize(0)
        for row in zip(*(c[-first % self.per_sample :: self.per_sample] for c in columns)):
            recorder.add_row(row)
        return first + count

    def columns(self, *, at_start: bool) -> list[list[float]]:
        """Return each probe's values at the recorded steps."""
        columns = []
        for probe, vectors in zip(self.probes, self.vectors):
            column = list(map(probe.formula, zip(*(vector.to_python() for vector in vectors))))
            if at_start and probe.sources[0].role == "clamp":
                column[0] = 0.0  # The sample at t = 0 is from before the first level.
            columns.append(column)
        return columns

    def close(self) -> None:
        # A list frees its last item first, and NEURON searches its connections from the oldest.
        self.connections.reverse()
        del self.vectors, self.probes, self.played, self.connections, self.lent
        del self.processes, self.electrodes, self.clamps
        self._stack.close()


class SimulationWithoutTables(Simulation):
    """The same, with every rate from its formula."""

    tables = False


class CVodeSimulation(Simulation):
    """The same model, with NEURON's global variable step at its default tolerance.

    Only the solver's own steps are recorded, which is fastest. The samples are interpolated
    from them afterwards, off the clock.
    """

    def __init__(self, model: Json, events: Events, d_lambda: float) -> None:
        if names := [mod["name"] for mod in model["mods"] if mod.get("fixed_step")]:
            raise UnavailableError(f"only fixed steps can run {', '.join(names)}")
        super().__init__(model, events, d_lambda)
        self.clock = h.Vector().record(h._ref_t, sec=self.cell.sections[0])
        self.reached = 0  # the step that the solver has passed
        solver = h.CVode()
        solver.active(1)
        del self.settings["dt_ms"]
        self.settings.update(method="cvode", atol=solver.atol())

    def stops(self, times: Hoc, values: Hoc) -> Hoc:
        """Return the jumps, at which the solver must start afresh."""
        t, y = times.to_python(), values.to_python()
        return h.Vector(
            [k for k in range(len(t) - 1) if t[k] == t[k + 1] >= 0 and y[k] != y[k + 1]]
        )

    def advance(self, step: int) -> float:
        self.reached = step
        # The margin puts a recorded point beyond the last sample.
        return self.solve((step + 0.25) * self.dt)

    def collect(self, recorder: Recorder, first: int) -> int:
        times = self.clock.to_python()
        steps = range(first + -first % self.per_sample, self.reached + 1, self.per_sample)
        columns = []
        for i, values in enumerate(self.columns(at_start=first == 0)):
            recorder.add_steps(i, times, values)
            # A variable may jump at a sample, which then holds the value just before.
            early = 2 * SAME_TIME if "variable" in self.model["probes"][i] else 0
            columns.append(
                [
                    interpolate(times, values, step * self.dt - early) if step else values[0]
                    for step in steps
                ]
            )
        for row in zip(*columns):
            recorder.add_row(row)
        # The last point stays, as the start of the next stretch.
        for vector in chain([self.clock], *self.vectors):
            vector.remove(0, len(times) - 2)
        return self.reached + 1

    def close(self) -> None:
        del self.clock
        super().close()


class CoreSimulation(Simulation):
    """The same model, handed to CoreNEURON in memory."""

    def __init__(self, model: Json, events: Events, d_lambda: float) -> None:
        from neuron import coreneuron

        if any("process" in synapse and "plasticity" in synapse for synapse in model["synapses"]):
            raise UnavailableError("plasticity on a mechanism file is not set up for CoreNEURON")
        super().__init__(model, events, d_lambda)
        coreneuron.enable = True
        coreneuron.verbose = 2  # so that it prints its solver's time

    def stops(self, _times: Hoc, _values: Hoc) -> Hoc:
        """Return True, for an event at every point: CoreNEURON takes no list of them."""
        return True

    def stretch(self) -> int:
        return int(min(MOST_STEPS, self.steps))

    def solve(self, until: float) -> float:
        """Return CoreNEURON's own figure, which leaves out copying the model to and fro."""
        with tempfile.TemporaryFile() as log:
            saved = os.dup(1)
            os.dup2(log.fileno(), 1)
            try:
                self.context.psolve(until)
            finally:
                os.dup2(saved, 1)
                os.close(saved)
            log.seek(0)
            output = log.read().decode(errors="replace")
        found = re.search(r"Solver Time : *(\S+)", output)
        if not found:
            raise RuntimeError(f"CoreNEURON did not report its solver's time:\n{output}")
        return float(found[1])
