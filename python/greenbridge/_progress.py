"""Shows how far long work has come."""

from __future__ import annotations

import shutil
import sys
import threading
import time
from typing import Any, Callable, Union

Progress = Union[bool, Callable[[str, int, int], object], None]
"""True or False to show a line or not, or a function of (stage, done, total).

None shows the line in a terminal or a notebook. The total is 0 if a stage has no count.
"""

QUIET_TIME = 1.0  # s; quicker work shows no line by default
BAR_WIDTH = 24


class Display:
    """One line on standard error, which is rewritten in place and erased at the end."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._start = time.monotonic()
        self._first: tuple[str, float, int] | None = None  # a stage's first time and count
        self._drawn = 0  # characters

    def __enter__(self) -> Display:
        return self

    def __exit__(self, *_: object) -> None:
        if self._drawn:
            print(f"\r{'':{self._drawn}}\r", end="", file=sys.stderr, flush=True)

    def show(self, status: dict[str, Any]) -> None:
        stage, done, total = status["stage"].strip(), status["done"], status["total"]
        if callable(self._progress):
            self._progress(stage, done, total)
        elif self._progress or (self._progress is None and self._is_wanted()):
            line = self._line(stage, done, total)[: shutil.get_terminal_size().columns - 1]
            self._drawn = max(self._drawn, len(line))
            print(f"\r{line:{self._drawn}}", end="", file=sys.stderr, flush=True)

    def _is_wanted(self) -> bool:
        if time.monotonic() - self._start < QUIET_TIME or sys.stderr is None:
            return False
        is_watched = sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
        return is_watched and threading.current_thread() is threading.main_thread()

    def _line(self, stage: str, done: int, total: int) -> str:
        now = time.monotonic()
        if not total:
            return f"{now - self._start:.0f} s: {stage or 'reading'}"
        if self._first is None or self._first[0] != stage:
            self._first = (stage, now, done)
        _, since, done_then = self._first
        line = f"[{'=' * (BAR_WIDTH * done // total):{BAR_WIDTH}}] {100 * done // total} %"
        if done > done_then:
            line += f", {(now - since) * (total - done) / (done - done_then):.0f} s left"
        return f"{line}: {stage}"
