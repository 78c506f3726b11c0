"""A DFA's trend, loadings, fits and residuals."""

from __future__ import annotations

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from cotrend.figures import style
from cotrend.figures.multiples import add_pages, multiples, row_count
from cotrend.figures.style import BLUE, GREY, INK, numbers
from cotrend.reconciliation.dfa.summary import Diagnostics, Summary
from cotrend.reconciliation.result_files import StoredAnalysis, SurveyValues
from cotrend.storage.json_values import from_json

_MOST_RIVALS = 5
_MOST_IN_OVERVIEW = 16


def add_overview(gallery: style.Gallery, stored: StoredAnalysis) -> None:
    surveys = list(stored.surveys.items())
    gallery.add("dfa", _overview(stored, surveys if len(surveys) <= _MOST_IN_OVERVIEW else []))
    if len(surveys) > _MOST_IN_OVERVIEW:
        add_pages(gallery, "fits", stored.years, surveys, partial(_fit, stored.years), "Rescaled index")


def add_residuals_by_year(gallery: style.Gallery, stored: StoredAnalysis) -> None:
    years, surveys = stored.years, list(stored.surveys.items())
    add_pages(gallery, "residuals-by-year", years, surveys, partial(_residual_stems, years), "Residual")


def _fit(years: list[int], axes: Axes, survey: SurveyValues) -> None:
    values = numbers(survey.rescaled)
    seen = np.flatnonzero(~np.isnan(values))
    span = slice(seen[0], seen[-1] + 1)
    axes.plot(years[span], numbers(survey.fitted)[span], color=INK, linewidth=1)
    axes.plot(years, values, "o", color=BLUE, markersize=2.4)


def _overview(stored: StoredAnalysis, surveys: list[tuple[str, SurveyValues]]) -> Figure:
    trend, loadings = stored.table("trend"), stored.table("loadings")
    names, count = loadings["survey"], from_json(Summary, stored.fit).model.trends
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
            **(look | {"marker": look["marker"] if count > 1 else ""}),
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
    left.set(title="(a) Common trends" if count > 1 else "(a) Common trend", xlabel="Year", ylabel="Trend")
    style.year_axis(left, 6)
    for at, dashes in ((0, "-"), (-0.2, "--"), (0.2, "--")):
        right.axvline(at, color=GREY, linewidth=0.6, linestyle=dashes, zorder=0)
    right.set_yticks(range(len(names)), [style.short(name, 18) for name in names], size=min(7.5, 450 / len(names)))
    right.set(title="(b) Loadings", xlabel="Loading", ylim=(len(names) - 0.4, -0.6))
    return figure


def _residual_stems(years: list[int], axes: Axes, survey: SurveyValues) -> None:
    style.zero_line(axes)
    axes.vlines(years, 0, numbers(survey.residuals), color=BLUE, linewidth=0.7)
    axes.plot(years, numbers(survey.residuals), "o", color=BLUE, markersize=2)


def add_rivals(gallery: style.Gallery, stored: StoredAnalysis) -> None:
    fit = from_json(Summary, stored.fit)
    if not (stored.index("dfa") and fit.rivals):
        return
    figure, years = style.new_figure(2.6), stored.years
    axes = figure.subplots()
    style.zero_line(axes)
    axes.plot(years, stored.table("trend")["trend"], color=INK, linewidth=2, label="Reported")
    for number, rival in enumerate(fit.rivals[:_MOST_RIVALS]):
        gap = f"{rival.log_likelihood - fit.log_likelihood:+.2f}".replace("-", "\u2212")
        axes.plot(
            years,
            rival.trend,
            linewidth=0.8,
            markersize=2.2,
            label=f"Rival {number + 1} ({gap})",
            **style.series_style(number),
        )
    axes.set(xlabel="Year", ylabel="Trend")
    style.year_axis(axes)
    figure.legend(loc="outside right upper")
    gallery.add("rivals", figure)


def add_residuals(gallery: style.Gallery, stored: StoredAnalysis) -> None:
    figure, surveys = style.new_figure(2.3), stored.surveys.values()
    left, right = figure.subplots(1, 2)
    style.qq_panel(left, from_json(Diagnostics, stored.read("diagnostics.json")).quantiles, "(a) Normal QQ plot")
    fitted, residuals = numbers([each.fitted for each in surveys]), numbers([each.residuals for each in surveys])
    style.residual_panel(
        right, fitted.ravel(), residuals.ravel(), "(b) Residuals against fitted values", "Fitted value"
    )
    gallery.add("residuals", figure)
