"""gb.run gives what the closed form and the command line give, from each kind of source."""

from __future__ import annotations

import io
import json
import os
import pickle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
import quantities as pq
from numpy.testing import assert_allclose, assert_array_equal
from support import MEMBRANE, RESISTANCE, SWC, SYNAPSE, TAU, ball, charging, command, need_neuron

import greenbridge as gb


def test_each_source_gives_the_closed_form() -> None:
    Path("ball.yaml").write_text(json.dumps(ball()))
    sources: list[Any] = [ball(), gb.Scenario(ball()), "ball.yaml", Path("ball.yaml")]
    for source in sources:
        result = gb.run(source, set={"currents.0.amplitude": "20 pA"})
        assert_array_equal(result.t, np.arange(201) / 10)
        assert_allclose(result["soma"], charging(result.t, 0.02), atol=0.01)
        assert result.spikes["soma"].shape == (0,)


@pytest.mark.parametrize("engine", ["greens", "volterra", "neuron"])
def test_a_spike_is_the_crossing_of_the_threshold(engine: Any) -> None:
    if engine == "neuron":
        need_neuron()
    result = gb.run(ball(probes={"at": "soma", "threshold": "-61 mV"}), engine=engine)
    crossing = -TAU * np.log(1 - 4 / (0.01 * RESISTANCE))
    assert_allclose(result.spikes["soma"], [crossing], atol=0.01)


def test_conditions_and_trials_are_those_of_the_command_line() -> None:
    for name, flags, keywords in [
        ("input-order-hh", ["--condition", "null"], {"condition": "null"}),
        ("pyramid-poisson", ["--trial", "3"], {"trial": np.int64(3)}),
        ("space-clamp", [], {}),
    ]:
        printed = pd.read_csv(io.StringIO(command("run", name, *flags)), index_col="t_ms")
        table = gb.run(name, **keywords).to_pandas()  # type: ignore[arg-type]
        pd.testing.assert_frame_equal(table, printed, atol=1e-6, rtol=0, check_dtype=False)


def test_a_run_estimates_its_error() -> None:
    result = gb.run(ball(run={"duration": "20 ms", "accuracy": "0.1 %"}), check=True)
    assert "soma: estimated RMS error" in result.check
    assert_allclose(result["soma"], charging(result.t), atol=0.01)


def test_spike_times_may_be_arrays() -> None:
    def voltage(spikes: object, **set: object) -> Any:
        scenario = ball(currents=[], synapses=[{"at": "soma", **SYNAPSE, "spikes": spikes}])
        return gb.run(scenario, set={f"synapses.0.spikes.{k}": v for k, v in set.items()})["soma"]

    listed = voltage(["2 ms", "8 ms"])
    assert listed.max() > -60
    for spikes in [
        {"times": np.array([2.0, 8.0])},
        np.array([8, 2]),
        pd.Series([2.0, 8.0]),
        np.array([0.002, 0.008]) * pq.s,
        {"times": np.array([0.002, 0.008]), "unit": "s"},
        {"file": pd.DataFrame({"t_ms": [2, 8]})},
    ]:
        assert_allclose(voltage(spikes), listed, atol=1e-9)
    assert_array_equal(voltage([], times=np.array([2, 8], np.float32)), listed)
    assert_allclose(voltage({"times": np.array([])}), -65)


def test_tables_and_waveforms_may_be_in_memory() -> None:
    pulse = ([0, 20], np.array([0.01, 0.01]))
    for waveform in [pulse, {"t_ms": pulse[0], "i_na": pulse[1]}, (pulse[0], [10, 10] * pq.pA)]:
        result = gb.run(ball(currents={"at": "soma", "waveform": waveform}))
        assert_allclose(result["soma"], charging(result.t), atol=0.01)

    cell = ball(morphology=SWC, currents=[])
    shared = {**SYNAPSE, "spikes": ["1 ms"]}
    entries = [{**shared, "at": {"sample": n}, "weight": f"{n} nS"} for n in (4, 6)]
    del shared["weight"]
    table = pd.DataFrame({"sample": [4, 6], "weight_ns": [4.0, 6.0]})
    assert_array_equal(
        gb.run(cell, set={"synapses": {**shared, "table": table}})["soma"],
        gb.run(cell, set={"synapses": entries})["soma"],
    )


