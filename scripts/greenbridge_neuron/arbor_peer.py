"""Arbor as a peer: one thread, its own vectorised mechanisms, and NEURON's number of segments."""

from __future__ import annotations

import io
import time
from array import array
from pathlib import Path
from typing import Any

import arbor
from arbor import units

from .mesh import Cable
from .model import (
    HH_DENSITIES,
    Events,
    Json,
    Kinetics,
    Site,
    UnavailableError,
    kinetics_of,
    sample_count,
    site_of,
)
from .trace import Recorder

SETTLING = 1000.0  # ms before the run, for a model that does not start at rest
SHORTEST_LINK = 1e-6  # um
ZERO_CELSIUS = 273.15  # K


class Tree:
    """The model's sections as Arbor's segments. Children join segments' ends only."""

    def __init__(self, model: Json) -> None:
        sections = model["sections"]
        self.cables = [Cable(section) for section in sections]
        self.segments = arbor.segment_tree()
        self._links: list[list[tuple[float, float, int]]] = []  # start, end and Arbor's id
        cuts = [{0.0, cable.length} for cable in self.cables]
        for section in sections[1:]:
            cuts[section["parent"]].add(section["parent_x"] * self.cables[section["parent"]].length)
        joints: dict[tuple[int, float], int] = {}
        for i, section in enumerate(sections):
            parent = section["parent"]
            last = joints[parent, section["parent_x"] * self.cables[parent].length] if i else None
            last = joints[i, 0.0] = arbor.mnpos if last is None else last
            self._links.append([])
            ends = sorted(cuts[i])
            for start, end in zip(ends, ends[1:]):
                last = joints[i, end] = self._append(i, start, end, last)

    def _append(self, section: int, start: float, end: float, last: int) -> int:
        profile = self.cables[section].between(start, end)
        for (a, near), (b, far) in zip(profile, profile[1:]):
            # Arbor would drop the area of a ring, which has no length.
            length = max(b - a, SHORTEST_LINK)
            ends = arbor.mpoint(0, 0, 0, near / 2), arbor.mpoint(length, 0, 0, far / 2)
            last = self.segments.append(last, *ends, section)
            self._links[section].append((start + a, start + b, last))
        return last

    def locset(self, site: Site) -> str:
        arc, links = site.x * self.cables[site.section].length, self._links[site.section]
        start, end, segment = next((link for link in links if arc <= link[1]), links[-1])
        share = min(1.0, (arc - start) / (end - start)) if end > start else 0.0
        return f"(on-components {share:.12f} (segment {segment}))"

    def d_lambda_segments(self, d_lambda: float) -> int:
        wanted = (c.length / (d_lambda * c.length_constant(c.whole())) for c in self.cables)
        return sum(int((count + 0.9) / 2) * 2 + 1 for count in wanted)


