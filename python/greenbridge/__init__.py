"""Simulates neurons by their Green's functions, and checks the results against NEURON.

    import greenbridge as gb

    result = gb.run("input-order-passive", set={"synapses.0.weight": "2 nS"})
    result.t, result["soma"], result.spikes["soma"]  # NumPy arrays, in ms and mV

The manual is docs/python.md, and docs/scenarios.md has the keys of a scenario.
"""

from ._client import close
from ._errors import (
    ConvergenceError,
    Error,
    FileError,
    GreenbridgeWarning,
    InputError,
    NeuronError,
    NeuronUnavailableError,
    ProcessError,
    ToleranceError,
    UnstableError,
)
from ._result import Result
from ._run import run
from ._scenario import Scenario, builtins

__version__ = "0.1.0"

__all__ = [
    "ConvergenceError",
    "Error",
    "FileError",
    "GreenbridgeWarning",
    "InputError",
    "NeuronError",
    "NeuronUnavailableError",
    "ProcessError",
    "Result",
    "Scenario",
    "ToleranceError",
    "UnstableError",
    "builtins",
    "close",
    "run",
]
