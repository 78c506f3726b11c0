"""The figures of a spatial model: its mesh, densities and residuals, its centre of gravity, and its index."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from cotrend.figures import style
from cotrend.figures.chart import Chart
from cotrend.figures.style import BLUE, GREY, INK, SKY, VERMILION, numbers
from cotrend.numerics.arrays import Z95, Array
from cotrend.wording import METHOD_NAMES, PART_NAMES, capital

_MOST_MAPS, _PAGE_HEIGHT = 24, 7.0
_DECADES = 3  # of density that the colours span


def draw_maps(gallery: style.Gallery, maps: dict[str, Any], years: Sequence[int]) -> None:
    gallery.add("mesh", _mesh(maps))
    chart, density = Chart(maps["density"]["places"], maps["on_globe"], 0.03), numbers(maps["density"]["values"])
    top = float(np.nanquantile(density, 0.998))
    scale = LogNorm(min(max(np.nanmin(density), top / 10**_DECADES), top / 3), top, clip=True)
    cells = _raster(chart, maps["density"]["places"])
    for name, page in style.pages("density", list(zip(years, density, strict=True)), _MOST_MAPS):
        gallery.add(name, _densities(chart, cells, page, scale))
    if maps["residuals"]:
        gallery.add("residual-map", _residuals(maps))


def _raster(chart: Chart, places: Any) -> Array:
    """The cell that each pixel shows, or the number of cells where there is none."""
    tree = KDTree(chart.km(places))
    side = float(np.median(tree.query(tree.data, [min(3, tree.n)])[0])) or chart.size.max() / 20
    pixels = chart.pixels(700)
    return tree.query(pixels, distance_upper_bound=0.72 * max(side, chart.size.max() / 700))[1]


def _mesh(maps: dict[str, Any]) -> Figure:
    chart = Chart(maps["vertices"], maps["on_globe"], 0.01)
    figure = style.new_figure(chart.height())
    axes, places = figure.subplots(), maps["density"]["places"]
    covered = _raster(chart, places) < len(places[0])
    shade = np.where(covered[..., None], [0.74, 0.87, 0.96, 1], 0.0)
    axes.imshow(shade, extent=chart.extent, origin="lower", zorder=1)
    axes.fill([], [], color=shade[covered][0] if covered.any() else SKY, label="Grid")
    axes.triplot(*chart.km(maps["vertices"]).T, np.transpose(maps["triangles"]), color=INK, linewidth=0.3, label="Mesh")
    axes.plot(*chart.km(maps["sets"]).T, "o", color=VERMILION, markersize=1.5, markeredgewidth=0, label="Sets")
    chart.draw(axes)
    figure.legend(loc="outside upper center", ncols=3, markerscale=4)
    return figure


def _densities(chart: Chart, cells: Array, page: Sequence[tuple[int, Array]], scale: LogNorm) -> Figure:
    def width(columns: int) -> float:
        return min(style.WIDTH / columns - 0.1, (_PAGE_HEIGHT / math.ceil(len(page) / columns) - 0.25) / chart.shape)

    columns = max(range(1, len(page) + 1), key=width)
    figure = style.new_figure(0.7 + math.ceil(len(page) / columns) * (width(columns) * chart.shape + 0.25))
    panels = style.grid(figure, len(page), columns)
    for axes, (year, density) in zip(panels, page, strict=True):
        values = np.ma.masked_invalid(np.append(density.clip(1e-300), np.nan)[cells])
        image = axes.imshow(values, norm=scale, extent=chart.extent, origin="lower", interpolation="nearest", zorder=1)
        chart.draw(axes, labelled=False)
        axes.set_title(str(year), size=8, pad=2)
    bar = figure.colorbar(image, ax=panels, location="bottom", shrink=0.5, aspect=35, pad=0.015, extend="both")
    bar.set_label("Catch per unit effort (log scale)")
    style.plain_ticks(bar.ax.xaxis)
    return figure


def _residuals(maps: dict[str, Any]) -> Figure:
    chart, parts = Chart(maps["sets"], maps["on_globe"], 0.03), maps["residuals"]
    figure = style.new_figure(chart.height(len(parts)))
    figure.set_layout_engine("compressed")  # which keeps a narrow map and its colour bar together in the middle
    panels = style.grid(figure, len(parts), 2)
    for axes, letter, (key, part) in zip(panels, "ab", parts.items(), strict=False):
        x, y = chart.km(part["places"]).T
        size = float(np.clip(12_000 / len(parts) / len(part["values"]), 3, 14))
        dots = axes.scatter(x, y, size, part["values"], cmap="RdBu_r", vmin=-3, vmax=3)
        dots.set(edgecolor=GREY, linewidth=0.1)
        chart.draw(axes)
        axes.set_title(f"({letter}) {capital(PART_NAMES[key])}" * (len(parts) > 1))
    figure.colorbar(dots, ax=panels, shrink=0.6, aspect=30, pad=0.02, extend="both", label="Residual")
    return figure


def centre_of_gravity(years: Sequence[int], centre: dict[str, Any]) -> Figure:
    figure = style.new_figure(2.2)
    panels = figure.subplots(1, 2, sharey=True)
    for axes, name, title in zip(panels, "xy", ("(a) Eastward", "(b) Northward"), strict=True):
        shift = numbers(centre[name]) - np.mean(centre[name])
        axes.errorbar(years, shift, Z95 * numbers(centre[f"{name}_se"]), fmt="o", color=BLUE, elinewidth=0.8)
        axes.set(title=title, xlabel="Year")
        style.zero_line(axes)
        style.year_axis(axes, 6)
    panels[0].set_ylabel("km from the mean position")
    return figure


def spatial_indices(indices: dict[str, Any], summaries: dict[str, Any]) -> Figure:
    """A panel for each spatial method."""
    figure = style.new_figure(0.7 + 1.9 * min(len(summaries), 3.5))
    panels = style.grid(figure, len(summaries), 1, sharex=True)
    for axes, (method, spatial) in zip(panels, summaries.items(), strict=True):
        table, beside = indices[method], spatial["beside"]
        years, mean = numbers(table["year"]), np.mean(table["index"])
        index, lower, upper = (numbers(table[name]) / mean for name in ("index", "lower", "upper"))
        axes.vlines(years, lower, upper, color=BLUE, alpha=0.3, linewidth=4)
        axes.plot(*style.annual(table["year"], index), "o-", color=BLUE, label="Spatial, with its 95% interval")
        if second := spatial["second_mesh"]:
            other = style.annual(table["year"], second["index"] / np.mean(second["index"]))
            axes.plot(*other, "x--", color=INK, linewidth=0.7, markersize=4, label="On a second mesh")
        theirs = numbers(beside["index"])
        theirs /= theirs[np.isin(beside["year"], years)].mean()
        axes.plot(
            beside["year"],
            theirs,
            "s",
            color=VERMILION,
            fillstyle="none",
            markersize=4,
            label=capital(beside["method"]),
        )
        axes.set(title=capital(METHOD_NAMES[method]), ylabel="Index / its mean", ylim=(0, None))
    panels[-1].set_xlabel("Year")
    style.year_axis(panels[-1])
    keys = {label: line for axes in panels for line, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.legend(keys.values(), keys, loc="outside upper center", ncols=3)
    return figure
