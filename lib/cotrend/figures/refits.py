"""An index without each survey, and without its last years."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from cotrend.figures import style
from cotrend.figures.multiples import add_pages


def add_refits(gallery: style.Gallery, prefix: str, index: dict[str, Any], refits: dict[str, Any]) -> None:
    # Without its bias correction, which is how the refits are compared.
    years, centre = index["year"], np.sqrt(style.numbers(index["lower"]) * style.numbers(index["upper"]))

    def without(axes: Axes, run: dict[str, Any]) -> None:
        axes.plot(years, centre, color=style.GREY, linewidth=0.9)
        axes.plot(run["years"], run["index"], color=style.BLUE)

    runs = [(f"without {style.short(run['survey'], 16)}", run) for run in refits["leave_out"] if not run["reason"]]
    add_pages(gallery, f"{prefix}leave-out", years, runs, without, "Index")
    if not (peels := [peel for peel in refits["peels"] if not peel["reason"]]):
        return
    figure = style.new_figure(2.2)
    axes = figure.subplots()
    axes.plot(years, centre, color=style.INK, linewidth=2, label="All years")
    for number, peel in enumerate(peels):
        look: dict[str, Any] = style.series_style(number) | {"linewidth": 0.9, "markersize": 5, "markevery": [-1]}
        axes.plot(peel["years"], peel["index"], label=f"To {peel['last_year']}", **look)
    axes.set(xlabel="Year", ylabel="Index")
    style.year_axis(axes)
    figure.legend(loc="outside right upper")
    gallery.add(f"{prefix}peels", figure)
