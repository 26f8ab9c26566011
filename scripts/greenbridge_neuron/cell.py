"""Builds a model in NEURON: its sections, membrane, channels and synapses."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Callable

from neuron import h

from .mesh import Cable, Mesh, Profile
from .mod_files import Files, Span, point_process
from .model import (
    HH_DENSITIES,
    JAHR_STEVENS,
    Hoc,
    Json,
    Kinetics,
    RefusalError,
    Site,
    gradient_at,
    kinetics_of,
    site_of,
    soma_of,
    value_at,
    variables_of,
)
from .rest import Start

MOST_SEGMENTS = 32765  # in one section; NEURON's limit

# A channel at a point sits on a patch joined to it. The capacitance and resistance of the
# patch fall as the square of the refinement, like the error of the mesh.
PATCH_AREA = 0.01  # um2
PATCH_RESISTIVITY = 0.3  # ohm cm; 0.03 MOhm in all. Much less, and rounding stalls CVode.
NORMAL_PATCH_REFINEMENT = 16  # with fixed steps and no extrapolation, the patch can be slighter

USUAL_D_LAMBDA = 0.1


class Cell:
    """A model in NEURON.

    `segment` gives the node that stands for a site. That may have no area, so `membrane` gives
    a segment with the site's voltage, mechanism files and ions.
    """

    def __init__(self, model: Json) -> None:
        self.model = model
        self.sections: list[Hoc] = []
        self.segment: Callable[[Site], Hoc]
        self.membrane: Callable[[Site], Hoc]
        self.patches: list[Hoc] = []  # the segment of each point channel
        # By probe: a patch with a spread channel's gates, and the gradient's factor there.
        self.sensors: dict[int, tuple[Hoc, float]] = {}
        self.spans: list[Span] = []
        self.mod_processes: list[Hoc] = []
        self.files = Files(model)
        self._replicas: dict[Site, Hoc] = {}
        self._start: Start
        h.celsius = model["temperature_degc"]
        h.secondorder = 0
        h.CVode().active(0)
        h.CVode().cache_efficient(1)

    def add_cable(self, index: int, profile: Profile, start: float = 0, end: float = 1) -> Hoc:
        section = h.Section(name=f"s{len(self.sections)}")
        for arc, diameter in profile:
            section.pt3dadd(arc, 0, 0, diameter)
        membrane = self.model["sections"][index]["membrane"]
        section.Ra, section.cm = membrane["ra_ohm_cm"], membrane["cm_uf_cm2"]
        section.insert("pas")
        section.g_pas, section.e_pas = membrane["gm_s_cm2"], membrane["el_mv"]
        self.sections.append(section)
        self.spans.append(Span(index, section, start, end))
        return section

    def add_channels(self, *, tables: bool, refinement: int) -> None:
        mechanisms = [channel["mechanism"] for channel in self.model["channels"]]
        for mechanism in mechanisms + [mod["name"] for mod in self.model["mods"]]:
            if hasattr(h, f"usetable_{mechanism}"):
                setattr(h, f"usetable_{mechanism}", int(tables))
        soma = self.segment(soma_of(self.model))
        for span in self.spans:
            if stretches := self.model["sections"][span.number].get("segmented"):
                for segment, x in span.segments():
                    own = value_at(stretches, x)
                    segment.cm = own["cm_uf_cm2"]
                    segment.g_pas, segment.e_pas = own["gm_s_cm2"], own["el_mv"]
            self.files.insert(span, soma)
        for spread in self.model["spread_channels"]:
            covered, gradient = set(spread["sections"]), spread.get("gradient")
            for section in (span.section for span in self.spans if span.number in covered):
                scales = [
                    gradient_at(gradient, h.distance(soma, segment)) if gradient else 1.0
                    for segment in section
                ]
                _add_channel(section, mechanisms[spread["channel"]], scales)
        for point in self.model["point_channels"]:
            patch = self._add_patch(site_of(point), refinement)
            _add_channel(patch, mechanisms[point["channel"]], [point["area_um2"] / PATCH_AREA])
            self.patches.append(patch(0.5))
        # A site may be a node without membrane. So the gates of a recorded channel are those
        # of a patch there, which follows the site's voltage and passes no current.
        for probe, variable in variables_of(self.model, "spread channel").items():
            site = site_of(self.model["probes"][probe])
            spread = self.model["spread_channels"][variable["indices"][0]]
            patch, gradient = self._add_patch(site, refinement), spread.get("gradient")
            _add_channel(patch, mechanisms[spread["channel"]], [0.0])
            scale = gradient_at(gradient, h.distance(soma, self.segment(site))) if gradient else 1.0
            self.sensors[probe] = patch(0.5), scale

    def _add_patch(self, site: Site, refinement: int) -> Hoc:
        patch = h.Section(name=f"s{len(self.sections)}")
        patch.L = patch.diam = math.sqrt(PATCH_AREA / math.pi)
        patch.cm, patch.Ra = 1 / refinement**2, PATCH_RESISTIVITY / refinement**2
        patch.connect(self.segment(site))
        self.sections.append(patch)
        return patch

    def replica(self, site: Site, refinement: int) -> Hoc:
        """Return a patch that has the diameter, the mechanism files and the ions of a site."""
        if site not in self._replicas:
            cable = Cable(self.model["sections"][site.section])
            patch = self._add_patch(site, refinement)
            slenderness = patch.L / patch.diam**2
            patch.cm, patch.diam = 1, cable.diameter_at(site.x * cable.length)
            patch.L = PATCH_AREA / refinement**2 / (math.pi * patch.diam)
            patch.Ra *= slenderness / (patch.L / patch.diam**2)  # which keeps its resistance
            self.spans.append(Span(site.section, patch, site.x, site.x))
            self.files.insert(self.spans[-1], self.segment(soma_of(self.model)))
            self._replicas[site] = patch(0.5)
        return self._replicas[site]

    def add_synapses(self) -> list[Hoc]:
        """Return each synapse's point process.

        Like synapses on one node share theirs, unless a probe records one without the other.
        One from a mechanism file shares nothing.
        """
        recorded_by: dict[int, tuple[int, ...]] = {}
        for probe, variable in variables_of(self.model, "synapses").items():
            for i in variable["indices"]:
                recorded_by[i] = (*recorded_by.get(i, ()), probe)
        nodes = {site: self._node(site) for site in set(map(site_of, self.model["synapses"]))}
        shared: dict[tuple[tuple[str, int], Kinetics, tuple[int, ...]], Hoc] = {}
        processes = []
        for i, synapse in enumerate(self.model["synapses"]):
            site = site_of(synapse)
            if process := synapse.get("process"):
                place = self.membrane if self.files.needs_membrane(process) else self.segment
                self.mod_processes.append(point_process(process, place(site)))
                processes.append(self.mod_processes[-1])
                continue
            kinetics = kinetics_of(synapse)
            key = (nodes[site], kinetics, recorded_by.get(i, ()))
            if key not in shared:
                shared[key] = _point_process(self.segment(site), kinetics)
            processes.append(shared[key])
        return processes

    def _node(self, site: Site) -> tuple[str, int]:
        """Return what tells a site's node from all others."""
        segment = self.segment(site)
        inside = min(int(segment.x * segment.sec.nseg), segment.sec.nseg - 1)
        return segment.sec.name(), {0.0: -1, 1.0: -2}.get(segment.x, inside)

    def forget(self) -> None:
        """Drop all that refers to NEURON's sections, so that they can be deleted."""
        vars(self).pop("_start", None)
        self.mod_processes, self._replicas = [], {}

    def probes(self) -> list[Hoc]:
        return [self.segment(site_of(probe)) for probe in self.model["probes"]]

    def segments(self) -> int:
        return sum(section.nseg for section in self.sections)

    def start(self) -> Start:
        """Find where runs start. All mechanisms must be in place."""
        changeable = [pair for span in self.spans for pair in self.files.set_ions(span)]
        leftovers = self.files.leftovers(self.spans, self.mod_processes)
        changeable += [(variable, variable.first_value()) for variable in leftovers]
        self._start = Start(self.model, self.sections, self.mod_processes, changeable)
        return self._start

    def initialize(self) -> None:
        """Call finitialize, so that a run begins at the start."""
        self._start.initialize()

    def settle(self) -> None:
        """Run on until nothing moves."""
        self._start.settle()


