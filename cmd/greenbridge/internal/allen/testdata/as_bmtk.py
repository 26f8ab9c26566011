"""Has BMTK's own code build cells in NEURON, and describes them.

Usage: python as_bmtk.py BMTK_PACKAGE_FOLDER JOBS.json ANSWERS.json, in an empty folder.
"""

from __future__ import annotations

import hashlib
import json
import os
import runpy
import shutil
import sys
from pathlib import Path
from typing import Any
from unittest.mock import MagicMock

from neuron import h

from greenbridge_neuron import mechanisms

Hoc = Any  # NEURON's objects carry no type information.
REFINEMENT = 9  # of the mesh, for spikes, and again for the input resistance


def load_builders(bmtk: Path) -> dict[str, Any]:
    """Runs BMTK's cell builders, without the rest of BMTK and what that needs."""
    for name in ("pyfunction_cache", "io_tools", "nml_reader"):
        sys.modules[f"bmtk.simulator.bionet.{name}"] = MagicMock()
    h.load_file("stdrun.hoc")
    h.load_file("import3d.hoc")
    h.load_file(str(bmtk / "simulator/bionet/default_templates/Biophys1.hoc"))
    return runpy.run_path(str(bmtk / "simulator/bionet/default_setters/cell_models.py"))


def load_mechanisms(folder: Path) -> None:
    """Compiles the files as they are. That is slow, so GREENBRIDGE_CACHE keeps the result."""
    files = sorted(f for f in folder.glob("*.mod") if f.stem != "vecevent")
    sources = {f.stem: f.read_text(encoding="ascii") for f in files}
    key = hashlib.sha256(repr((sources, h.nrnversion(), h.neuronhome())).encode()).hexdigest()
    kept = Path(os.environ.get("GREENBRIDGE_CACHE", "."), "tests", f"bmtk-{key[:16]}.so").resolve()
    if not kept.exists():
        headers = kept.parent.parent / "headers"
        library = mechanisms.build(sources, Path("compiled").resolve(), headers=headers)[0]
        kept.parent.mkdir(parents=True, exist_ok=True)
        Path(shutil.copy(library, f"{kept}.{os.getpid()}")).replace(kept)
    mechanisms.load(kept)


def short_name(section: Hoc) -> str:
    return section.name().split(".")[1]


def describe(section: Hoc) -> dict[str, Any]:
    middle, parent = section(0.5), section.parentseg()
    values = {"cm": section.cm, "Ra": section.Ra, "length": section.L}
    values["area"] = sum(segment.area() for segment in section)
    values["nseg"] = section.nseg
    values["parent_x"] = parent.x if parent else 0
    for name in ("ena", "ek"):
        if hasattr(middle, name):
            values[name] = getattr(middle, name)
    inserted = [mechanism.name() for mechanism in middle if not mechanism.is_ion()]
    for mechanism in inserted:
        parameters, name = h.MechanismStandard(mechanism, 1), h.ref("")
        for k in range(int(parameters.count())):
            parameters.name(name, k)
            values[name[0]] = getattr(middle, name[0])
    return {
        "parent": short_name(parent.sec) if parent else "",
        "mechanisms": sorted(inserted),
        "values": values,
    }


def spike_times(soma: Hoc, job: dict[str, Any], conditions: dict[str, Any]) -> list[float]:
    step = h.IClamp(soma(0.5))
    step.delay, step.dur, step.amp = job["Start"], job["Duration"], job["Amplitude"]
    detector, times = h.NetCon(soma(0.5)._ref_v, None, sec=soma), h.Vector()
    detector.threshold = job["Threshold"]
    detector.record(times)
    h.celsius = conditions["celsius"]
    solver = h.CVode()
    solver.active(True)
    solver.atol(1e-6)
    solver.atolscale("cai", 1e-4)
    solver.condition_order(2)
    h.finitialize(conditions["v_init"])
    solver.solve(job["Duration"])
    solver.active(False)
    return list(times)


def passive_resistance(soma: Hoc) -> float:
    for section in soma.wholetree():
        for name in [mechanism.name() for mechanism in section(0.5) if not mechanism.is_ion()]:
            if name != "pas":
                section.uninsert(name)
        section.nseg *= REFINEMENT
    h.finitialize()
    impedance = h.Impedance()
    impedance.loc(0.5, sec=soma)
    impedance.compute(0)
    return impedance.input(0.5, sec=soma)


def answer(builders: dict[str, Any], job: dict[str, Any]) -> dict[str, Any]:
    fit = json.loads(Path(job["Fit"]).read_text(encoding="utf-8"))
    cell = h.Biophys1(job["Morphology"])
    builders[job["Builder"]](cell, None, fit)
    for section in cell.all:
        section.nseg = 1 + 2 * int(section.L / 40)
    sections = {short_name(section): describe(section) for section in cell.all}
    for section in cell.all:
        section.nseg *= REFINEMENT
    spikes = spike_times(cell.soma[0], job, fit["conditions"][0]) if job["Amplitude"] else []
    resistance = passive_resistance(cell.soma[0])
    for section in list(cell.all):
        h.delete_section(sec=section)
    return {"sections": sections, "spikes": spikes, "resistance": resistance}


def main() -> None:
    bmtk, jobs, answers = map(Path, sys.argv[1:])
    load_mechanisms(bmtk / "utils/scripts/bionet/mechanisms/modfiles")
    builders = load_builders(bmtk)
    all_jobs = json.loads(jobs.read_text(encoding="utf-8"))
    answers.write_text(json.dumps([answer(builders, job) for job in all_jobs]), encoding="utf-8")


if __name__ == "__main__":
    main()
