"""Makes a request of this process's child, and turns the reply into warnings and exceptions."""

from __future__ import annotations

import importlib.util
import os
import sys
import threading
import warnings
import weakref
from pathlib import Path

from . import _errors, _program
from ._child import Child, DiscardedError
from ._frames import Json
from ._progress import Display, Progress


class _Current:
    """Starts the child when it is needed, and again after its death, a fork or new settings."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self._child: Child | None = None
        self._settings: dict[str, str] = {}
        # A child that was replaced lives until its last request is answered.
        self._all: weakref.WeakSet[Child] = weakref.WeakSet()

    def get(self) -> Child:
        settings = {k: os.environ[k] for k in os.environ if k.startswith("GREENBRIDGE_")}
        with self.lock:
            if self._child is None or settings != self._settings or not self._child.is_alive():
                self._child = None
                self._child = Child(_program.find(), _environment())
                self._settings = settings
                self._all.add(self._child)
            return self._child

    def close(self) -> None:
        with self.lock:
            self._child = None

    def after_fork(self) -> None:
        self.lock = threading.RLock()
        for child in self._all:
            child.disown()
        self._child = None


_current = _Current()
if hasattr(os, "register_at_fork"):
    # The lock keeps a fork from copying the pipes of a child that is only half started.
    os.register_at_fork(
        before=lambda: _current.lock.acquire(),
        after_in_parent=lambda: _current.lock.release(),
        after_in_child=_current.after_fork,
    )


def _environment() -> dict[str, str]:
    """Return the child's. Unless the user has chosen a NEURON, it is that of this Python."""
    environment = dict(os.environ)
    if sys.executable and not environment.get("GREENBRIDGE_PYTHON") and _has_neuron():
        environment["GREENBRIDGE_PYTHON"] = sys.executable
    return environment


def _has_neuron() -> bool:
    try:
        found = importlib.util.find_spec("neuron")
    except ValueError:  # a stand-in in sys.modules
        return False
    return found is not None and found.origin is not None  # A mere folder has no origin.


def close() -> None:
    """End the child process once no call needs it, and so free the kernels that it keeps.

    There is no need to call this: the child ends with Python. The next call starts a new one.
    """
    _current.close()


def call(job: str, arguments: Json, progress: Progress = None) -> Json:
    """Return a job's answer, or raise its error."""
    answer, error = attempt(job, arguments, progress)
    if error is not None:
        try:
            raise error
        finally:
            del error  # It would hold this frame, which holds it.
    return answer


def attempt(job: str, arguments: Json, progress: Progress) -> tuple[Json, _errors.Error | None]:
    """Return a job's answer and its error, for the jobs that can have both."""
    request = {"job": job, "folder": working_folder(), "arguments": arguments}
    with Display(progress) as display:
        reply = None
        while reply is None:
            try:
                reply = _current.get().ask(request, display.show)
            except DiscardedError:
                continue
    for message in reply.get("warnings", []):
        warn(message)
    return reply.get("answer", {}), _errors.from_reply(reply["error"]) if "error" in reply else None


def working_folder() -> str:
    """Return it, or nothing if it has been removed."""
    try:
        return os.getcwd()  # noqa: PTH109
    except FileNotFoundError:
        return ""


_PACKAGE = str(Path(__file__).parent) + os.sep


def warn(message: str) -> None:
    """Give a warning at the line of the user's code that called the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
        level += 1
    warnings.warn(message, _errors.GreenbridgeWarning, stacklevel=level)
