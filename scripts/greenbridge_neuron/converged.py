"""NEURON's converged answer, with an estimate of its error.

The model runs three times, each with half the segment length of the last and a tighter
tolerance or half the step. Both errors are second order, so each pair of runs extrapolates
to zero. The finer pair gives the answer, and its distance from the coarser is the estimate.

With users' mechanism files a fixed step has an error of first order. It is then quartered
from run to run, so that the same extrapolation removes that error.
"""

from __future__ import annotations

import gc
import math
from bisect import bisect_left
from collections import Counter
from itertools import groupby
from pathlib import Path

from . import fixed_step, openness, variable_step
from .alignment import (
    AFTER_SPIKE,
    BEFORE_SPIKE,
    StepRecorder,
    align,
    extrapolate,
    extrapolate_times,
)
from .cell import exact_cell
from .drive import Drive
from .mesh import Mesh
from .model import Events, Json, has_channels, sample_count, site_of, soma_of
from .stimulus import Shape, shapes
from .trace import Recorder, read_rows

REFINEMENTS = (1, 2, 4)
TOLERANCES = (3e-7, 3e-8, 1e-8)
MOST_GRADED_SITES = 50  # with more, only the probes and clamps get finer segments

# CVode starts afresh at each event. Above this rate fixed steps are cheaper, and they take
# over once the events are many, or costly on a large mesh.
MOST_EVENTS_PER_MS = 0.25
MOST_EVENTS = 200
EVENT_BUDGET = 1e5  # segments times events

# The coarsest run's fixed step is as short as the budget allows, within these limits in ms.
STEP_BUDGET = 1.5e7  # segments times steps
SHORTEST_STEP = 0.005
LONGEST_STEP = {"channels": 0.025, "strong synapses": 0.05, "weak synapses": 0.1}
WEAK_SYNAPSE = 2e-4  # uS
FIRST_ORDER_COST = 20  # Quartered steps are more, and users' files make each dearer.

# An answer whose RMS error may exceed this share of its range is sought again on finer meshes,
# if CVode can do that in a few seconds.
WANTED_ERROR = 3e-6
FLAT = 0.1  # mV; a smaller range counts as this
FLAT_SHARE = 1e-3  # the same for another variable, as a share of its greatest size
RETRY_BUDGET = 6e6  # segments times steps in the coarsest run
STEPS_PER_EVENT = 250

# With users' files, the load is the number of segments and of the channels in them. A long run
# of a large cell starts on a coarser mesh, with looser tolerances. Spikes drift, so unless runs
# are cheap, it is then enough to reach a fifth of the gate's RMS and half its spike tolerance.
HEAVY_RUN = 5e4  # load times ms
COARSER = 2.5  # times the length of the segments far from sites
LOOSE_TOLERANCES = (1e-5, 1e-6, 1e-6)
WANTED_WITH_SPIKES, WANTED_SPIKE, WANTED_DRIFT = 2e-4, 0.01, 1e-4  # of the range; ms; of the time
CHEAP_WORK, DEAR_WORK = 2e7, 1.5e8  # load times steps in the finest run: about 1 s, and 10 s
MOST_STEPPED_WORK = 3e9  # the same with fixed steps, which are far cheaper: about a minute

# Pieces shorter than this share of a segment stay whole, with CVode and with fixed steps.
TINY_PIECE = 1 / 256
SHORT_PIECE = 1 / 16