def test_a_file_is_read_again_once_it_changes() -> None:
    scenario = ball(currents={"at": "soma", "waveform": "pulse.csv"})
    path = Path("pulse.csv")
    for current, age in [(1, None), (2, None), (3, 1e9), (4, 1.1e9)]:
        before = path.stat().st_mtime_ns if path.exists() else None
        path.write_text(f"t_ms,i_na\n0,0.0{current}\n20,0.0{current}\n")
        if age is not None:
            os.utime(path, (age, age))
        elif before is not None:  # as within one tick of the file system's clock
            os.utime(path, ns=(before, before))
        result = gb.run(scenario)
        assert_allclose(result["soma"], charging(result.t, current / 100), atol=0.02)


def test_paths_follow_the_working_folder(monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> None:
    for radius in (10, 20):
        (tmp_path / str(radius)).mkdir()
        monkeypatch.chdir(tmp_path / str(radius))
        Path("cell.swc").write_text(f"1 1 0 0 0 {radius} -1\n")
        os.utime("cell.swc", (1e9, 1e9))
        result = gb.run(ball(morphology="cell.swc"))
        assert_allclose(result["soma"], charging(result.t, 0.01 * (10 / radius) ** 2), atol=0.01)


def test_a_result_can_be_changed_and_pickled() -> None:
    result = gb.run(ball())
    result["soma"][:] += 65
    copy = pickle.loads(pickle.dumps(result))
    assert_array_equal(copy["soma"], result["soma"])
    assert gb.run(ball())["soma"][0] == pytest.approx(-65)
    with pytest.raises(KeyError, match=r"there are \['soma'\]"):
        result["some"]


def test_an_error_has_file_line_and_key() -> None:
    Path("bad.yaml").write_text(
        f"version: 1\nmorphology: {{soma: {{diameter: 9 um}}}}\nmembrane: {json.dumps(MEMBRANE)}\n"
        "run:\n  duration: 5 mV\n  dt: 1 ms\n"
    )
    with pytest.raises(gb.InputError, match="^bad.yaml:5: run.duration: ") as caught:
        gb.run("bad.yaml")
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.file, error.line, error.key) == ("bad.yaml", 5, "run.duration")


CYCLE: dict[str, Any] = {}
CYCLE["membrane"] = CYCLE


@pytest.mark.parametrize(
    ("scenario", "keywords", "says", "key"),
    [
        ("rallpak1", {}, "nearest built-in name is rallpack1", None),
        (Path("rallpack1"), {}, "rallpack1", None),
        ("\udcff.yaml", {}, "not valid UTF-8", None),
        (3, {}, "a scenario is a path", None),
        (CYCLE, {}, "contains itself", "membrane.membrane.membrane"),
        (ball(membran={}), {}, "membrane", "membran"),
        (ball(name=object()), {}, "of the type object", "name"),
        (ball(), {"set": {"membrane.gm": 2}}, "has no unit", "membrane.gm"),
        (ball(), {"set": {"membrane.gm": np.nan}}, "nan", "membrane.gm"),
        (ball(), {"set": {"currents.1.start": "1 ms"}}, "no item", "currents.1.start"),
        (ball(), {"set": ["run.dt=1ms"]}, "takes a dict", None),
        (ball(), {"condition": "x"}, "leave out `condition`", None),
        (ball(), {"condition": 1}, "cannot take these arguments", None),
        (ball(), {"engine": "arbor"}, "no engine", None),
        (ball(), {"trial": -1}, "trial must be a whole number", None),
        (ball(), {"set": {"run.duration": "900000 s"}}, "raise run.sample", None),
        (ball(synapses={"spikes": np.ones((2, 2))}), {}, "one dimension", "synapses.spikes"),
        (
            ball(synapses={"at": "soma", **SYNAPSE, "spikes": np.array([1, np.inf])}),
            {},
            "inf",
            "synapses.spikes.1",
        ),
        (
            ball(currents={"at": "soma", "waveform": ([0, 1], [0])}),
            {},
            "equally long",
            "currents.waveform",
        ),
        (ball(currents={"at": "soma", "waveform": ([1, 0], [0, 0])}), {}, "^waveform.csv:3", None),
    ],
)
def test_bad_input_is_an_input_error(scenario: Any, keywords: Any, says: str, key: str) -> None:
    with pytest.raises(gb.InputError, match=says) as caught:
        gb.run(scenario, **keywords)
    assert caught.value.key == key


def test_a_cell_without_a_rest_has_its_own_error() -> None:
    pacemaker = {"type": "hh", "at": "soma", "el": "0 mV"}
    with pytest.raises(gb.UnstableError, match="v_init"):
        gb.run(ball(channels=pacemaker))


def test_a_note_is_a_warning_at_the_callers_line() -> None:
    with pytest.warns(gb.GreenbridgeWarning, match="regions.apical") as caught:
        gb.run(ball(regions={"apical": {"cm": "2 uF/cm2"}}))
    assert [warning.filename for warning in caught] == [__file__]
