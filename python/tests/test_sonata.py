"""What from_sonata makes of each feature of the format."""

from __future__ import annotations

import json
import math
import shutil
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sonata_files import (
    ALLEN,
    DRAWN,
    FIT,
    GIVEN,
    NEUROML,
    POINT,
    REPORT,
    STEP,
    STEP_VALUES,
    Circuit,
    rows_of,
    run,
    synapses,
)
from support import command

import greenbridge as gb

ONTO_POINT = {"dynamics_params": "plus.json", "delay": 1.0, "syn_weight": 0.6}
LEAK = """\
NEURON { SUFFIX Kleak  USEION k READ ek WRITE ik  RANGE gbar }
PARAMETER { gbar = 0 (S/cm2) }
ASSIGNED { v (mV) ek (mV) ik (mA/cm2) }
BREAKPOINT { ik = gbar * (v - ek) }
"""


@pytest.fixture
def c() -> Circuit:
    return Circuit()


def warns(pattern: str) -> Any:
    return pytest.warns(gb.GreenbridgeWarning, match=pattern)


def test_the_run_is_the_configs_and_not_the_fits(c: Circuit) -> None:
    c.config["run"].update(spike_threshold=-20, dt=0.05)
    scenario = c.read()
    assert scenario["temperature"] == "34.0 degC"
    assert scenario["populations.net.threshold"] == "-20.0 mV"
    fixed = {"duration": "20.0 ms", "dt": "0.05 ms", "v_init": "-70.0 mV"}
    assert scenario["run"] == {**fixed, "accuracy": "0.1 %", "sample": "0.05 ms"}
    assert c.read(accuracy=None)["run"] == fixed
    c.config["run"]["dt"] = 0.03
    with warns("run.tstop: is rounded to 20.01 ms"):
        assert c.read()["run.duration"] == "20.01 ms"


def test_each_config_has_its_own_manifest(c: Circuit) -> None:
    circuit = {key: c.config.pop(key) for key in ("networks", "components")}
    manifest = {"$BASE": "${UP}", "$UP": "${configdir}/.."}
    (c.folder / "parts").mkdir()
    c.write("parts/circuit.json", {"manifest": manifest, **circuit, "run": {"tstop": 7}})
    c.config.update(network="$BASE/circuit.json", manifest={"$BASE": "parts", "$T": 30})
    c.config["conditions"]["celsius"] = "$T"
    c.config["run"]["dt"] = 0.5
    c.config["output"] = {"output_dir": "${datetime}"}
    scenario = c.read()
    assert scenario["temperature"] == "30.0 degC"
    assert (scenario["run.duration"], scenario["run.dt"]) == ("7.0 ms", "0.1 ms")


def test_paths_count_from_the_config_or_else_the_working_folder(c: Circuit) -> None:
    c.config["networks"]["nodes"][0]["nodes_file"] = "moved.h5"
    (c.folder / "net.h5").rename("moved.h5")
    scenario = c.read()
    shutil.copy("moved.h5", c.folder)
    with warns("took .*circuit.moved.h5, and not"):
        assert c.read() == scenario


def test_nodes_keep_their_ids_and_their_own_properties_win(c: Circuit) -> None:
    c.write("slow.json", {"tau": 0.5, "refrac": 0})
    types: list[Any] = [{**POINT, "pop_name": "all"}, {"model_type": "virtual"}]
    c.nodes("net", types, [0, 0, 0, 1, 0], ids=[9, 4, 5, 7, 20])
    with c.open("net.h5") as file:
        file["nodes/net/node_group_id"][:] = [0, 0, 0, 0, 1]
        file["nodes/net/node_group_index"][4] = 1
        file["nodes/net/1/dynamics_params"] = [1, 0]
        file["nodes/net/1/@library/dynamics_params"] = [b"slow.json", b"missing.json"]
    usual = {"tau": "24 ms", "refractory": "3 ms"}
    assert c.read()["populations.net.types"] == [
        {"name": "type_all", "cells": ["4..5", 9], "intfire1": usual},
        {"name": "type_all_2", "cells": [20], "intfire1": {"tau": "500 ms", "refractory": "0 ms"}},
        {"name": "virtual", "cells": [7], "spikes": []},
    ]


