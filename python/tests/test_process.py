"""The child process: threads, forks, Ctrl-C, deaths and memory."""

from __future__ import annotations

import gc
import multiprocessing
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import (
    ENDLESS,
    PATIENCE,
    ball,
    charging,
    child_pid,
    is_running,
    start_python,
    unix_only,
    wait_until,
)

import greenbridge as gb
from greenbridge import _client, _frames


def check_a_run(picoamperes: int = 10) -> int:
    """Hold a run to its closed form, and return the process that did it."""
    result = gb.run(ball(), set={"currents.0.amplitude": f"{picoamperes} pA"})
    assert_allclose(result["soma"], charging(result.t, picoamperes / 1000), atol=0.05)
    return child_pid()


class StopError(Exception):
    pass


class Background:
    """A run in another thread, which lasts until it is stopped."""

    def __init__(self) -> None:
        self.running, self._stopping = threading.Event(), threading.Event()
        self._pool = ThreadPoolExecutor(1)
        self._run = self._pool.submit(gb.run, ball(**ENDLESS), progress=self._watch)
        assert self.running.wait(PATIENCE)

    def _watch(self, *_: object) -> None:
        if self._stopping.is_set():
            raise StopError
        self.running.set()

    def error(self, stop: bool = True) -> BaseException | None:
        if stop:
            self._stopping.set()
        error = self._run.exception(PATIENCE)
        self._pool.shutdown()
        return error


def test_threads_share_one_child_and_wait_for_no_other() -> None:
    background = Background()
    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(check_a_run, range(1, 101))) == {child_pid()}
    assert isinstance(background.error(), StopError)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_each_worker_has_a_child_of_its_own(method: str) -> None:
    background = Background()
    ours = child_pid()
    with multiprocessing.get_context(method).Pool(2) as pool:
        theirs = set(pool.map_async(check_a_run, range(1, 9)).get(PATIENCE))
        with pytest.raises(gb.InputError, match="no such file"):
            pool.apply_async(gb.run, ["nothing"]).get(PATIENCE)
    assert ours not in theirs
    assert isinstance(background.error(), StopError)
    assert check_a_run() == ours
    if os.name == "posix":
        wait_until(lambda: not any(map(is_running, theirs)))


@unix_only
def test_ctrl_c_ends_the_run_and_keeps_the_child() -> None:
    code = """
import support
from greenbridge import _client
before = support.child_pid()
try:
    gb.run(support.ball(**support.ENDLESS), progress=lambda *_: print("running", flush=True))
except KeyboardInterrupt:
    # The child answers a run that it has ended, and this is the next frame.
    while "progress" in (reply := _client._current.get()._read()):
        pass
    print(reply["error"]["message"], len(gb.run(support.ball()).t), support.child_pid() == before)
"""
    with start_python(code) as python:
        assert python.stdout is not None
        assert python.stdout.readline() == "running\n"
        os.killpg(python.pid, signal.SIGINT)  # as a terminal does
        printed, _ = python.communicate(timeout=PATIENCE)
    assert printed.endswith("context canceled 201 True\n")
    assert python.returncode == 0


def test_ctrl_c_within_a_reply_harms_no_later_call(monkeypatch: pytest.MonkeyPatch) -> None:
    check_a_run()
    fill = _frames._fill

    def interrupted(stream: Any, room: memoryview) -> None:
        fill(stream, room)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(_frames, "_fill", interrupted)
        gb.run(ball())
    check_a_run()


def test_ctrl_c_within_a_request_harms_no_other_thread(monkeypatch: pytest.MonkeyPatch) -> None:
    background = Background()
    child = _client._current.get()
    pipe = child._input

    class Interrupted:
        def write(self, frame: memoryview) -> int:
            pipe.write(frame[:10])
            raise KeyboardInterrupt

    monkeypatch.setattr(child, "_input", Interrupted())
    with pytest.raises(KeyboardInterrupt):
        gb.run(ball())
    check_a_run()
    background.running.clear()
    assert background.running.wait(PATIENCE)
    assert isinstance(background.error(), StopError)


@unix_only
@pytest.mark.parametrize(
    ("name", "says"), [("SIGKILL", "killed by SIGKILL"), ("SIGTERM", "exit code 130")]
)
def test_a_dead_child_is_an_error_for_each_waiting_call(name: str, says: str) -> None:
    first, second = Background(), Background()
    killed = child_pid()
    os.kill(killed, signal.Signals[name])
    for background in (first, second):
        error = background.error(stop=False)
        assert isinstance(error, gb.ProcessError)
        assert f"has died ({says}" in str(error)
    idle = check_a_run()
    os.kill(idle, signal.SIGKILL)
    wait_until(lambda: not _client._current._child.is_alive())  # type: ignore[union-attr]
    assert check_a_run() not in (killed, idle)


