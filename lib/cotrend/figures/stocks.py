"""A small plot of each stock's index."""

from __future__ import annotations

import math

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from cotrend.comparison.results import Line, Overview
from cotrend.figures import style

_COLUMNS, _MOST_PANELS = 4, 24  # on a page
_COLOURS = {"a decline": style.VERMILION, "an increase": style.BLUE}


def draw_stocks(overview: Overview, notice: str | None) -> dict[str, bytes]:
    gallery = style.Gallery(notice, vector=True)
    for name, panels in style.pages("stocks", [each for each in overview.indices if each.base.table], _MOST_PANELS):
        columns = min(_COLUMNS, style.columns_for(len(panels)))
        figure = style.new_figure(math.ceil(len(panels) / columns) * {1: 2.6, 2: 2.0, 3: 1.6, 4: 1.25}[columns])
        for axes, each in zip(style.grid(figure, len(panels), columns), panels, strict=True):
            names = [each.stock, each.label] if overview.has_several_series else [each.stock]
            axes.set_title("\n".join(style.short(text, 100 // columns) for text in names), size=7.5)
            _panel(axes, each.base)
        figure.supylabel("Index / its geometric mean", size=8)
        gallery.add(name, figure)
    return gallery.files()


def _panel(axes: Axes, line: Line) -> None:
    assert line.table
    years, index, lower, upper = style.annual(*(line.table[name] for name in ("year", "index", "lower", "upper")))
    colour = _COLOURS.get(line.conclusion or "", style.INK)
    axes.fill_between(years, lower, upper, color=colour, alpha=0.15, linewidth=0)
    axes.plot(years, index, color=colour, linewidth=0.9, marker="o", markersize=1.5)
    if line.recent:
        axes.axvline(line.recent.first, color=style.GREY, linewidth=0.6, linestyle=":")
    axes.set_ylim(0, min(axes.get_ylim()[1], 1.6 * max(line.table["index"])))  # a wide interval would flatten the line
    axes.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
    axes.tick_params(labelsize=6.5)
    style.year_axis(axes, 3)
