"""The accuracy gate, and the recordings that let it run without NEURON."""

from __future__ import annotations

import math
import operator
import os
from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from . import _client, _extras
from ._errors import InputError
from ._frames import Json
from ._progress import Progress
from ._result import Result
from ._scenario import Keys, ScenarioLike, arguments, saved_form
from ._values import Attachment, PathLike, as_csv, in_unit

if TYPE_CHECKING:
    import pandas as pd

TIME_NAMES = ("t", "time", "t_ms")


class Comparison:
    """The gate's verdict on a scenario. It is true if it passed, and prints as the gate's table.

    Attributes:
        passed: Whether every probe of every condition is within its tolerance.
        failures: A sentence for each tolerance that was exceeded.
        traces, references: The judged Result and the reference's, by condition. A scenario that
            names no conditions has the one condition "". A network has "replay" and "closed loop".
        details: All figures, as in the gate's results.json.
    """

    __module__ = "greenbridge"

    def __init__(self, answer: Json) -> None:
        self.details: dict[str, Any] = answer["results"]
        self.passed: bool = self.details["outcome"] == "pass"
        self.traces = {t["judged"]["condition"]: Result(t["judged"]) for t in answer["traces"]}
        self.references = {
            t["reference"]["condition"]: Result(t["reference"]) for t in answer["traces"]
        }
        self._table: str = answer["table"].rstrip()
        self.failures: list[str] = [
            f"{', '.join(filter(None, [condition.get('name'), probe['name']]))}: {failure}"
            for condition, probe in self._probes()
            for failure in probe.get("failures", [])
        ]
        reading = self.details["scenarios"][0].get("import3d", {})
        if reading.get("outcome") == "fail":
            self.failures.append(f"Import3d: {reading.get('cause', 'it reads another cell')}")

    def _probes(self) -> list[tuple[Json, Json]]:
        conditions = self.details["scenarios"][0]["conditions"]
        return [(c, probe) for c in conditions for probe in c.get("probes", [])]

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return self._table

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self._table)}</pre>"

    def to_pandas(self) -> pd.DataFrame:
        """Return a row for each probe of each condition. Errors are in the probe's unit."""
        pandas = _extras.need("pandas", "to_pandas")
        rows = []
        for condition, probe in self._probes():
            errors, tolerance = probe.get("errors", {}), probe.get("tolerance", {})
            judged = {**errors, **probe.get("after_shifts", {})}
            rows.append(
                {
                    "condition": condition.get("name", ""),
                    "probe": probe["name"],
                    "passed": probe["outcome"] == "pass",
                    "unit": probe.get("unit", "mV"),
                    "rms": judged.get("rms_mv"),
                    "rms_tolerance": tolerance.get("rms_mv"),
                    "max": judged.get("max_mv"),
                    "max_tolerance": tolerance.get("max_mv"),
                    "range": errors.get("range_mv"),
                    "spikes": errors.get("spikes"),
                    "reference_spikes": errors.get("reference_spikes"),
                    "spike_ms": errors.get("spike_ms"),
                    "spike_tolerance_ms": tolerance.get("spike_ms"),
                }
            )
        table: pd.DataFrame = pandas.DataFrame(rows)
        return table

    def plot(self, probe: str | None = None, condition: str | None = None, ax: Any = None) -> Any:
        """Draw a probe's trace over the reference, and below it their difference.

        By default that is the first probe that failed, or else the first. Returns the two Axes.
        """
        drawable = [
            (c, p)
            for c, p in self._probes()
            if condition in (None, c.get("name", "")) and probe in (None, p["name"])
            if p["name"] in self.traces.get(c.get("name", ""), ())
        ]
        if not drawable:
            raise KeyError(f"no trace was compared for probe={probe!r}, condition={condition!r}")
        verdict, chosen = min(drawable, key=lambda pair: pair[1]["outcome"] == "pass")
        name = chosen["name"]
        judged = self.traces[verdict.get("name", "")]
        reference = self.references[judged.condition]
        source = "closed form" if verdict["reference"]["source"] == "closed form" else "NEURON"
        upper, lower = _extras.panels("plot", 2, ax)
        reference.plot(name, ax=upper, label=source, color="0.75", linewidth=4)
        judged.plot(name, ax=upper, label=_extras.literal(verdict["engine"]), color="C0")
        upper.set(
            xlabel="", title=_extras.literal(f"{judged._title()}, {name}: {chosen['outcome']}")
        )
        lower.plot(judged.t, judged[name] - reference[name], color="C3")
        lower.set(xlabel="Time (ms)", ylabel=f"Difference ({judged.units[name]})")
        lower.margins(x=0)
        return [upper, lower]


