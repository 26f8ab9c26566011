"""What the tests share: a cell with a closed form, the program, and processes."""

from __future__ import annotations

import importlib
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, Callable, NoReturn

import numpy as np
import pytest

from greenbridge import _client, _program
from greenbridge._values import Floats

ROOT = Path(__file__).parents[2]
SWC = ROOT / "greens" / "testdata" / "cell.swc"
MEMBRANE = {"cm": "1 uF/cm2", "gm": "0.1 mS/cm2", "ra": "100 ohm cm", "el": "-65 mV"}
SYNAPSE: dict[str, Any] = {"type": "exp", "tau": "2 ms", "weight": "1 nS", "reversal": "0 mV"}

# The ball is one compartment: a cylinder of 20 µm by 20 µm, with the time constant cm / gm.
RESISTANCE = 1e-6 / (0.1e-3 * np.pi * 20e-4**2)  # MΩ
TAU = 10.0  # ms

# This takes minutes, in little memory.
ENDLESS = {"run": {"duration": "90000 s", "dt": "0.01 ms", "sample": "100 s"}}

PATIENCE = 30.0  # s; it only keeps a test that fails from hanging

unix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")


def ball(**keys: Any) -> dict[str, Any]:
    return {
        "version": 1,
        "morphology": {"soma": {"diameter": "20 um"}},
        "membrane": dict(MEMBRANE),
        "currents": [{"at": "soma", "amplitude": "10 pA"}],
        "run": {"duration": "20 ms", "dt": "0.1 ms"},
        **keys,
    }


def charging(t: Floats, current: float = 0.01) -> Floats:
    """Return the ball's voltage under a step of some nA."""
    return np.asarray(-65 + current * RESISTANCE * (1 - np.exp(-t / TAU)))


def command(*arguments: str) -> str:
    """Return what the program prints."""
    return subprocess.check_output([_program.find(), *arguments, "--quiet"], text=True)


def lack(what: str) -> NoReturn:
    """End a test that lacks a tool: it skips, or fails under GREENBRIDGE_REQUIRE."""
    if os.environ.get("GREENBRIDGE_REQUIRE"):
        pytest.fail(f"needs {what}")
    pytest.skip(f"needs {what}")


def need_neuron() -> Any:
    try:
        return importlib.import_module("neuron")
    except ImportError:
        lack("NEURON in this Python")


def child_pid() -> int:
    return _client._current.get()._process.pid


def is_running(pid: int) -> bool:
    """Return whether a process is there, and is more than an exit code that nobody has read."""
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


def wait_until(is_so: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def start_python(code: str) -> subprocess.Popen[str]:
    """Start a Python, in a process group of its own, that has the package as gb."""
    path = os.pathsep.join([str(ROOT / "python"), str(ROOT / "python" / "tests")])
    return subprocess.Popen(
        [sys.executable, "-W", "error", "-c", f"import greenbridge as gb\n{code}"],
        env={**os.environ, "PYTHONPATH": path},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
