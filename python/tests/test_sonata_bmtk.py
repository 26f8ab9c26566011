"""Holds from_sonata to BMTK itself and to its examples, and has others read what we write."""

from __future__ import annotations

import csv
import importlib
import json
import os
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sonata_files import (
    ALLEN,
    DRAWN,
    POINT,
    REPORT,
    STEP,
    SYNAPSE,
    Circuit,
    bmtk_folder,
    rows_of,
    run,
    with_bmtk,
)
from support import lack, need_neuron

import greenbridge as gb
from greenbridge._sonata.mesh import in_order_of_ids

RUN_BMTK = """
from bmtk.simulator import bionet
config = bionet.Config.from_json("config.json")
config.build_env()
bionet.BioSimulator.from_config(config, bionet.BioNetwork.from_config(config)).run()
"""


def test_a_small_network_runs_as_in_bmtk() -> None:
    """Clamps make cell 0 cross its threshold, which reaches the others directly and by cell 4."""
    need_neuron()
    c = Circuit()
    template = {**ALLEN, "model_template": "nml:cell.nml", "dynamics_params": "NULL"}
    c.nodes("net", [ALLEN, template, POINT], [0, 1, 0, 0, 2], tuning_angle=[0.0, 150, 9, 9, 9])
    drawn = {**DRAWN, "target_sections": "['basal', 'apical']", "distance_range": "[30, 150]"}
    types: list[Any] = [
        {**drawn, "weight_function": "gaussianLL", "weight_sigma": 50},
        {"dynamics_params": "plus.json", "delay": 1.0, "syn_weight": 0.4, "nsyns": 3},
        {**SYNAPSE, "syn_weight": 0.004, "nsyns": 1},
    ]
    c.edges("net", types, [(0, 1), (0, 4), (4, 2)], [0, 1, 2])
    with c.open("net_net.h5") as file:
        file["edges/net_net/edge_group_id"][2] = 1
        file["edges/net_net/edge_group_index"][2] = 0
        file.create_group("edges/net_net/1").update(sec_id=[3], sec_x=[0.7])
    c.write("wave.csv", "timestamps amps\n2 0.05\n4 -0.05\n6 0.1\n")
    site = {"section_name": "dend", "section_index": 2, "section_dist": 0.7}
    c.config["inputs"] = {
        "steps": {**STEP, "amp": [0.2, 0.2], "delay": [1.0, 2.0], "duration": [8.0, 5.0]},
        "wave": {**STEP, **site, "input_type": "csv", "file": "wave.csv", "node_set": [3]},
    }
    c.config["reports"]["v"] = {**REPORT, "cells": "all"}
    c.config["run"].update(dt=0.002, spike_threshold=-40, nsteps_block=5000)
    c.config["output"] = {"output_dir": "output", "spikes_file": "spikes.h5"}
    c.config["target_simulator"] = "NEURON"
    # An accuracy bounds the RMS error, and this test bounds every sample.
    ours = run(c.read(accuracy="0.01 %"))
    with_bmtk(RUN_BMTK, c.folder)

    with h5py.File(c.folder / "output" / "spikes.h5") as file:
        spikes = file["spikes/net"]
        assert sorted(spikes["node_ids"]) == [0, 4] == list(ours.spikes["net"].cells)
        assert_allclose(ours.spikes["net"].times, sorted(spikes["timestamps"]), atol=0.01)
    with h5py.File(c.folder / "output" / "v.h5") as file:
        report = file["report/net"]
        assert sorted(report["mapping/node_ids"]) == [0, 1, 2, 3]
        for cell, theirs in zip(report["mapping/node_ids"], report["data"][()].T):
            assert np.ptp(theirs) > 3
            # BMTK's mesh and step account for this much. Its row k is of the time (k + 1) dt.
            assert_allclose(ours[f"v_{cell}"][1:], theirs, atol=0.003 * np.ptp(theirs))


