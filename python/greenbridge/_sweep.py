"""Runs a grid of values, conditions and trials."""

from __future__ import annotations

import io
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from . import _client, _extras
from ._compare import optional_path
from ._errors import InputError
from ._frames import Json
from ._progress import Progress
from ._run import thread_count, whole
from ._scenario import Keys, ScenarioLike, arguments
from ._values import PathLike, Settings

if TYPE_CHECKING:
    import pandas as pd


def sweep(
    scenario: ScenarioLike,
    vary: Mapping[str, Iterable[object] | str] | None = None,
    *,
    trials: int = 1,
    set: Keys | None = None,
    conditions: str | Sequence[str] | None = None,
    threads: int | None = None,
    verify: int = 0,
    out: PathLike | None = None,
    traces: bool = False,
    progress: Progress = None,
) -> pd.DataFrame:
    """Run every combination of some values on all cores, and return a row for each run.

    The columns are those of `greenbridge sweep`: each varied key and its unit, the condition,
    the trial, and statistics such as soma_peak_mv. If some runs fail, the others are done, and
    the exception has the rows as `table`.

    Args:
        vary: The values of each key path, as ["1 nS", "2 nS"], or a range, as "0ms:60ms:5ms".
        trials: How often each point is run, with new Poisson trains and noise.
        conditions: The only conditions to run; by default all.
        verify: How many of the runs to check against NEURON.
        out: A folder that keeps the results and figures. The same call resumes in it.
        traces: Whether to keep each run's samples there too, as traces/ROW.npy.
    """
    pandas = _extras.need("pandas", "gb.sweep")
    if traces and out is None:
        raise InputError("traces needs out, the folder that keeps them")
    if vary is not None and not isinstance(vary, Mapping):
        raise InputError('vary takes a dict, such as {"synapses.0.weight": ["1 nS", "2 nS"]}')
    settings = Settings()
    request = arguments(scenario, set, settings)
    request.update(
        vary=[_axis(key, values, settings) for key, values in (vary or {}).items()],
        conditions=[conditions] if isinstance(conditions, str) else list(conditions or []),
        trials=whole("trials", trials, least=1),
        threads=thread_count(threads),
        verify=whole("verify", verify),
        out=optional_path("out", out),
        traces=bool(traces),
    )
    answer, error = _client.attempt("sweep", request, progress)
    if error is not None:
        error.table = _table(pandas, answer) if answer else None
        raise error
    return _table(pandas, answer)


def _axis(key: str, values: Any, settings: Settings) -> Json:
    if isinstance(values, str):
        return {"key": key, "text": values}
    if not isinstance(values, Iterable) or isinstance(values, Mapping):
        raise InputError(f"cannot vary {key}: give a list of values", key=key)
    return {"key": key, "values": [settings.text(key, value) for value in values]}


def _table(pandas: Any, answer: Json) -> pd.DataFrame:
    """Read summary.csv with every digit, and without its guards against spreadsheets."""
    release = tuple(map(int, pandas.__version__.split(".")[:2]))
    table: pd.DataFrame = pandas.read_csv(
        io.BytesIO(answer["summary"]),
        dtype={"condition": str},
        keep_default_na=False,  # A condition may be named null.
        na_values=[""],
        **({"float_precision": "round_trip"} if release < (3, 1) else {}),
    )
    guard = r"^'(?= *[=+\-@\t\r])"
    table.columns = table.columns.str.replace(guard, "", regex=True)
    for name in table.columns:
        if pandas.api.types.is_string_dtype(table[name]):
            table[name] = table[name].str.replace(guard, "", regex=True)
    return table
