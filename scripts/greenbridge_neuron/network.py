"""Runs a part of a network in a closed loop: NEURON detects and delivers the spikes itself.

Every synapse has a NetCon from its source. Each cell with a membrane is built as for the
finest converged run or finer, and has a CVode of its own.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import repeat
from pathlib import Path

from neuron import h

from . import points
from .cell import exact_cell
from .converged import REFINEMENTS, SHORT_PIECE, TINY_PIECE, mesh_of
from .drive import steady_clamp, step_clamp
from .mesh import Mesh
from .mod_files import receives
from .model import SAME_TIME, Hoc, Json, load, site_of, soma_of
from .rest import initialize_together
from .stimulus import POINTS_PER_CYCLE, Shape, Sine, releases, shapes
from .tolerances import scaled_tolerances
from .trace import Recorder

SMALL_STEP = 0.0005  # ms, for files that CVode cannot run; spikes and events fall on this grid
FINER_WITH_FILES = 4  # Their dense channels move spikes, and no extrapolation makes up for that.
INTERPOLATED = 2  # CVode's condition_order that times a crossing between its steps


class Neuron:
    """A cell with a membrane, its synapses and its currents."""

    def __init__(
        self, stack: ExitStack, model: Json, mesh: Mesh, finer: float, *, is_fixed: bool
    ) -> None:
        self.model = model
        if model["mod_channels"] and not is_fixed:
            finer *= FINER_WITH_FILES
        shortest = (SHORT_PIECE if is_fixed else TINY_PIECE) / finer
        refinement = round(REFINEMENTS[-1] * finer)
        self.cell = stack.enter_context(exact_cell(model, mesh, refinement, shortest))
        self.processes = self.cell.add_synapses()
        self.start = self.cell.start()
        self._soma = self.cell.segment(soma_of(model))
        self._kept: list[Hoc] = []

    def add_currents(self) -> None:
        """Inject the currents. They would disturb the search for another cell's rest."""
        for current in self.model["currents"]:
            self._kept.append(step_clamp(self.cell.segment(site_of(current)), current))
        for current, shape in shapes(self.model):
            clamp = steady_clamp(self.cell.segment(site_of(current)))
            self._kept += [clamp, *_play(shape, clamp)]

    def netcon(self, target: Hoc) -> Hoc:
        """Return a connection that carries this cell's spikes."""
        netcon = h.NetCon(self._soma._ref_v, target, sec=self._soma.sec)
        netcon.threshold = self.model["probes"][0]["threshold_mv"]
        return netcon

    def target(self, synapse: int) -> Hoc:
        """Return a synapse's point process, or None if that takes no events."""
        process = self.model["synapses"][synapse].get("process")
        return self.processes[synapse] if not process or receives(process["mod"]) else None

    def read(self) -> float:
        return float(self._soma.v)


def _play(shape: Shape, clamp: Hoc) -> list[Hoc]:
    """Play a current into an IClamp, and return the vectors that must be kept for it."""
    lines = shape.lines(shape.period / POINTS_PER_CYCLE) if isinstance(shape, Sine) else shape
    if not lines.times:
        return []
    times, values = map(h.Vector, lines.between_zeros())
    # CVode starts afresh at each corner, of which a sine has only its two ends.
    count = len(times)
    stops = h.Vector([1, count - 3] if isinstance(shape, Sine) else range(1, count - 1))
    values.play(clamp, clamp._ref_amp, times, stops)
    return [times, values, stops]


class PlasticSynapse:
    """Sets the weight for each event as it arrives, and then passes it on at once."""

    def __init__(self, synapse: Json, process: Hoc) -> None:
        self.relay = points.Relay()
        self._weight = synapse["weight_us"]
        arrivals: Iterator[tuple[float, int]] = ((h.t, 0) for _ in repeat(None))
        self._releases = releases({"synapses": [synapse]}, lambda: arrivals)
        self._netcon = self.relay.netcon(process)
        self._netcon.delay = 0
        self._netcon.record(self._release)

    def _release(self) -> None:
        _, _, share = next(self._releases)
        self._netcon.weight[0] = share * self._weight


