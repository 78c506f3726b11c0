"""Each term's effect in a survey model, with its interval."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cotrend.figures import style
from cotrend.figures.style import BLUE, GREY
from cotrend.standardization.diagnostics.results import Effect
from cotrend.standardization.result_files import MethodResults
from cotrend.wording import capital

_PANELS_A_PAGE = 12
_MOST_LABELS = 16


def draw_effects(gallery: style.Gallery, name: str, method: MethodResults) -> None:
    panels = [(method.responses[key], each) for key, part in method.diagnostics.parts.items() for each in part.effects]
    for page, some in style.pages(name, panels, _PANELS_A_PAGE):
        gallery.add(page, _effects(some))


def _effects(panels: Sequence[tuple[str, Effect]]) -> Figure:
    columns = min(style.columns_for(len(panels)), 3)
    figure = style.new_figure(0.15 + 1.95 * -(-len(panels) // columns))
    for axes, (response, effect) in zip(style.grid(figure, len(panels), columns), panels, strict=True):
        style.zero_line(axes)
        (_levels if effect.levels else _curve)(axes, effect)
        name = effect.predictor or response
        axes.set(
            title=capital(name),
            ylabel="Effect on log odds" if name in ("encounter", "extra zeros") else "Effect on log mean",
        )
    return figure


def _curve(axes: Axes, effect: Effect) -> None:
    assert effect.x is not None and effect.percentiles is not None
    axes.fill_between(effect.x, effect.lower, effect.upper, color=BLUE, alpha=0.2, lw=0)
    axes.plot(effect.x, effect.effect, color=BLUE)
    rug = effect.percentiles
    axes.plot(rug, np.full(len(rug), 0.02), "|", color=GREY, mew=0.5, ms=5, transform=axes.get_xaxis_transform())
    axes.set_xlabel(style.short(effect.term, 28))


def _levels(axes: Axes, effect: Effect) -> None:
    assert effect.levels and effect.count
    labels, many = [style.short(str(level), 14) for level in effect.levels], len(effect.levels) > _MOST_LABELS
    order = np.argsort(effect.effect, kind="stable") if many else np.arange(len(labels))
    value, lower, upper = effect.effect[order], effect.lower[order], effect.upper[order]
    places = np.arange(len(order))
    axes.vlines(places, lower, upper, color=BLUE, linewidth=0.5 if many else 1)
    axes.plot(places, value, "o", color=BLUE, markersize=1.5 if many else 3)
    axes.set_xlim(-0.6, len(order) - 0.4)
    name = style.short(effect.term, 28)
    if many:
        some = f"{len(order)} of " if len(order) < effect.count else ""
        axes.set(xticks=[], xlabel=f"{name}\n{some}{effect.count:,} levels, by rank")
    else:
        crowded = (1 + max(map(len, labels))) * len(labels) > 25
        axes.set_xticks(places, labels, rotation=90 * crowded)
        axes.set_xlabel(name)
