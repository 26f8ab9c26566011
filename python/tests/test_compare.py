"""The gate, recordings, the assertion and sweeps."""

from __future__ import annotations

import csv
import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
import quantities as pq
from numpy.testing import assert_allclose
from support import RESISTANCE, ROOT, TAU, ball, charging, command, need_neuron

import greenbridge as gb


@pytest.mark.usefixtures("without_neuron")
def test_the_verdict_is_that_of_the_command_line() -> None:
    comparison = gb.compare("input-order-passive", out="gate")
    assert comparison.passed and comparison and not comparison.failures
    assert comparison.details == json.loads(command("compare", "input-order-passive", "--json"))
    assert comparison.details == json.loads(Path("gate/results.json").read_text())
    row = comparison.to_pandas().set_index("condition").loc["null"]
    error = comparison.traces["null"]["soma"] - comparison.references["null"]["soma"]
    assert row["rms"] == pytest.approx(np.sqrt(np.mean(error**2)))


@pytest.mark.usefixtures("without_neuron")
def test_the_gate_can_fail() -> None:
    strict = {"tolerance.rms": "1e-9 mV"}
    comparison = gb.compare("input-order-passive", strict, condition="null")
    assert not comparison.passed and not comparison
    assert [failure.partition(":")[0] for failure in comparison.failures] == ["null, soma"]
    with pytest.raises(AssertionError, match="(?s)tolerance was exceeded.*null.*RMS"):
        gb.testing.assert_matches_neuron("input-order-passive", set=strict)

    gb.compare("input-order-passive", out="before")
    assert gb.compare("input-order-passive", baseline="before/results.json")
    results = json.loads(Path("before/results.json").read_text())
    results["scenarios"][0]["conditions"][0]["probes"][0]["errors"]["rms_mv"] /= 1000
    Path("before/results.json").write_text(json.dumps(results))
    assert not gb.compare("input-order-passive", baseline="before/results.json")


@pytest.mark.usefixtures("without_neuron")
def test_no_reference_is_no_pass() -> None:
    for call in (gb.compare, gb.record, gb.testing.assert_matches_neuron):
        with pytest.raises(gb.NeuronUnavailableError):
            call(ball())
    with pytest.raises(gb.NeuronUnavailableError, match="call gb.record where"):
        gb.compare(ball(), reference="recorded")
    with pytest.raises(gb.NeuronUnavailableError, match='^[^-]*was changed.*reference="live"'):
        gb.compare("rallpack1", {"run.duration": "1 ms"}, reference="recorded")
    for keywords in ({"reference": "old"}, {"engine": "neuron"}, {"baseline": ""}, {"growth": 0}):
        with pytest.raises(gb.InputError):
            gb.compare("rallpack1", **keywords)


def test_a_recording_judges_another_simulators_arrays(monkeypatch: pytest.MonkeyPatch) -> None:
    need_neuron()
    scenario = gb.Scenario(ball())
    scenario.save("model/ball.yaml")
    assert gb.record(scenario) == Path("model/ball.reference.json").absolute()
    monkeypatch.setenv("GREENBRIDGE_PYTHON", "no-such-python")
    assert gb.compare("model/ball.yaml").passed

    t = np.linspace(0, 20, 801)
    exact = charging(t)
    for candidate in [
        {"t": t, "soma": exact},
        {"time": t / 1000 * pq.s, "soma_mv": list(exact)},
        pd.DataFrame({"soma": exact}, index=pd.Index(t, name="t_ms")),
        gb.run(scenario, engine="volterra"),
    ]:
        gb.testing.assert_matches_neuron(scenario, candidate)
    for wrong in [
        {"t": t, "soma": charging(t, 0.0102)},
        {"t": t, "soma": np.where(t == 5, np.nan, exact)},
        {"t": t[:400], "soma": exact[:400]},
    ]:
        with pytest.raises(gb.ToleranceError):
            gb.testing.assert_matches_neuron(scenario, wrong)
    unusable: Any
    for unusable in [exact, {"soma": exact}, {"t": t, "soma": exact[1:]}]:
        with pytest.raises(gb.InputError):
            gb.testing.assert_matches_neuron(scenario, unusable)

    scenario["currents.0.amplitude"] = "11 pA"
    with pytest.raises(gb.NeuronUnavailableError):
        gb.compare(scenario)
    with pytest.raises(gb.InputError, match="save it first"):
        gb.record(scenario)