def run(model: Json, events: Events, path: Path, finer: int = 1) -> Json:
    """Write the trace to `path`, and return its spikes, uncertainty and settings.

    `finer` refines all three runs further.
    """
    mesh, tolerances = mesh_of(model)
    segments = sum(math.ceil(piece.segments) for piece in mesh.pieces)
    shaped = shapes(model)
    instants = sum(1 for _ in groupby(t for t, _ in events()))
    instants += sum(shape.count() for _, shape in shaped)
    per_sample = _fixed_steps(model, instants, segments)
    edges = 2 * len(model["currents"]) + sum(1 + len(clamp["levels"]) for clamp in model["clamps"])
    steps = sample_count(model) + STEPS_PER_EVENT * (instants + edges)
    if has_channels(model):
        steps *= 4  # Gates make each step dearer, and spikes make more of them.
    answer: Json = {}
    while True:
        try:
            answer = _three_runs(model, events, shaped, path, mesh, per_sample, tolerances, finer)
        except RuntimeError:  # CVode may fail on a finer mesh. The last answer then stands.
            if not answer:
                raise
            return answer
        taken, ranges = answer.pop("steps"), answer.pop("ranges")
        last_spike = max((t for train in answer["spikes_ms"] for t in train), default=0.0)
        if model["mods"]:
            work = finer * REFINEMENTS[-1] * _load(model, mesh) * taken
            is_dear = work > (DEAR_WORK if last_spike else CHEAP_WORK)
            is_good = _is_good(
                answer["uncertainty"], ranges, last_spike if work > CHEAP_WORK else 0
            )
            if per_sample and last_spike and not is_good and 4 * work <= MOST_STEPPED_WORK:
                per_sample *= 4  # The steps' error moves spikes far more than the mesh's.
                continue
        else:
            is_dear = 2 * finer * segments * steps > RETRY_BUDGET
            is_good = _is_good(answer["uncertainty"], ranges, 0)
        finer *= 2
        if is_good or is_dear or per_sample or finer > 4:
            return answer


def mesh_of(model: Json) -> tuple[Mesh, tuple[float, float, float]]:
    """Return the coarsest mesh, and CVode's tolerance in each of the three runs."""
    graded = [site_of(placed) for placed in model["probes"] + model["clamps"]]
    kinds = ("synapses", "currents", "point_channels")
    sites = {soma_of(model), *graded, *(site_of(p) for kind in kinds for p in model[kind])}
    graded = list(sites) if len(sites) <= MOST_GRADED_SITES else graded
    mesh, tolerances = Mesh(model, sites, graded), TOLERANCES
    if model["mod_channels"]:
        if _load(model, mesh) * model["run"]["duration_ms"] > HEAVY_RUN:
            mesh, tolerances = Mesh(model, sites, graded, COARSER), LOOSE_TOLERANCES
        mesh.resolve(openness.conductances(model, mesh))
    return mesh, tolerances


def _load(model: Json, mesh: Mesh) -> int:
    channels = Counter(i for channel in model["mod_channels"] for i in channel["sections"])
    synapses = sum("process" in synapse for synapse in model["synapses"])
    return synapses + sum(math.ceil(p.segments) * (1 + channels[p.section]) for p in mesh.pieces)


def _is_good(uncertainties: list[Json], ranges: list[float], last_spike: float) -> bool:
    """Judge an answer's own error: strictly, or with the time of a spike as its drift allows."""
    share = WANTED_WITH_SPIKES if last_spike else WANTED_ERROR
    shift = WANTED_SPIKE + WANTED_DRIFT * last_spike if last_spike else math.inf
    errors = zip(uncertainties, ranges)
    return all(u["rms_mv"] <= share * span and u["spike_ms"] <= shift for u, span in errors)


def _three_runs(
    model: Json,
    events: Events,
    shaped: list[tuple[Json, Shape]],
    path: Path,
    mesh: Mesh,
    per_sample: int,
    tolerances: tuple[float, float, float],
    finer: int,
) -> Json:
    shortest = (SHORT_PIECE if per_sample else TINY_PIECE) / finer
    aligns = model["mods"] and not model["clamps"]  # whose steps would pass for spikes
    runs = []
    for level, tolerance in zip(REFINEMENTS, tolerances):
        refinement = level * finer
        recorder = (StepRecorder if aligns else Recorder)(model, path.with_suffix(f".{level}"))
        with exact_cell(model, mesh, refinement, shortest) as cell:
            settings: Json = {"segments": cell.segments()}
            if per_sample:
                steps = per_sample * refinement ** (2 if model["mods"] else 1)
                fixed_step.integrate(Drive(cell, events, shaped), recorder, steps, refinement)
                method = "small-steps" if model["mods"] else "crank-nicolson"
                settings.update(method=method, dt_ms=model["run"]["sample_ms"] / steps)
            else:
                variable_step.integrate(Drive(cell, events, shaped), recorder, tolerance)
                settings.update(method="cvode", atol=tolerance)
        gc.collect()
        recorder.flush()
        runs.append(recorder)
    return {"settings": settings, "steps": runs[-1].step_count, **_combine(model, runs, path)}


