"""The figures of a survey's report."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cotrend.figures import style
from cotrend.figures.chart import Chart
from cotrend.figures.effects import draw_effects
from cotrend.figures.lengths import draw_lengths
from cotrend.figures.style import BLUE, GREY, INK, numbers
from cotrend.standardization.result_files import mapped_method
from cotrend.wording import METHOD_NAMES, PART_NAMES, capital


def draw_survey(results: dict[str, Any], notice: str | None) -> dict[str, bytes]:
    gallery, sample = style.Gallery(notice, vector=False), results["diagnostics"]["sample"]
    if sample["positions"]:
        gallery.add("map", _map(sample["positions"]))
    if results["lengths"]:
        draw_lengths(gallery, results["lengths"])
    gallery.add("catches", _catches(sample))
    for method in results["indices"]:
        checks = results["diagnostics"][method]
        if any(part["residuals"] for part in checks["parts"].values()):
            gallery.add(f"residuals-{method}", _residuals(checks["parts"]))
        draw_effects(gallery, f"effects-{method}", checks["parts"])
        if len(checks["steps"]) > 1:
            gallery.add(f"influence-{method}", _influence(results["indices"][method]["year"], checks))
    if mapped := mapped_method(results):
        _draw_spatial(gallery, results, mapped)
    gallery.add("indices", _indices(results["indices"]))
    return gallery.files()


def _draw_spatial(gallery: style.Gallery, results: dict[str, Any], mapped: str) -> None:
    from cotrend.figures import spatial  # scipy.spatial, which most surveys never need

    summaries = {method: each["spatial"] for method, each in results["summaries"].items() if "spatial" in each}
    years = results["indices"][mapped]["year"]
    spatial.draw_maps(gallery, results["diagnostics"][mapped]["maps"], years)
    gallery.add("spatial-indices", spatial.spatial_indices(results["indices"], summaries))
    if len(years) > 1:
        gallery.add("centre", spatial.centre_of_gravity(years, summaries[mapped]["centre_of_gravity"]))


def _map(positions: dict[str, Any]) -> Figure:
    chart, caught = Chart(positions["places"], positions["on_globe"], 0.1), np.array(positions["caught"])
    figure, km = style.new_figure(chart.height()), chart.km(positions["places"])
    axes, size = figure.subplots(), 3 if len(km) < 2000 else 1.8
    axes.plot(*km[~caught].T, "x", color=GREY, markersize=size, markeredgewidth=size / 6, label="No catch")
    axes.plot(*km[caught].T, "o", color=BLUE, markersize=size, alpha=0.6, markeredgewidth=0, label="Catch")
    chart.draw(axes)
    figure.legend(loc="outside upper center", ncols=2, markerscale=5 / size)
    return figure


def _catches(sample: dict[str, Any]) -> Figure:
    figure = style.new_figure(2.3)
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    left.plot(*style.annual(sample["years"], sample["proportion_positive"]), "o-", color=BLUE, clip_on=False)
    left.set(title="(a) Sets with catch", xlabel="Year", ylabel="Proportion of sets", ylim=(0, None))
    style.year_axis(left, 6)
    counts, edges = sample["positive_catches"]["counts"], numbers(sample["positive_catches"]["edges"])
    right.stairs(counts, edges, fill=True, color=BLUE)
    if sample["positive_catches"]["logarithmic"]:
        right.set_xscale("log")
        style.plain_ticks(right.xaxis)
    elif edges[0] == 0.5:
        style.year_axis(right, 6)  # whole numbers
    right.set(title="(b) Positive catches", xlabel="Catch in a set", ylabel="Sets")
    return figure


def _residuals(parts: dict[str, Any]) -> Figure:
    checks = [(PART_NAMES[key], part["residuals"]) for key, part in parts.items() if part["residuals"]]
    figure = style.new_figure(2.3)
    count = sum(1 if check["kind"] == "binned" else 2 + (name == "catch") for name, check in checks)
    panels = iter(zip(style.grid(figure, count, 3), "abc", strict=False))
    for name, check in checks:
        axes, letter = next(panels)
        if check["kind"] == "binned":
            _binned(axes, check, f"({letter}) Encounter: binned")
            continue
        start = "Positive sets: " if name != "catch" else ""
        style.qq_panel(axes, check["quantiles"], f"({letter}) {start}QQ plot")
        axes, letter = next(panels)
        style.residual_panel(
            axes, check["fitted"], check["residuals"], f"({letter}) {capital(start + 'residuals')}", "Linear predictor"
        )
        if name == "catch":
            _worm(next(panels)[0], check["quantiles"])
    return figure


def _binned(axes: Axes, check: dict[str, Any], title: str) -> None:
    style.zero_line(axes)
    for sign in (1, -1):
        axes.plot(check["fitted"], sign * numbers(check["bounds"]), "--", color=GREY, linewidth=0.8)
    axes.plot(check["fitted"], check["residuals"], "o", color=BLUE)
    axes.set(title=title, xlabel="Fitted probability", ylabel="Mean residual")


def _worm(axes: Axes, quantiles: dict[str, Any]) -> None:
    expected = numbers(quantiles["expected"])
    style.zero_line(axes)
    for sign in (1, -1):
        axes.plot(expected, sign * numbers(quantiles["band"]), "--", color=GREY, linewidth=0.8)
    axes.plot(expected, numbers(quantiles["observed"]) - expected, ".", color=BLUE)
    axes.set(title="(c) Worm plot", xlabel="Normal quantile", ylabel="Deviation")


def _influence(years: list[int], checks: dict[str, Any]) -> Figure:
    parts = checks["parts"].items()
    effects = [(each["predictor"] or PART_NAMES[key], each) for key, part in parts for each in part["influence"]]
    figure = style.new_figure(4.0 if effects else 2.3)
    panels = style.grid(figure, 1 + bool(effects), 1, sharex=True)
    for number, step in enumerate(checks["steps"]):
        last = number == len(checks["steps"]) - 1
        look = {"color": INK, "marker": "o"} if last else style.series_style(number) | {"linewidth": 0.8}
        panels[0].plot(
            *style.annual(years, step["index"]), label=("+ " if number else "") + style.short(step["term"]), **look
        )
    panels[0].set(title="(a) Step plot", ylabel="Index / its mean", ylim=(0, None))
    panels[0].legend(loc="upper left", bbox_to_anchor=(1, 1))
    if effects:
        style.zero_line(panels[1], 1)
        lines = [
            panels[1].plot(*style.annual(each["years"], each["annual"]), linewidth=0.8, **style.series_style(number))[0]
            for number, (_, each) in enumerate(effects)
        ]
        labels = [style.wrapped(each["term"] + (f" ({name})" if name != "catch" else ""), 26) for name, each in effects]
        style.legend(panels[1], labels, lines)
        panels[1].set(title="(b) Influence", ylabel="Annual influence")
    panels[-1].set_xlabel("Year")
    style.year_axis(panels[-1])
    return figure


def _indices(indices: dict[str, Any]) -> Figure:
    figure = style.new_figure(4.2)
    top, bottom = figure.subplots(2, 1, sharex=True, height_ratios=(3, 2))
    for number, (method, table) in enumerate(indices.items()):
        years, index, cv = style.annual(table["year"], table["index"], table["cv"])
        top.plot(
            years,
            index / np.nanmean(index),
            label=capital(METHOD_NAMES[method]),
            linewidth=1,
            **style.series_style(number),
        )
        bottom.plot(years, cv, linewidth=1, **style.series_style(number))
    style.zero_line(top, 1)
    top.set(title="(a) Indices", ylabel="Index / its mean", ylim=(0, None))
    bottom.set(title="(b) Their CVs", xlabel="Year", ylabel="CV", ylim=(0, None))
    style.year_axis(bottom)
    figure.legend(loc="outside upper center", ncols=4)
    return figure
