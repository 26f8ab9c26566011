"""Impedances, kernels, morphologies and the imports."""

from __future__ import annotations

import os
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import MEMBRANE, RESISTANCE, SWC, TAU, ball, command, lack, need_neuron

import greenbridge as gb

# A sealed cable of one length constant: λ = √(d / (4 ra gm)) = 500 µm.
CABLE = ball(
    morphology={"cables": {"name": "a", "length": "500 um", "diameter": "1 um"}},
    currents=[],
    probes=[{"name": f"x{x}", "at": {"cable": "a", "x": x}} for x in (0, 0.5, 1)],
)
INFINITE_CABLE = 1e-6 * 4 * 100 * 500e-4 / (np.pi * 1e-4**2)  # MΩ


def test_impedances_are_a_cables_in_the_order_asked() -> None:
    frequencies = np.array([100, 0, 10, 100])
    z = gb.impedances(CABLE, frequencies)
    assert_array_equal(z.frequencies, frequencies)
    assert [(site.name, site.distance) for site in z.sites] == [
        ("x0", 0),
        ("x0.5", 250),
        ("x1", 500),
    ]
    q = np.sqrt(1 + 2j * np.pi * frequencies * TAU / 1000)
    x = np.array([0, 0.5, 1])
    near, far = np.minimum.outer(x, x)[..., None], np.maximum.outer(x, x)[..., None]
    exact = INFINITE_CABLE * np.cosh(q * near) * np.cosh(q * (1 - far)) / (q * np.sinh(q))
    assert_allclose(np.asarray(z), exact, rtol=1e-9)
    assert_array_equal(z["x0", 2], z.values[0, 2])
    assert_array_equal(z.to_pandas()["x1", "x0.5"], z.values[2, 1])


def test_a_balls_kernel_is_an_exponential() -> None:
    g = gb.kernels(ball(), [20, 1, 5])
    assert g.values.dtype == float
    assert_allclose(g["soma", "soma"], RESISTANCE / TAU * np.exp(-g.t / TAU), rtol=1e-3)
    for times in ([0], [], [np.nan], [[1, 2]], "soon"):
        with pytest.raises(gb.InputError):
            gb.kernels(ball(), times)
    with pytest.warns(gb.GreenbridgeWarning, match="first 2 of 3 sites"):
        assert gb.kernels(CABLE, sites=2).values.shape == (2, 2, 81)


def test_a_morphology_has_the_files_points() -> None:
    shape = gb.morphology(SWC)
    assert [section.parent for section in shape][:4] == [None, "soma[0]", "dend[0]", "dend[0]"]
    assert_array_equal(shape["dend[0]"].points, [[10, 0, 0, 1], [90, 0, 0, 0.8]])
    assert shape["soma"].area == pytest.approx(4 * np.pi * 10**2)
    assert shape.to_pandas()["length_um"].sum() == pytest.approx(shape.length)
    assert_array_equal(gb.morphology(ball(morphology=SWC)).points, shape.points)
    assert_array_equal(gb.morphology(shape.save("shape.json")).points, shape.points)


@pytest.mark.filterwarnings("ignore::greenbridge.GreenbridgeWarning")
def test_a_repaired_morphology_can_be_a_scenarios() -> None:
    Path("thin.swc").write_text(SWC.read_text().replace("0.3 4", "0 4"))
    with pytest.raises(gb.InputError, match="min_radius") as caught:
        gb.morphology("thin.swc")
    assert (caught.value.file, caught.value.line) == ("thin.swc", 7)
    with pytest.raises(TypeError, match="min_radius"):
        gb.morphology("thin.swc", minradius=0.3)  # type: ignore[call-arg]
    with pytest.warns(gb.GreenbridgeWarning, match="thin.swc"):
        shape = gb.morphology("thin.swc", min_radius=0.3)
    tip = {"probes": {"name": "tip", "at": {"sample": 6}}}
    assert_array_equal(
        gb.run(ball(morphology=shape, **tip))["tip"], gb.run(ball(morphology=SWC, **tip))["tip"]
    )


def test_an_allen_cell_is_that_of_the_command_line() -> None:
    bionet = Path(os.environ.get("GREENBRIDGE_BMTK", ""), "bmtk", "utils", "scripts", "bionet")
    if not bionet.is_dir():
        lack("the wheel of bmtk 1.2.0, unpacked in the folder that GREENBRIDGE_BMTK names")
    fit = bionet / "biophysical_neuron_models" / "472912177_fit.json"
    swc, mods = (
        bionet / "morphologies" / "Pvalb_470522102_m.swc",
        bionet / "mechanisms" / "modfiles",
    )
    cell = gb.import_allen(fit, swc, mods)
    command("import", str(fit), "--morphology", str(swc), "--mechanisms", str(mods))
    assert cell.save("mine.json").read_bytes() == Path("cell.json").read_bytes()
    assert "NaV" in gb.Cell.load("cell.json").mechanisms


BALL_AND_STICK = """
create soma, dend
connect dend(0), soma(1)
soma { L = 20  diam = 20 }
dend { L = 200  diam = 2  nseg = 5 }
forall { Ra = 100  insert pas  g_pas = 1e-4  e_pas = -65 }
"""


def test_a_hoc_file_gives_a_cell_or_its_shape() -> None:
    need_neuron()
    Path("cell.hoc").write_text(BALL_AND_STICK)
    cell = pickle.loads(pickle.dumps(gb.import_hoc("cell.hoc")))
    shape = gb.import_hoc("cell.hoc", biophysics=False)
    assert "checked against the original" in cell.agreement
    assert shape.area == pytest.approx(2 * np.pi * 20**2) == cell.morphology.area

    whole = gb.Scenario(ball(), cell=cell)
    del whole["morphology"], whole["membrane"]
    voltage = gb.run(whole.save("whole.yaml"))["soma"]
    assert Path("whole.cell.json").exists()
    assert_allclose(voltage, gb.run(ball(morphology=shape, membrane=MEMBRANE))["soma"], atol=1e-3)

    Path("broken.hoc").write_text("create soma\nsoma { L = }\n")
    with pytest.raises(gb.InputError, match="broken.hoc"):
        gb.import_hoc("broken.hoc")
