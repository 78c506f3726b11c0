"""The base of every map: true proportions, a coastline and a graticule."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from cotrend.figures import style
from cotrend.geography.coast import rings
from cotrend.geography.projection import Projection
from cotrend.numerics.arrays import Array

_LAND, _SHORE, _GRATICULE = "#e4e0d5", "#8c887e", "#d9d9d9"
_NARROWEST = 0.3  # of a map's shorter side to its longer


class Chart:
    """`places` are a row of longitudes and one of latitudes. Unless `on_globe`, they are x and y in km."""

    def __init__(self, places: Any, on_globe: bool = True, margin: float = 0.06) -> None:
        self._projection = Projection.around(style.numbers(places).T) if on_globe else None
        km = self.km(places)
        size = np.ptp(km, axis=0) + 2 * margin * (np.ptp(km, axis=0).max() or 100)
        self.size = np.maximum(size, _NARROWEST * size.max())
        self.low = (km.min(axis=0) + km.max(axis=0) - self.size) / 2
        self.shape = float(self.size[1] / self.size[0])
        if self._projection:
            self._window = self._in_degrees(self._projection)
            self._land = _land(self._window, self._projection.to_km, self.size.max() / 50)

    def height(self, columns: int = 1) -> float:
        """Of a figure with this many maps side by side, in inches. A long coast gets most of a page."""
        return min(7.0 if self.shape > 2 else 4.4, 0.75 + (style.WIDTH / columns - 0.7) * self.shape)

    def km(self, places: Any) -> Array:
        rows = style.numbers(places).T
        return self._projection.to_km(rows) if self._projection else rows

    def pixels(self, most: int) -> Array:
        """The centres of a raster over the map, by row from the south."""
        counts = np.ceil(most * self.size / self.size.max()).astype(int)
        axes = (low + (np.arange(n) + 0.5) * size / n for low, size, n in zip(self.low, self.size, counts, strict=True))
        return np.stack(np.meshgrid(*axes), axis=-1)

    @property
    def extent(self) -> tuple[float, float, float, float]:
        return self.low[0], self.low[0] + self.size[0], self.low[1], self.low[1] + self.size[1]

    def _in_degrees(self, projection: Projection) -> Array:
        """South-west and north-east corners that hold the whole map."""
        inside = projection.to_degrees(self.pixels(30).reshape(-1, 2))
        inside = inside[np.isfinite(inside).all(axis=1)]
        inside[:, 0] = (inside[:, 0] - projection.longitude + 180) % 360 + projection.longitude - 180
        slack = np.ptp(inside, axis=0) / 8
        least, most = (projection.longitude - 180, -90), (projection.longitude + 180, 90)
        window = np.clip([inside.min(axis=0) - slack, inside.max(axis=0) + slack], least, most)
        if abs(projection.latitude) < 60:  # the far side of the globe would be drawn around the whole map
            window[:, 0] = window[:, 0].clip(projection.longitude - 170, projection.longitude + 170)
        return window

    def draw(self, axes: Axes, labelled: bool = True) -> None:
        axes.set(xlim=self.extent[:2], ylim=self.extent[2:], aspect="equal")
        axes.spines[["top", "right"]].set_visible(True)
        if self._projection and self._land:
            patch = PathPatch(
                self._land, facecolor=_LAND, edgecolor=_SHORE, linewidth=0.3 if labelled else 0.15, zorder=0.6
            )
            axes.add_artist(patch).set_in_layout(False)
        if not labelled:
            axes.set(xticks=[], yticks=[])
        elif self._projection:
            for axis in (0, 1):
                self._graticule(axes, self._projection, axis)
        else:
            axes.set(xlabel="x (km)", ylabel="y (km)")
            axes.locator_params(nbins=4)

    def _graticule(self, axes: Axes, projection: Projection, axis: int) -> None:
        """Meridians are labelled where they meet the lower edge, and parallels the left."""
        count, ticks = round(3 + 5 * self.size[axis] / self.size.max()) - (axis == 0), {}
        for value in MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(*self._window[:, axis]):
            line = np.linspace(self._window[0], self._window[1], 200)
            line[:, axis] = value
            if axis and abs(value) >= 90:
                continue
            km = projection.to_km(line)
            axes.plot(*km.T, color=_GRATICULE, linewidth=0.4, zorder=0.5, scalex=False, scaley=False)
            gap = km[:, 1 - axis] - self.low[1 - axis]
            for i in np.flatnonzero(gap[:-1] * gap[1:] < 0):
                at = km[i, axis] + (km[i + 1, axis] - km[i, axis]) * gap[i] / (gap[i] - gap[i + 1])
                if 0 < at - self.low[axis] < self.size[axis]:
                    ticks[at] = _degrees(value, "NS" if axis else "EW")
        (axes.yaxis if axis else axes.xaxis).set_ticks(list(ticks), list(ticks.values()))


def _degrees(value: float, sides: str) -> str:
    value = round((value + 180) % 360 - 180, 6)
    return f"{abs(value):g}\u00b0{sides[int(value < 0)] if value % 180 else ''}"


def _land(window: Array, to_km: Callable[[Array], Array], speck: float) -> Path | None:
    """A lake runs the other way round, which makes it a hole. Those under `speck` km across are left out."""
    found = rings(*window.ravel())
    if not found:
        return None
    points = np.split(to_km(np.vstack([ring for ring, _ in found])), np.cumsum([len(ring) for ring, _ in found])[:-1])
    paths = []
    for km, (_, is_land) in zip(points, found, strict=True):
        if not is_land and np.ptp(km, axis=0).max() < speck:
            continue
        anticlockwise = km[:, 0] @ np.roll(km[:, 1], -1) > km[:, 1] @ np.roll(km[:, 0], -1)
        ring = km if anticlockwise == is_land else km[::-1]
        paths.append(Path(np.vstack([ring, ring[0]]), closed=True))
    return Path.make_compound_path(*paths)
