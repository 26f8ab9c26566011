"""Tables and small figures for notebooks. They need no other package, and text stays text."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from ._values import Floats

MOST_ROWS = 12
SKETCH_WIDTH, SKETCH_HEIGHT = 360, 44  # pixels
LEFT = ' style="text-align:left;padding-right:1em"'


class Markup(str):
    """A cell that is HTML already."""


def html_table(
    caption: str, header: Sequence[str], rows: Iterable[Sequence[object]], count: int
) -> str:
    """Return a table of the first of `count` rows."""

    def row_of(tag: str, cells: Sequence[object]) -> str:
        texts = (cell if isinstance(cell, Markup) else escape(_text(cell)) for cell in cells)
        return "<tr>" + "".join(f"<{tag}{LEFT}>{text}</{tag}>" for text in texts) + "</tr>"

    shown = [row_of("td", row) for _, row in zip(range(MOST_ROWS), rows)]
    if count > len(shown):
        shown.append(row_of("td", [f"and {count - len(shown):,} more"]))
    head = f"<thead>{row_of('th', header)}</thead>" if header else ""
    return (
        f"<div><b>{escape(caption)}</b><table>{head}<tbody>{''.join(shown)}</tbody></table></div>"
    )


def _text(cell: object) -> str:
    return f"{cell:.5g}" if isinstance(cell, float) else "" if cell is None else str(cell)


def html_of_keys(caption: str, values: Mapping[str, Any]) -> str:
    """Return a scenario's values, with a row for each key and for each entry of a list."""
    rows = []
    for key, value in shortened(values).items():
        is_listed = isinstance(value, list) and value
        for i, item in enumerate(value if is_listed else [value]):
            text = json.dumps(item, default=repr, ensure_ascii=False).replace('"', "")
            name = f"{key}.{i}" if is_listed and item is not ... else key
            cells = (escape(name), f"<code>{escape('…' if item is ... else text)}</code>")
            rows.append("<tr>" + "".join(f"<td{LEFT}>{cell}</td>" for cell in cells) + "</tr>")
    return f"<div><b>{escape(caption)}</b><table><tbody>{''.join(rows)}</tbody></table></div>"


def shortened(value: Any) -> Any:
    """Return a scenario's values with only the start of each long list or text."""
    longest_text = 200
    if isinstance(value, Mapping):
        return {key: shortened(item) for key, item in value.items()}
    if isinstance(value, list):
        return [shortened(item) for item in value[:MOST_ROWS]] + [...] * (len(value) > MOST_ROWS)
    if isinstance(value, str) and len(value) > longest_text:
        return value[:longest_text] + "…"
    return value


def envelope(values: Floats, bins: int) -> tuple[Floats, Floats]:
    """Return the indices and values of a curve that looks the same, with every peak kept."""
    if len(values) <= 2 * bins:
        return np.arange(len(values), dtype=float), values
    starts = np.linspace(0, len(values), bins, endpoint=False).astype(int)
    extremes = [np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)]
    return np.repeat(starts, 2).astype(float), np.column_stack(extremes).ravel()


def sketch(values: Floats) -> Markup:
    """Return a curve as a small SVG without axes."""
    x, y = envelope(values, SKETCH_WIDTH)
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    if len(y) < 2:
        return Markup()
    across = x * SKETCH_WIDTH / (len(values) - 1)
    down = 1 + (SKETCH_HEIGHT - 2) * ((y.max() - y) / np.ptp(y) if np.ptp(y) else y * 0 + 0.5)
    points = " ".join(f"{a:.1f},{d:.1f}" for a, d in zip(across, down))
    return Markup(
        f'<svg width="{SKETCH_WIDTH}" height="{SKETCH_HEIGHT}">'
        f'<polyline points="{points}" fill="none" stroke="#1f77b4" stroke-width="1.2"/></svg>'
    )