def run(network: Json, path: Path) -> Json:
    """Write each cell's soma voltage or state to `path`, and return the spikes and settings."""
    models = {i: load(cell["model"]) for i, cell in enumerate(network["cells"]) if "model" in cell}
    is_fixed = any(mod.get("fixed_step") for model in models.values() for mod in model["mods"])
    meshes = {i: mesh_of(model) for i, model in models.items()}  # This runs NEURON by itself.
    atol = min((tolerances[-1] for _, tolerances in meshes.values()), default=0)
    finer = network["finer"]
    with ExitStack() as stack:
        # Settling steps all cells, so those that are built later are not disturbed by it.
        order = sorted(models, key=lambda i: "v_init_mv" in models[i]["run"])
        neurons = {
            i: Neuron(stack, models[i], meshes[i][0], finer, is_fixed=is_fixed) for i in order
        }
        for neuron in neurons.values():
            stack.enter_context(scaled_tolerances(neuron))
        for neuron in neurons.values():
            neuron.add_currents()
        cells = [neurons.get(i) or points.Point(cell) for i, cell in enumerate(network["cells"])]
        inputs = [points.Relay(train) for train in network["trains_ms"]]
        kept = _connect(network, cells, [*cells, *inputs])
        spikes = [h.Vector() for _ in cells]
        for cell, times in zip(cells, spikes):
            kept.append(cell.netcon(None))
            kept[-1].record(times)

        h.celsius = network["temperature_degc"]
        settings = _use_fixed_steps(network) if is_fixed else _use_cvode(atol)
        initialize_together([neuron.start for neuron in neurons.values()])
        for relay in inputs:
            relay.queue()
        _integrate(network, cells, path)
        settings["segments"] = sum(neuron.cell.segments() for neuron in neurons.values())
        return {"settings": settings, "spikes_ms": [list(times) for times in spikes]}


def _connect(
    network: Json,
    cells: list[Neuron | points.Point],
    sources: list[Neuron | points.Point | points.Relay],
) -> list[Hoc]:
    """Make a NetCon for each synapse, and return all that must be kept for them to work."""
    kept = []
    for cell, described in zip(cells, network["cells"]):
        for i, connection in enumerate(described["connections"]):
            target, weight = cell.target(i), connection["weight"]
            if target is None:
                continue
            if isinstance(cell, Neuron) and "plasticity" in cell.model["synapses"][i]:
                kept.append(PlasticSynapse(cell.model["synapses"][i], target))
                target, weight = kept[-1].relay.process, points.Relay.FIRING_WEIGHT
            netcon = sources[connection["source"]].netcon(target)
            netcon.weight[0] = weight
            netcon.delay = connection["delay_ms"]
            kept.append(netcon)
    return kept


def _use_cvode(atol: float) -> Json:
    solver = h.CVode()
    solver.active(1)
    if not atol:  # There are only point cells.
        return {"method": "events"}
    solver.use_local_dt(1)
    solver.condition_order(INTERPOLATED)
    solver.atol(atol)
    solver.rtol(0)
    return {"method": "local-cvode", "atol": atol}


def _use_fixed_steps(network: Json) -> Json:
    h.secondorder = 2
    longest = SMALL_STEP / network["finer"] ** 2  # Its error is of first order.
    h.dt = network["sample_ms"] / math.ceil(round(network["sample_ms"] / longest, 6))
    return {"method": "one-small-step", "dt_ms": h.dt}


def _integrate(network: Json, cells: list[Neuron | points.Point], path: Path) -> None:
    solver, sample = h.CVode(), network["sample_ms"]
    recorder = Recorder({"probes": []}, path)
    recorder.add_row([cell.read() for cell in cells])
    for t in points.sample_times(network):
        if solver.active():
            solver.solve(t)
            if abs(t - h.t) > SAME_TIME * max(1, t):
                raise ArithmeticError(f"CVode stopped at {h.t} ms")
        else:
            h.t = t - sample
            for _ in range(round(sample / h.dt)):
                h.fadvance()
        recorder.add_row([cell.read() for cell in cells])
    recorder.flush()
