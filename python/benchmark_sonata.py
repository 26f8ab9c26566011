"""Times a SONATA network in BMTK and in greenbridge, side by side. Run it on an idle machine.

It needs bmtk, NEURON and a C++ compiler. Each run is a new process, and records only spikes.
BMTK takes the config's own dt. Times are by the wall clock, and leave out Python's imports.
"""

from __future__ import annotations

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import h5py

import greenbridge as gb

BMTK, ONE_THREAD, TWO_THREADS = "BMTK, one core", "greenbridge, one core", "greenbridge, two cores"


class Timing(NamedTuple):
    setup: float  # s
    run: float  # s
    spikes: int


def time_bmtk(options: argparse.Namespace, folder: Path) -> Timing:
    from bmtk.simulator import bionet

    os.chdir(options.config.parent)  # BMTK's paths count from the working folder.
    start = time.perf_counter()
    config: dict[str, Any] = dict(bionet.Config.from_json(options.config.name), reports={})
    for included in ("manifest", "network", "simulation"):
        config.pop(included, None)
    output = folder / "output"
    config["output"] = {
        "output_dir": str(output),
        "spikes_file": str(output / "spikes.h5"),
        "overwrite_output_dir": True,
    }
    config["components"]["mechanisms_dir"] = str(options.mechanisms)
    config["run"]["tstop"] = options.duration or config["run"]["tstop"]
    built = bionet.Config.from_dict(config)
    built.build_env()
    simulator = bionet.BioSimulator.from_config(built, bionet.BioNetwork.from_config(built))
    ready = time.perf_counter()
    simulator.run()
    end = time.perf_counter()
    with h5py.File(output / "spikes.h5") as file:
        spikes = sum(len(group["timestamps"]) for group in file["spikes"].values())
    return Timing(ready - start, end - ready, spikes)


def time_greenbridge(options: argparse.Namespace, threads: int) -> Timing:
    warnings.simplefilter("ignore", gb.GreenbridgeWarning)
    start = time.perf_counter()
    scenario = gb.from_sonata(
        options.config, options.mechanisms, accuracy=options.accuracy, reports=False
    )
    changes = {"run.duration": f"{options.duration} ms"} if options.duration else {}
    result = gb.run(scenario, changes, threads=threads, progress=False)
    whole = time.perf_counter() - start
    assert isinstance(result, gb.NetworkResult)
    run = result.timing["stepping"] / 1000
    return Timing(whole - run, run, sum(len(spikes.times) for spikes in result.spikes.values()))


def work(options: argparse.Namespace) -> None:
    """Make one run, on as many cores as it may have, and save its timing."""
    cores = 2 if options.worker == TWO_THREADS else 1
    os.environ["GOMAXPROCS"] = str(cores)
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    is_bmtk = options.worker == BMTK
    timing = time_bmtk(options, options.folder) if is_bmtk else time_greenbridge(options, cores)
    (options.folder / "timing.json").write_text(json.dumps(timing))


def quietly(command: list[str], folder: Path | None = None) -> None:
    """Run a program, and show its output only if it fails."""
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout[-4000:]}{done.stderr[-4000:]}")


def compiled(mechanisms: Path, folder: Path) -> Path:
    """Return a folder that has modfiles and what NEURON compiles of them."""
    if any(mechanisms.glob("*/libnrnmech.*")):
        return mechanisms
    sources = mechanisms / "modfiles" if (mechanisms / "modfiles").is_dir() else mechanisms
    shutil.copytree(sources, folder / "modfiles")
    quietly([str(Path(sys.executable).with_name("nrnivmodl")), "modfiles"], folder)
    return folder


def measure(options: argparse.Namespace, folder: Path) -> dict[str, list[Timing]]:
    """Return the timings of each simulator, which take turns."""
    mechanisms = compiled(options.mechanisms, folder / "mechanisms")
    timings: dict[str, list[Timing]] = {BMTK: [], ONE_THREAD: [], TWO_THREADS: []}
    for repeat in range(options.repeats):
        for name, taken in timings.items():
            if name == BMTK and repeat >= (options.bmtk_repeats or options.repeats):
                continue
            own = ["--mechanisms", str(mechanisms), "--folder", str(folder), "--worker", name]
            quietly([sys.executable, __file__, *sys.argv[1:], *own])
            taken.append(Timing(*json.loads((folder / "timing.json").read_text())))
            print(f"{name}: {taken[-1].setup:.2f} s and {taken[-1].run:.2f} s", file=sys.stderr)
    return timings


def show(timings: dict[str, list[Timing]]) -> None:
    setup = {name: statistics.median(t.setup for t in taken) for name, taken in timings.items()}
    run = {name: statistics.median(t.run for t in taken) for name, taken in timings.items()}
    print(f"{'Medians':24}{'set-up (s)':>11}{'run (s)':>10}{'spikes':>8}  range of the runs (s)")
    for name, taken in timings.items():
        runs = [t.run for t in taken]
        spread = f"{min(runs):.2f} to {max(runs):.2f}, of {len(runs)}"
        print(f"{name:24}{setup[name]:11.2f}{run[name]:10.2f}{taken[0].spikes:8}  {spread}")
    for slow, fast in ((BMTK, ONE_THREAD), (ONE_THREAD, TWO_THREADS)):
        ratios = f"set-up {setup[slow] / setup[fast]:.2f}×, run {run[slow] / run[fast]:.2f}×"
        print(f"{fast}, against {slow}: {ratios}")


def main() -> None:
    def absolute(text: str) -> Path:
        return Path(text).absolute()

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config", type=absolute, help="the simulation's JSON file")
    parser.add_argument("--mechanisms", type=absolute, required=True, help="the .mod files' folder")
    parser.add_argument("--duration", type=float, help="in ms; by default the config's")
    parser.add_argument("--accuracy", default="0.1 %", help="of greenbridge")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--bmtk-repeats", type=int, help="fewer repeats for BMTK")
    parser.add_argument("--worker", help=argparse.SUPPRESS)
    parser.add_argument("--folder", type=absolute, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.repeats < 1 or (options.bmtk_repeats or 0) < 0:
        parser.error("there must be at least one repeat")
    if options.worker:
        work(options)
        return
    with tempfile.TemporaryDirectory() as folder:
        show(measure(options, Path(folder)))


if __name__ == "__main__":
    main()