@contextmanager
def _cell(model: Json) -> Iterator[Cell]:
    cell = Cell(model)
    try:
        yield cell
    finally:
        h.CVode().active(0)
        cell.forget()
        for section in reversed(cell.sections):
            h.delete_section(sec=section)


@contextmanager
def exact_cell(model: Json, mesh: Mesh, refinement: int, shortest: float = 0) -> Iterator[Cell]:
    """Build on a mesh, with `refinement` times its segments and no rate tables.

    A piece that needs less than `shortest` of a segment is not refined.
    """
    with _cell(model) as cell:
        joints: list[Hoc] = []
        for piece in mesh.pieces:
            section = cell.add_cable(piece.section, piece.profile, *piece.ends)
            if piece.segments >= shortest:
                section.nseg = _checked(math.ceil(piece.segments) * refinement)
            if joints:
                section.connect(joints[piece.start])
            else:
                joints.append(section(0))
            joints.append(section(1))
        cell.segment = lambda site: joints[mesh.joint(site)]
        cell.membrane = lambda site: cell.replica(site, refinement)
        cell.add_channels(tables=False, refinement=refinement)
        yield cell


@contextmanager
def normal_cell(model: Json, d_lambda: float, *, tables: bool) -> Iterator[Cell]:
    """Build as users do: whole sections, the d_lambda rule or their own mesh, and rate tables."""
    h.load_file("stdlib.hoc")
    with _cell(model) as cell:
        cell.segment = lambda site: cell.sections[site.section](site.x)
        cell.membrane = lambda site: value_at(list(cell.sections[site.section]), site.x)
        own = has_own_mesh(model, d_lambda)
        for i, description in enumerate(model["sections"]):
            section = cell.add_cable(i, Cable(description).whole())
            section.nseg = _checked(
                description["nseg"] if own else d_lambda_segments(section, d_lambda)
            )
            if i:
                section.connect(cell.sections[description["parent"]](description["parent_x"]))
        cell.add_channels(tables=tables, refinement=NORMAL_PATCH_REFINEMENT)
        yield cell