def test_a_sweep_has_a_row_for_each_run() -> None:
    table = gb.sweep(
        ball(conditions=["null", "=1"]),
        vary={"currents.0.amplitude": ["10 pA", "0.03 nA"], "run.duration": "10ms:30ms:10ms"},
        trials=2,
    )
    assert len(table) == 2 * 3 * 2 * 2
    assert list(table["condition"][:4]) == ["null", "null", "=1", "=1"]
    assert set(table["currents.0.amplitude_unit"]) == {"pA"}
    rise = RESISTANCE * (1 - np.exp(-table["run.duration"] / TAU))
    assert_allclose(
        table["soma_peak_mv"], -65 + table["currents.0.amplitude"] / 1000 * rise, atol=0.02
    )
    assert not list(Path().iterdir())


def test_a_sweeps_trial_is_that_of_a_run_and_its_folder_resumes() -> None:
    noisy = gb.Scenario(ball())
    noisy.add_current(noise={"sd": "20 pA", "tau": "2 ms"})
    noisy.add_current(waveform=([0, 5], [0, 0.01]))
    keywords: dict[str, Any] = {"trials": 3, "out": "trials", "traces": True}
    table = gb.sweep(noisy, **keywords)
    assert table["soma_peak_mv"].nunique() == 3
    assert table["soma_peak_mv"][2] == pytest.approx(gb.run(noisy, trial=2)["soma"].max())
    with Path("trials/summary.csv").open() as summary:
        for row, written in zip(table.to_dict("records"), csv.DictReader(summary)):
            assert all(row[name] == float(text) for name, text in written.items() if text)
    assert len(list(Path("trials/traces").glob("*.npy"))) == 3
    gb.close()
    pd.testing.assert_frame_equal(gb.sweep(noisy, **keywords), table)


def test_failed_runs_are_an_error_that_has_the_rest() -> None:
    with pytest.warns(gb.GreenbridgeWarning), pytest.raises(gb.InputError) as caught:
        gb.sweep(ball(), vary={"currents.0.amplitude": ["10 pA", "1 mV"]})
    assert caught.value.table is not None
    assert list(caught.value.table["soma_peak_mv"].isna()) == [False, True]


@pytest.mark.parametrize(
    "keywords",
    [
        {"vary": {"run.dt": []}},
        {"vary": {"run.dt": 3}},
        {"vary": {"run.dt": ["1ms,2ms"]}},
        {"vary": {"run.td": ["1 ms"]}},
        {"vary": ["run.dt"]},
        {"trials": 0},
        {"threads": 0.5},
        {"traces": True},
        {"conditions": "other"},
    ],
)
def test_a_bad_sweep_is_an_input_error(keywords: dict[str, Any]) -> None:
    with pytest.raises(gb.InputError):
        gb.sweep(ball(), **keywords)


RING = ROOT / "cmd" / "greenbridge" / "internal" / "gate" / "testdata" / "network-v1"


@pytest.mark.usefixtures("without_neuron")
def test_a_network_is_judged_as_on_the_command_line() -> None:
    ring = str(RING / "ring.yaml")
    comparison = gb.compare(ring, cells="ring[1]", loop_time=0.04 * pq.s)
    assert comparison.passed
    told = json.loads(command("compare", ring, "--cells", "ring[1]", "--json"))
    assert comparison.details == told
    assert comparison.traces["replay"].probes == ["ring[1]", "tip"]
    ours, theirs = comparison.traces["closed loop"], comparison.references["closed loop"]
    assert len(theirs.spikes["counter[0]"]) == 2
    assert_allclose(ours.spikes["ring[0]"], theirs.spikes["ring[0]"], atol=0.01)
    assert len(comparison.plot("tally[1]")) == 2
    with pytest.raises(gb.NeuronUnavailableError, match="no replay of ring"):
        gb.compare(ring, cells=["ring[0]"], reference="recorded")
    with pytest.raises(gb.InputError, match="must be positive"):
        gb.compare(ring, loop_cells=0)


def test_a_network_is_recorded_from_its_values() -> None:
    need_neuron()
    network = {
        "version": 1,
        "name": "pair",
        "populations": [
            {"name": "in", "count": 1, "spikes": ["1 ms"]},
            {"name": "out", "count": 2, "intfire1": {}},
        ],
        "projections": [{"from": "in", "to": "out", "in_degree": 1, "weight": 2}],
        "run": {"duration": "10 ms", "dt": "0.1 ms"},
    }
    assert gb.record(network, loop_cells=1, loop_time=5).name == "pair.reference.json"
    comparison = gb.compare(network, reference="recorded")
    assert comparison.passed
    assert "1 of the 2 simulated cells ran for the first 5 of 10 ms" in repr(comparison)
