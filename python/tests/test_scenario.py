"""gb.Scenario edits and saves the scenario format, and has no format of its own."""

from __future__ import annotations

import copy
import inspect
import json
import pickle
import shutil
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support import MEMBRANE, ROOT, SWC, SYNAPSE, ball, command

import greenbridge as gb

EXAMPLES = sorted(str(path) for path in (ROOT / "docs" / "examples").glob("*.yaml"))


def exported(scenario: str) -> Any:
    """Return the resolved model, as the command line reads it."""
    command("export", scenario, "--out", "export")
    model = json.loads(Path("export/model.json").read_text())
    shutil.rmtree("export")
    return {**model, "name": None}


@pytest.mark.filterwarnings("ignore::greenbridge.GreenbridgeWarning")
def test_saving_elsewhere_keeps_each_model() -> None:
    names = [name for name in gb.builtins() if name != "l5-poisson"]
    assert len(names) > 10 < len(EXAMPLES)
    moved = 0
    for i, source in enumerate(names + EXAMPLES):
        scenario = gb.Scenario.load(source)
        path = scenario.save(f"deeper/copy{i}.{'json' if i % 4 == 0 else 'yaml'}")
        if gb.Scenario(path) != scenario:  # Its paths have changed.
            moved += 1
            assert source in EXAMPLES
            if "populations" not in scenario:
                assert exported(str(path)) == exported(source), source
    assert 3 < moved < len(EXAMPLES) / 2


def test_a_scenario_is_built_from_nothing() -> None:
    scenario = gb.Scenario(morphology=SWC, membrane=MEMBRANE)
    with pytest.raises(gb.InputError, match='"run" is missing'):
        scenario.validate()
    scenario.update({"run.duration": "10 ms", "run.dt": "0.1 ms"})
    scenario.add_synapse({"sample": 4}, name="input", spikes=[1, 2.5], **SYNAPSE)
    scenario.add_current(amplitude="5 pA", start="1 ms")
    scenario.add_clamp(resistance="50 MOhm", levels="-70 mV", name="pipette")
    scenario.add_channel("soma", type="hh", gnabar="0.01 S/cm2")
    scenario.add_probe(clamp="pipette")
    scenario.add_probe("soma", variable="hh.m")
    assert scenario.to_dict() == {
        "version": 1,
        "morphology": str(SWC),
        "membrane": MEMBRANE,
        "run": {"duration": "10 ms", "dt": "0.1 ms"},
        "synapses": [
            {"at": {"sample": 4}, **SYNAPSE, "spikes": ["1.0 ms", "2.5 ms"], "name": "input"}
        ],
        "currents": [{"at": "soma", "amplitude": "5 pA", "start": "1 ms"}],
        "clamps": [{"at": "soma", "resistance": "50 MOhm", "levels": "-70 mV", "name": "pipette"}],
        "channels": [{"at": "soma", "type": "hh", "gnabar": "0.01 S/cm2"}],
        "probes": [{"clamp": "pipette"}, {"at": "soma", "variable": "hh.m"}],
    }
    result = gb.run(scenario)
    assert result.units == {"pipette": "nA", "soma_hh_m": "1"}
    assert result.spikes == {}


@pytest.mark.parametrize("entry", ["synapse", "current", "clamp", "probe", "channel"])
def test_the_methods_have_the_formats_keys(entry: str) -> None:
    described = json.loads(command("schema"))["definitions"][entry]["anyOf"][0]["properties"]
    keys = {k for k, v in described.items() if not v["description"].startswith("Another spelling")}
    parameters = set(inspect.signature(getattr(gb.Scenario, f"add_{entry}")).parameters) - {"self"}
    assert parameters == keys or ("more" in parameters and parameters - {"more"} <= keys)