@pytest.mark.parametrize(
    ("node_set", "cells"),
    [
        ("net", ["0..2"]),
        ("all", ["0..2"]),
        ([2, 0], [0, 2]),
        ({"layer": "L4"}, ["0..1"]),
        ({"population": "net", "layer": ["L4", "L5"], "node_id": [1, 2]}, ["1..2"]),
        ({"node_type_id": 100, "depth": 30}, [2]),
        ("deep", [2]),
        ("both", [0, 2]),
    ],
)
def test_node_sets(c: Circuit, node_set: object, cells: list[object]) -> None:
    c.nodes("net", [ALLEN], [0, 0, 0], layer=[b"L4", b"L4", b"L5"], depth=[10.0, 20.0, 30.0])
    c.write("sets.json", {"deep": {"layer": "L5"}, "first": [0], "both": ["deep", "first"]})
    c.config["node_sets_file"] = "sets.json"
    c.config["inputs"]["step"] = {**STEP, **STEP_VALUES, "node_set": node_set}
    assert c.read()["currents.step.cells"] == cells


def test_a_cell_is_the_import_of_its_fit(c: Circuit) -> None:
    cell = gb.import_allen(c.folder / "fit.json", c.folder / "cell.swc", [])
    assert c.read()["populations.net.types.pyr.cell.file"].content == cell._file.content


def test_an_all_active_cell_has_its_own_stub(c: Circuit) -> None:
    passive = {"cm": 1, "e_pas": -70}
    genes = [{**g, "name": k, "value": v} for g in FIT["genome"] for k, v in passive.items()]
    c.write("fit.json", {**FIT, "passive": [{"ra": 100}], "genome": FIT["genome"] + genes})
    c.nodes("net", [{**ALLEN, "model_processing": "aibs_allactive_directed,extracellular"}], [0])
    c.edges(
        "net", [{**DRAWN, "target_sections": "['axon']", "distance_range": "[45, 50]"}], [(0, 0)]
    )
    # From soma(1), the stub's first section spans 20 to 50 µm. From soma(0.5) it would end at 40.
    assert synapses(c.read(), "section") == [("axon[0]",)] * 3


def test_neuroml_gives_the_cell_of_the_same_fit(c: Circuit) -> None:
    channel = """<channelDensity id="gbar_Kleak" segmentGroup="somatic" ion="k" ionChannel="Kleak"
        erev="-99 mV" condDensity="0.001 S_per_cm2"/></membraneProperties>"""
    c.write("cell.nml", NEUROML.replace("</membraneProperties>", channel))
    gene = {"section": "soma", "name": "gbar_Kleak", "mechanism": "Kleak", "value": 0.001}
    conditions = {"celsius": 34, "v_init": -70, "erev": [{"section": "soma", "ena": 50, "ek": -99}]}
    c.write("fit.json", {**FIT, "genome": [*FIT["genome"], gene], "conditions": [conditions]})
    (c.folder / "modfiles").mkdir()
    c.write("modfiles/leak.mod", LEAK)
    c.config["components"]["mechanisms_dir"] = "$BASE"
    template = {**ALLEN, "model_template": "nml:cell.nml", "dynamics_params": "NULL"}
    c.nodes("net", [ALLEN, template], [0, 1])
    types = c.read()["populations.net.types"]
    of_fit, of_template = (json.loads(t["cell"]["file"].content) for t in types)
    assert of_template["channels"][0]["set"] == {"gbar": 0.001}
    assert {**of_template, "notes": []} == {**of_fit, "notes": []}

    c.config["components"]["mechanisms_dir"] = "elsewhere"
    assert c.read(mechanisms=c.folder / "modfiles")["populations.net.types"] == types
    c.write("cell.nml", NEUROML.replace("120 ohm_cm", "120 kohm_cm"))
    with warns("cell.nml: resistivity: value says kohm_cm, and is taken as 120 ohm_cm"):
        c.read(mechanisms=c.folder)


