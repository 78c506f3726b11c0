"""Indices before and after an update."""

from __future__ import annotations

import math
from typing import Any

from cotrend.figures import style

_MOST_PANELS = 24


def draw_update(panels: list[tuple[str, Any, Any]], notice: str | None) -> bytes:
    panels = panels[:_MOST_PANELS]
    figure = style.new_figure(0.5 + 2.1 * math.ceil(len(panels) / 2))
    for axes, (title, old, new) in zip(style.grid(figure, len(panels), 2), panels, strict=True):
        for table, look in (
            (old, {"color": style.VERMILION, "linestyle": "--", "marker": "s"}),
            (new, style.series_style(0)),
        ):
            axes.plot(*style.annual(table["year"], table["index"]), linewidth=1, **look)
            if "lower" in table:
                axes.fill_between(
                    table["year"], table["lower"], table["upper"], color=look["color"], alpha=0.12, linewidth=0
                )
        axes.set(title=style.short(title, 40), ylabel="Index", ylim=(0, None))
        style.year_axis(axes, 5)
    figure.legend(axes.lines, ["Old", "New"], loc="outside upper center", ncols=2)
    gallery = style.Gallery(notice, vector=False)
    gallery.add("update", figure)
    return gallery.files()["update.png"]
