"""Answers greenbridge's requests: one line of JSON in, one marked line of JSON out."""

from __future__ import annotations

import importlib
import importlib.util
import json
import os
import queue
import signal
import sys
import threading
import time
from functools import partial
from pathlib import Path
from typing import Callable, Protocol, TextIO

from greenbridge_neuron import model
from greenbridge_neuron.model import FailureError, Json, RefusalError, UnavailableError

MARK = "@greenbridge "
TRACE = Path("trace.bin").resolve()  # A hoc program changes the working folder.


class Simulation(Protocol):
    def run(self, path: Path) -> Json: ...

    def close(self) -> None: ...


class Jobs:
    """Each public method but `serve` is a request. Simulators are imported when one needs them."""

    simulation: Simulation

    def __init__(self, requests: queue.SimpleQueue[str], replies: TextIO) -> None:
        self._requests, self._replies = requests, replies

    def serve(self) -> None:
        while True:
            request = json.loads(self._requests.get())
            _reply(self._replies, partial(getattr(self, request["job"]), **request["arguments"]))

    def describe(self, package: str) -> Json:
        if importlib.util.find_spec(package) is None:
            raise UnavailableError(f"the Python package {package} is not installed")
        module = importlib.import_module(package)
        home = Path(str(module.__file__)).parent
        core = any(any(home.glob(f"{lib}/libcorenrnmech*")) for lib in (".data/lib", "../.."))
        return {
            "version": module.__version__,
            "home": str(home),
            "coreneuron": core,
            "hh_table": hasattr(getattr(module, "h", None), "usetable_hh"),
        }

    def compile(self, sources: dict[str, str], folder: str, headers: str, core: bool) -> Json:
        from greenbridge_neuron import mechanisms

        kept = Path(headers) if headers else None
        libraries = mechanisms.build(sources, Path(folder), core=core, headers=kept)
        return {"libraries": [str(library) for library in libraries]}

    def check_name(self, name: str) -> Json:
        from greenbridge_neuron import mechanisms

        mechanisms.check_name(name)
        return {}

    def load(self, libraries: list[str]) -> Json:
        from greenbridge_neuron import mechanisms

        if len(libraries) > 1:
            os.environ["CORENEURONLIB"] = libraries[1]
        mechanisms.load(libraries[0])
        return {}

    def converged(self, finer: int) -> Json:
        from greenbridge_neuron import converged

        return converged.run(*_model(), TRACE, finer)

    def closed_loop(self) -> Json:
        from greenbridge_neuron import network

        return network.run(json.loads(Path("network.json").read_bytes()), TRACE)

    def replay_point(self) -> Json:
        from greenbridge_neuron import points

        return points.replay(json.loads(Path("network.json").read_bytes()), TRACE)

    def prepare(self, simulator: str) -> Json:
        _simulator(simulator)
        return {}

    def build(self, simulator: str, d_lambda: float) -> Json:
        make = _simulator(simulator)
        start = time.perf_counter()
        self.simulation = make(*_model(), d_lambda)
        return {"setup_s": time.perf_counter() - start}

    def run(self) -> Json:
        return {**self.simulation.run(TRACE), "peak_bytes": _peak_memory()}

    def close(self) -> Json:
        self.simulation.close()
        del self.simulation
        return {}

    def impedance(self, frequencies: list[float]) -> Json:
        from greenbridge_neuron import sinusoid

        rows = sinusoid.impedances(_model()[0], frequencies)
        return {"mohm": [[[z.real, z.imag] for z in row] for row in rows]}

    def import3d(self, path: str, scale: float, membrane: Json) -> Json:
        from greenbridge_neuron import files

        return files.import3d(path, scale, membrane)

    def load_beside(self, path: str) -> Json:
        from greenbridge_neuron import hoc_mechanisms, mechanisms

        library = hoc_mechanisms.compiled_in(Path(path).parent)
        if library:
            mechanisms.load(library)
        return {"loaded": bool(library)}

    def import_hoc(self, path: str, template: str) -> Json:
        from greenbridge_neuron import geometry, hoc_program

        return hoc_program.Program(Path(path)).run(self._end_with, template, geometry.describe_all)

    def run_hoc(self, path: str, template: str) -> Json:
        """Run a program, and keep what it builds for the next three requests."""
        from greenbridge_neuron import hoc_program, original

        self.program = hoc_program.Program(Path(path), biophysics=True)
        return self.program.run(self._end_with, template, original.outline)

    def describe_cell(self, root: int) -> Json:
        from greenbridge_neuron import original

        self.original = original.Original(root)
        return self.original.description

    def run_original(self, sites: list[Json]) -> Json:
        return self.original.run(sites, TRACE)

    def try_init(self) -> Json:
        return {"changed": self.original.changed_by_init()}

    def _end_with(self, job: Callable[[], Json]) -> None:
        """Answer from within a call that cannot return, and go on answering from there."""
        _reply(self._replies, job)
        self.serve()


def _simulator(name: str) -> Callable[[Json, model.Events, float], Simulation]:
    module, _, kind = name.partition(".")
    package = importlib.import_module(f"greenbridge_neuron.{module}")
    found: Callable[[Json, model.Events, float], Simulation] = getattr(package, kind)
    return found


def _model() -> tuple[Json, model.Events]:
    return model.load("model.json"), model.events_in_file("events.bin")


def _peak_memory() -> int:
    """Return the peak resident bytes, or 0 where the system does not say."""
    # On Linux, getrusage would count the process that started this one.
    status = Path("/proc/self/status")
    if status.exists():
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return 0


def _listen(requests: TextIO, lines: queue.SimpleQueue[str]) -> None:
    """Pass requests on. Their end means that greenbridge is gone, so stop even in mid-run."""
    for line in requests:
        lines.put(line)
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


def _reply(replies: TextIO, job: Callable[[], Json]) -> None:
    reply: Json
    try:
        reply = {"answer": job()}
    except RefusalError as error:
        reply = {"refusal": str(error)}
    except UnavailableError as error:
        reply = {"unavailable": str(error)}
    except FailureError as error:
        reply = {"failure": str(error)}
    print(f"\n{MARK}{json.dumps(reply, allow_nan=False)}", file=replies, flush=True)


def main() -> None:
    # Simulators and users' hoc files get standard streams that cannot disturb the dialogue.
    requests = os.fdopen(os.dup(0), encoding="utf-8")
    replies = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, lines), daemon=True).start()
    Jobs(lines, replies).serve()


if __name__ == "__main__":
    main()