def test_given_sites_move_to_their_segments_centres(c: Circuit) -> None:
    own: Any = {"sec_id": [0, 1, 1, 3, 4, 6, 2], "sec_x": [0.2, 0.41, 1, 0.7, 0, 0.9, 0.1]}
    c.edges("net", [{**GIVEN, "nsyns": 5}], [(1, 0)] * 7, **own)
    names = ["soma[0]", "dend[0]", "dend[0]", "dend[2]", "apic[0]", "axon[1]", "dend[1]"]
    expected = list(zip(names, [0.5, 0.5, 1, 2.5 / 3, 0, 0.5, 0.5]))
    assert synapses(c.read(), "section", "x") == expected
    c.config["run"]["dL"] = 5  # dend[1] then has 7 segments
    assert synapses(c.read(), "x")[-1] == (0.5 / 7,)


def drawn_on_the_first_dendrite(gid: int, count: int) -> list[float]:
    """From 20 to 60 µm, the first three segments of dend[0] have 10, 20 and 10 µm."""
    uniform = np.random.RandomState(gid).random_sample(count)
    return [0.1 if u < 0.25 else 0.3 if u < 0.75 else 0.5 for u in uniform]


def test_each_target_draws_from_one_stream_in_bmtks_order(c: Circuit) -> None:
    c.sources("early", [], count=5)
    c.sources("late", [])
    c.config["networks"]["nodes"].append(c.config["networks"]["nodes"].pop(0))  # net's gids: 7 on
    narrow = {**DRAWN, "distance_range": "[20, 60]", "nsyns": 8}
    c.edges("late", [narrow], [(0, 1)], delay=[4.0])
    c.edges("early", [narrow], [(0, 1)], delay=[3.0])
    c.edges("net", [narrow], [(0, 1), (1, 0), (2, 1)], delay=[2.0, 9.0, 1.0])
    with c.open("net_net.h5") as file:  # Cell 1 gets the file's last edge first.
        file["edges/net_net/indices/target_to_source/range_to_edge_id"][1:] = [[2, 3], [0, 1]]
    found = sorted(synapses(c.read(), "delay_ms", "target", "section", "x"), key=lambda s: s[0])
    assert {section for _, _, section, _ in found} == {"dend[0]"}
    assert [x for _, target, _, x in found if target == 1] == drawn_on_the_first_dendrite(8, 32)
    assert [x for _, target, _, x in found if target == 0] == drawn_on_the_first_dendrite(7, 8)


def test_an_edge_with_no_candidate_is_dropped_and_draws_nothing(c: Circuit) -> None:
    types = [{**DRAWN, "distance_range": "[500, 600]"}, {**DRAWN, "distance_range": "[20, 60]"}]
    c.edges("net", types, [(0, 2), (1, 2)], [0, 1])
    with warns("net_net.csv:2: target_sections: .* 1 edges are left out"):
        assert synapses(c.read(), "x") == [(x,) for x in drawn_on_the_first_dendrite(2, 3)]


def test_weight_functions(c: Circuit) -> None:
    c.nodes("net", [ALLEN], [0, 0, 0], tuning_angle=[10.0, 350.0, 130.0])
    names = ["gaussianLL", "wmax", "NULL", "mine"]
    types = [{**GIVEN, "weight_function": name, "weight_sigma": 40} for name in names]
    c.edges("net", types, [(1, 0), (2, 0), (1, 0), (1, 0), (2, 0)], [0, 0, 1, 2, 3])

    def mine(edge: Any, source: Any, target: Any) -> float:
        return float(edge["syn_weight"] * source["node_id"] * target["tuning_angle"])

    weights = np.ravel(synapses(c.read(weight_functions={"mine": mine}), "weight_us"))
    assert_allclose(weights / 0.001, [math.exp(-(0.5**2)), math.exp(-(1.5**2)), 1, 1, 20])
    with pytest.raises(gb.InputError, match="mine gave nan for the edge in row 4"):
        c.read(weight_functions={"mine": lambda *_: math.nan})


