"""The notebooks, the manual and the README work as they are written."""

from __future__ import annotations

import os
import re
import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from support import ROOT, SWC, command, need_neuron, unix_only


def execute(name: str, checks: str, monkeypatch: pytest.MonkeyPatch) -> int:
    """Run a notebook and then some assertions in Jupyter, and return the number of figures."""
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "python"), prepend=os.pathsep)
    for variable in ("IPYTHONDIR", "JUPYTER_DATA_DIR"):  # so that the kernel is this Python
        monkeypatch.setenv(variable, str(Path.cwd()))
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(ROOT / "docs" / "examples" / name, as_version=4)  # type: ignore[no-untyped-call]
    notebook.cells.append(nbformat.v4.new_code_cell(checks))  # type: ignore[no-untyped-call]
    NotebookClient(notebook, timeout=300).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert not [output for output in outputs if "Warning" in output.get("text", "")]
    return sum("image/png" in output.get("data", {}) for output in outputs)


@pytest.mark.usefixtures("without_neuron")
def test_figure_1b(monkeypatch: pytest.MonkeyPatch) -> None:
    checks = "assert results['preferred']['soma'].max() > results['null']['soma'].max() + 0.1"
    assert execute("figure-1b.ipynb", checks, monkeypatch) == 3


def test_both_fits_find_the_membrane(monkeypatch: pytest.MonkeyPatch) -> None:
    need_neuron()
    checks = """
for name, share in [("greenbridge", 0.01), ("NEURON", 0.05)]:
    np.testing.assert_allclose([fits[name][k] for k in truth], list(truth.values()), rtol=share)
"""
    assert execute("fit-passive.ipynb", checks, monkeypatch) == 1


@unix_only
@pytest.mark.filterwarnings("ignore::greenbridge.GreenbridgeWarning")
@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_a_pages_python_runs(page: str) -> None:
    blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
    assert blocks
    if any("from neuron" in block for block in blocks):
        need_neuron()
    shutil.copy(SWC, "cell.swc")
    command("init", "cell.swc")
    names: dict[str, object] = {}
    exec("\n".join(blocks), names)
    for name, test in names.items():
        if name.startswith("test_") and callable(test):
            test()
    names.clear()
