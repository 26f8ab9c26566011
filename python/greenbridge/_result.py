"""The traces and spikes of one run."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _display, _extras
from ._frames import Json
from ._values import Floats

if TYPE_CHECKING:
    import pandas as pd

PLOTTED_BINS = 20_000  # Longer traces are drawn by their extremes.


class Result:
    """What a run recorded. `result["soma"]` is a probe's samples at the times `result.t`.

    Attributes:
        name, condition: The scenario's name, and the condition's or "".
        sample: The time between samples, in ms.
        spikes: The spike times of each voltage probe, in ms.
        units: The unit of each probe, such as "mV" or "nA".
        timing: The wall times of "setup" and "stepping" in ms, for our own engines.
        check: A line on each probe's estimated error, if the run was asked to check itself.
    """

    __module__ = "greenbridge"

    def __init__(self, answer: Json) -> None:
        self._probes: dict[str, Json] = {probe["name"]: probe for probe in answer["probes"]}
        self._count: int = answer["samples"]
        self.name: str = answer["name"]
        self.condition: str = answer["condition"]
        self.sample: float = answer["sample_ms"]
        self.timing: dict[str, float] = answer.get("timing_ms", {})
        self.check: str = answer.get("check", "").rstrip()
        self.units: dict[str, str] = {name: probe["unit"] for name, probe in self._probes.items()}
        self.spikes: dict[str, Floats] = {
            name: probe["spikes"] for name, probe in self._probes.items() if "spikes" in probe
        }

    @cached_property
    def t(self) -> Floats:
        """The times of the samples in ms, from 0 to the duration inclusive."""
        times = np.arange(self._count, dtype=float)
        per_ms = 1 / self.sample
        if per_ms == round(per_ms):  # 3 / 10 is 0.3, and 3 * 0.1 is not.
            times /= per_ms
        else:
            times *= self.sample
        return times

    @property
    def probes(self) -> list[str]:
        """The names of the probes, in the scenario's order."""
        return list(self._probes)

    def __getitem__(self, probe: str) -> Floats:
        if probe not in self._probes:
            raise KeyError(f"no probe is named {probe!r}; there are {self.probes[:20]}")
        samples: Floats = self._probes[probe]["samples"]
        return samples

    def __iter__(self) -> Iterator[str]:
        return iter(self._probes)

    def __contains__(self, probe: object) -> bool:
        return probe in self._probes

    def _ipython_key_completions_(self) -> list[str]:
        return self.probes

    def to_pandas(self) -> pd.DataFrame:
        """Return a column for each probe, named as `greenbridge run` does, and the index t_ms."""
        pandas = _extras.need("pandas", "to_pandas")
        columns = {probe["column"]: probe["samples"] for probe in self._probes.values()}
        table: pd.DataFrame = pandas.DataFrame(columns, index=pandas.Index(self.t, name="t_ms"))
        return table

    def to_neo(self) -> Any:
        """Return a neo.Block of one Segment, with the signals and spike trains by probe."""
        neo = _extras.need("neo", "to_neo")
        quantities = _extras.need("quantities", "to_neo")
        segment = neo.Segment(name=self.condition or self.name)
        for name, unit in self.units.items():
            signal = neo.AnalogSignal(
                self[name].copy(),
                units=_neo_unit(quantities, unit),
                sampling_period=self.sample * quantities.ms,
                t_start=0 * quantities.ms,
                name=name,
                unit_in_greenbridge=unit,
            )
            segment.analogsignals.append(signal)
        segment.spiketrains.extend(self._neo_trains(neo))
        block = neo.Block(name=self.name)
        block.segments.append(segment)
        return block

    def _neo_trains(self, neo: Any) -> list[Any]:
        return [
            neo.SpikeTrain(times.copy(), max([self.t[-1], *times[-1:]]), "ms", name=name)
            for name, times in self.spikes.items()
        ]

    def plot(self, *probes: str, ax: Any = None, **style: Any) -> Any:
        """Draw some probes, by default all, with a panel for each unit, and return the Axes.

        `ax` is Matplotlib's Axes, or one for each panel. Other keywords style the lines.
        """
        by_label: dict[str, list[tuple[str, Floats]]] = {}
        for name in probes or self._probes:
            samples = self[name]
            by_label.setdefault(self._probes[name]["label"], []).append((name, samples))
        panels = _extras.panels("plot", len(by_label), ax)
        for axes, (label, curves) in zip(panels, by_label.items()):
            for name, samples in curves:
                indices, values = _display.envelope(samples, PLOTTED_BINS)
                axes.plot(
                    indices * self.sample, values, **{"label": _extras.literal(name), **style}
                )
            axes.set_ylabel(label)
            axes.margins(x=0)
            _extras.add_legend(axes)
        panels[-1].set_xlabel("Time (ms)")
        if ax is None:
            panels[0].set_title(_extras.literal(self._title()))
        return _extras.drawn(panels)

    def _title(self) -> str:
        return f"{self.name}, {self.condition}" if self.condition else self.name

    def _summary(self) -> str:
        duration = (self._count - 1) * self.sample
        return f"{self._title()}: {duration:.10g} ms, sampled every {self.sample:g} ms"

    def __repr__(self) -> str:
        described = []
        for name in self.probes[: _display.MOST_ROWS]:
            low, high = self[name].min(), self[name].max()
            spikes = len(self.spikes.get(name, ()))
            count = f", spikes: {spikes}" if spikes else ""
            described.append(f"\n  {name}: {low:.5g} to {high:.5g} {self.units[name]}{count}")
        if more := len(self._probes) - len(described):
            described.append(f"\n  and {more:,} more probes")
        described += (f"\n  {line}" for line in self.check.splitlines()[: _display.MOST_ROWS])
        return f"<Result of {self._summary()}{''.join(described)}>"

    def _repr_html_(self) -> str:
        def row(name: str) -> list[object]:
            spikes = len(self.spikes[name]) if name in self.spikes else None
            samples = self[name]
            extremes = [samples.min(), samples.max()]
            return [name, self.units[name], *extremes, spikes, _display.sketch(samples)]

        header = ["probe", "unit", "min", "max", "spikes", "trace"]
        return _display.html_table(self._summary(), header, map(row, self), len(self._probes))


def _neo_unit(quantities: Any, unit: str) -> Any:
    """Return the unit, or none if a mechanism file's is unknown to the package quantities."""
    spelled = unit.replace("µ", "u").replace("m2", "m**2").replace("m3", "m**3")
    if spelled == "1" or not all(c.isalnum() or c in "/*" for c in spelled):
        return quantities.dimensionless
    try:
        return quantities.Quantity(1, spelled).units
    except (LookupError, SyntaxError, RuntimeError, TypeError):
        return quantities.dimensionless
