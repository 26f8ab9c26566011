"""What would change a SONATA network's spikes is an error, with its file and key."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from sonata_files import ALLEN, DRAWN, GIVEN, NEUROML, POINT, STEP, STEP_VALUES, SWC, Circuit

import greenbridge as gb


@pytest.fixture
def c() -> Circuit:
    circuit = Circuit()
    circuit.sources("lgn", [(0, 1.0)])
    circuit.config["inputs"]["step"] = {**STEP, **STEP_VALUES}
    return circuit


def assert_refused(c: Circuit, file: str, key: str | None, cause: str, line: int = 0) -> None:
    with pytest.raises(gb.InputError) as caught:
        c.read()
    error = caught.value
    assert (Path(error.file or "").name, error.key, error.line or 0) == (file, key, line)
    assert all(part in str(error) for part in (file, key or "", cause))


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("run", None, "config of a simulation"),
        ("run.tstop", None, "is missing"),
        ("run.tstop", "long", "expected a number"),
        ("run.tstop", float("nan"), "finite"),
        ("run.tstart", 5, "only a start at 0"),
        ("run.dt", 0, "above 0"),
        ("run.dL", -1, "at least"),
        ("conditions.celsius", None, "is missing"),
        ("conditions.v_init", "$V", "no variable $V"),
        ("conditions.mechanisms", {"hh": {}}, "would change the spikes"),
        ("connection_overrides", [{}], "would change the spikes"),
        ("network", "config.json", "in a circle"),
        ("networks.nodes", [], "no cells"),
        ("components.morphologies_dir", "lost", "no file or folder"),
        ("components.mechanisms_dir", "lost", "in `mechanisms`"),
        ("inputs", [], "expected an object"),
        ("inputs.field", {"module": "xstim", "input_type": "lfp"}, "'xstim'"),
        ("inputs.nwb", {"module": "nwb", "input_type": "spikes"}, "'nwb'"),
        ("inputs.clamp", {"module": "SEClamp", "input_type": "voltage_clamp"}, "'SEClamp'"),
        ("inputs.step", {**STEP, **STEP_VALUES, "amp": [1, 2]}, "same number"),
        ("inputs.step.enabled", "false", "true or false"),
        ("inputs.step.amp", None, "is missing"),
        ("inputs.step.delay", -1, "at least 0"),
        ("inputs.step.node_set", "nte", "no node set 'nte'"),
        ("inputs.step.node_set", "net", "node 3 of net is a point cell"),
        ("inputs.step.section_index", [0, 100], "drawn from a range"),
        ("inputs.step.section_index", 1, "has no soma[1]"),
        ("inputs.step.section_name", "tuft", "one of soma"),
        ("inputs.step.section_dist", 1.5, "at most 1"),
        ("inputs.lgn.node_set", None, "is missing"),
        ("inputs.lgn.population", "other", "has only lgn"),
    ],
)
def test_a_key_of_the_config(c: Circuit, key: str, value: object, cause: str) -> None:
    *path, last = key.split(".")
    holder = c.config
    for step in path:
        holder = holder[step]
    holder[last] = value
    assert_refused(c, "config.json", key, cause)


@pytest.mark.parametrize(
    ("node_set", "key", "cause"),
    [
        ("mine", "", "defined by itself"),
        ({"colour": "red"}, ".colour", "no node has"),
        ({"population": "v2"}, ".population", "no population 'v2'"),
        ({"pop_name": {"$regex": "p.*"}}, ".pop_name", "only a value"),
    ],
)
def test_a_node_set(c: Circuit, node_set: object, key: str, cause: str) -> None:
    c.config["node_sets"] = {"mine": node_set}
    c.config["inputs"]["step"]["node_set"] = "mine"
    assert_refused(c, "config.json", f"node_sets.mine{key}", cause)


def test_a_manifest_in_a_circle(c: Circuit) -> None:
    c.config["manifest"]["$BASE"] = "$BASE/x"
    assert_refused(c, "config.json", "networks.nodes.0.node_types_file", "by itself")


def test_a_second_input_for_a_population(c: Circuit) -> None:
    c.config["inputs"]["again"] = c.config["inputs"]["lgn"]
    assert_refused(c, "config.json", "inputs.again.node_set", "an earlier input drives lgn")


@pytest.mark.parametrize(
    ("kind", "column", "value", "cause"),
    [
        (ALLEN, "model_type", "single_compartment", "expected biophysical"),
        (ALLEN, "model_template", "hoc:Mine", "'hoc:Mine' is not supported"),
        (ALLEN, "model_processing", "fullaxon", "only aibs_perisomatic"),
        (ALLEN, "model_processing", "aibs_allactive", "only aibs_perisomatic"),
        (ALLEN, "model_processing", "NULL", "not None"),
        (ALLEN, "morphology", "lost", "no file"),
        (ALLEN, "dynamics_params", "NULL", "there is none"),
        ({**ALLEN, "model_template": "nml:cell.nml"}, "dynamics_params", "fit.json", "not both"),
        (POINT, "model_template", "nrn:IntFire2", "only nrn:IntFire1"),
    ],
)
def test_a_type_of_node(c: Circuit, kind: Any, column: str, value: str, cause: str) -> None:
    c.nodes("net", [ALLEN, {**kind, column: value}], [0, 1])
    assert_refused(c, "net.csv", column, cause, line=3)


@pytest.mark.parametrize(
    ("kind", "column", "value", "cause"),
    [
        (GIVEN, "model_template", "stp1syn", "'stp1syn' is not supported"),
        (GIVEN, "is_gap_junction", True, "gap junctions"),
        (GIVEN, "weight_function", "mine", "`weight_functions`"),
        (GIVEN, "syn_weight", -1, "0 or more"),
        (GIVEN, "syn_weight", "0,5", "expected a number, not '0,5'"),
        (GIVEN, "delay", 0, "at least 0.001 ms"),
        (GIVEN, "delay", "NULL", "there is none"),
        (GIVEN, "afferent_section_id", 7, "from 0 to 6"),
        (GIVEN, "afferent_section_pos", 1.1, "0 to 1"),
        (DRAWN, "nsyns", 1.5, "whole number"),
        (DRAWN, "nsyns", 10**12, "up to 250,000"),
        (DRAWN, "target_sections", "['tuft']", "a list of soma"),
        (DRAWN, "distance_range", "[100]", "two distances"),
    ],
)
def test_a_type_of_edge(c: Circuit, kind: Any, column: str, value: object, cause: str) -> None:
    c.edges("net", [kind, {**kind, column: value}], [(0, 1), (1, 0)], [0, 1])
    assert_refused(c, "net_net.csv", column, cause, line=3)


def test_section_ids_where_a_dendrite_hangs_from_the_axon(c: Circuit) -> None:
    c.write("cell.swc", SWC + "10 3 40 -90 0 1 5\n")
    c.edges("net", [GIVEN], [(0, 1)])
    with pytest.warns(gb.GreenbridgeWarning, match="hangs from the axon"):
        assert_refused(c, "net_net.csv", "afferent_section_id", "hangs from the axon", line=2)


@pytest.mark.parametrize(
    ("file", "key", "value", "cause"),
    [
        ("net.h5", "/nodes", None, "is missing"),
        ("net.h5", "/nodes/net/node_id", [0, 1, 1, 2], "two nodes have the id 1"),
        ("net.h5", "/nodes/net/node_id", [0, 1, -1, 2], "-1 is no id"),
        ("net.h5", "/nodes/net/node_type_id", [100, 100, 7, 101], "has no type 7"),
        ("net.h5", "/nodes/net/node_group_index", [0], "has 1 values, and 4"),
        ("net.h5", "/nodes/net/0", None, "is missing"),
        ("net.h5", "/nodes/net/0/x", [1.0], "at least 4 values"),
        ("net.h5", "/nodes/net/0/dynamics_params", {"tau": [1.0] * 4}, "not supported"),
        ("net_net.h5", "/edges/net_net/0/delay", [np.nan], "in row 0, expected a number"),
        ("net_net.h5", "/edges/net_net/target_node_id", [9], "net has no node 9"),
        ("net_net.h5", "/edges/net_net/source_node_id", [b"a"], "no list of numbers"),
        (
            "net_net.h5",
            "/edges/net_net/indices/target_to_source/range_to_edge_id",
            [[3, 4]],
            "once",
        ),
        ("lgn_spikes.h5", "/spikes/lgn/timestamps", [-1.0], "0 or more, not -1.0"),
    ],
)
def test_a_dataset(c: Circuit, file: str, key: str, value: Any, cause: str) -> None:
    c.edges("net", [GIVEN], [(0, 1)])
    with c.open(file) as opened:
        attributes = dict(opened.pop(key).attrs) if key in opened else {}
        if isinstance(value, dict):
            opened.create_group(key).update(value)
        elif value is not None:
            opened.create_dataset(key, data=value).attrs.update(attributes)
    assert_refused(c, file, key, cause)


def test_edges_from_an_unknown_population(c: Circuit) -> None:
    c.edges("ghost", [GIVEN], [(0, 1)])
    assert_refused(c, "ghost_net.h5", "/edges/ghost_net/source_node_id", "'ghost', and none of")


CHANNEL = '<channelDensity id="gbar_X" ion="k" ionChannel="X" erev="0 mV" condDensity="1"/>'


@pytest.mark.parametrize(
    ("file", "text", "key", "line", "cause"),
    [
        ("net.h5", "text", None, 0, "cannot be read as HDF5"),
        ("net.csv", "", None, 0, "is empty"),
        ("net.csv", "node_type_id a\n100 b c\n", None, 2, "3 values, and the header 2"),
        ("net.csv", 'node_type_id a\n100 "b\n', None, 2, "cannot be split"),
        ("net.csv", "node_type_id\n100\n100\n", "node_type_id", 3, "no earlier row"),
        ("net.csv", "node_type_id,a\n100,b\n", None, 1, "separated by spaces"),
        ("net.csv", "type a\n100 b\n", "node_type_id", 0, "no such column"),
        ("ampa.json", '{\n"tau1": 1,}', None, 2, "not valid JSON"),
        ("ampa.json", '{"tau1": 1, "erev": 0}', "tau2", 0, "is missing"),
        ("point.json", '{"tau": -1, "refrac": 0}', "tau", 0, "above 0"),
        ("wave.csv", "timestamps amps\n0 1\n1 1\n3 1\n", "timestamps", 4, "evenly"),
        ("spikes.csv", "timestamps node_ids\n-1 0\n", "timestamps", 2, "0 or more"),
        ("cell.nml", "\n<neuroml>\n</cell>", None, 3, "not valid XML"),
        ("cell.nml", "<neuroml/>", None, 0, "NeuroML 2 with one cell"),
        ("cell.nml", ("<spec", CHANNEL + "<spec"), "channelDensity gbar_X", 0, 'declares "X"'),
        ("cell.nml", ("<spec", "<channelPopulation/><spec"), "channelPopulation", 0, "supported"),
        ("cell.nml", ('"all" value="120', '"tuft" value="120'), "resistivity", 0, "'tuft'"),
        ("cell.nml", ("120 ohm", "high ohm"), "resistivity", 0, "no number"),
    ],
)
def test_a_text_file(c: Circuit, file: str, text: Any, key: Any, line: int, cause: str) -> None:
    template = {**ALLEN, "model_template": "nml:cell.nml", "dynamics_params": "NULL"}
    c.nodes("net", [template, POINT], [0, 1])
    c.edges("net", [GIVEN], [(1, 0)])
    c.write("wave.csv", "timestamps amps\n0 1\n1 1\n")
    c.write("spikes.csv", "timestamps node_ids\n")
    c.config["inputs"]["step"] = {**STEP, "input_type": "csv", "file": "wave.csv"}
    c.config["inputs"]["lgn"].update(module="csv", input_file="spikes.csv")
    c.write(file, text if isinstance(text, str) else NEUROML.replace(*text))
    assert_refused(c, file, key, cause, line)


def test_without_h5py(c: Circuit, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ModuleNotFoundError, match="pip install h5py"):
        c.read()
