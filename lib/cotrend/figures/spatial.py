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
from cotrend.numerics.arrays import Z95, Array, se_log_from_cv
from cotrend.standardization.result_files import MethodResults, SurveyResults
from cotrend.standardization.spatial.results import AreaIndex, CentreOfGravity, Maps
from cotrend.standardization.terms.fields import Ellipse
from cotrend.wording import capital

_MOST_MAPS, _PAGE_HEIGHT = 24, 7.0
_MOST_AREAS = 12  # on a page
_DECADES = 3  # of density that the colours span


def draw_spatial(gallery: style.Gallery, results: SurveyResults) -> None:
    mapped = results.mapped
    assert mapped and mapped.diagnostics.maps and mapped.summary.spatial
    maps, years = mapped.diagnostics.maps, mapped.index["year"]
    gallery.add("mesh", _mesh(maps))
    chart, density = Chart(maps.density.places, maps.on_globe, 0.03), numbers(maps.density.values)
    top = float(np.nanquantile(density, 0.998))
    scale = LogNorm(min(max(np.nanmin(density), top / 10**_DECADES), top / 3), top, clip=True)
    cells = _raster(chart, maps.density.places)
    for name, page in style.pages("density", list(zip(years, density, strict=True)), _MOST_MAPS):
        gallery.add(name, _densities(chart, cells, page, scale))
    if maps.residuals:
        gallery.add("residual-map", _residuals(maps, mapped.responses))
    gallery.add("spatial-indices", _indices([each for each in results.methods.values() if each.summary.spatial]))
    if len(years) > 1:
        gallery.add("centre", _centre_of_gravity(years, mapped.summary.spatial.centre_of_gravity))
    ellipses = {
        each.predictor or mapped.responses[key]: each.ellipse
        for key, part in mapped.summary.chosen.items()
        for each in (part.fields.by_predictor if part.fields else ())
        if each.ellipse
    }
    if ellipses:
        gallery.add("anisotropy", _anisotropy(ellipses))
    if areas := mapped.summary.spatial.areas:
        for name, some in style.pages("areas", areas, _MOST_AREAS):
            gallery.add(name, _areas(years, some))


def _raster(chart: Chart, places: Any) -> Array:
    """The cell that each pixel shows, or the number of cells where there is none."""
    tree = KDTree(chart.km(places))
    side = float(np.median(tree.query(tree.data, [min(3, tree.n)])[0])) or chart.size.max() / 20
    pixels = chart.pixels(700)
    return tree.query(pixels, distance_upper_bound=0.72 * max(side, chart.size.max() / 700))[1]


def _mesh(maps: Maps) -> Figure:
    chart = Chart(maps.vertices, maps.on_globe, 0.01)
    figure = style.new_figure(chart.height())
    axes, places = figure.subplots(), maps.density.places
    covered = _raster(chart, places) < len(places[0])
    shade = np.where(covered[..., None], [0.74, 0.87, 0.96, 1], 0.0)
    axes.imshow(shade, extent=chart.extent, origin="lower", zorder=1)
    axes.fill([], [], color=shade[covered][0] if covered.any() else SKY, label="Grid")
    axes.triplot(*chart.km(maps.vertices).T, np.transpose(maps.triangles), color=INK, linewidth=0.3, label="Mesh")
    axes.plot(*chart.km(maps.sets).T, "o", color=VERMILION, markersize=1.5, markeredgewidth=0, label="Sets")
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


def _residuals(maps: Maps, responses: dict[str, str]) -> Figure:
    chart, parts = Chart(maps.sets, maps.on_globe, 0.03), maps.residuals
    figure = style.new_figure(chart.height(len(parts)))
    figure.set_layout_engine("compressed")  # which keeps a narrow map and its colour bar together in the middle
    panels = style.grid(figure, len(parts), 2)
    for axes, letter, (key, part) in zip(panels, "ab", parts.items(), strict=False):
        x, y = chart.km(part.places).T
        size = float(np.clip(12_000 / len(parts) / len(part.values), 3, 14))
        dots = axes.scatter(x, y, size, part.values, cmap="RdBu_r", vmin=-3, vmax=3)
        dots.set(edgecolor=GREY, linewidth=0.1)
        chart.draw(axes)
        axes.set_title(f"({letter}) {capital(responses[key])}" if len(parts) > 1 else "")
    figure.colorbar(dots, ax=panels, shrink=0.6, aspect=30, pad=0.02, extend="both", label="Residual")
    return figure