@pytest.fixture
def written() -> gb.NetworkResult:
    """Write a run with two populations, of which one is silent, into the folder out."""
    c = Circuit()
    c.nodes("net", [ALLEN], [0, 0, 0], ids=[8, 3, 5])
    c.nodes("quiet", [ALLEN], [0])
    c.config["inputs"]["step"] = {**STEP, "node_set": [3, 8], "amp": 2, "delay": 1, "duration": 9}
    c.config["reports"]["voltage"] = REPORT
    c.config["run"]["tstop"] = 4.3  # 4.3 / 0.1 is below 43.
    scenario = c.read()
    sites = [{"section": "apic[0]", "x": 0.25}, {"section": "dend[1]", "x": 1}]
    extra = {"name": "Spikes", "population": "net", "cells": [8, 3], "at": sites}
    scenario["probes"] = [*scenario["probes"], extra]
    result = run(scenario)
    assert list(result.spikes["net"].cells) == [3, 8]
    assert [path.name for path in result.to_sonata("out")] == [
        "spikes.h5",
        "voltage.h5",
        "Spikes_2.h5",
    ]
    assert len(list(Path("out").iterdir())) == 3
    return result


def test_libsonata_reads_what_we_write(written: gb.NetworkResult) -> None:
    try:
        libsonata = importlib.import_module("libsonata")
    except ImportError:
        lack("libsonata")
    spikes = libsonata.SpikeReader("out/spikes.h5")
    assert spikes["net"].get() == list(zip(*written.spikes["net"]))
    assert (spikes["net"].sorting, spikes["net"].time_units) == ("by_time", "ms")
    assert spikes["quiet"].get() == []
    report = libsonata.SomaReportReader("out/voltage.h5")
    assert sorted(report.get_population_names()) == ["net", "quiet"]
    frame = report["net"].get(node_ids=[8])
    assert_allclose(frame.times, written.t[:-1])
    assert_allclose(frame.data[:, 0], written["voltage_net_8"][:-1], rtol=1e-7)
    assert report["net"].data_units == "mV"
    frame = libsonata.ElementReportReader("out/Spikes_2.h5")["net"].get()
    assert_array_equal(frame.ids, [[3, 4], [3, 2], [8, 4], [8, 2]])
    assert_allclose(frame.data[:, 3], written["Spikes_8_1"][:-1], rtol=1e-7)


READ_WITH_BMTK = """
import json
from bmtk.utils.reports.compartment import CompartmentReport
from bmtk.utils.reports.spike_trains import SpikeTrains
spikes = SpikeTrains.load("spikes.h5")
report = CompartmentReport("voltage.h5", mode="r")["net"]
read = {
    "spikes": [list(spikes.get_times(cell, "net")) for cell in (3, 5, 8)],
    "quiet": spikes.n_spikes("quiet"),
    "variable": report.variable(),
    "v": report.data(8)[:, 0].tolist(),
    "x": CompartmentReport("Spikes_2.h5", mode="r").element_pos(8).tolist(),
}
with open("read.json", "w") as file:
    json.dump(read, file)
"""


def test_bmtk_reads_what_we_write(written: gb.NetworkResult) -> None:
    with_bmtk(READ_WITH_BMTK, Path("out"))
    read = json.loads(Path("out/read.json").read_text())
    assert read["spikes"] == [list(written.spikes["net"].of(cell)) for cell in (3, 5, 8)]
    assert (read["quiet"], read["variable"], read["x"]) == (0, "v", [0.25, 1])
    assert_allclose(read["v"], written["voltage_net_8"][:-1], rtol=1e-7)


def test_a_folder_that_cannot_be_written(written: gb.NetworkResult) -> None:
    with pytest.raises(gb.FileError, match="spikes.h5: cannot be written"):
        written.to_sonata("out/spikes.h5")


