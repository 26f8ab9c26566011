"""Times what a call from Python costs. Run it on an idle machine, with `make bench-python`."""

from __future__ import annotations

import time
from typing import Callable

import numpy as np

import greenbridge as gb

SHORT_REPEATS, LONG_REPEATS = 2000, 21


def show(what: str, measure: Callable[[int], float], repeats: int) -> None:
    """Print the quartiles of some times in ms. The first call computes the kernels."""
    measure(0)
    low, median, high = np.percentile([measure(i + 1) for i in range(repeats)], [25, 50, 75])
    print(f"{median:7.2f} ms (quartiles {low:.2f} and {high:.2f})  {what}")


def main() -> None:
    scenario = gb.Scenario("pyramid-poisson")  # five synapses on a reconstructed cell
    scenario["probes"] = "soma"

    def changed_weight(source: str | gb.Scenario, run: dict[str, str]) -> Callable[[int], float]:
        def measure(i: int) -> float:
            start = time.perf_counter()
            gb.run(source, set={"run": run, "synapses.0.weight": f"{1 + i / 1000} nS"})
            return 1e3 * (time.perf_counter() - start)

        return measure

    def beyond_stepping(i: int) -> float:
        start = time.perf_counter()
        result = gb.run(scenario, set={"run": {"duration": "100 s", "dt": "0.1 ms"}})
        assert len(result.t) == len(result["soma"]) == 1_000_001
        return 1e3 * (time.perf_counter() - start) - result.timing["stepping"]

    fixed = {"duration": "100 ms", "dt": "0.1 ms"}
    accurate = {"duration": "100 ms", "accuracy": "0.1 %"}
    print("100 ms with five synapses and a changed weight, in all:")
    show("from a file, at dt 0.1 ms", changed_weight("pyramid-poisson", fixed), SHORT_REPEATS)
    show("from a Scenario, at dt 0.1 ms", changed_weight(scenario, fixed), SHORT_REPEATS)
    show("from a Scenario, at accuracy 0.1 %", changed_weight(scenario, accurate), SHORT_REPEATS)
    print("A million samples with their times:")
    show("beyond their stepping", beyond_stepping, LONG_REPEATS)


if __name__ == "__main__":
    main()
