"""The exceptions and the warning."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


class Error(Exception):
    """The base of all of greenbridge's exceptions.

    `file`, `line` and `key` say where the cause lies, and are None where that is not known.
    After a sweep in which only some runs failed, `table` has the rows of all.
    """

    __module__ = "greenbridge"
    table: pd.DataFrame | None = None

    def __init__(
        self, message: str, file: str | None = None, line: int | None = None, key: str | None = None
    ) -> None:
        super().__init__(message)
        self.file = file
        self.line = line
        self.key = key


class InputError(Error, ValueError):
    """A scenario, a file or an argument is wrong, or the engine cannot run the model."""

    __module__ = "greenbridge"


class UnstableError(InputError):
    """The cell has no stable resting state."""

    __module__ = "greenbridge"


class ConvergenceError(InputError):
    """A kernel's fit missed its bound, or a step did not converge."""

    __module__ = "greenbridge"


class ToleranceError(Error, AssertionError):
    """A result is further from its reference than the tolerance allows."""

    __module__ = "greenbridge"


class NeuronError(Error):
    """NEURON failed."""

    __module__ = "greenbridge"


class NeuronUnavailableError(NeuronError):
    """NEURON is not installed, and no recording can stand in."""

    __module__ = "greenbridge"


class FileError(Error, OSError):
    """A file could not be written or read."""

    __module__ = "greenbridge"


class ProcessError(Error):
    """The greenbridge process is missing, has died or has a bug. The next call starts anew."""

    __module__ = "greenbridge"


class GreenbridgeWarning(UserWarning):
    """A repair, an assumption, or an approximation that has left its range."""

    __module__ = "greenbridge"


_BY_KIND: dict[str, type[Error]] = {
    "input": InputError,
    "unstable": UnstableError,
    "fit": ConvergenceError,
    "no_convergence": ConvergenceError,
    "exceeded": ToleranceError,
    "reference_failed": NeuronError,
    "reference_unavailable": NeuronUnavailableError,
    "file": FileError,
    "internal": ProcessError,
}


def from_reply(failure: dict[str, Any]) -> Error:
    """Return the exception for the key "error" of a reply."""
    kind = _BY_KIND.get(failure["kind"], Error)
    return kind(failure["message"], failure.get("file"), failure.get("line"), failure.get("key"))