def has_own_mesh(model: Json, d_lambda: float) -> bool:
    """Return whether a model is run on its own mesh. One who asks for another d_lambda gets it."""
    return d_lambda == USUAL_D_LAMBDA and all("nseg" in section for section in model["sections"])


def d_lambda_segments(section: Hoc, d_lambda: float) -> int:
    wanted = section.L / (d_lambda * h.lambda_f(100, sec=section))
    return _checked(int((wanted + 0.9) / 2) * 2 + 1)


def _checked(segments: int) -> int:
    if segments > MOST_SEGMENTS:
        raise RefusalError(f"a section needs {segments} segments; NEURON allows {MOST_SEGMENTS}")
    return segments


def _add_channel(section: Hoc, mechanism: str, scales: list[float]) -> None:
    """Add multiples of a channel's densities to what a section's segments have."""
    present = section.has_membrane(mechanism)
    if not present:
        section.insert(mechanism)
    densities = HH_DENSITIES if mechanism == "hh" else {"scale": 1.0}
    for segment, scale in zip(section, scales):
        for parameter, density in densities.items():
            name = f"{parameter}_{mechanism}"
            setattr(segment, name, scale * density + (getattr(segment, name) if present else 0))


def _point_process(segment: Hoc, kinetics: Kinetics) -> Hoc:
    if not kinetics.rise:
        process = h.ExpSyn(segment)
        process.tau = kinetics.decay
    else:
        process = h.GreenbridgeNmda(segment) if kinetics.magnesium else h.Exp2Syn(segment)
        process.tau1, process.tau2 = kinetics.rise, kinetics.decay
        if kinetics.magnesium:
            process.magnesium = kinetics.magnesium
            if (kinetics.affinity, kinetics.slope) != tuple(JAHR_STEVENS.values()):
                process.affinity, process.slope = kinetics.affinity, kinetics.slope
    process.e = kinetics.reversal
    return process
