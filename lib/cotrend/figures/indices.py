"""The exported index and the input indices of every analysis."""

from __future__ import annotations

import math

import numpy as np

from cotrend.figures import style
from cotrend.figures.analysis import index_panel
from cotrend.reconciliation.methods import TITLES
from cotrend.reconciliation.result_files import StoredAnalysis
from cotrend.wording import capital

_MOST_LINES = 6
_MOST_PANELS = 4
_MOST_EXPORTED = 12


def add_exported(gallery: style.Gallery, analyses: list[tuple[str, StoredAnalysis, str]]) -> None:
    """Small enough for the first page. Each analysis has its label, its results and the method that it exports."""
    if not (usable := [each for each in analyses if each[1].is_usable(each[2])][:_MOST_EXPORTED]):
        return
    columns = min(len(usable), 2 if len(usable) <= 4 else 3)
    figure = style.new_figure(2.1 if len(usable) <= 2 else 0.3 + 1.2 * math.ceil(len(usable) / columns))
    for axes, (label, stored, method) in zip(style.grid(figure, len(usable), columns), usable, strict=True):
        index_panel(axes, stored, stored.index(method), {})
        title = label if len(analyses) > 1 else f"{TITLES[method]} index"
        axes.set(title=style.short(capital(title), 80 // columns), xlabel="")
        style.year_axis(axes, 8 // columns + 1)
    gallery.add("summary", figure)


def add_indices(gallery: style.Gallery, analyses: list[tuple[str, StoredAnalysis]]) -> None:
    """A panel for each analysis, split by starting year where one panel would be a tangle."""
    panels = []
    for label, stored in analyses:
        series = [(name, style.numbers(survey.index)) for name, survey in stored.surveys.items()]
        if len(series) > _MOST_LINES:
            series.sort(key=lambda each: int(np.isnan(each[1]).argmin()))
        parts = [part for _, part in style.pages("", series, _MOST_LINES)]
        for number, part in enumerate(parts, 1):
            title = style.short(capital(label), 60) if len(analyses) > 1 else "Surveys" if len(parts) > 1 else ""
            title += f" ({number} of {len(parts)})" if len(parts) > 1 else ""
            panels.append((title, stored.years, part))

    for name, page in style.pages("indices", panels, _MOST_PANELS):
        figure = style.new_figure(min(7.4, 0.4 + 2.2 * len(page)))
        for axes, (title, years, part) in zip(style.grid(figure, len(page), 1), page, strict=True):
            scaled = [values / np.nanmean(values) for _, values in part]
            lines = [
                axes.plot(years, values, linewidth=1, **style.series_style(i))[0] for i, values in enumerate(scaled)
            ]
            style.legend(axes, [style.short(survey) for survey, _ in part], lines)
            axes.set(title=title, xlim=(years[0] - 0.7, years[-1] + 0.7))
            style.index_axis(axes, "Index / its mean", np.nanmax(scaled) > 5)
            style.year_axis(axes)
        axes.set_xlabel("Year")
        gallery.add(name, figure)
