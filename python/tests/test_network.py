"""Networks: their spikes, probes, tables and plots."""

from __future__ import annotations

import pickle
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sonata_files import run
from support import MEMBRANE, TAU, charging

import greenbridge as gb

CROSSING = TAU * np.log((charging(np.array(np.inf)) + 65) / (charging(np.array(np.inf)) + 60))


def network(**keys: Any) -> dict[str, Any]:
    """Ball 4 charges past -60 mV, and makes each relay fire 2 ms later."""
    cell = {"morphology": {"soma": {"diameter": "20 um"}}, "membrane": MEMBRANE}
    types = [
        {"name": "ball", "cells": [4, 9], "cell": cell},
        {"name": "relay", "cells": [0, 1], "intfire1": {"tau": "5 ms"}},
    ]
    onto_relays = {"to": "mixed", "to_cells": ["relay"], "weight": 2, "delay": "2 ms"}
    return {
        "populations": [
            {"name": "mixed", "threshold": "-60 mV", "types": types},
            {"name": "noise", "count": 3, "spikes": {"poisson": "200 Hz", "seed": 1}},
        ],
        "projections": [{"from": "mixed", "from_cells": [4], "in_degree": 1, **onto_relays}],
        "currents": [{"population": "mixed", "cell": 4, "amplitude": "10 pA"}],
        "probes": [{"name": "v", "population": "mixed", "cells": ["ball"]}],
        "run": {"duration": "20 ms", "dt": "0.025 ms"},
        **keys,
    }


def test_spikes_and_probes() -> None:
    result = run(network())
    assert list(result.spikes) == ["mixed"]
    cells, times = result.spikes["mixed"]
    assert (cells.dtype.name, cells.tolist()) == ("int64", [4, 0, 1])
    assert_allclose(times, CROSSING + np.array([0, 2, 2]), atol=1e-3)
    assert len(result.spikes["mixed"].of(9)) == 0
    assert result.rates == {"mixed": pytest.approx(3 / 4 / 0.020)}
    assert_array_equal(result.cells["mixed"]["ball"], [4, 9])
    assert_allclose(result["v_4"], charging(result.t), atol=1e-3)
    assert_allclose(result["v_9"], -65)
    assert "mixed: 4 cells, 3 spikes, 37.5 Hz" in repr(pickle.loads(pickle.dumps(result)))
    assert "37.5" in result._repr_html_()


def test_threads_change_nothing_and_a_trial_redraws() -> None:
    one, three, other = (
        run(network(), threads=1),
        run(network(), threads=3),
        run(network(), trial=1),
    )
    assert_array_equal(one.spikes["mixed"], three.spikes["mixed"])
    assert_array_equal(one.source_spikes["noise"], three.source_spikes["noise"])
    assert one.source_spikes["noise"].times[0] != other.source_spikes["noise"].times[0]


def test_progress_counts_the_samples() -> None:
    class EnoughError(Exception):
        pass

    def follow(stage: str, done: int, total: int) -> None:
        if stage == "running" and done:
            raise EnoughError(total)

    endless = {"duration": "9000 s", "dt": "0.025 ms", "sample": "1 s"}
    with pytest.raises(EnoughError, match="^9000$"):
        gb.run(network(run=endless), progress=follow)


def test_tables_and_neo() -> None:
    result = run(network())
    table = result.spike_table()
    assert table[["population", "cell", "type"]].to_numpy().tolist() == [
        ["mixed", 4, "ball"],
        ["mixed", 0, "relay"],
        ["mixed", 1, "relay"],
    ]
    assert_array_equal(table["t_ms"], result.spikes["mixed"].times)
    assert list(result.to_pandas()) == ["v_4_mv", "v_9_mv"]
    segment = result.to_neo().segments[0]
    trains = {train.annotations["cell"]: train for train in segment.spiketrains}
    assert {cell: len(train) for cell, train in trains.items()} == {0: 1, 1: 1, 4: 1, 9: 0}
    assert_allclose(trains[4].magnitude, [CROSSING], atol=1e-3)
    assert len(segment.analogsignals) == 2


def test_plots() -> None:
    result = run(network())
    axes = result.plot()
    assert {line.get_label(): list(line.get_ydata()) for line in axes.lines} == {
        "ball, 25 Hz": [4],
        "relay, 50 Hz": [0, 1],
    }
    _, sources = result.raster("mixed", "noise")
    assert_array_equal(sources.lines[0].get_xdata(), result.source_spikes["noise"].times)
    assert_array_equal(result.plot("v_4").lines[0].get_ydata(), result["v_4"])
    with pytest.raises(KeyError, match="no population is named 'v'"):
        result.raster("v")


def test_a_silent_network_without_probes() -> None:
    silent = network()
    del silent["probes"], silent["currents"]
    result = run(silent)
    assert (result.probes, len(result.t), len(result.spike_table())) == ([], 801, 0)
    assert result.rates == {"mixed": 0}
    assert result.plot().get_xlim() == (0, 20)
    assert [path.name for path in result.to_sonata("out")] == ["spikes.h5"]


def test_a_sweep_gives_rates() -> None:
    table = gb.sweep(network(), vary={"projections.0.weight": [0.5, 2]})
    assert table["mixed_rate_hz"].tolist() == [12.5, 37.5]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"engine": "neuron"}, "only the engine greens"),
        ({"check": True}, "`check` is for single cells"),
        ({"threads": 0}, "threads must be"),
        ({"set": {"projections.0.delay": "0 ms"}}, "delay"),
        ({"set": {"run.duration": "90000 s"}}, "limit"),
    ],
)
def test_refusals(options: Any, cause: str) -> None:
    with pytest.raises(gb.InputError, match=cause):
        gb.run(network(), **options)