def test_kinetics(c: Circuit) -> None:
    c.write("odd.json", {"tau1": 4.0, "tau2": 2.0, "erev": -70})
    odd = {**GIVEN, "dynamics_params": "odd.json"}
    c.edges("net", [GIVEN, odd, {**odd, "model_template": "expsyn"}], [(0, 0)] * 3, [0, 1, 2])
    with warns("odd.json: tau1: is above tau2"):
        projections = c.read()["projections"]
    keys = ("type", "tau", "rise", "decay", "reversal")
    assert [[p[key] for key in keys if key in p] for p in projections] == [
        ["exp2", "1.0 ms", "3.0 ms", "0.0 mV"],
        ["exp2", "1.9998 ms", "2.0 ms", "-70.0 mV"],
        ["exp", "4.0 ms", "-70.0 mV"],
    ]


def test_the_sign_onto_point_cells_needs_nsyns(c: Circuit) -> None:
    minus = {**ONTO_POINT, "dynamics_params": "minus.json"}
    c.edges("net", [ONTO_POINT, minus], [(0, 3), (1, 3)], [0, 1], nsyns=[2, 4])
    assert synapses(c.read(), "weight") == [(1.2,), (-2.4,)]
    c.edges("net", [ONTO_POINT, minus], [(0, 3), (1, 3)], [0, 1])
    with warns("net_net.csv:3: dynamics_params: 1 edges onto point cells excite"):
        assert synapses(c.read(), "weight") == [(0.6,), (0.6,)]


@pytest.mark.parametrize("form", ["sonata", "gids", "csv", "csv without a header", "chosen"])
def test_spike_inputs_drive_a_point_cell(c: Circuit, form: str) -> None:
    """0.6 + 0.6 exp(-Δ / 24 ms) passes 1 for Δ = 1 ms, and not for 12 ms."""
    c.sources("lgn", [(1, 14.25), (0, 1.25), (0, 13.25)])
    c.edges("lgn", [ONTO_POINT], [(0, 3), (1, 3)], syn_weight=[0.6, 0.3])
    with c.open("lgn_spikes.h5") as file:
        if form == "gids":
            file.move("spikes/lgn/node_ids", "spikes/gids")
            file.move("spikes/lgn/timestamps", "spikes/timestamps")
        if form == "chosen":
            file["spikes/earlier/node_ids"], file["spikes/earlier/timestamps"] = [0], [1.0]
            c.config["inputs"]["lgn"]["population"] = "lgn"
    if form == "csv":
        c.write("s.csv", "timestamps population node_ids\n14.25 x 1\n1.25 x 0\n13.25 x 0\n")
    if form == "csv without a header":
        c.write("s.csv", "14.25 1\n1.25 0\n13.25 0\n")
    if form.startswith("csv"):
        c.config["inputs"]["lgn"].update(module="csv", input_file="s.csv")
    result = run(c.read())
    assert_array_equal(result.source_spikes["lgn"], [[0, 0, 1], [1.25, 13.25, 14.25]])
    assert_array_equal(result.spikes["net"], [[3], [15.25]])


