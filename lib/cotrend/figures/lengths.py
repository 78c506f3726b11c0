"""Length figures."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cotrend.figures import style
from cotrend.numerics.arrays import Array
from cotrend.standardization.length_results import Composition, Conversion, LengthSummary
from cotrend.wording import capital

_LOOKS: dict[str, dict[str, Any]] = {
    "female": {"color": style.VERMILION, "fill": True, "alpha": 0.45},
    "male": {"color": style.BLUE, "linewidth": 1.3},
    "unsexed": {"color": style.INK, "linewidth": 1, "linestyle": ":"},
}
_MOST_PANELS = 12


def draw_lengths(gallery: style.Gallery, lengths: LengthSummary) -> None:
    figure = style.new_figure(2.6)
    axes = figure.subplots()
    _histogram(axes, lengths.overall, lengths.edges)
    for sex, conversion in lengths.conversions.items():
        if at := conversion.maturity_total:
            dashes = "--" if sex == "female" else "-."
            axes.axvline(
                at, color=_LOOKS[sex]["color"], linestyle=dashes, linewidth=1, label=f"{capital(sex)} maturity"
            )
    axes.set(xlabel="Total length (cm)", ylabel="Animals")
    figure.legend(loc="outside upper center", ncols=5)
    gallery.add("lengths", figure)
    for key, groups in lengths.groups.items():
        for name, page in style.pages(f"lengths-{key}", groups, _MOST_PANELS):
            gallery.add(name, _by_group(page, lengths.edges))
    if lines := {sex: each for sex, each in lengths.conversions.items() if each.line}:
        gallery.add("conversion", _conversions(lines))


def _histogram(axes: Axes, composition: Composition, edges: Array) -> None:
    for sex, each in (composition.sexes or {}).items():
        axes.stairs(each.counts, edges, label=capital(sex), **_LOOKS[sex])
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))


def _by_group(groups: Sequence[Composition], edges: Array) -> Figure:
    columns = min(style.columns_for(len(groups)), 3)
    figure = style.new_figure(0.9 + 1.2 * math.ceil(len(groups) / columns))
    handles: dict[str, Any] = {}
    for axes, group in zip(style.grid(figure, len(groups), columns, sharex=True), groups, strict=True):
        _histogram(axes, group, edges)
        axes.set_title(f"{style.short(str(group.level))} (n = {group.n:,})", size=8)
        handles |= {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.supxlabel("Total length (cm)", size=8)
    figure.supylabel("Animals", size=8)
    figure.legend(list(handles.values()), list(handles), loc="outside upper center", ncols=3)
    return figure


def _conversions(lines: dict[str, Conversion]) -> Figure:
    figure = style.new_figure(2.6)
    for axes, (sex, each) in zip(
        style.grid(figure, len(lines), 2, sharex=True, sharey=True), lines.items(), strict=True
    ):
        assert each.line
        ends = np.array([min(each.fork), max(each.fork)])
        axes.plot(each.fork, each.total, ".", color=_LOOKS[sex]["color"], alpha=0.6, markeredgewidth=0, markersize=5)
        axes.plot(ends, each.line.intercept + each.line.slope * ends, color=style.INK, linewidth=0.8)
        axes.set(title=f"{capital(sex)}s", xlabel="Fork length (cm)", ylabel="Total length (cm)")
        axes.label_outer()
    return figure
