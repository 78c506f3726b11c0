"""Small panels with shared axes, one for each survey."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from cotrend.figures import style

Items = Sequence[tuple[str, Any]]
Draw = Callable[[Axes, Any], None]
_MOST_PANELS = 24


def row_count(count: int) -> int:
    return math.ceil(count / style.columns_for(count)) if count else 0


def multiples(
    figure: Figure | SubFigure, years: Sequence[int], items: Items, draw: Draw, label: str, logarithmic: bool = False
) -> None:
    columns = style.columns_for(len(items))
    for axes, (name, item) in zip(
        style.grid(figure, len(items), columns, sharex=True, sharey=True), items, strict=True
    ):
        draw(axes, item)
        axes.set_title(style.short(name, 88 // columns), size=8)
        axes.set_xlim(years[0] - 1, years[-1] + 1)
        style.year_axis(axes, 4 if columns < 4 else 3)
    if logarithmic:
        style.log_axis(axes, 30)
    figure.supylabel(f"{label}\n(log scale)" if logarithmic else label, size=8, ma="center")


def add_pages(
    gallery: style.Gallery,
    name: str,
    years: Sequence[int],
    items: Items,
    draw: Draw,
    label: str,
    logarithmic: bool = False,
) -> None:
    for page_name, page in style.pages(name, items, _MOST_PANELS):
        figure = style.new_figure(0.6 + 1.15 * row_count(len(page)))
        multiples(figure, years, page, draw, label, logarithmic)
        gallery.add(page_name, figure)
