"""Plots, notebooks' tables, pandas and Neo, and the calls that lack them."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pytest
import quantities as pq
from numpy.testing import assert_allclose, assert_array_equal
from support import PATIENCE, SWC, ball, start_python

import greenbridge as gb

HOSTILE = "<b>$\\a$ & _x"
CLAMPED = ball(
    name=HOSTILE,
    clamps={"name": "held", "at": "soma", "resistance": "1000 MOhm", "levels": "-40 mV"},
    probes=[{"name": "v", "at": "soma", "threshold": "-60 mV"}, {"clamp": "held"}],
)


@pytest.fixture(autouse=True)
def close_figures() -> Iterator[None]:
    yield
    plt.close("all")


def test_a_plot_has_a_panel_for_each_unit() -> None:
    result = gb.run(CLAMPED)
    upper, lower = result.plot()
    assert (upper.get_ylabel(), lower.get_ylabel()) == ("Voltage (mV)", "Current (nA)")
    assert_allclose(lower.lines[0].get_xydata().T, [result.t, result["held"]])
    upper.figure.canvas.draw()  # A formula in the title would fail here.
    assert result.plot("v", ax=upper, color="red") is upper
    assert upper.lines[1].get_color() == "red"
    with pytest.raises(ValueError, match="2 panels"):
        result.plot(ax=upper)


def test_a_long_trace_is_drawn_with_its_peak() -> None:
    pulse = {"at": "soma", "amplitude": "1 nA", "start": "7777.7 ms", "duration": "0.1 ms"}
    result = gb.run(ball(currents=pulse), set={"run.duration": "20 s"})
    t, v = result.plot().lines[0].get_xydata().T
    assert len(t) < len(result.t) / 4
    assert (v.max(), t[v.argmax()]) == (result["soma"].max(), pytest.approx(7777.8, abs=1))


def test_the_other_plots_draw_their_values() -> None:
    z, g = gb.impedances("input-order-passive"), gb.kernels("input-order-passive")
    assert_array_equal(z.plot()[0].lines[1].get_ydata(), abs(z["soma", "synapse1"][1:]))
    assert_array_equal(g.plot((1, 2)).lines[0].get_ydata(), g.values[1, 2])
    shape = gb.morphology(SWC)
    links = [link for lines in shape.plot("yx").collections for link in lines.get_segments()]
    assert len(links) == len(shape.points) - len(shape)
    assert np.max(links, axis=(0, 1)).tolist() == [90, 290]
    comparison = gb.compare("input-order-passive", {"conditions.1.set.tolerance.rms": "1e-9 mV"})
    upper, lower = comparison.plot()
    assert "null" in upper.get_title()
    assert abs(lower.lines[0].get_ydata()).max() == comparison.to_pandas()["max"][1]


def test_a_notebook_shows_text_as_text() -> None:
    scenario = gb.Scenario(CLAMPED)
    shown: list[Any] = [scenario, gb.run(scenario), gb.morphology(scenario)]
    with pytest.warns(gb.GreenbridgeWarning, match="clamps"):
        shown += [gb.impedances(scenario), gb.kernels(scenario)]
    for thing in shown:
        text = "".join(ElementTree.fromstring(thing._repr_html_()).itertext())
        assert "<b>$" in text
        assert "<b>$" in repr(thing)
    assert ElementTree.fromstring(gb.compare("rallpack1")._repr_html_()).tag == "pre"


def test_long_lists_are_cut_short() -> None:
    scenario = gb.Scenario(ball(probes=[{"name": f"p{i}", "at": "soma"} for i in range(500)]))
    for thing in (scenario, gb.run(scenario)):
        assert "p499" not in repr(thing) + thing._repr_html_()


def test_neo_has_the_units_and_spikes() -> None:
    result = gb.run(CLAMPED)
    (segment,) = result.to_neo().segments
    voltage, current = segment.analogsignals
    assert_allclose(current.rescale(pq.pA).magnitude[:, 0], 1000 * result["held"])
    assert_allclose(voltage.times.rescale(pq.ms).magnitude, result.t)
    (train,) = segment.spiketrains
    assert (train.name, len(train), train.t_stop) == ("v", 1, 20 * pq.ms)
    assert_array_equal(train.magnitude, result.spikes["v"])

    gates = [{"at": "soma", "variable": name} for name in ("hh.m", "ina")]
    block = gb.run(ball(channels={"type": "hh", "at": "soma"}, probes=gates)).to_neo()
    units = [signal.dimensionality.string for signal in block.segments[0].analogsignals]
    assert units == ["dimensionless", "mA/cm**2"]


def test_a_missing_package_is_named_before_any_work(monkeypatch: pytest.MonkeyPatch) -> None:
    result = gb.run(ball())
    monkeypatch.setenv("GREENBRIDGE_BINARY", "no-such-program")
    calls: list[tuple[str, Any]] = [
        ("pandas", lambda: gb.sweep(ball())),
        ("pandas", result.to_pandas),
        ("matplotlib.pyplot", result.plot),
        ("neo", result.to_neo),
        ("neuron", lambda: gb.from_neuron(None)),
    ]
    for module, call in calls:
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(ImportError, match=f"pip install {module.partition('.')[0]}"):
            call()


def test_only_numpy_is_imported() -> None:
    code = """
import sys
gb.run("rallpack1")._repr_html_()
print({"pandas", "matplotlib", "neo", "neuron", "typing_extensions"} & sys.modules.keys())
"""
    with start_python(code) as python:
        assert python.communicate(timeout=PATIENCE)[0] == "set()\n"