def _fixed_steps(model: Json, instants: int, segments: int) -> int:
    """Return the coarsest run's steps in each sample, or 0 to use CVode."""
    duration, sample = model["run"]["duration_ms"], model["run"]["sample_ms"]
    few = max(MOST_EVENTS_PER_MS * duration, min(MOST_EVENTS, EVENT_BUDGET / segments))
    if instants <= few and not any(mod.get("fixed_step") for mod in model["mods"]):
        return 0
    weak = all(synapse["weight_us"] <= WEAK_SYNAPSE for synapse in model["synapses"])
    stepped = not any("sine" in current or "corners" in current for current in model["currents"])
    synapses = "weak synapses" if weak and stepped and not model["clamps"] else "strong synapses"
    longest = LONGEST_STEP["channels" if has_channels(model) else synapses]
    budget = STEP_BUDGET / (FIRST_ORDER_COST if model["mods"] else 1)
    affordable = max(SHORTEST_STEP, segments * duration / budget)
    return int(max(math.ceil(round(sample / longest, 6)), round(sample / affordable, 6)))


def _combine(model: Json, runs: list[Recorder], path: Path) -> Json:
    width = len(model["probes"])
    timed = [_combine_spikes(*trains) for trains in zip(*(run.spikes for run in runs))]
    align([run for run in runs if isinstance(run, StepRecorder)])
    all_spikes = sorted(t for train, _ in timed for t in train)
    squares, worst, counted = [0.0] * width, [0.0] * width, 0
    lowest, highest = [math.inf] * width, [-math.inf] * width
    answer = Recorder(model, path)
    levels = (read_rows(run.path, width) for run in runs)
    for n, (coarse, middle, fine) in enumerate(zip(*levels)):
        row = list(map(extrapolate, middle, fine))
        answer.add_row(row)
        lowest, highest = list(map(min, lowest, row)), list(map(max, highest, row))
        t = n * model["run"]["sample_ms"]
        nearest = bisect_left(all_spikes, t - AFTER_SPIKE)
        if nearest < len(all_spikes) and all_spikes[nearest] <= t + BEFORE_SPIKE:
            continue
        counted += 1
        for i, rougher in enumerate(map(extrapolate, coarse, middle)):
            squares[i] += (row[i] - rougher) ** 2
            worst[i] = max(worst[i], abs(row[i] - rougher))
    answer.flush()
    for run in runs:
        run.path.unlink()
    return {
        "ranges": list(map(_range, model["probes"], lowest, highest)),
        "spikes_ms": [train for train, _ in timed],
        "uncertainty": [
            {"rms_mv": math.sqrt(total / max(1, counted)), "max_mv": most, "spike_ms": shift}
            for total, most, (_, shift) in zip(squares, worst, timed)
        ],
    }


def _range(probe: Json, low: float, high: float) -> float:
    """Return the range against which a probe's error is judged, in its own unit."""
    flat = FLAT_SHARE * max(abs(low), abs(high)) if "variable" in probe else FLAT
    return max(high - low, flat)


def _combine_spikes(
    coarse: list[float], middle: list[float], fine: list[float]
) -> tuple[list[float], float]:
    """Return a probe's spike times and their uncertainty."""
    times = extrapolate_times(middle, fine)
    if len(coarse) == len(middle) == len(fine):
        rougher = map(extrapolate, coarse, middle)
        return times, max((abs(a - b) for a, b in zip(times, rougher)), default=0.0)
    # The runs disagree on a marginal spike: say how far it is from any counterpart.
    gaps = (
        min((abs(t - other) for other in others), default=t)
        for train, others in ((fine, middle), (middle, fine))
        for t in train
    )
    return times, max(gaps, default=0.0)
