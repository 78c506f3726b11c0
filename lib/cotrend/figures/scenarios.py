"""Each index under every scenario that changes it, and beside its references."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes

from cotrend.comparison.results import Comparison, Comparisons
from cotrend.figures import style

_MOST_PANELS = 3  # on a page
_DASHES = ("--", "-.", ":")  # of the references


def draw_scenarios(comparisons: Comparisons, notice: str | None) -> dict[str, bytes]:
    gallery = style.Gallery(notice, vector=True)
    numbers = {name: number for number, name in enumerate(comparisons.labels)}  # so that each keeps its colour
    for name, panels in style.pages("scenarios", list(comparisons.leading.values()), _MOST_PANELS):
        heights = [max(2.3, 0.6 + 0.26 * (len(each.scenarios) + len(each.references))) for each in panels]
        figure = style.new_figure(min(sum(heights), 7.5))
        for axes, comparison in zip(style.grid(figure, len(panels), 1), panels, strict=True):
            _panel(axes, comparison, numbers)
        gallery.add(name, figure)
    return gallery.files()


def _panel(axes: Axes, comparison: Comparison, numbers: dict[str, int]) -> None:
    looks: list[tuple[Any, dict[str, Any]]] = [(comparison.base, {"color": style.INK, "linewidth": 1.8, "zorder": 3})]
    for name, line in comparison.scenarios.items():
        colour, marker = style.COLOURS[numbers[name] % 6], style.MARKERS[numbers[name] % len(style.MARKERS)]
        looks.append((line, {"color": colour, "marker": marker, "linewidth": 0.9, "markersize": 2.5}))
    for number, line in enumerate(comparison.references.values()):
        looks.append((line, {"color": style.GREY, "linestyle": _DASHES[number % 3], "marker": "x+*1"[number % 4]}))
    drawn = [(line, look) for line, look in looks if line.table]
    handles = [axes.plot(*style.annual(line.table["year"], line.table["index"]), **look)[0] for line, look in drawn]
    if base := comparison.base.table:
        years, lower, upper = style.annual(base["year"], base["lower"], base["upper"])
        axes.fill_between(years, lower, upper, color=style.INK, alpha=0.1, linewidth=0)
    highest = max((max(line.table["index"]) for line, _ in drawn), default=1)
    top = min(axes.get_ylim()[1], 2 * highest)  # a wide interval would flatten the lines
    axes.set(title=style.short(comparison.label, 60), ylabel="Relative index", ylim=(0, top))
    style.year_axis(axes)
    style.legend(axes, [style.wrapped(line.label, 26) for line, _ in drawn], handles)
