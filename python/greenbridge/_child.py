"""The child process `greenbridge serve`, which all threads share.

There is no thread that reads for the others, since a fork with threads is unsafe. Instead, one
of the callers that wait takes a turn at reading, and hands each reply to its owner.
"""

from __future__ import annotations

import io
import itertools
import signal
import subprocess
import sys
import tempfile
import threading
import weakref
from collections import deque
from contextlib import suppress
from typing import IO, Callable, cast

from . import _frames
from ._errors import ProcessError
from ._frames import Json

END_TIME = 3.0  # s, for the child to end NEURON and remove its files
SET_PIPE_SIZE, PIPE_SIZE = 1031, 1 << 20  # Linux's F_SETPIPE_SZ, and its usual limit
SHOWN_OUTPUT = 2000  # bytes


class DiscardedError(Exception):
    """The child was ended for another thread's sake, so the request must be made again."""


class Child:
    """A running server. It ends with this object, or with this process."""

    def __init__(self, program: str, environment: dict[str, str]) -> None:
        self._program = program
        self._errors = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        try:
            self._process = _start(program, environment, self._errors)
        except OSError as error:
            self._errors.close()
            raise ProcessError(f"cannot start {program}: {error.strerror}") from None
        self._end = weakref.finalize(self, _end, self._process, self._errors)
        self._input = cast(io.FileIO, self._process.stdin)
        self._output = io.BufferedReader(cast(io.FileIO, self._process.stdout))
        self._ids = itertools.count(1)
        self._writing = threading.Lock()
        self._turn = threading.Condition()  # guards the next three
        self._inboxes: dict[int, deque[Json]] = {}
        self._reader: int | None = None  # the request whose caller reads
        self._death: str | None = None  # why it ended, or "" if it was discarded
        try:
            self._greet()
        except BaseException:
            self._end()
            raise

    def _greet(self) -> None:
        try:
            greeting = _frames.read(self._output)
        except (EOFError, ValueError):
            raise ProcessError(self._obituary("did not start")) from None
        if greeting.get("protocol") != _frames.PROTOCOL:
            raise ProcessError(
                f"{self._program} has protocol {greeting.get('protocol')}, and this package "
                f"has protocol {_frames.PROTOCOL}; install the two together with pip"
            )

    def is_alive(self) -> bool:
        return self._death is None and self._process.poll() is None

    def ask(self, request: Json, show: Callable[[Json], None]) -> Json:
        """Return the last reply to a request. Any exception, such as Ctrl-C's, cancels it."""
        number = next(self._ids)
        parts = _frames.encode({"id": number, **request})
        inbox: deque[Json] = deque()
        try:
            with self._turn:
                self._inboxes[number] = inbox
            self._write(parts)
            while "progress" in (reply := self._next_reply(number, inbox)):
                show(reply["progress"])
            return reply
        except BaseException:
            if self._end.alive:  # At Python's exit, a daemon thread finds the pipes closed.
                self._write(_frames.encode({"id": number, "job": "cancel"}))
            raise
        finally:
            with self._turn:
                self._inboxes.pop(number, None)
                if self._reader == number:
                    self._reader = None
                self._turn.notify_all()

    def _write(self, parts: list[bytes]) -> None:
        with self._writing:
            if self._death is not None:
                return
            try:
                for part in parts:
                    rest = memoryview(part)
                    while rest:
                        rest = rest[self._input.write(rest) :]
            except BrokenPipeError:
                self._bury(self._obituary("has died"))
            except BaseException as error:
                if isinstance(error, OSError) and self._process.poll() is not None:  # on Windows
                    self._bury(self._obituary("has died"))
                    return
                self._bury("")  # Half a frame cannot be taken back.
                raise

    def _next_reply(self, number: int, inbox: deque[Json]) -> Json:
        while True:
            with self._turn:
                while not inbox and self._reader is not None and self._death is None:
                    self._turn.wait()
                if inbox:
                    return inbox.popleft()
                if self._death is not None:
                    raise ProcessError(self._death) if self._death else DiscardedError
                self._reader = number
            reply = self._read()
            with self._turn:
                self._reader = None
                if reply is not None and reply["id"] in self._inboxes:
                    self._inboxes[reply["id"]].append(reply)
                self._turn.notify_all()

    def _read(self) -> Json | None:
        """Return the next frame, or None if the child has ended."""
        self._output.peek(1)  # Ctrl-C usually comes here, where nothing is lost.
        try:
            return _frames.read(self._output)
        except (EOFError, ValueError):
            self._bury(self._obituary("has died"))
            return None
        except BaseException:
            self._bury("")  # The rest of the frame would be taken for a new one.
            raise

    def _bury(self, death: str) -> None:
        """End the process. Its pipes stay open, since another thread may be about to use them."""
        with self._turn:
            if self._death is None:
                self._death = death
            self._turn.notify_all()
        self._process.terminate()

    def _obituary(self, event: str) -> str:
        """Say how the process ended, with the start of what it printed."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        code = self._process.returncode
        how = "it broke the protocol" if code is None else f"exit code {code}"
        if code is not None and code < 0:
            how = f"killed by signal {-code}"
            with suppress(ValueError):
                how = f"killed by {signal.Signals(-code).name}"
            if how.endswith("SIGKILL"):
                how += ", as happens when memory runs out"
        self._errors.seek(0)
        printed = self._errors.read(SHOWN_OUTPUT).decode(errors="replace")
        return (
            f"the process `{self._program} serve` {event} ({how}); "
            f"the next call starts a new one\n{printed}"
        ).strip()

    def disown(self) -> None:
        """Let go after a fork, so that the child neither serves nor waits for this process."""
        self._end.detach()
        self._death = ""
        self._process.returncode = 0
        _close(self._process, self._errors)


def _start(program: str, environment: dict[str, str], errors: IO[bytes]) -> subprocess.Popen[bytes]:
    # In a group of its own, the child does not get the terminal's Ctrl-C.
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    process = subprocess.Popen(
        [program, "serve"],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=errors,
        env=environment,
        start_new_session=True,
        creationflags=flags,
    )
    if sys.platform == "linux" and process.stdout is not None:
        import fcntl

        with suppress(OSError):  # A long trace then takes more turns.
            fcntl.fcntl(process.stdout, SET_PIPE_SIZE, PIPE_SIZE)
    return process


def _close(process: subprocess.Popen[bytes], errors: IO[bytes]) -> None:
    for stream in (process.stdin, process.stdout, errors):
        if stream is not None:
            stream.close()


def _end(process: subprocess.Popen[bytes], errors: IO[bytes]) -> None:
    _close(process, errors)
    try:
        process.wait(END_TIME)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