@unix_only
@pytest.mark.parametrize("ending", ["exit", "kill", "kill, with its pipes held open"])
def test_no_child_outlives_its_parent(ending: str, monkeypatch: pytest.MonkeyPatch) -> None:
    code = f"""
import os, subprocess, sys, threading, support
from greenbridge import _client
scenario = support.ball(**support.ENDLESS)
scenario["currents"].append({{"at": "soma", "waveform": ([0, 1], [0, 1])}})
running = threading.Event()
run = lambda: gb.run(scenario, progress=lambda *_: running.set())
threading.excepthook = lambda _: None
threading.Thread(target=run, daemon=True).start()
running.wait()
child = _client._current.get()._process
if {"held" in ending}:  # It ends with this test's end of the input.
    subprocess.Popen(["cat"], pass_fds=[child.stdin.fileno(), child.stdout.fileno()]).returncode = 0
print(child.pid, flush=True)
if {"kill" in ending}:
    threading.Event().wait()
"""
    monkeypatch.setenv("TMPDIR", str(Path.cwd()))
    with start_python(code) as python:
        assert python.stdout is not None
        child = int(python.stdout.readline())
        if "kill" in ending:
            assert is_running(child)
            assert list(Path().rglob("waveform.csv"))
            python.kill()
        wait_until(lambda: not is_running(child))
    assert not list(Path().iterdir())


@unix_only
def test_close_and_new_settings_end_the_child(monkeypatch: pytest.MonkeyPatch) -> None:
    first = check_a_run()
    gb.close()
    assert not is_running(first)
    second = check_a_run()
    monkeypatch.setenv("GREENBRIDGE_SIMD", "plain")
    assert check_a_run() != second
    assert not is_running(second)


@unix_only
@pytest.mark.parametrize(
    ("script", "says"),
    [
        (None, "cannot start"),
        ("echo no room >&2; exit 7", r"(?s)did not start \(exit code 7\).*no room"),
        (
            r"""printf '\016\0\0\0{"protocol":2}'""",
            "has protocol 2, and this package has protocol 1",
        ),
        ("echo some other program", "did not start"),
    ],
)
def test_a_wrong_program_is_named(script: str, says: str, monkeypatch: pytest.MonkeyPatch) -> None:
    if script:
        Path("program").write_text(f"#!/bin/sh\n{script}\n")
        Path("program").chmod(0o755)
    monkeypatch.setenv("GREENBRIDGE_BINARY", "./program")
    with pytest.raises(gb.ProcessError, match=says):
        gb.run(ball())


def test_progress_counts_the_samples(capsys: pytest.CaptureFixture[str]) -> None:
    seen = []

    def watch(stage: str, done: int, total: int) -> None:
        seen.append((stage, done, total))
        if done > 1:
            raise StopError

    with pytest.raises(StopError):
        gb.run(ball(**ENDLESS), progress=watch)
    assert seen[-1][::2] == ("running", 901)
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    ("progress", "is_terminal", "is_shown"),
    [(True, False, True), (None, True, True), (None, False, False), (False, True, False)],
)
def test_the_progress_line_is_drawn_and_erased(
    progress: bool | None,
    is_terminal: bool,
    is_shown: bool,
    capsys: pytest.CaptureFixture[str],
    monkeypatch: pytest.MonkeyPatch,
) -> None:
    monkeypatch.setattr("greenbridge._progress.QUIET_TIME", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    with gb._progress.Display(progress) as display:
        for done in (1, 5):
            display.show({"stage": "running", "done": done, "total": 10})
    lines = capsys.readouterr().err.split("\r")
    assert any("] 50 %, 0 s left: running" in line for line in lines) == is_shown
    assert not "".join(lines[-2:]).strip()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_ten_thousand_calls_leak_nothing() -> None:
    def calls(numbers: range) -> None:
        for i in numbers:
            weights = {"currents.0.amplitude": f"{i} pA", "run.duration": "1 ms"}
            if i % 20 == 0:  # a new table, and so a new file
                weights["currents.0"] = {"at": "soma", "waveform": ([0, 1], [0, i])}  # type: ignore[assignment]
            if i % 100 == 1:
                with pytest.raises(gb.InputError):
                    gb.run(ball(), set={"membrane.gm": i})
            gb.run(ball(), set=weights)

    def use() -> Any:
        """Return Python's blocks and open files, and the child's memory in kB and open files."""
        gc.collect()
        status = Path(f"/proc/{child_pid()}/status").read_text()
        files = [len(list(Path(f"/proc/{pid}/fd").iterdir())) for pid in ("self", child_pid())]
        memory = int(status.partition("RssAnon:")[2].split()[0])
        return np.array([sys.getallocatedblocks(), files[0], memory, files[1]])

    gb.close()
    calls(range(1500))
    before = use()
    calls(range(1500, 10_000))
    # One block for each call would be 8,500, and half a kB for each would be 4,250.
    assert list(use() - before <= [500, 0, 4000, 0]) == [True] * 4, use() - before
