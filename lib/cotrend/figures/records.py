"""A survey's records by year: what the audit looked at, with the years that it doubts shaded."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from cotrend.figures.style import BLUE, COLOURS, GREY, INK, ORANGE, SKY, annual, new_figure, numbers, short
from cotrend.inputs.reading import Finding, YearlyRecords
from cotrend.numerics.arrays import Array


def records_figure(records: YearlyRecords, findings: list[Finding]) -> Figure:
    lines = {"Median catch of the sets with one": records.positive_catch}
    if len(set(filter(None, records.effort))) > 1:
        lines["Median effort"] = records.effort
    heights = [1.6, *[1] * (len(lines) + len(records.shares))]
    figure = new_figure(0.4 + 0.95 * sum(heights))
    axes = figure.subplots(len(heights), 1, sharex=True, height_ratios=heights)
    sets = {"With a catch": records.caught, "With none": records.empty, "Left out": records.left_out}
    _stack(axes[0], "Sets", records.years, {name: numbers(each) for name, each in sets.items()}, (BLUE, SKY, GREY))
    for ax, (title, values) in zip(axes[1:], lines.items(), strict=False):
        ax.plot(*annual(records.years, values), "o-", color=INK)
        ax.set(title=title, ylim=(0, 1.15 * np.nanmax(numbers(values))))
    for ax, (name, levels) in zip(axes[1 + len(lines) :], records.shares.items(), strict=True):
        shares = {short(level): numbers(each) for level, each in levels.items()}
        if (rest := 1 - sum(shares.values(), np.zeros(len(records.years)))).max() > 0.01:
            shares["others"] = rest
        _stack(ax, f"Sets by {short(name, 40)}", records.years, shares, (*COLOURS[: len(levels)], GREY))
        ax.set_ylim(0, 1)
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    for year in {year for each in findings for year in each.years}:
        for ax in axes:
            ax.axvspan(year - 0.5, year + 0.5, color=ORANGE, alpha=0.2, linewidth=0, zorder=0)
    axes[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    axes[-1].set_xlabel("Year")
    return figure


def _stack(ax: Axes, title: str, years: list[int], parts: dict[str, Array], colours: tuple[str, ...]) -> None:
    """One outline for each part, which draws far faster than a bar for each year."""
    edges, bottom = np.add.outer(years, [-0.38, 0.38]).ravel(), np.zeros(2 * len(years) - 1)
    for (name, values), colour in zip(parts.items(), colours, strict=False):
        top = bottom + np.insert(values, np.arange(1, len(years)), 0)
        if values.any():
            ax.stairs(top, edges, baseline=bottom, fill=True, color=colour, linewidth=0, label=name)
        bottom = top
    ax.set_title(title)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), reverse=True, handlelength=0.9, labelspacing=0.15)
