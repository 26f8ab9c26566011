"""Simulates neurons by their Green's functions, and checks the results against NEURON.

    import greenbridge as gb

    result = gb.run("input-order-passive", set={"synapses.0.weight": "2 nS"})
    result.t, result["soma"], result.spikes["soma"]  # NumPy arrays, in ms and mV

The manual is docs/python.md, and docs/scenarios.md has the keys of a scenario.
"""

from . import testing
from ._cell import Cell, import_allen, import_hoc
from ._client import close
from ._compare import Comparison, compare, record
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
from ._greens import Impedances, Kernels, Site, impedances, kernels
from ._morphology import Morphology, Section, morphology
from ._network import NetworkResult, Spikes
from ._neuron import from_neuron
from ._result import Result
from ._run import run
from ._scenario import Scenario, builtins
from ._sonata.read import from_sonata
from ._sweep import sweep

__version__ = "0.1.0"

__all__ = [
    "Cell",
    "Comparison",
    "ConvergenceError",
    "Error",
    "FileError",
    "GreenbridgeWarning",
    "Impedances",
    "InputError",
    "Kernels",
    "Morphology",
    "NetworkResult",
    "NeuronError",
    "NeuronUnavailableError",
    "ProcessError",
    "Result",
    "Scenario",
    "Section",
    "Site",
    "Spikes",
    "ToleranceError",
    "UnstableError",
    "builtins",
    "close",
    "compare",
    "from_neuron",
    "from_sonata",
    "impedances",
    "import_allen",
    "import_hoc",
    "kernels",
    "morphology",
    "record",
    "run",
    "sweep",
    "testing",
]