def _centre_of_gravity(years: Sequence[int], centre: CentreOfGravity) -> Figure:
    figure = style.new_figure(2.2)
    panels = figure.subplots(1, 2, sharey=True)
    directions = {"(a) Eastward": (centre.x, centre.x_se), "(b) Northward": (centre.y, centre.y_se)}
    for axes, (title, (km, se)) in zip(panels, directions.items(), strict=True):
        axes.errorbar(years, km - km.mean(), Z95 * se, fmt="o", color=BLUE, elinewidth=0.8)
        axes.set(title=title, xlabel="Year")
        style.zero_line(axes)
        style.year_axis(axes, 6)
    panels[0].set_ylabel("km from the mean position")
    return figure


def _indices(methods: list[MethodResults]) -> Figure:
    """A panel for each spatial method."""
    figure = style.new_figure(0.7 + 1.9 * min(len(methods), 3.5))
    panels = style.grid(figure, len(methods), 1, sharex=True)
    for axes, method in zip(panels, methods, strict=True):
        table, spatial = method.index, method.summary.spatial
        assert spatial and spatial.beside
        years, mean = numbers(table["year"]), np.mean(table["index"])
        index, lower, upper = (numbers(table[name]) / mean for name in ("index", "lower", "upper"))
        axes.vlines(years, lower, upper, color=BLUE, alpha=0.3, linewidth=4)
        axes.plot(*style.annual(table["year"], index), "o-", color=BLUE, label="Spatial, with its 95% interval")
        if second := spatial.second_mesh:
            other = style.annual(table["year"], second.index / np.mean(second.index))
            axes.plot(*other, "x--", color=INK, linewidth=0.7, markersize=4, label="On a second mesh")
        beside, label = spatial.beside, capital(spatial.beside.method)
        theirs = beside.index / beside.index[np.isin(beside.year, years)].mean()
        axes.plot(beside.year, theirs, "s", color=VERMILION, fillstyle="none", markersize=4, label=label)
        axes.set(title=capital(method.summary.declared.title), ylabel="Index / its mean", ylim=(0, None))
    panels[-1].set_xlabel("Year")
    style.year_axis(panels[-1])
    keys = {label: line for axes in panels for line, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.legend(keys.values(), keys, loc="outside upper center", ncols=3)
    return figure


def _anisotropy(ellipses: dict[str, Ellipse]) -> Figure:
    figure = style.new_figure(3.0)
    axes, turn = figure.subplots(), np.linspace(0, 2 * np.pi, 181)
    for (name, ellipse), colour, dashes in zip(ellipses.items(), (BLUE, VERMILION), ("-", "--"), strict=False):
        along = np.exp(1j * np.radians(90 - ellipse.bearing))
        points = along * (ellipse.longest * np.cos(turn) + 1j * ellipse.shortest * np.sin(turn))
        axes.plot(points.real, points.imag, dashes, color=colour, label=capital(name))
    reach = 1.08 * max(ellipse.longest for ellipse in ellipses.values())
    axes.plot(0, 0, "+", color=INK)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", xlabel="km eastward", ylabel="km northward")
    if len(ellipses) > 1:
        figure.legend(loc="outside upper center", ncols=2)
    return figure


def _areas(years: Sequence[int], areas: Sequence[AreaIndex]) -> Figure:
    """A year that hardly sampled an area has an open circle there."""
    columns = min(len(areas), 2 if len(areas) <= 4 else 3)
    figure = style.new_figure(0.7 + 1.6 * math.ceil(len(areas) / columns))
    panels = style.grid(figure, len(areas), columns, sharex=True)
    for axes, area in zip(panels, areas, strict=True):
        spread, unsampled = np.exp(Z95 * se_log_from_cv(area.cv)), area.unsampled
        axes.vlines(years, area.index / spread, area.index * spread, color=BLUE, alpha=0.3, linewidth=3)
        axes.plot(*style.annual(years, area.index), "o-", color=BLUE, markersize=3.5)
        [hollow] = axes.plot(numbers(years)[unsampled], area.index[unsampled], "o", color=BLUE, markersize=3.5)
        hollow.set(markerfacecolor="white")
        axes.set(title=area.name, ylim=(0, None))
        axes.yaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
        style.year_axis(axes, 6)
    figure.supxlabel("Year", size="medium")
    figure.supylabel("Index", size="medium")
    if any(area.unsampled.any() for area in areas):
        figure.legend([hollow], ["Few or no sets in the area that year"], loc="outside upper center")
    return figure
