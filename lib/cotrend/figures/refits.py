"""An index without each survey, and without its last years."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from cotrend.figures import style
from cotrend.figures.multiples import add_pages
from cotrend.numerics.arrays import Array
from cotrend.reconciliation.methods import PUBLISHED
from cotrend.reconciliation.refits import Refit
from cotrend.reconciliation.result_files import StoredAnalysis


def _name(kind: str, method: str) -> str:
    return kind if method == PUBLISHED else f"{method}-{kind}"


def _full_index(stored: StoredAnalysis, method: str) -> tuple[list[int], Array]:
    """Without its bias correction, which is how the refits are compared."""
    index = stored.index(method)
    return index["year"], np.sqrt(style.numbers(index["lower"]) * style.numbers(index["upper"]))


def add_leave_out(gallery: style.Gallery, stored: StoredAnalysis, method: str) -> None:
    if not (runs := [run for run in stored.refits(method).leave_out if not run.reason]):
        return
    years, centre = _full_index(stored, method)

    def without(axes: Axes, run: Refit) -> None:
        axes.plot(years, centre, color=style.GREY, linewidth=0.9)
        axes.plot(style.numbers(run.years), style.numbers(run.index), color=style.BLUE)

    panels = [(f"without {style.short(str(run.survey), 16)}", run) for run in runs]
    add_pages(gallery, _name("leave-out", method), years, panels, without, "Index")


def add_peels(gallery: style.Gallery, stored: StoredAnalysis, method: str) -> None:
    if not (peels := [peel for peel in stored.refits(method).peels if not peel.reason]):
        return
    figure = style.new_figure(2.2)
    axes = figure.subplots()
    axes.plot(*_full_index(stored, method), color=style.INK, linewidth=2, label="All years")
    for number, peel in enumerate(peels):
        look: dict[str, Any] = style.series_style(number) | {"linewidth": 0.9, "markersize": 5, "markevery": [-1]}
        axes.plot(style.numbers(peel.years), style.numbers(peel.index), label=f"To {peel.last_year}", **look)
    axes.set(xlabel="Year", ylabel="Index")
    style.year_axis(axes)
    figure.legend(loc="outside right upper")
    gallery.add(_name("peels", method), figure)
