"""The figures of one analysis."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from cotrend.figures import style
from cotrend.figures.style import BLUE, GREY, INK, VERMILION, numbers
from cotrend.wording import METHOD_NAMES, capital

Results = dict[str, Any]
_MOST_IN_OVERVIEW = 16
_MOST_PANELS = 24
_MOST_RIVALS = 5


def draw_analysis(results: Results, notice: str | None) -> dict[str, bytes]:
    gallery = style.Gallery(notice, vector=True)
    years, surveys = results["diagnostics"]["years"], list(results["diagnostics"]["surveys"].items())
    gallery.add("dfa", _overview(results, surveys if len(surveys) <= _MOST_IN_OVERVIEW else []))
    if len(surveys) > _MOST_IN_OVERVIEW:
        _paged(gallery, "fits", years, surveys, _fit, "Rescaled index")
    if results["index"]:
        gallery.add("index", _index(results))
    if results["comparisons"]:
        gallery.add("comparison", _comparison(results))
    if results["fit"]["rivals"] and results["index"]:
        gallery.add("rivals", _rivals(results))
    gallery.add("residuals", _residuals(results["diagnostics"]))
    _paged(gallery, "residuals-by-year", years, surveys, _residual_stems, "Residual")
    refits = [
        (f"without {style.short(run['survey'], 16)}", run)
        for run in results["sensitivity"]["leave_out"]
        if not run["reason"]
    ]

    def refit(axes: Axes, years: Sequence[int], run: dict[str, Any]) -> None:
        axes.plot(years, _centre(results["index"]), color=GREY, linewidth=0.9)
        axes.plot(run["years"], run["index"], color=BLUE)

    _paged(gallery, "leave-out", years, refits, refit, "Index")
    if peels := [peel for peel in results["sensitivity"]["peels"] if not peel["reason"]]:
        gallery.add("peels", _peels(results["index"], peels))
    return gallery.files()


def _centre(index: dict[str, Any]) -> Any:
    """The index without its bias correction, which is how the refits are compared."""
    return np.sqrt(numbers(index["lower"]) * numbers(index["upper"]))


Panel = Callable[[Axes, Sequence[int], Any], None]


def _multiples(
    figure: Figure | SubFigure, years: Sequence[int], items: Sequence[tuple[str, Any]], draw: Panel, label: str
) -> None:
    columns = style.columns_for(len(items))
    for axes, (name, item) in zip(
        style.grid(figure, len(items), columns, sharex=True, sharey=True), items, strict=True
    ):
        draw(axes, years, item)
        axes.set_title(style.short(name, 88 // columns), size=8)
        axes.set_xlim(years[0] - 1, years[-1] + 1)
        style.year_axis(axes, 4 if columns < 4 else 3)
    figure.supylabel(label, size=8)


def _rows(count: int) -> int:
    return math.ceil(count / style.columns_for(count)) if count else 0


def _paged(
    gallery: style.Gallery, name: str, years: Sequence[int], items: Sequence[tuple[str, Any]], draw: Panel, label: str
) -> None:
    for page_name, page in style.pages(name, items, _MOST_PANELS):
        figure = style.new_figure(0.6 + 1.15 * _rows(len(page)))
        _multiples(figure, years, page, draw, label)
        gallery.add(page_name, figure)


def _fit(axes: Axes, years: Sequence[int], survey: dict[str, Any]) -> None:
    values = numbers(survey["rescaled"])
    seen = np.flatnonzero(~np.isnan(values))
    span = slice(seen[0], seen[-1] + 1)
    axes.plot(years[span], survey["fitted"][span], color=INK, linewidth=1)
    axes.plot(years, values, "o", color=BLUE, markersize=2.4)


def _residual_stems(axes: Axes, years: Sequence[int], survey: dict[str, Any]) -> None:
    style.zero_line(axes)
    axes.vlines(years, 0, numbers(survey["residuals"]), color=BLUE, linewidth=0.7)
    axes.plot(years, numbers(survey["residuals"]), "o", color=BLUE, markersize=2)


def _overview(results: Results, surveys: list[tuple[str, Any]]) -> Figure:
    trend, loadings, count = results["trend"], results["loadings"], results["fit"]["model"]["trends"]
    names = loadings["survey"]
    heights = [min(7.4, max(2.3, 0.8 + 0.125 * len(names))), 0.5 + 1.1 * _rows(len(surveys))]
    figure = style.new_figure(sum(heights) if surveys else heights[0])
    top: Figure | SubFigure = figure
    if surveys:
        top, bottom = figure.subfigures(2, 1, height_ratios=heights, squeeze=False).flat
        _multiples(bottom, trend["year"], surveys, _fit, "Rescaled index")
        bottom.suptitle("(c) Fit to each survey", x=0.075, ha="left", size=8.5)
    left, right = top.subplots(1, 2, width_ratios=(3, 2))
    style.zero_line(left)
    for k in range(count):
        suffix, look = f"_{k + 1}" if k else "", style.series_style(k)
        left.plot(
            trend["year"],
            trend[f"trend{suffix}"],
            label=f"Trend {k + 1}",
            **(look | {"marker": look["marker"] * (count > 1)}),
        )
        for end in ("lower", "upper"):
            left.plot(trend["year"], trend[end + suffix], "--", color=look["color"], linewidth=0.7)
        rows = np.arange(len(names)) + (k - (count - 1) / 2) * 0.6 / count
        right.hlines(
            rows,
            numbers(loadings[f"lower{suffix}"]),
            numbers(loadings[f"upper{suffix}"]),
            color=look["color"],
            linewidth=1,
        )
        right.plot(loadings[f"loading{suffix}"], rows, linestyle="", markersize=4, **look)
    if count > 1:
        left.legend(ncols=min(count, 3))
    left.set(title="(a) Common trend" + "s" * (count > 1), xlabel="Year", ylabel="Trend")
    style.year_axis(left, 6)
    for at, dashes in ((0, "-"), (-0.2, "--"), (0.2, "--")):
        right.axvline(at, color=GREY, linewidth=0.6, linestyle=dashes, zorder=0)
    right.set_yticks(range(len(names)), [style.short(name, 18) for name in names], size=min(7.5, 450 / len(names)))
    right.set(title="(b) Loadings", xlabel="Loading", ylim=(len(names) - 0.4, -0.6))
    return figure


def _index(results: Results) -> Figure:
    index, figure = results["index"], style.new_figure(2.8)
    axes, years = figure.subplots(), index["year"]
    axes.fill_between(years, index["lower"], index["upper"], color=BLUE, alpha=0.18, linewidth=0, label="95% interval")
    axes.plot(years, index["index"], color=BLUE, label="Index")
    sampled = np.array(
        [[v is not None for v in each["index"]] for each in results["diagnostics"]["surveys"].values()]
    ).any(axis=0)
    axes.plot(numbers(years)[sampled], numbers(index["index"])[sampled], "o", color=BLUE)
    if not sampled.all():
        axes.plot(
            numbers(years)[~sampled], numbers(index["index"])[~sampled], "o", color=BLUE, mfc="white", label="No survey"
        )
    if resampled := results["bootstrap"]:
        for end, label in (("lower", "Bootstrap interval"), ("upper", None)):
            axes.plot(years, resampled[end], ":", color=VERMILION, label=label)
    first, last = np.flatnonzero(sampled)[[0, -1]]
    axes.axhline(np.mean(index["index"][first : last + 1]), color=INK, linewidth=0.7, linestyle="--", label="Mean")
    axes.set_xlabel("Year")
    style.index_axis(axes, "Relative abundance", max(index["upper"]) > 12 * np.median(index["index"]))
    style.year_axis(axes)
    figure.legend(loc="outside upper center", ncols=5)
    return figure


def _comparison(results: Results) -> Figure:
    indices = ({"dfa": results["index"]} if results["index"] else {}) | results["comparisons"]
    shared = set.intersection(*(set(index["year"]) for index in indices.values()))
    figure, highest = style.new_figure(2.9), 0.0
    axes = figure.subplots()
    for number, (method, index) in enumerate(indices.items()):
        scale = np.mean([value for year, value in zip(index["year"], index["index"], strict=True) if year in shared])
        years, middle, lower, upper = style.annual(index["year"], index["index"], index["lower"], index["upper"])
        look, name = style.series_style(number), METHOD_NAMES[method]
        converged = results["fit"]["comparisons"].get(method, results["fit"])["converged"]
        axes.fill_between(years, lower / scale, upper / scale, color=look["color"], alpha=0.12, linewidth=0)
        axes.plot(years, middle / scale, label=capital(name) + " (not converged)" * (not converged), **look)
        highest = max(highest, np.nanmax(upper) / scale)
    axes.set_xlabel("Year")
    style.index_axis(axes, "Index / its mean", highest > 5)
    style.year_axis(axes)
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def _rivals(results: Results) -> Figure:
    figure, years, fit = style.new_figure(2.6), results["trend"]["year"], results["fit"]
    axes = figure.subplots()
    style.zero_line(axes)
    axes.plot(years, results["trend"]["trend"], color=INK, linewidth=2, label="Reported")
    for number, rival in enumerate(fit["rivals"][:_MOST_RIVALS]):
        gap = f"{rival['log_likelihood'] - fit['log_likelihood']:+.2f}".replace("-", "\u2212")
        axes.plot(
            years,
            rival["trend"],
            linewidth=0.8,
            markersize=2.2,
            label=f"Rival {number + 1} ({gap})",
            **style.series_style(number),
        )
    axes.set(xlabel="Year", ylabel="Trend")
    style.year_axis(axes)
    figure.legend(loc="outside right upper")
    return figure


def _residuals(diagnostics: dict[str, Any]) -> Figure:
    figure = style.new_figure(2.3)
    left, right = figure.subplots(1, 2)
    style.qq_panel(left, diagnostics["quantiles"], "(a) Normal QQ plot")
    fitted, residuals = (
        numbers([each[key] for each in diagnostics["surveys"].values()]).ravel() for key in ("fitted", "residuals")
    )
    style.residual_panel(right, fitted, residuals, "(b) Residuals against fitted values", "Fitted value")
    return figure


def _peels(index: dict[str, Any], peels: list[dict[str, Any]]) -> Figure:
    figure = style.new_figure(2.4)
    axes = figure.subplots()
    axes.plot(index["year"], _centre(index), color=INK, linewidth=2, label="All years")
    for number, peel in enumerate(peels):
        look = style.series_style(number)
        axes.plot(
            peel["years"],
            peel["index"],
            linewidth=0.9,
            markersize=5,
            markevery=[-1],
            label=f"To {peel['last_year']}",
            **look,
        )
    axes.set(xlabel="Year", ylabel="Index")
    style.year_axis(axes)
    figure.legend(loc="outside right upper")
    return figure