class Simulation:
    """A model that is built once and run any number of times."""

    def __init__(self, model: Json, events: Events, d_lambda: float) -> None:
        if model["mods"]:
            raise UnavailableError("Arbor reads its own dialect of NMODL, and not NEURON's files")
        if model["nmodl"] or model["point_channels"]:
            raise UnavailableError("only Arbor's own mechanisms are set up: no NMODL or patches")
        if any("gradient" in spread for spread in model["spread_channels"]):
            raise UnavailableError("channel gradients are not set up for Arbor")
        if lacking := _not_set_up(model):
            raise UnavailableError(f"Arbor is not set up for this model's {', '.join(lacking)}")
        self.model, self.dt = model, model["run"]["dt_ms"]
        reversals = {section["membrane"]["el_mv"] for section in model["sections"]}
        settles = "v_init_mv" not in model["run"] and (model["channels"] or len(reversals) > 1)
        self.lead = round(SETTLING / self.dt) * self.dt if settles else 0.0
        self.tree = Tree(model)
        self.decor = _decor_with_synapses(self.tree, model["synapses"])
        self._paint()
        generators = self._place(events)
        morphology = arbor.morphology(self.tree.segments)
        segments = self.tree.d_lambda_segments(d_lambda)
        policy = arbor.cv_policy_max_extent(self._extent(morphology, segments) * units.um)
        cell = arbor.cable_cell(morphology, self.decor, arbor.label_dict(), policy)
        probes = [
            arbor.cable_probe_membrane_voltage(self.tree.locset(site_of(probe)), f"p{i}")
            for i, probe in enumerate(model["probes"])
        ]
        recipe = _Recipe(cell, probes, generators, self._properties())
        self.simulation = arbor.simulation(recipe, arbor.context(threads=1))
        steps = arbor.regular_schedule(self.lead * units.ms, self.dt * units.ms)
        self.handles = [self.simulation.sample((0, f"p{i}"), steps) for i in range(len(probes))]
        self.settings = {
            "method": "backward-euler",
            "dt_ms": self.dt,
            "d_lambda": d_lambda,
            "segments": segments,
        }

    def _extent(self, morphology: Any, segments: int) -> float:  # noqa: ANN401
        """Return the control volumes' greatest length that gives at most `segments` of them."""
        lengths = [
            sum(segment.dist.x for segment in morphology.branch_segments(branch))
            for branch in range(morphology.num_branches)
        ]
        low, high = 0.0, 2.0 * max(lengths)
        for _ in range(40):
            middle = (low + high) / 2
            too_many = sum(-(-length // middle) for length in lengths) > segments
            low, high = (middle, high) if too_many else (low, middle)
        return float(high)

    def _paint(self) -> None:
        regions: dict[tuple[float, ...], list[int]] = {}
        covers = [set(spread["sections"]) for spread in self.model["spread_channels"]]
        for i, section in enumerate(self.model["sections"]):
            m = section["membrane"]
            hh = sum(i in covered for covered in covers)
            key = (m["cm_uf_cm2"], m["gm_s_cm2"], m["ra_ohm_cm"], m["el_mv"], hh)
            regions.setdefault(key, []).append(i)
        for (cm, gm, ra, el, copies), tags in regions.items():
            joined = f"(join (region-nil) {' '.join(f'(tag {i})' for i in tags)})"
            region = "(all)" if len(regions) == 1 else joined
            self.decor.paint(region, cm=cm * units.uF / units.cm2, rL=ra * units.Ohm * units.cm)
            self.decor.paint(region, arbor.density(f"pas/e={el!r}", {"g": gm}))
            if copies:
                densities = {name: copies * value for name, value in HH_DENSITIES.items()}
                self.decor.paint(region, arbor.density("hh", densities))

    def _place(self, events: Events) -> list[object]:
        """Place the currents, and return the generators of the synapses' events."""
        trains: list[list[object]] = [[] for _ in self.model["synapses"]]
        for t, synapse in events():
            trains[synapse].append((self.lead + t) * units.ms)
        generators = []
        for i, (synapse, train) in enumerate(zip(self.model["synapses"], trains)):
            schedule = arbor.explicit_schedule(train)
            generators.append(arbor.event_generator(f"s{i}", synapse["weight_us"], schedule))
        for current in self.model["currents"]:
            start, duration = self.lead + current["start_ms"], current["duration_ms"]
            amplitude = current["amplitude_na"] * units.nA
            clamp = arbor.i_clamp(start * units.ms, duration * units.ms, amplitude)
            self.decor.place(self.tree.locset(site_of(current)), clamp)
        return generators

    def _properties(self) -> object:
        properties = arbor.neuron_cable_properties()
        leak = self.model["sections"][0]["membrane"]["el_mv"]
        properties.set_property(
            Vm=self.model["run"].get("v_init_mv", leak) * units.mV,
            tempK=(self.model["temperature_degc"] + ZERO_CELSIUS) * units.Kelvin,
        )
        properties.set_ion("na", rev_pot=50 * units.mV)  # as in NEURON's hh
        properties.set_ion("k", rev_pot=-77 * units.mV)
        return properties

    def run(self, path: Path) -> Json:
        dt, run = self.dt, self.model["run"]
        self.simulation.reset()
        if self.lead:
            self.simulation.run(self.lead * units.ms, dt * units.ms)
        start = time.perf_counter()
        # Arbor samples at a step's start, so the last sample needs one more step.
        self.simulation.run((self.lead + run["duration_ms"] + dt) * units.ms, dt * units.ms)
        seconds = time.perf_counter() - start

        recorder = Recorder(self.model, path)
        columns = [array("d", self.simulation.samples(h)[0][0][:, 1]) for h in self.handles]
        for i, column in enumerate(columns):
            recorder.add_steps(i, [k * dt for k in range(len(column))], column)
        stride = round(run["sample_ms"] / dt)
        for row in zip(*(column[::stride][: sample_count(self.model)] for column in columns)):
            recorder.add_row(row)
        recorder.flush()
        return {"spikes_ms": recorder.spikes, "settings": self.settings, "stepping_s": seconds}

    def close(self) -> None:
        del self.simulation


def _not_set_up(model: Json) -> list[str]:
    """Return what the model has that this peer would leave out."""
    has = {
        "membrane by segment": any("segmented" in section for section in model["sections"]),
        "voltage clamps": model["clamps"],
        "shaped currents": any("sine" in c or "corners" in c for c in model["currents"]),
        "plasticity": any("plasticity" in synapse for synapse in model["synapses"]),
        "recorded variables": any("variable" in probe for probe in model["probes"]),
    }
    return [name for name, present in has.items() if present]


def _decor_with_synapses(tree: Tree, synapses: list[Json]) -> Any:  # noqa: ANN401
    """Return a decor with synapse i under the label s{i}.

    It is read from Arbor's text format, since each call of `decor.place` copies all that was
    placed before. Arbor itself merges like synapses in one control volume.
    """
    empty = io.StringIO()
    arbor.write_component(arbor.decor(), empty)
    header, _ = empty.getvalue().split("(decor")
    places = "\n".join(
        f'(place {tree.locset(site_of(s))} (synapse {_mechanism(kinetics_of(s))}) "s{i}")'
        for i, s in enumerate(synapses)
    )
    return arbor.load_component(io.StringIO(f"{header}(decor {places}))")).component


def _mechanism(kinetics: Kinetics) -> str:
    name, constants = "expsyn", {"tau": kinetics.decay}
    if kinetics.rise:
        name, constants = "exp2syn", {"tau1": kinetics.rise, "tau2": kinetics.decay}
    constants["e"] = kinetics.reversal
    values = " ".join(f'("{key}" {float(value)!r})' for key, value in constants.items())
    return f'(mechanism "{name}" {values})'


class _Recipe(arbor.recipe):  # type: ignore[misc]
    def __init__(
        self, cell: object, probes: list[object], generators: list[object], properties: object
    ) -> None:
        arbor.recipe.__init__(self)
        self._cell, self._probes = cell, probes
        self._generators, self._properties = generators, properties

    def num_cells(self) -> int:
        return 1

    def cell_kind(self, _gid: int) -> object:
        return arbor.cell_kind.cable

    def cell_description(self, _gid: int) -> object:
        return self._cell

    def probes(self, _gid: int) -> list[object]:
        return self._probes

    def event_generators(self, _gid: int) -> list[object]:
        return self._generators

    def global_properties(self, _kind: object) -> object:
        return self._properties
