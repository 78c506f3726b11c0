"""The input indices of every analysis."""

from __future__ import annotations

import numpy as np

from cotrend.figures import style
from cotrend.reconciliation.result_files import StoredAnalysis
from cotrend.wording import capital

_MOST_LINES = 6
_MOST_PANELS = 4


def draw_indices(analyses: list[tuple[str, StoredAnalysis]], notice: str | None) -> dict[str, bytes]:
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

    gallery = style.Gallery(notice, vector=True)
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
    return gallery.files()
