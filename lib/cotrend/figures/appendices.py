"""The figures of one analysis's diagnostics and sensitivity."""

from __future__ import annotations

from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cotrend.figures import style
from cotrend.figures.consensus import add_hindcast
from cotrend.figures.multiples import add_pages
from cotrend.figures.refits import add_refits
from cotrend.figures.style import BLUE, INK, numbers

Results = dict[str, Any]
_MOST_RIVALS = 5


def draw_appendices(results: Results, notice: str | None) -> dict[str, bytes]:
    gallery, data = style.Gallery(notice, vector=True), results["diagnostics"]
    years, surveys = data["years"], list(data["surveys"].items())
    gallery.add("residuals", _residuals(data))
    add_pages(gallery, "residuals-by-year", years, surveys, partial(_residual_stems, years), "Residual")
    if results["index"]:
        add_refits(gallery, "", results["index"], results["sensitivity"])
    if results["index"] and results["fit"]["rivals"]:
        gallery.add("rivals", _rivals(results))
    if refits := results["sensitivity"].get("consensus"):
        add_refits(gallery, "consensus-", results["comparisons"]["consensus"], refits)
        add_hindcast(gallery, results)
    return gallery.files()


def _residual_stems(years: list[int], axes: Axes, survey: dict[str, Any]) -> None:
    style.zero_line(axes)
    axes.vlines(years, 0, numbers(survey["residuals"]), color=BLUE, linewidth=0.7)
    axes.plot(years, numbers(survey["residuals"]), "o", color=BLUE, markersize=2)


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