def example(name: str) -> Path:
    folder = Path(os.environ.get("GREENBRIDGE_NETWORKS", ""), name)
    if not folder.is_dir():
        what = f"BMTK's example {name}, in the folder that GREENBRIDGE_NETWORKS names"
        if os.environ.get("GREENBRIDGE_REQUIRE") == "tools":
            pytest.skip(f"needs {what}")
        lack(what)
    return folder


def read_example(config: Path, warning: str) -> gb.Scenario:
    mechanisms = bmtk_folder() / "bmtk" / "utils" / "scripts" / "bionet" / "mechanisms"
    with pytest.warns(gb.GreenbridgeWarning, match=warning):
        return gb.from_sonata(config, mechanisms)


@pytest.fixture(scope="module")
def fourteen() -> gb.Scenario:
    return read_example(example("bio_14cells") / "config.simulation.json", "reports.syn_report")


def read_csv(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def test_bio_14cells_has_bmtks_sites(fourteen: gb.Scenario) -> None:
    sections = {}
    for i, kind in enumerate(fourteen["populations.v1.types"][:5]):
        Path("cell.json").write_bytes(kind["cell"]["file"].content)
        names = in_order_of_ids([s.name for s in gb.morphology("cell.json")])
        sections[2 * i] = sections[2 * i + 1] = names
    ours = [
        (r["target"], p["from"], r["source"], sections[r["target"]].index(r["section"]))
        + (round(r["x"], 6), r["weight_us"])
        for p in fourteen["projections"]
        if "type" in p
        for r in rows_of(p["table"])
    ]
    theirs = [
        (int(r["target"]), r["source_population"], int(r["source"]), int(r["section_id"]))
        + (round(float(r["x"]), 6), float(r["weight_us"]))
        for r in read_csv(example("bio_14cells") / "synapse_sites.csv")
    ]
    ours.sort()
    theirs.sort()
    assert len(theirs) == 7000
    assert [site[:-1] for site in ours] == [site[:-1] for site in theirs]
    assert_allclose([site[-1] for site in ours], [site[-1] for site in theirs], rtol=1e-8)


@pytest.mark.filterwarnings("ignore:.*accuracy may not be met")  # The spikes are judged here.
@pytest.mark.parametrize(
    "changes", [{"run.accuracy": "none", "run.dt": "0.025 ms"}, {}], ids=["dt", "accuracy"]
)
def test_bio_14cells_fires_the_converged_spikes(fourteen: gb.Scenario, changes: Any) -> None:
    rows = read_csv(example("bio_14cells") / "converged_spikes.csv")
    converged = [(int(r["cell"]), float(r["t_ms"])) for r in rows if float(r["t_ms"]) < 300]
    assert len(converged) == 6
    result = run(fourteen, {"run.duration": "300 ms", **changes})
    assert_allclose(sorted(zip(*result.spikes["v1"])), sorted(converged), rtol=0, atol=0.1)


def test_bio_450cells_is_the_same_from_neuroml_and_from_fits() -> None:
    folder = example("bio_450cells")
    of_templates = read_example(folder / "config.simulation.json", "3557 edges .* excite")
    of_fits = read_example(folder / "config.simulation_fit.json", "3557 edges .* excite")
    assert of_templates["projections"] == of_fits["projections"]
    counts = {True: 0, False: 0}
    for projection in of_fits["projections"]:
        counts["type" in projection] += projection["table"].content.count(b"\n") - 1
    assert counts == {True: 47_567, False: 17_036}

    def parameters(scenario: gb.Scenario, i: int) -> dict[str, Any]:
        text = scenario[f"populations.internal.types.{i}.cell.file"].content
        cell = json.loads(text, parse_float=lambda digits: f"{float(digits):.9g}")
        channels = sorted(cell["channels"], key=lambda channel: channel["mod"])
        return {"membrane": cell["membrane"], "ions": cell["ions"], "channels": channels}

    for i in range(5):
        assert parameters(of_templates, i) == parameters(of_fits, i)
