"""The accuracy gate as an assertion, for pytest and unittest."""

from __future__ import annotations

from typing import Literal

from ._compare import Comparison, compare
from ._errors import ToleranceError
from ._scenario import Keys, ScenarioLike
from ._values import PathLike

__all__ = ["assert_matches_neuron"]


def assert_matches_neuron(
    scenario: ScenarioLike,
    candidate: object = None,
    *,
    set: Keys | None = None,
    condition: str | None = None,
    reference: Literal["auto", "live", "recorded"] = "auto",
    out: PathLike | None = None,
) -> Comparison:
    """Fail with the gate's table unless a scenario's traces are within its tolerances of NEURON.

    `candidate` holds another simulator's arrays, as in {"t": times, "soma": voltages}. Without
    it, greenbridge's own are judged. The arguments are those of `greenbridge.compare`.

    Raises:
        ToleranceError: An AssertionError, if a tolerance is exceeded.
        NeuronUnavailableError: If there is neither a valid recording nor NEURON.
    """
    __tracebackhide__ = True  # pytest then shows the caller's line.
    comparison = compare(
        scenario,
        set,
        candidate=candidate,
        condition=condition,
        reference=reference,
        out=out,
        progress=False,
    )
    if not comparison.passed:
        raise ToleranceError(f"a tolerance was exceeded\n{comparison}")
    return comparison
