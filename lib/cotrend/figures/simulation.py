"""The figures of the simulation study."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from cotrend.figures import style
from cotrend.figures.style import BLUE, GREY, INK, numbers
from cotrend.simulation.report import Report, StockReport, TrialErrors, Violin
from cotrend.simulation.settings import ESTIMATORS
from cotrend.wording import capital

_MOST_VIOLINS = 41


def draw_simulation(report: Report, notice: str) -> dict[str, bytes]:
    gallery = style.Gallery(notice, vector=False)
    for number, stock in enumerate(report.stocks, 1):
        gallery.add(f"{number}-scenarios", _scenarios(stock))
        gallery.add(f"{number}-example", _example(stock))
        for name, trials in style.pages(f"{number}-violins", stock.trials, _MOST_VIOLINS):
            gallery.add(name, _violins(trials))
        gallery.add(f"{number}-annual", _annual(stock))
    return gallery.files()


def _scenarios(stock: StockReport) -> Figure:
    figure, years = style.new_figure(2.3), stock.years
    rates, abundance, catchability = figure.subplots(1, 3)
    for number, each in enumerate(stock.fishing):
        look = style.series_style(number) | {"markevery": (number, 5)}
        rates.plot(years, each.rates, drawstyle="steps-mid", label=style.short(each.label, 14), **look)
        abundance.plot(years, each.abundance, **look)
    catchability.plot(years, stock.catchability.T, color=BLUE, linewidth=0.8)
    for axes, title in (
        (rates, "(a) Fishing mortality"),
        (abundance, "(b) Abundance"),
        (catchability, "(c) Catchability"),
    ):
        axes.set(title=title, xlabel="Year")
        axes.update_datalim([(years[0], 0)])
        style.year_axis(axes, 4)
    if len(stock.fishing) > 1:
        figure.legend(loc="outside upper center", ncols=5)
    return figure


def _example(stock: StockReport) -> Figure:
    methods, years = stock.example.methods, stock.years
    columns = min(style.columns_for(len(methods)), 3)
    figure = style.new_figure(0.8 + 1.7 * -(-len(methods) // columns))
    for axes, (method, fit) in zip(
        style.grid(figure, len(methods), columns, sharex=True, sharey=True), methods.items(), strict=True
    ):
        points = axes.plot(
            years, numbers(list(fit.surveys.values())).T, ".", color=GREY, alpha=0.5, markeredgewidth=0, markersize=4
        )
        axes.fill_between(years, fit.lower, fit.upper, color=BLUE, alpha=0.2, linewidth=0)
        lines = axes.plot(years, fit.index, color=BLUE) + axes.plot(years, fit.truth, "--", color=INK)
        axes.set_title(capital(ESTIMATORS[method]))
        style.year_axis(axes, 5)
    style.index_axis(figure.axes[0], "Relative abundance", logarithmic=True)
    figure.supxlabel("Year", size=8)
    figure.legend([points[0], *lines], ["Surveys", "Estimate", "Truth"], loc="outside upper center", ncols=3)
    return figure


def _violin_row(axes: Axes, violins: Sequence[Violin]) -> None:
    outlines = []
    for position, each in enumerate(violins):
        half = 0.42 * each.width
        outlines.append(np.column_stack([position + np.append(half, -half[::-1]), np.append(each.at, each.at[::-1])]))
    axes.add_collection(PolyCollection(outlines, facecolors=BLUE, alpha=0.55, linewidths=0))
    axes.plot([each.median for each in violins], "o", color=INK, markersize=2)
    style.zero_line(axes)


def _violins(trials: Sequence[TrialErrors]) -> Figure:
    figure = style.new_figure(3.4)
    top, bottom = figure.subplots(2, 1, sharex=True)
    _violin_row(top, [trial.error for trial in trials])
    _violin_row(bottom, [trial.rmse for trial in trials])
    for axes, title in ((top, "(a) Annual error"), (bottom, "(b) RMSE")):
        axes.set(title=title, ylabel="z-scores")
    bottom.set_xticks(range(len(trials)), [style.short(trial.name, 14) for trial in trials], rotation=90, size=6.5)
    bottom.set_xlim(-0.7, len(trials) - 0.3)
    return figure


def _annual(stock: StockReport) -> Figure:
    figure = style.new_figure(2.3)
    axes = figure.subplots()
    style.zero_line(axes)
    lines = [
        axes.plot(stock.years, errors, linewidth=0.9, **style.series_style(i))[0]
        for i, errors in enumerate(stock.annual.values())
    ]
    style.legend(axes, [style.short(capital(group), 34) for group in stock.annual], lines)
    axes.set(xlabel="Year", ylabel="Mean error (z-scores)")
    style.year_axis(axes)
    return figure
