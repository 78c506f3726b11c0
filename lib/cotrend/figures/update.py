"""Indices before and after an update."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cotrend.figures import style

_MOST_PANELS = 12


def draw_update(panels: list[tuple[str, Any]], notice: str | None) -> dict[str, bytes]:
    """Each is divided by its geometric mean over the years that both have, since an index has no fixed level."""
    gallery, panels = style.Gallery(notice, vector=True), panels[:_MOST_PANELS]
    if not panels:
        return gallery.files()
    columns = 2 if len(panels) <= 6 else 3
    figure = style.new_figure(0.5 + 4 / columns * math.ceil(len(panels) / columns))
    looks = {"color": style.VERMILION, "linestyle": "--", "marker": "s", "mfc": "white"}, style.series_style(0)
    for axes, (title, tables) in zip(style.grid(figure, len(panels), columns), panels, strict=True):
        shared = np.intersect1d(*(table["year"] for table in tables))
        for table, look in zip(tables, looks, strict=True):
            values = style.numbers(table["index"])
            scale = np.exp(np.log(values[np.isin(table["year"], shared)] if len(shared) else values).mean())
            axes.plot(*style.annual(table["year"], values / scale), linewidth=1, **look)
            if "lower" in table:
                lower, upper = (style.numbers(table[end]) / scale for end in ("lower", "upper"))
                axes.fill_between(table["year"], lower, upper, color=look["color"], alpha=0.12, linewidth=0)
        axes.set(title=style.short(title, 80 // columns), ylim=(0, None))
        style.year_axis(axes, 4)
    figure.supylabel("Index / its geometric mean", size=8)
    figure.legend(axes.lines, ["Old", "New"], loc="outside upper center", ncols=2)
    gallery.add("update", figure)
    return gallery.files()
