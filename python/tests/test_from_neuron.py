"""gb.from_neuron takes the cell that NEURON runs, and leaves NEURON as it was."""

from __future__ import annotations

import gc
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import ROOT, need_neuron, unix_only

import greenbridge as gb
from greenbridge import _scripts

pytestmark = [unix_only, pytest.mark.filterwarnings("ignore::greenbridge.GreenbridgeWarning")]


@pytest.fixture
def h() -> Iterator[Any]:
    h = need_neuron().h
    h.load_file("stdrun.hoc")
    h.celsius, h.v_init, h.dt = 6.3, -65, 0.025
    yield h
    gc.collect()


def ball_and_stick(h: Any, names: tuple[str, ...] = ("soma", "dend"), **owner: object) -> list[Any]:
    sections = [h.Section(name=name, **owner) if name else h.Section() for name in names]
    for section in sections:
        section.L, section.diam, section.Ra, section.nseg = 200, 2, 100, 21
        section.insert("pas")
        section.g_pas, section.e_pas = 1e-4, -65
    sections[0].L, sections[0].diam, sections[0].nseg = 20, 20, 1
    for section in sections[1:]:
        section.connect(sections[0](0.5))
    return sections


def step_in_both(h: Any, soma: Any, cell: gb.Cell, amplitude: float) -> tuple[Any, gb.Result]:
    electrode = h.IClamp(soma(0.5))
    electrode.amp, electrode.delay, electrode.dur = amplitude, 1, 1e9
    voltage = h.Vector().record(soma(0.5)._ref_v)
    h.dt = 0.001
    h.finitialize(cell.v_init)
    h.ParallelContext().set_maxstep(10)
    h.ParallelContext().psolve(20.0002)
    scenario = gb.Scenario(cell=cell, run={"duration": "20 ms", "dt": "0.01 ms"})
    scenario.add_current(amplitude=f"{amplitude} nA", start="1 ms")
    return np.array(voltage)[::10], gb.run(scenario)


def test_the_cell_fires_as_in_neuron(h: Any) -> None:
    soma, dend = ball_and_stick(h)
    soma.insert("hh")
    h.celsius = 10
    for segment in dend:
        segment.cm = 1 + segment.x
    cell = gb.from_neuron(dend(0.2), v_init=-70)
    assert (cell.temperature, cell.v_init, h.v_init) == (10, -70, -65)
    assert "spikes" in cell.agreement
    theirs, ours = step_in_both(h, soma, cell, 0.4)
    crossings = ours.t[1:][(theirs[:-1] < 0) & (theirs[1:] >= 0)]
    assert len(crossings) > 1
    assert_allclose(ours.spikes["soma"], crossings, atol=0.05)


def test_a_compiled_mechanism_brings_its_source(h: Any) -> None:
    source = ROOT / "docs" / "examples" / "modfiles" / "kslow.mod"
    mechanisms = _scripts.load("mechanisms")
    library = mechanisms.build({"kslow": source.read_text()}, Path.cwd() / "build", core=False)[0]
    mechanisms.load(str(library))
    soma, dend = ball_and_stick(h)
    dend.insert("kslow")
    dend.gbar_kslow, h.vhalf_kslow = 0.003, -55
    cell = gb.from_neuron(soma)
    theirs, ours = step_in_both(h, soma, cell, 0.1)
    assert_allclose(ours["soma"], theirs, atol=0.02)

    Path("other").mkdir()
    Path("other/kslow.mod").write_text(source.read_text().replace("SUFFIX kslow", "SUFFIX other"))
    with pytest.raises(gb.InputError, match="kslow.*`mechanisms`"):
        gb.from_neuron(soma, "other")


def test_it_is_the_cell_that_import_gives(h: Any) -> None:
    Path("cell.hoc").write_text(
        "create soma, dend\nconnect dend(0), soma(1)\nsoma { L = 20  diam = 20 }\n"
        "dend { nseg = 3  L = 90  diam(0:1) = 3:1 }\nforall { insert pas }\n"
    )
    h.xopen("cell.hoc")
    try:
        cells = gb.from_neuron(h.soma), gb.import_hoc("cell.hoc")
    finally:
        h("forall delete_section()")
    ours, imported = ({**json.loads(c.save("c.json").read_text()), "notes": 0} for c in cells)
    assert ours == imported
    assert cells[0].agreement == cells[1].agreement


@pytest.mark.parametrize("mode", ["fixed", "cvode", "threads"])
def test_a_run_under_way_goes_on_as_if_nothing_happened(h: Any, mode: str) -> None:
    soma, dend = ball_and_stick(h)
    synapse, source, electrode = h.ExpSyn(dend(0.9)), h.NetStim(), h.IClamp(soma(0.5))
    source.start, source.interval, source.noise, source.number = 0, 1, 1, 100
    connection = h.NetCon(source, synapse, 0, 3, 0.001)
    electrode.dur = 1e9
    played = h.Vector(np.linspace(0, 0.1, 30))
    played.play(electrode, electrode._ref_amp, 1)
    voltage = h.Vector().record(soma(0.5)._ref_v, sec=soma)

    def state() -> Any:
        sections = [(s.name(), s.n3d(), [segment.v for segment in s]) for s in h.allsec()]
        return h.t, h.dt, sections, synapse.g, str(synapse.get_segment()), list(voltage)

    def run(is_interrupted: bool) -> Any:
        source.noiseFromRandom123(1, 2, 3)
        h.finitialize(-65)
        h.continuerun(10)
        if is_interrupted:
            before = state()
            with pytest.warns(gb.GreenbridgeWarning, match="1 ExpSyn, 1 IClamp"):
                gb.from_neuron(soma)
            assert state() == before
        h.continuerun(20)
        return np.array(voltage)

    h.cvode_active(mode == "cvode")
    h.ParallelContext().nthread(2 if mode == "threads" else 1)
    try:
        assert_array_equal(run(is_interrupted=True), run(is_interrupted=False))
    finally:
        h.cvode_active(0)
        h.ParallelContext().nthread(1)
    assert connection.weight[0] == 0.001


def test_what_a_cell_file_cannot_hold_fails_the_check(h: Any) -> None:
    soma, dend = ball_and_stick(h)
    dend.rallbranch = 3
    with pytest.raises(gb.ToleranceError, match="differs from the original"):
        gb.from_neuron(soma)
    assert gb.from_neuron(soma, check=False).agreement == ""


def test_sections_get_names_of_their_own(h: Any) -> None:
    def names(section: Any, **keywords: Any) -> list[tuple[str, int]]:
        cell = gb.from_neuron(section, check=False, **keywords)
        return [(s.name, s.type) for s in cell.morphology]

    class Owner:
        pass

    owner = Owner()
    owned = ball_and_stick(h, ("soma", "dend", "dend", "dend[0]"), cell=owner)
    assert names(owned[1]) == [("soma", 1), ("dend[1]", 3), ("dend[2]", 3), ("dend[0]", 3)]
    unnamed = ball_and_stick(h, ("", ""))
    assert names(unnamed[0]) == [("section[0]", 1), ("section[1]", 3)]
    assert names(unnamed[1], soma=unnamed[0]) == names(unnamed[0])
    for section, keywords in [("soma", {}), (owned[0], {"soma": unnamed[0]})]:
        with pytest.raises(gb.InputError):
            names(section, **keywords)
