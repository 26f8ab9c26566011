"""The packages that only some calls need."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_IN_A_LEGEND = 12


def need(module: str, call: str) -> Any:
    """Import a module, or say which package a call lacks."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        if (error.name or package).partition(".")[0] != package:
            raise
        message = f"{call} needs {package}; install it with `pip install {package}`"
        raise ModuleNotFoundError(message, name=package) from None


def panels(call: str, count: int, ax: Any, height: float = 2.2) -> list[Axes]:
    """Return the user's axes, or those of a new figure with panels one above the other."""
    if ax is None:
        size = (6.4, 1.4 + height * count)
        figure = need("matplotlib.pyplot", call).figure(figsize=size, layout="constrained")
        return list(figure.subplots(count, sharex=True, squeeze=False)[:, 0])
    given = list(ax) if hasattr(ax, "__len__") else [ax]
    if len(given) != count:
        raise ValueError(f"{call} draws {count} panels here, and ax has {len(given)}")
    return given


def literal(text: str) -> str:
    """Return a label that Matplotlib neither reads as a formula nor hides from a legend."""
    text = text.replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def add_legend(axes: Axes) -> None:
    if 0 < len(axes.get_legend_handles_labels()[1]) <= MOST_IN_A_LEGEND:
        axes.legend(frameon=False)


def drawn(panels: list[Axes]) -> Any:
    """Return what a plot gives its caller, as Matplotlib's subplots does."""
    return panels[0] if len(panels) == 1 else panels
