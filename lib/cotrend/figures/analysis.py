"""The main figures of one analysis."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from cotrend.figures import style
from cotrend.figures.consensus import add_catchability
from cotrend.figures.multiples import add_pages, multiples, row_count
from cotrend.figures.style import BLUE, GREY, INK, VERMILION, numbers
from cotrend.numerics.arrays import Z95, se_log_from_cv
from cotrend.wording import METHOD_NAMES, capital

Results = dict[str, Any]
_MOST_IN_OVERVIEW = 16


def draw_analysis(results: Results, notice: str | None) -> dict[str, bytes]:
    gallery, data = style.Gallery(notice, vector=True), results["diagnostics"]
    years, surveys = data["years"], list(data["surveys"].items())
    add_pages(gallery, "inputs", years, surveys, partial(_input, years), "Index / its mean", logarithmic=True)
    gallery.add("dfa", _overview(results, surveys if len(surveys) <= _MOST_IN_OVERVIEW else []))
    if len(surveys) > _MOST_IN_OVERVIEW:
        add_pages(gallery, "fits", years, surveys, partial(_fit, years), "Rescaled index")
    if results["index"]:
        gallery.add("index", _index(results["index"], data, results["bootstrap"]))
    if results["comparisons"]:
        gallery.add("comparison", _comparison(results))
    if consensus := results["comparisons"].get("consensus"):
        gallery.add("consensus", _index(consensus, data, None))
        add_catchability(gallery, results)
    return gallery.files()


def _input(years: list[int], axes: Axes, survey: dict[str, Any]) -> None:
    values = numbers(survey["index"]) / np.nanmean(numbers(survey["index"]))
    reach = np.exp(Z95 * se_log_from_cv(numbers(survey["cv"])))
    style.zero_line(axes, 1)
    axes.vlines(years, values / reach, values * reach, color=BLUE, linewidth=0.7, alpha=0.6)
    axes.plot(years, values, "o", color=BLUE, markersize=2.2)


def _fit(years: list[int], axes: Axes, survey: dict[str, Any]) -> None:
    values = numbers(survey["rescaled"])
    seen = np.flatnonzero(~np.isnan(values))
    span = slice(seen[0], seen[-1] + 1)
    axes.plot(years[span], survey["fitted"][span], color=INK, linewidth=1)
    axes.plot(years, values, "o", color=BLUE, markersize=2.4)


def _overview(results: Results, surveys: list[tuple[str, Any]]) -> Figure:
    trend, loadings, count = results["trend"], results["loadings"], results["fit"]["model"]["trends"]
    names = loadings["survey"]
    heights = [min(7.4, max(2.3, 0.8 + 0.125 * len(names))), 0.5 + 1.1 * row_count(len(surveys))]
    figure = style.new_figure(sum(heights) if surveys else heights[0])
    top: Figure | SubFigure = figure
    if surveys:
        top, bottom = figure.subfigures(2, 1, height_ratios=heights, squeeze=False).flat
        multiples(bottom, trend["year"], surveys, partial(_fit, trend["year"]), "Rescaled index")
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


def _index(index: Results, data: Results, resampled: Results | None) -> Figure:
    figure = style.new_figure(2.8)
    axes, years = figure.subplots(), index["year"]
    axes.fill_between(years, index["lower"], index["upper"], color=BLUE, alpha=0.18, linewidth=0, label="95% interval")
    axes.plot(years, index["index"], color=BLUE, label="Index")
    seen = ~np.isnan(numbers([each["index"] for each in data["surveys"].values()])).all(axis=0)
    sampled = np.isin(years, numbers(data["years"])[seen])
    axes.plot(numbers(years)[sampled], numbers(index["index"])[sampled], "o", color=BLUE)
    if not sampled.all():
        axes.plot(
            numbers(years)[~sampled], numbers(index["index"])[~sampled], "o", color=BLUE, mfc="white", label="No survey"
        )
    if resampled:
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
    figure.legend(loc="outside upper center", ncols=4)
    return figure
