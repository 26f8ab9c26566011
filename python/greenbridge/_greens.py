"""The Green's function between a scenario's sites, in frequency and in time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _client, _display, _extras
from ._errors import InputError
from ._frames import Json
from ._progress import Progress
from ._run import whole
from ._scenario import Keys, ScenarioLike, arguments
from ._values import Floats, in_unit

if TYPE_CHECKING:
    import pandas as pd

Number = TypeVar("Number", np.float64, np.complex128)
Pair = tuple["str | int", "str | int"]
USUAL_SITES = 16


class Site(NamedTuple):
    """A place on the cell, named after the first probe, current or synapse there."""

    name: str
    section: str
    x: float
    distance: float  # µm along the tree from the soma's middle
    rest: float  # mV


Site.__module__ = "greenbridge"


class _BetweenSites(Generic[Number]):
    """An array of the shape (sites, sites, points), which is symmetric in its sites."""

    def __init__(self, answer: Json, triangle: NDArray[Number], order: NDArray[np.intp]) -> None:
        self.name: str = answer["name"]
        self.sites = [
            Site(s["name"], s["section"], s["x"], s["path_distance_um"], s["rest_mv"])
            for s in answer["sites"]
        ]
        count = len(self.sites)
        rows, columns = np.tril_indices(count)
        self.values: NDArray[Number] = np.empty((count, count, len(order)), triangle.dtype)
        self.values[rows, columns] = triangle.reshape(len(rows), -1)[:, order]
        self.values[columns, rows] = self.values[rows, columns]

    def __getitem__(self, pair: Pair) -> NDArray[Number]:
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise KeyError(f"give two sites by name or index, as in [{self.sites[0].name!r}, 0]")
        return self.values[self._index(pair[0]), self._index(pair[1]), :]

    def _index(self, site: str | int) -> int:
        names = [known.name for known in self.sites]
        if isinstance(site, str) and site not in names:
            raise KeyError(f"no site is named {site!r}; there are {names}")
        return names.index(site) if isinstance(site, str) else site

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype) if copy else np.asarray(self.values, dtype)

    def _curves(self, pairs: Sequence[Pair]) -> list[tuple[str, NDArray[Number]]]:
        """Return the labels and values of some pairs, by default those of the first site."""
        curves = []
        for pair in pairs or [(0, i) for i in range(len(self.sites))]:
            names = (self.sites[self._index(site)].name for site in pair)
            curves.append((_extras.literal(" \N{EN DASH} ".join(names)), self[pair]))
        return curves

    def _frame(self, index: Floats, name: str) -> pd.DataFrame:
        pandas = _extras.need("pandas", "to_pandas")
        names = [site.name for site in self.sites]
        table: pd.DataFrame = pandas.DataFrame(
            self.values.reshape(-1, len(index)).T,
            index=pandas.Index(index, name=name),
            columns=pandas.MultiIndex.from_product([names, names], names=["from", "to"]),
        )
        return table

    def _summary(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        names = ", ".join(site.name for site in self.sites)
        return f"<{self._summary()}, between {names}>"

    def _repr_html_(self) -> str:
        header = ["site", "section", "x", "distance (µm)", "rest (mV)"]
        return _display.html_table(self._summary(), header, self.sites, len(self.sites))


class Impedances(_BetweenSites[np.complex128]):
    """Complex impedances in MΩ. `z["soma", "synapse1"]` has one for each frequency.

    Attributes:
        frequencies: In Hz.
        sites: A Site for each index.
        values: The array of the shape (sites, sites, frequencies).
    """

    __module__ = "greenbridge"

    def __init__(self, answer: Json, asked: Floats | None) -> None:
        order = _order(answer["frequencies_hz"], asked)
        self.frequencies: Floats = answer["frequencies_hz"][order]
        phases = np.radians(answer["phase_deg"])
        super().__init__(answer, answer["impedance_mohm"] * np.exp(1j * phases), order)

    def _summary(self) -> str:
        return f"Impedances of {self.name} in MΩ, at {len(self.frequencies)} frequencies"

    def to_pandas(self) -> pd.DataFrame:
        """Return a row for each frequency, and a column for each pair of sites."""
        return self._frame(self.frequencies, "frequency_hz")

    def plot(self, *pairs: Pair, ax: Any = None) -> Any:
        """Draw the magnitudes and phases of some pairs of sites, and return the two Axes."""
        upper, lower = _extras.panels("plot", 2, ax)
        shown = np.argsort(self.frequencies)[np.count_nonzero(self.frequencies == 0) :]
        for label, z in self._curves(pairs):
            upper.loglog(self.frequencies[shown], np.abs(z[shown]), label=label)
            lower.semilogx(self.frequencies[shown], np.degrees(np.unwrap(np.angle(z[shown]))))
        upper.set_ylabel("Impedance (MΩ)")
        lower.set(xlabel="Frequency (Hz)", ylabel="Phase (°)")
        _extras.add_legend(upper)
        return [upper, lower]


class Kernels(_BetweenSites[np.float64]):
    """Responses to a pulse of charge, in MΩ/ms or mV/pC. `g["soma", "synapse1"]` is one.

    Attributes:
        t: The times after the pulse, in ms.
        sites: A Site for each index.
        values: The array of the shape (sites, sites, times).
    """

    __module__ = "greenbridge"

    def __init__(self, answer: Json, asked: Floats | None) -> None:
        order = _order(answer["times_ms"], asked)
        self.t: Floats = answer["times_ms"][order]
        super().__init__(answer, answer["kernel_mohm_per_ms"], order)

    def _summary(self) -> str:
        return f"Kernels of {self.name} in MΩ/ms, at {len(self.t)} times"

    def to_pandas(self) -> pd.DataFrame:
        """Return a row for each time, and a column for each pair of sites."""
        return self._frame(self.t, "t_ms")

    def plot(self, *pairs: Pair, ax: Any = None) -> Any:
        """Draw the kernels of some pairs of sites, and return the Axes."""
        (axes,) = _extras.panels("plot", 1, ax)
        shown = np.argsort(self.t)
        for label, kernel in self._curves(pairs):
            axes.plot(self.t[shown], kernel[shown], label=label)
        axes.set(xlabel="Time (ms)", ylabel="Kernel (MΩ/ms)")
        _extras.add_legend(axes)
        return axes


def impedances(
    scenario: ScenarioLike,
    frequencies: ArrayLike | None = None,
    *,
    set: Keys | None = None,
    condition: str | None = None,
    sites: int = USUAL_SITES,
    progress: Progress = None,
) -> Impedances:
    """Return the input and transfer impedances of a scenario's cell, about its rest.

    The sites are those of the probes, currents, clamps, point channels and synapses, in that
    order, and at most `sites` of them. The frequencies are in Hz; by default 0, and 0.1 to 1000.
    """
    asked = _points("frequencies", frequencies, "Hz")
    request = {**arguments(scenario, set), "condition": condition, "sites": whole("sites", sites)}
    request.update(frequencies=None if asked is None else asked.tolist(), times=[1.0])
    return Impedances(_client.call("greens_function", request, progress), asked)


def kernels(
    scenario: ScenarioLike,
    times: ArrayLike | None = None,
    *,
    set: Keys | None = None,
    condition: str | None = None,
    sites: int = USUAL_SITES,
    progress: Progress = None,
) -> Kernels:
    """Return the inverse transforms of `impedances`, at times in ms; by default 0.01 to 100."""
    asked = _points("times", times, "ms")
    request = {**arguments(scenario, set), "condition": condition, "sites": whole("sites", sites)}
    request.update(times=None if asked is None else asked.tolist(), frequencies=[0.0])
    return Kernels(_client.call("greens_function", request, progress), asked)


def _points(name: str, given: ArrayLike | None, unit: str) -> Floats | None:
    if given is None:
        return None
    points = np.atleast_1d(in_unit(given, unit, (name,)))
    if points.ndim != 1 or not len(points):
        raise InputError(f"{name} must be a list of numbers, in {unit}")
    return points


def _order(rising: Floats, asked: Floats | None) -> NDArray[np.intp]:
    """Return the indices that put the child's sorted points in the order that was asked for."""
    return np.searchsorted(rising, rising if asked is None else asked)
