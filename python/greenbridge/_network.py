"""The spikes and traces of a network's run."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _display, _extras
from ._frames import Json
from ._result import Result
from ._values import Floats, PathLike

if TYPE_CHECKING:
    import pandas as pd

MS_PER_S = 1000
MOST_PLOTTED_SPIKES = 20_000  # as shapes; more are drawn as an image in a PDF or SVG


class Spikes(NamedTuple):
    """A population's spikes in order of time: the number of each one's cell, and its time in ms."""

    cells: NDArray[np.int64]
    times: Floats

    def of(self, cell: int) -> Floats:
        """Return the spike times of one cell."""
        times: Floats = self.times[self.cells == cell]
        return times


Spikes.__module__ = "greenbridge"


class NetworkResult(Result):
    """What a network's run recorded. Its probes are as those of a cell's Result.

    Attributes:
        spikes: By population, the Spikes of its simulated cells: `cells, times = spikes["v1"]`.
        source_spikes: The same for its spike sources.
        cells: By population and type, the numbers of the simulated cells.
        duration: In ms.
    """

    __module__ = "greenbridge"

    def __init__(self, answer: Json) -> None:
        super().__init__(answer)
        self.duration: float = answer["duration_ms"]
        self.spikes: dict[str, Spikes] = {}  # type: ignore[assignment]
        self.source_spikes: dict[str, Spikes] = {}
        self.cells: dict[str, dict[str, NDArray[np.int64]]] = {}
        self._sections: dict[tuple[str, str], list[str]] = {}  # by population and type
        for population in answer["populations"]:
            name = population["name"]
            for key, by_name in (("spikes", self.spikes), ("source_spikes", self.source_spikes)):
                if key in population:
                    cells, times = population[key]
                    by_name[name] = Spikes(cells.astype(np.int64), times)
            for index in np.unique(population["types"]):
                if not (kind := answer["types"][int(index)])["is_source"]:
                    cells = population["cells"][population["types"] == index]
                    self.cells.setdefault(name, {})[kind["name"]] = cells.astype(np.int64)
                    self._sections[name, kind["name"]] = kind["sections"]

    @property
    def rates(self) -> dict[str, float]:
        """The mean rate of each population's simulated cells, in Hz."""
        return {
            name: MS_PER_S * len(self.spikes[name].times) / self._size(name) / self.duration
            for name in self.cells
        }

    def _size(self, population: str) -> int:
        return sum(map(len, self.cells[population].values()))

    def _types_of(self, population: str, cells: Any) -> NDArray[np.object_]:
        types = np.empty(len(cells), dtype=object)
        for name, members in self.cells[population].items():
            types[np.isin(cells, members)] = name
        return types

    def spike_table(self) -> pd.DataFrame:
        """Return the columns population, cell, t_ms and type, in order of time."""
        pandas = _extras.need("pandas", "spike_table")
        parts: list[dict[str, Any]] = [
            {"population": name, "cell": cells, "t_ms": times, "type": self._types_of(name, cells)}
            for name, (cells, times) in self.spikes.items()
        ]
        empty: dict[str, Any] = {"population": [], "cell": [], "t_ms": [], "type": []}
        joined = pandas.concat(map(pandas.DataFrame, parts or [empty]))
        table: pd.DataFrame = joined.sort_values("t_ms", kind="stable", ignore_index=True)
        return table

    def _neo_trains(self, neo: Any) -> list[Any]:
        """Return a train for each simulated cell, even if it is silent."""
        trains = []
        for name, (cells, times) in self.spikes.items():
            order = np.argsort(cells, kind="stable")
            cells, times = cells[order], times[order]
            end = times.max(initial=self.duration)
            members = np.sort(np.concatenate(list(self.cells[name].values())))
            for cell, kind in zip(members.tolist(), self._types_of(name, members)):
                first, last = np.searchsorted(cells, [cell, cell + 1])
                labels = {"name": f"{name}_{cell}", "population": name, "cell": cell, "type": kind}
                trains.append(neo.SpikeTrain(times[first:last].copy(), end, "ms", **labels))
        return trains

    def to_sonata(self, folder: PathLike) -> list[Path]:
        """Write spikes.h5 and a report for each entry of probes, and return their paths."""
        from ._sonata.write import write  # It imports this module.

        return write(self, Path(folder))

    def plot(self, *probes: str, ax: Any = None, **style: Any) -> Any:
        """Draw some probes as a cell's Result does, or with none named the raster."""
        return super().plot(*probes, ax=ax, **style) if probes else self.raster(ax=ax, **style)

    def raster(self, *populations: str, ax: Any = None, **style: Any) -> Any:
        """Draw the spikes with a panel for each population, and return the Axes.

        By default the populations are those with simulated cells. Each type has a colour, and
        its rate in the legend. Other keywords style the marks.
        """
        known = {**self.source_spikes, **self.spikes}
        if unknown := [name for name in populations if name not in known]:
            raise KeyError(f"no population is named {unknown[0]!r}; there are {list(known)[:20]}")
        names = populations or tuple(self.spikes) or tuple(known)
        panels = _extras.panels("raster", len(names), ax)
        for axes, name in zip(panels, names):
            self._draw_raster(axes, name, known[name], style)
        panels[-1].set_xlabel("Time (ms)")
        if ax is None:
            panels[0].set_title(_extras.literal(self._title()))
        return _extras.drawn(panels)

    def _draw_raster(self, axes: Any, name: str, spikes: Spikes, style: dict[str, Any]) -> None:
        types = self.cells.get(name) or {name: np.unique(spikes.cells)}
        numbers = np.concatenate(list(types.values()))
        low, high = (numbers.min(), numbers.max()) if len(numbers) else (0, 0)
        size = float(np.clip(130 / (high - low + 1), 1.5, 8))  # points
        for kind, members in types.items():
            own = np.isin(spikes.cells, members)
            marks = {"linestyle": "none", "marker": "|", "markersize": size}
            marks["rasterized"] = len(spikes.times) > MOST_PLOTTED_SPIKES
            if name in self.cells:
                rate = MS_PER_S * own.sum() / len(members) / self.duration
                marks["label"] = _extras.literal(f"{kind}, {rate:.3g} Hz")
            else:
                marks["color"] = "gray"
            axes.plot(spikes.times[own], spikes.cells[own], **{**marks, **style})
        axes.set(xlim=(0, self.duration), ylim=(low - 0.5, high + 0.5))
        axes.set_ylabel(_extras.literal(f"Cell of {name}"))
        axes.yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
        if name in self.cells and len(types) <= _extras.MOST_IN_A_LEGEND:
            place = {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
            handles, labels = axes.get_legend_handles_labels()
            axes.legend(handles[::-1], labels[::-1], frameon=False, markerscale=8 / size, **place)

    def _rows(self) -> list[list[Any]]:
        return [
            [name, self._size(name), len(self.spikes[name].times), rate]
            for name, rate in self.rates.items()
        ]

    def _summary(self) -> str:
        return f"{self._title()}: {self.duration:.10g} ms, {len(self._probes):,} probes"

    def __repr__(self) -> str:
        rows = self._rows()
        lines = ["\n  {}: {:,} cells, {:,} spikes, {:.4g} Hz".format(*row) for row in rows]
        if (more := len(lines) - _display.MOST_ROWS) > 0:
            lines[_display.MOST_ROWS :] = [f"\n  and {more:,} more populations"]
        return f"<NetworkResult of {self._summary()}{''.join(lines)}>"

    def _repr_html_(self) -> str:
        header = ["population", "cells", "spikes", "rate (Hz)"]
        return _display.html_table(self._summary(), header, self._rows(), len(self.cells))
