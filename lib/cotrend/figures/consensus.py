"""The consensus model's account of each survey."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from cotrend.figures import style
from cotrend.figures.multiples import add_pages
from cotrend.figures.style import BLUE, GREY, VERMILION, numbers
from cotrend.numerics.arrays import Array
from cotrend.reconciliation.consensus.summary import Summary
from cotrend.reconciliation.result_files import Columns, StoredAnalysis
from cotrend.storage.json_values import from_json


def _of(table: Columns, survey: str) -> dict[str, Array]:
    own = np.array(table["survey"], dtype=object) == survey
    return {name: numbers(column)[own] for name, column in table.items() if name != "survey"}


def add_catchability(gallery: style.Gallery, stored: StoredAnalysis) -> None:
    """The points are each value over the index: what the path and the survey's errors must explain between them."""
    fit = from_json(Summary, stored.summaries["consensus"])
    index, years = stored.index("consensus"), numbers(stored.years)
    paths = stored.table("consensus_catchability")
    stock = np.interp(years, index["year"], np.sqrt(numbers(index["lower"]) * numbers(index["upper"])))

    def draw(axes: Axes, name: str) -> None:
        path = _of(paths, name)
        ratios = numbers(stored.surveys[name].index) / stock / fit.mean_catchability[name]
        odd = np.isin(years, [each.year for each in fit.outliers if each.survey == name])
        style.zero_line(axes, 1)
        axes.fill_between(path["year"], path["lower"], path["upper"], color=BLUE, alpha=0.2, linewidth=0)
        axes.plot(path["year"], path["catchability"], color=BLUE)
        axes.plot(years[~odd], ratios[~odd], "o", color=GREY, markersize=1.8)
        axes.plot(years[odd], ratios[odd], "x", color=VERMILION, markersize=4)

    items = [(f"{name} ({chance:.2f})", name) for name, chance in fit.drift_probability.items()]
    add_pages(gallery, "catchability", index["year"], items, draw, "Relative catchability", logarithmic=True)


def add_hindcast(gallery: style.Gallery, stored: StoredAnalysis) -> None:
    table = stored.table("consensus_hindcast")

    def draw(axes: Axes, name: str) -> None:
        held, values = _of(table, name), numbers(stored.surveys[name].index)
        scale, years = np.nanmean(values), numbers(stored.years)
        axes.plot(years, np.where(years < held["year"][0], values, np.nan) / scale, "o", color=GREY, markersize=1.8)
        axes.vlines(held["year"], held["lower"] / scale, held["upper"] / scale, color=BLUE, alpha=0.35, linewidth=2.2)
        axes.plot(held["year"], held["predicted"] / scale, "_", color=BLUE, markersize=4)
        axes.plot(held["year"], held["observed"] / scale, "o", color=VERMILION, markersize=2.2)

    items = [(name, name) for name in dict.fromkeys(table.get("survey", []))]
    add_pages(gallery, "hindcast", stored.years, items, draw, "Index / its mean", logarithmic=True)