def test_key_paths_read_write_and_remove() -> None:
    scenario = gb.Scenario("input-order-passive")
    untouched = copy.copy(scenario)
    scenario["synapses.*.weight"] = "3 nS"
    scenario["membrane.rm"] = "20 kohm cm2"
    scenario["delay"] = "5 ms"
    scenario["synapses"][1]["tau"] = "9 ms"
    assert [scenario["synapses.syn1.weight"], scenario["synapses[1].weight"]] == ["3 nS", "3 nS"]
    assert (scenario["parameters.delay"], scenario["delay"]) == ("5 ms", "5 ms")
    assert "membrane.gm" not in scenario
    assert (scenario["synapses.0.at.x"], scenario["conditions.1.name"]) == (1, "null")

    with pytest.raises(gb.InputError, match="weight") as caught:
        scenario.update({"synapses.1.tau": "1 ms", "synapses.0.wieght": "1 nS"})
    assert caught.value.key == "synapses.0.wieght"
    assert scenario["synapses.1.tau"] == "9 ms"
    del scenario["synapses.syn1"]
    assert scenario["synapses.0.name"] == "syn2"
    with pytest.raises(KeyError):
        scenario["synapses.1"]
    assert untouched == gb.Scenario("input-order-passive")


@pytest.mark.parametrize("name", ["1.10", "null", "true", "a: b", "µ 😀 \"'\\", "# x", "a\n  b\n"])
def test_text_stays_text(name: str) -> None:
    scenario = gb.Scenario(ball(), name=name)
    scenario["run.dt"] = "1 ms"
    for path in ("a.yaml", "a.json"):
        assert gb.Scenario(scenario.save(path))["name"] == name


def test_paths_stay_with_their_files(monkeypatch: pytest.MonkeyPatch) -> None:
    Path("model").mkdir()
    shutil.copy(SWC, "model/cell.swc")
    for name in ("a", "b"):
        Path(f"model/{name}.csv").write_text("t_ms,i_na\n0,0\n5,0.1\n")
    keys = ball(
        morphology="cell.swc",
        parameters={"pulse": "a.csv"},
        currents={"at": "soma", "waveform": "$pulse"},
        conditions=["a", {"name": "b", "set": {"currents.0.waveform": {"file": "b.csv"}}}],
    )
    Path("model/cell.yaml").write_text(json.dumps(keys))
    scenario = gb.Scenario("model/cell.yaml")
    Path("other").mkdir()
    monkeypatch.chdir("other")
    saved = gb.Scenario(scenario.save("moved.yaml"))
    assert saved["morphology"] == "../model/cell.swc"
    assert_array_equal(gb.run(saved, condition="b")["soma"], gb.run(scenario)["soma"])


def test_tables_are_saved_beside_it_and_replace_none_in_use() -> None:
    scenario = gb.Scenario(ball(currents=[]))
    scenario.add_current(waveform=([0, 5], [0, 0.01]))
    scenario["currents.0.start"] = "1 ms"
    scenario = gb.Scenario(pickle.loads(pickle.dumps(scenario)).save("out/cell.yaml"))
    scenario.add_current(waveform=([0, 5], [0.02, 0]))
    expected = gb.run(scenario)["soma"]
    scenario.save("out/cell.yaml")
    Path("out").rename("moved")
    assert sorted(path.name for path in Path("moved").iterdir()) == [
        "cell.2.waveform.csv",
        "cell.waveform.csv",
        "cell.yaml",
    ]
    assert_array_equal(gb.run("moved/cell.yaml")["soma"], expected)


def test_a_scenario_keeps_a_copy_of_what_it_is_given() -> None:
    keys, times = ball(), np.array([1.0])
    scenario = gb.Scenario(keys)
    scenario.add_synapse("soma", spikes=times, **SYNAPSE)
    times[0] = 2
    keys["run"]["dt"] = "1 ms"
    assert (scenario["synapses.0.spikes"], scenario["run.dt"]) == (["1.0 ms"], "0.1 ms")


def test_a_failed_save_writes_nothing() -> None:
    scenario = gb.Scenario(ball(), run={"duration": "1 mV"})
    with pytest.raises(gb.InputError):
        scenario.save("cell.yaml")
    Path("folder").mkdir()
    with pytest.raises(gb.FileError, match="folder"):
        gb.Scenario(ball()).save("folder")
    assert [path.name for path in Path().rglob("*")] == ["folder"]


def test_a_network_is_loaded_and_saved() -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gb.GreenbridgeWarning)
        network = gb.Scenario(ROOT / "scenarios" / "testdata" / "v1" / "network" / "network.yaml")
        network["run.duration"] = "30 ms"
        assert gb.Scenario(network.save("network.yaml"))["run.duration"] == "30 ms"
