"""Each test works offline, in a folder of its own, and draws into memory."""

from __future__ import annotations

import os
from pathlib import Path

import pytest

os.environ.update(GREENBRIDGE_OFFLINE="1", MPLBACKEND="Agg", NEURON_MODULE_OPTIONS="-nogui")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def without_neuron(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("GREENBRIDGE_PYTHON", "no-such-python")
