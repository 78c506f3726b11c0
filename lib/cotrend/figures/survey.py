"""The figures of a survey's report."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cotrend.figures import style
from cotrend.figures.chart import Chart
from cotrend.figures.effects import draw_effects
from cotrend.figures.lengths import draw_lengths
from cotrend.figures.records import records_figure
from cotrend.figures.style import BLUE, GREY, INK, numbers
from cotrend.inputs.reading import Reading
from cotrend.numerics.residual_tests import Quantiles
from cotrend.standardization.diagnostics.results import Positions, Residuals, SampleDescription
from cotrend.standardization.methods import survey_method
from cotrend.standardization.result_files import MethodResults, SurveyResults
from cotrend.wording import capital


def draw_survey(results: SurveyResults, notice: str | None, reading: Reading | None = None) -> dict[str, bytes]:
    gallery = style.Gallery(notice, vector=False)
    add_survey_figures(gallery, results, reading)
    return gallery.files()


def add_survey_figures(gallery: style.Gallery, results: SurveyResults, reading: Reading | None) -> None:
    if reading and reading.records:
        gallery.add("records", records_figure(reading.records, reading.findings))
    if results.sample.positions:
        gallery.add("map", map_of_sets(results.sample.positions))
    if results.lengths:
        draw_lengths(gallery, results.lengths)
    gallery.add("catches", catches(results.sample))
    for name, method in results.methods.items():
        if sum(each.index is not None for each in method.summary.alternatives) > 1:
            gallery.add("families", families(method))
        if any(part.residuals for part in method.diagnostics.parts.values()):
            gallery.add(f"residuals-{name}", residuals(method))
        draw_effects(gallery, f"effects-{name}", method)
        if len(method.diagnostics.steps) > 1:
            gallery.add(f"influence-{name}", influence(method))
    if results.mapped:
        from cotrend.figures.spatial import draw_spatial  # scipy.spatial, which most surveys never need

        draw_spatial(gallery, results)
    gallery.add("indices", indices(list(results.methods.values())))


def map_of_sets(positions: Positions) -> Figure:
    chart, caught = Chart(positions.places, positions.on_globe, 0.1), positions.caught
    figure, km = style.new_figure(chart.height()), chart.km(positions.places)
    axes, size = figure.subplots(), 3 if len(km) < 2000 else 1.8
    axes.plot(*km[~caught].T, "x", color=GREY, markersize=size, markeredgewidth=size / 6, label="No catch")
    axes.plot(*km[caught].T, "o", color=BLUE, markersize=size, alpha=0.6, markeredgewidth=0, label="Catch")
    chart.draw(axes)
    figure.legend(loc="outside upper center", ncols=2, markerscale=5 / size)
    return figure


def catches(sample: SampleDescription) -> Figure:
    figure = style.new_figure(2.3)
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    left.plot(*style.annual(sample.years, sample.proportion_positive), "o-", color=BLUE, clip_on=False)
    left.set(title="(a) Sets with catch", xlabel="Year", ylabel="Proportion of sets", ylim=(0, None))
    style.year_axis(left, 6)
    counts, edges = sample.positive_catches.counts, sample.positive_catches.edges
    right.stairs(counts, edges, fill=True, color=BLUE)
    if sample.positive_catches.logarithmic:
        right.set_xscale("log")
        style.plain_ticks(right.xaxis)
    elif edges[0] == 0.5:
        style.year_axis(right, 6)  # whole numbers
    right.set(title="(b) Positive catches", xlabel="Catch in a set", ylabel="Sets")
    return figure


def residuals(method: MethodResults) -> Figure:
    parts = method.diagnostics.parts
    checks = [(method.responses[key], part.residuals) for key, part in parts.items() if part.residuals]
    figure = style.new_figure(2.3)
    count = sum(1 if check.kind == "binned" else 2 + (name == "catch") for name, check in checks)
    panels = iter(zip(style.grid(figure, count, 3), "abc", strict=False))
    for name, check in checks:
        axes, letter = next(panels)
        if not check.quantiles:
            _binned(axes, check, f"({letter}) Encounter: binned")
            continue
        start = "Positive sets: " if name != "catch" else ""
        style.qq_panel(axes, check.quantiles, f"({letter}) {start}QQ plot")
        axes, letter = next(panels)
        style.residual_panel(
            axes, check.fitted, check.residuals, f"({letter}) {capital(start + 'residuals')}", "Linear predictor"
        )
        if name == "catch":
            _worm(next(panels)[0], check.quantiles)
    return figure


def _binned(axes: Axes, check: Residuals, title: str) -> None:
    style.zero_line(axes)
    for sign in (1, -1):
        axes.plot(check.fitted, sign * numbers(check.bounds), "--", color=GREY, linewidth=0.8)
    axes.plot(check.fitted, check.residuals, "o", color=BLUE)
    axes.set(title=title, xlabel="Fitted probability", ylabel="Mean residual")


def _worm(axes: Axes, quantiles: Quantiles) -> None:
    expected = quantiles.expected
    style.zero_line(axes)
    for sign in (1, -1):
        axes.plot(expected, sign * quantiles.band, "--", color=GREY, linewidth=0.8)
    axes.plot(expected, quantiles.observed - expected, ".", color=BLUE)
    axes.set(title="(c) Worm plot", xlabel="Normal quantile", ylabel="Deviation")


def influence(method: MethodResults) -> Figure:
    years, checks, names = method.index["year"], method.diagnostics, method.responses
    effects = [(each.predictor or names[key], each) for key, part in checks.parts.items() for each in part.influence]
    figure = style.new_figure(4.0 if effects else 2.3)
    panels = style.grid(figure, 1 + bool(effects), 1, sharex=True)
    for number, step in enumerate(checks.steps):
        last = number == len(checks.steps) - 1
        look = {"color": INK, "marker": "o"} if last else style.series_style(number) | {"linewidth": 0.8}
        panels[0].plot(
            *style.annual(years, step.index), label=("+ " if number else "") + style.short(step.term), **look
        )
    panels[0].set(title="(a) Step plot", ylabel="Index / its mean", ylim=(0, None))
    panels[0].legend(loc="upper left", bbox_to_anchor=(1, 1))
    if effects:
        style.zero_line(panels[1], 1)
        lines = [
            panels[1].plot(*style.annual(list(each.years), each.annual), linewidth=0.8, **style.series_style(number))[0]
            for number, (_, each) in enumerate(effects)
        ]
        labels = [style.wrapped(each.term + (f" ({name})" if name != "catch" else ""), 26) for name, each in effects]
        style.legend(panels[1], labels, lines)
        panels[1].set(title="(b) Influence", ylabel="Annual influence")
    panels[-1].set_xlabel("Year")
    style.year_axis(panels[-1])
    return figure


def indices(methods: list[MethodResults]) -> Figure:
    figure = style.new_figure(4.2)
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=(3, 2))
    for number, method in enumerate(methods):
        years, index, cv = style.annual(*(method.index[name] for name in ("year", "index", "cv")))
        label = capital(method.summary.declared.title)
        top.plot(years, index / np.nanmean(index), label=label, linewidth=1, **style.series_style(number))
        bottom.plot(years, cv, linewidth=1, **style.series_style(number))
    style.zero_line(top, 1)
    top.set(title="(a) Indices", ylabel="Index / its mean", ylim=(0, None))
    bottom.set(title="(b) Their CVs", xlabel="Year", ylabel="CV", ylim=(0, None))
    style.year_axis(bottom)
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def families(method: MethodResults) -> Figure:
    """The index of each family that was tried, with the chosen one first."""
    figure, fitted = style.new_figure(3.0), [each for each in method.summary.alternatives if each.index is not None]
    axes = figure.subplots()
    for number, each in enumerate(fitted):
        assert each.index is not None and each.aic is not None and fitted[0].aic is not None
        label = f"{capital(survey_method(each.family).title)} (\u0394AIC {each.aic - fitted[0].aic:,.0f})"
        look = (
            style.series_style(number - 1) | {"linewidth": 0.8}
            if number
            else {"color": INK, "marker": "o", "zorder": 3}
        )
        axes.plot(
            *style.annual(method.index["year"], each.index / np.exp(np.log(each.index).mean())), label=label, **look
        )
    axes.set(xlabel="Year", ylabel="Index / its geometric mean", ylim=(0, None))
    style.year_axis(axes)
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def index_with_intervals(table: Mapping[str, list[Any]], title: str) -> Figure:
    figure = style.new_figure(2.8)
    axes = figure.subplots()
    axes.vlines(table["year"], numbers(table["lower"]), numbers(table["upper"]), color=BLUE, alpha=0.3, linewidth=4)
    axes.plot(*style.annual(table["year"], table["index"]), "o-", color=BLUE)
    axes.set(title=f"{capital(title)} index, with 95% intervals", xlabel="Year", ylabel="Index", ylim=(0, None))
    axes.ticklabel_format(axis="y", style="plain")
    style.year_axis(axes)
    return figure
