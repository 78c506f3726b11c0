"""The figures of one analysis: those that any method has, and a list of each method's own."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from cotrend.figures import consensus, dfa, style
from cotrend.figures.multiples import add_pages
from cotrend.figures.refits import add_leave_out, add_peels
from cotrend.figures.style import BLUE, INK, VERMILION, numbers
from cotrend.numerics.arrays import Z95, se_log_from_cv
from cotrend.reconciliation.methods import PUBLISHED, TITLES
from cotrend.reconciliation.result_files import Columns, StoredAnalysis, SurveyValues
from cotrend.wording import capital

Add = Callable[[style.Gallery, StoredAnalysis], None]
_MAIN: dict[str, dict[str, Add]] = {
    "dfa": {"dfa": dfa.add_overview},
    "consensus": {"catchability": consensus.add_catchability},
}
_DIAGNOSTIC: dict[str, dict[str, Add]] = {
    "dfa": {"residuals": dfa.add_residuals, "residuals-by-year": dfa.add_residuals_by_year, "rivals": dfa.add_rivals},
    "consensus": {"hindcast": consensus.add_hindcast},
}


def draw_analysis(stored: StoredAnalysis, notice: str | None) -> dict[str, bytes]:
    gallery, methods = style.Gallery(notice, vector=True), list(stored.summaries)
    add_inputs(gallery, stored)
    for method in methods:
        for add in _MAIN.get(method, {}).values():
            add(gallery, stored)
        if method in _MAIN or methods == [method]:  # the others are seen in the comparison
            add_index(gallery, stored, method)
    add_comparison(gallery, stored)
    return gallery.files()


def draw_appendices(stored: StoredAnalysis, notice: str | None) -> dict[str, bytes]:
    gallery = style.Gallery(notice, vector=True)
    for method in stored.summaries:
        for add in _DIAGNOSTIC.get(method, {}).values():
            add(gallery, stored)
        add_leave_out(gallery, stored, method)
        add_peels(gallery, stored, method)
    return gallery.files()


def figures_of(method: str) -> dict[str, Add]:
    """By the kind that `plot` takes. Each adds nothing where the results have nothing to show."""
    shared = {"index": add_index, "leave-out": add_leave_out, "peels": add_peels}
    found: dict[str, Add] = {kind: partial(add, method=method) for kind, add in shared.items()}
    return (
        found
        | {"inputs": add_inputs, "comparison": add_comparison}
        | _MAIN.get(method, {})
        | _DIAGNOSTIC.get(method, {})
    )


def add_inputs(gallery: style.Gallery, stored: StoredAnalysis) -> None:
    years, surveys = stored.years, list(stored.surveys.items())
    add_pages(gallery, "inputs", years, surveys, partial(_input, years), "Index / its mean", logarithmic=True)


def _input(years: list[int], axes: Axes, survey: SurveyValues) -> None:
    values = numbers(survey.index) / np.nanmean(numbers(survey.index))
    reach = np.exp(Z95 * se_log_from_cv(numbers(survey.cv)))
    style.zero_line(axes, 1)
    axes.vlines(years, values / reach, values * reach, color=BLUE, linewidth=0.7, alpha=0.6)
    axes.plot(years, values, "o", color=BLUE, markersize=2.2)


def add_index(gallery: style.Gallery, stored: StoredAnalysis, method: str) -> None:
    if index := stored.index(method):
        figure = style.new_figure(2.8)
        index_panel(figure.subplots(), stored, index, stored.table("bootstrap") if method == PUBLISHED else {})
        figure.legend(loc="outside upper center", ncols=5)
        gallery.add("index" if method == PUBLISHED else method, figure)


def index_panel(axes: Axes, stored: StoredAnalysis, index: Columns, resampled: Columns) -> None:
    years = index["year"]
    axes.fill_between(years, index["lower"], index["upper"], color=BLUE, alpha=0.18, linewidth=0, label="95% interval")
    axes.plot(years, index["index"], color=BLUE, label="Index")
    seen = ~np.isnan(numbers([each.index for each in stored.surveys.values()])).all(axis=0)
    sampled = np.isin(years, numbers(stored.years)[seen])
    axes.plot(numbers(years)[sampled], numbers(index["index"])[sampled], "o", color=BLUE)
    if not sampled.all():
        axes.plot(
            numbers(years)[~sampled], numbers(index["index"])[~sampled], "o", color=BLUE, mfc="white", label="No survey"
        )
    if resampled:
        for end, label in (("lower", "Bootstrap interval"), ("upper", None)):
            axes.plot(years, resampled[end], ":", color=VERMILION, label=label)
    first, last = np.flatnonzero(sampled)[[0, -1]]
    mean = float(np.mean(index["index"][first : last + 1]))
    axes.axhline(mean, color=INK, linewidth=0.7, linestyle="--", label="Mean")
    axes.set_xlabel("Year")
    style.index_axis(axes, "Relative abundance", max(index["upper"]) > 12 * np.median(index["index"]))
    style.year_axis(axes)


def add_comparison(gallery: style.Gallery, stored: StoredAnalysis) -> None:
    if len(stored.summaries) == 1:
        return
    indices = {method: index for method in stored.summaries if (index := stored.index(method))}
    shared = set.intersection(*(set(index["year"]) for index in indices.values()))
    figure, highest = style.new_figure(2.9), 0.0
    axes = figure.subplots()
    for number, (method, index) in enumerate(indices.items()):
        scale = np.mean([value for year, value in zip(index["year"], index["index"], strict=True) if year in shared])
        years, middle, lower, upper = style.annual(index["year"], index["index"], index["lower"], index["upper"])
        look, name = style.series_style(number), capital(TITLES[method])
        converged = stored.summaries[method]["converged"]
        axes.fill_between(years, lower / scale, upper / scale, color=look["color"], alpha=0.12, linewidth=0)
        axes.plot(years, middle / scale, label=name if converged else f"{name} (not converged)", **look)
        highest = max(highest, np.nanmax(upper) / scale)
    axes.set_xlabel("Year")
    style.index_axis(axes, "Index / its mean", highest > 5)
    style.year_axis(axes)
    figure.legend(loc="outside upper center", ncols=4)
    gallery.add("comparison", figure)