def test_what_bmtk_passes_over_is_named(c: Circuit) -> None:
    c.sources("lgn", [(0, 1.0), (7, 2.0)])
    c.sources("idle", [])
    c.edges("idle", [GIVEN], [(0, 0)])
    c.edges("lgn", [{**GIVEN, "model_template": "unheard_of"}], [(0, 0)])
    c.config["networks"]["edges"][1]["enabled"] = False
    c.config["inputs"]["idle"]["enabled"] = False
    c.config["inputs"]["lgn"]["node_set"] = {"population": "lgn", "node_id": 0}
    c.config["run"]["random_seed"] = 3
    c.config["reports"] = {
        "ecp": {"module": "extracellular"},
        "dendrites": {**REPORT, "sections": "all"},
        "calcium": {**REPORT, "variable_name": "cai"},
        "late": {**REPORT, "start_time": 5},
        "off": {"module": "extracellular", "enabled": False},
    }
    with c.open("lgn_spikes.h5") as file:
        file["spikes/lgn/timestamps"].attrs["units"] = "s"
    with pytest.warns(gb.GreenbridgeWarning) as caught:
        scenario = c.read()
    expected = [
        "run.random_seed: is not supported",
        "inputs.lgn.node_set: all virtual cells of lgn are driven",
        "inputs.lgn.input_file: its times are taken as ms",
        "inputs.lgn.input_file: 1 spikes are of no virtual cell",
        "/edges/idle_net: no input drives idle",
        "reports.ecp: is left out",
        "reports.dendrites: is left out",
        "reports.calcium.variable_name: cannot be recorded at the soma of pyr",
        "reports.late.start_time: is not supported",
    ]
    assert len(caught) == len(expected)
    assert [part for part, w in zip(expected, caught) if part not in str(w.message)] == []
    assert "projections" not in scenario
    assert [probe["name"] for probe in scenario["probes"]] == ["late"]


def test_current_clamps(c: Circuit) -> None:
    site = {"section_name": "dend", "section_index": 2, "section_dist": 0.1}
    steps = {"amp": [0.1, -0.2, 9], "delay": [1, 2, 3], "duration": [5, 6, 0]}
    c.write("wave.csv", "timestamps amps\n2 0.5\n4 0.25\n")
    c.config["inputs"] = {
        "steps": {**STEP, **site, **steps},
        "wave": {**STEP, "input_type": "csv", "file": "wave.csv"},
    }
    first, second, wave = c.read()["currents"]
    assert first["at"] == second["at"] == {"section": "dend[2]", "x": 0.5 / 3}
    assert [second[key] for key in ("amplitude", "start", "duration")] == [
        "-0.2 nA",
        "2.0 ms",
        "6.0 ms",
    ]
    assert wave["at"] == {"section": "soma[0]", "x": 0.5}
    stairs = [tuple(row.values()) for row in rows_of(wave["waveform"]["file"])]
    assert stairs == [(2, 0.5), (4, 0.5), (4, 0.25), (6, 0.25)]


def test_a_saved_network_runs_without_python_and_its_sonata_files(c: Circuit) -> None:
    c.sources("lgn", [(0, 1.0), (1, 1.5)])
    strong = {**DRAWN, "syn_weight": 0.05, "target_sections": "['somatic']"}
    c.edges("lgn", [strong], [(0, 0), (1, 2)])
    c.config["reports"]["v"] = {**REPORT, "cells": "all"}
    scenario = c.read()
    assert "probes" not in c.read(reports=False)
    result = run(scenario)
    assert result.probes == ["v_0", "v_1", "v_2"]
    assert set(result.spikes["net"].cells) == {0, 2}

    Path("saved").mkdir()
    scenario.save("saved/network.yaml")
    shutil.rmtree(c.folder)
    Path("saved").rename("moved")
    lines = command("run", "moved/network.yaml", "--spikes", "spikes.csv").splitlines()
    assert_allclose(np.loadtxt(lines[1:], delimiter=",")[:, 3], result["v_2"], atol=1e-5)
    spikes = np.loadtxt("spikes.csv", delimiter=",", skiprows=1, usecols=(1, 2))
    assert_allclose(spikes.T, result.spikes["net"], atol=1e-7)


@pytest.mark.parametrize(
    ("encoding", "newline", "space"),
    [("utf-8-sig", "\r\n", " "), ("utf-16", "\r\n", "\t"), ("cp1252", " \n\n", "   ")],
)
def test_text_files_as_people_save_them(
    c: Circuit, encoding: str, newline: str, space: str
) -> None:
    c.nodes("net", [{**ALLEN, "note": "5µm"}], [0, 0])
    c.edges("net", [DRAWN], [(0, 1)])
    expected = c.read()
    for name in ("net.csv", "net_net.csv", "ampa.json"):
        text = (c.folder / name).read_text().replace("\n", newline).replace(" ", space)
        (c.folder / name).write_bytes(text.encode(encoding))
    assert c.read() == expected
