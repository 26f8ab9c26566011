"""Runs a scenario."""

from __future__ import annotations

import operator
from typing import Literal, SupportsIndex

from . import _client
from ._errors import InputError
from ._network import NetworkResult
from ._progress import Progress
from ._result import Result
from ._scenario import Keys, ScenarioLike, arguments

MOST_THREADS = 4096


def run(
    scenario: ScenarioLike,
    set: Keys | None = None,
    *,
    condition: str | None = None,
    trial: int = 0,
    engine: Literal["greens", "volterra", "neuron"] = "greens",
    check: bool = False,
    threads: int | None = None,
    progress: Progress = None,
) -> Result:
    """Run a scenario, and return its traces and spikes. A network gives a NetworkResult.

    Args:
        scenario: A path, a built-in's name, a dict or a Scenario.
        set: Values that replace the scenario's, by key path: {"synapses.0.weight": "2 nS"}.
        condition: The name of a condition; by default the first.
        trial: Draws the Poisson trains and noise of a sweep's trial; 0 is as written.
        engine: "neuron" is converged NEURON, and "volterra" the paper's convolution.
        check: Repeats the run more finely, and gives each probe's error as `result.check`.
        threads: For a network; by default all cores. The result is the same for any number.
        progress: True, False, or a function of (stage, done, total).
    """
    request = arguments(scenario, set)
    request.update(
        condition=condition, trial=whole("trial", trial), engine=engine, check=bool(check)
    )
    request["threads"] = thread_count(threads)
    answer = _client.call("run", request, progress)
    return NetworkResult(answer) if "populations" in answer else Result(answer)


def thread_count(threads: int | None) -> int:
    """Return it as the child takes it, for whom 0 means all cores."""
    return 0 if threads is None else whole("threads", threads, 1, MOST_THREADS)


def whole(name: str, value: SupportsIndex, least: int = 0, most: int = 2**31 - 1) -> int:
    """Return an argument that counts something."""
    if not isinstance(value, SupportsIndex) or not least <= operator.index(value) <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
    return operator.index(value)