def compare(
    scenario: ScenarioLike,
    set: Keys | None = None,
    *,
    candidate: object = None,
    condition: str | None = None,
    reference: Literal["auto", "live", "recorded"] = "auto",
    engine: Literal["greens", "volterra"] = "greens",
    baseline: PathLike | None = None,
    growth: float = 2.0,
    out: PathLike | None = None,
    cells: str | Iterable[str] = (),
    loop_cells: int | None = None,
    loop_time: object = None,
    progress: Progress = None,
) -> Comparison:
    """Hold a scenario to converged NEURON, or to its closed form.

    A wrong result is a Comparison that has not passed. No reference is a NeuronError.

    Args:
        candidate: Another simulator's traces, to be judged in place of the engine: a dict of
            arrays with "t" and the probes' names, a DataFrame, a Result or a CSV file.
        condition: The only condition to check; by default all, or the first for a candidate.
        reference: "auto" takes a valid recording, or else live NEURON.
        baseline: An earlier results.json. An error may be `growth` times what it was there.
        out: A folder for results.json, junit.xml, summary.md and figures of failures.
        cells: Of a network, those to replay, such as "v1[0..3,17]". By default they are the
            probed cells and one of each type.
        loop_cells, loop_time: The size and the time in ms to which its closed loop is cut.
    """
    request = arguments(scenario, set)
    request.update(condition=condition, reference=reference, engine=engine, growth=float(growth))
    request.update(
        candidate=_candidate_file(candidate),
        baseline=optional_path("baseline", baseline),
        out=optional_path("out", out),
        network=_network_parts(cells, loop_cells, loop_time),
    )
    return Comparison(_client.call("compare", request, progress))


def _network_parts(cells: str | Iterable[str], size: int | None, time: object) -> Json:
    """Return which parts of a network NEURON is to run. A zero leaves the choice to the gate."""
    ms = None if time is None else float(in_unit(time, "ms", ("loop_time",)))
    if any(value is not None and not 0 < value < math.inf for value in (size, ms)):
        raise InputError("loop_cells and loop_time must be positive")
    names = [cells] if isinstance(cells, str) else [str(name) for name in cells]
    return {"cells": names, "loopCells": operator.index(size or 0), "loopTime": ms or 0}


def optional_path(name: str, path: PathLike | None) -> str | None:
    """Return a path as text. An empty one, from an unset variable, must not turn a check off."""
    if path == "":
        raise InputError(f"{name} needs the name of a file")
    return None if path is None else os.fspath(path)


def _candidate_file(traces: Any) -> str | Attachment | None:
    if traces is None or isinstance(traces, (str, os.PathLike)):
        return optional_path("candidate", traces)
    if isinstance(traces, Result):
        traces = {"t_ms": traces.t, **{p["column"]: p["samples"] for p in traces._probes.values()}}
    if not hasattr(traces, "keys"):
        raise InputError('a candidate is a dict of arrays, such as {"t": times, "soma": voltages}')
    columns = {str(name): traces[name] for name in traces}
    if getattr(getattr(traces, "index", None), "name", None) in TIME_NAMES:  # of a DataFrame
        columns = {traces.index.name: traces.index, **columns}
    for name in columns.keys() & TIME_NAMES:
        columns["t_ms"] = in_unit(columns.pop(name), "ms", ("candidate", name))
    return Attachment("candidate", as_csv(columns, ("candidate",)))


def record(
    scenario: ScenarioLike,
    *,
    cells: str | Iterable[str] = (),
    loop_cells: int | None = None,
    loop_time: object = None,
    progress: Progress = None,
) -> Path:
    """Store NEURON's answer, so that `compare` needs no NEURON, and return the file.

    That is NAME.reference.json: beside the scenario's file, or else in the working folder.
    The other arguments choose the parts of a network, as for `compare`.
    """
    request = arguments(saved_form(scenario))
    request.update(network=_network_parts(cells, loop_cells, loop_time))
    return Path(_client.call("record", request, progress)["path"])
