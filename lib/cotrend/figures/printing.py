"""A finished figure to PNG and SVG, as repeatable bytes.

Over half of matplotlib's time goes into axes: it builds five artists for each tick, and measures each label anew in
every pass of layout and drawing. A figure that is about to be saved no longer changes, so a `_Ruler` stands in for
each ordinary axis, and stamps the same ticks and labels from glyphs that are read once.
"""

from __future__ import annotations

import io
import re
import struct
import zlib
from collections import defaultdict
from functools import cache
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ft2font import LoadFlags
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox, IdentityTransform

from cotrend.numerics.arrays import Array

DPI = 200
_SIMPLE_TEXT = re.compile("[ -~\u00b0\u2212\u2026]*")  # one line that needs no shaping and no second font
_ASCENT, _DESCENT = 0.76, 0.22  # of a line of DejaVu Sans, as shares of its size


def image_files(figure: Figure, vector: bool) -> dict[str, bytes]:
    """By extension. The figure is spent."""
    figure.set_dpi(DPI)
    canvas = FigureCanvasAgg(figure)
    for axes in figure.axes:
        if axes.axison and axes.get_axes_locator() is None:  # a colour bar has one
            for artist in [axes.patch, *axes.spines.values(), *axes.lines, *axes.collections]:
                artist.set_in_layout(False)
            for ruler in [_Ruler(axis) for axis in (axes.xaxis, axes.yaxis) if axis.get_visible()]:
                if ruler.is_faithful():
                    ruler.axis.set_visible(False)
                    axes.add_artist(ruler)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)  # once is enough for every format
    canvas.draw()
    files = {"png": _png(np.asarray(canvas.buffer_rgba()))}
    if vector:
        stream = io.BytesIO()
        figure.savefig(stream, format="svg", dpi=100, metadata={"Date": None, "Creator": None})
        files["svg"] = stream.getvalue()
    return files


def _png(pixels: Array) -> bytes:
    """Pillow tries five filters on every row, which takes three times as long and makes a plot's file no smaller."""

    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 3 * width), np.uint8)  # each starts with its filter, which is none
    for colour in range(3):
        rows[:, 1 + colour :: 3] = pixels[..., colour]
    per_metre = round(DPI / 0.0254)
    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0))
        + chunk(b"pHYs", struct.pack(">IIB", per_metre, per_metre, 1))
        + chunk(b"IDAT", zlib.compress(rows.tobytes(), 3))
        + chunk(b"IEND", b"")
    )


@cache
def _glyph(character: str) -> tuple[Path, float]:
    """Its outline and its advance, at a size of one."""
    font = get_font(findfont(FontProperties()))
    font.set_size(100, 72)
    advance = font.load_char(ord(character), LoadFlags.NO_HINTING).linearHoriAdvance / 65536
    vertices, codes = font.get_path()
    return Path(np.reshape(vertices, (-1, 2)) / 100, codes), advance / 100


class _Ruler(Artist):
    """The ticks, tick labels and label of a bottom or left axis. Lengths are in points until they are drawn."""

    def __init__(self, axis: Axis) -> None:
        super().__init__()
        self.set(clip_on=False, zorder=axis.get_zorder())
        self.axis, self._along = axis, int(axis is axis.axes.yaxis)
        self._model: Any = axis.majorTicks[0]
        self._size, self._angle = float(self._model.label1.get_fontsize()), self._model.label1.get_rotation()
        ticks, self._minor = np.asarray(axis.get_majorticklocs()), np.asarray(axis.get_minorticklocs())
        labels, shown = axis.get_major_formatter().format_ticks(list(ticks)), self._in_view(ticks)
        self._major, self._minor = ticks[shown], self._minor[self._in_view(self._minor)]
        self._labels = [labels[i] for i in np.flatnonzero(shown)] if self._model.label1.get_visible() else []

    def _in_view(self, ticks: Array) -> Any:
        low, high = sorted(self.axis.get_view_interval())
        slack = 1e-9 * (high - low) if self.axis.get_scale() == "linear" else 1e-9 * np.abs(ticks)
        return (low - slack <= ticks) & (ticks <= high + slack)

    def is_faithful(self) -> bool:
        """Whether it would draw all that matplotlib draws of this axis."""
        axis, model = self.axis, self._model
        looks = {(tick.label1.get_color(), tick.label1.get_fontproperties()) for tick in axis.majorTicks}
        return (
            axis.get_label_position() in ("bottom", "left")
            and axis.axes.spines[axis.get_label_position()].get_position() == ("outward", 0)
            and not any(part.get_visible() for part in (model.tick2line, model.label2, model.gridline))
            and not any(axis.get_minor_formatter().format_ticks(list(self._minor)))
            and not axis.get_major_formatter().get_offset()
            and looks == {("black", FontProperties(size=self._size))}
            and (self._angle, model.label1.get_ha())
            in ([(0, "right")] if self._along else [(0, "center"), (90, "center")])
            and all(_SIMPLE_TEXT.fullmatch(label) for label in self._labels)
        )

    def _places(self, ticks: Array) -> Array:
        places = np.zeros((len(ticks), 2))
        places[:, self._along] = ticks
        axes = self.axis.axes
        return (axes.get_yaxis_transform() if self._along else axes.get_xaxis_transform()).transform(places)

    def _set_labels(self, point: float) -> tuple[dict[str, list[tuple[float, float]]], Bbox]:
        """Where each character goes, and the box around the axes' edge and the tick labels. Places the axis label."""
        size, length = self._size * point, self._model.get_tick_padding() * point
        gap, frame = length + self._model.get_pad() * point, self.axis.axes.bbox
        corners = [(frame.x0 - length * self._along, frame.y0 - length * (1 - self._along))]
        characters = defaultdict(list)
        for (x, y), label in zip(self._places(self._major).tolist(), self._labels, strict=False):
            width = size * sum(_glyph(character)[1] for character in label)
            if self._angle:
                x, y = x + size * (_ASCENT - _DESCENT) / 2, y - gap - width
                corners += [(x - size * _ASCENT, y), (x + size * _DESCENT, y + width)]
            else:
                x -= gap + width if self._along else width / 2
                y -= size * _ASCENT / 2 if self._along else gap + size * _ASCENT
                corners += [(x, y - size * _DESCENT), (x + width, y + size * _ASCENT)]
            for character in label:
                characters[character].append((x, y))
                step = size * _glyph(character)[1]
                x, y = (x, y + step) if self._angle else (x + step, y)
        box = Bbox([np.min(corners, axis=0), np.max(corners, axis=0)])
        if self._along:
            self.axis.label.set_x(box.x0 - self.axis.labelpad * point)
        else:
            self.axis.label.set_y(box.y0 - self.axis.labelpad * point)
        return characters, box

    def get_window_extent(self, renderer: Any = None) -> Bbox:
        _, box = self._set_labels(renderer.points_to_pixels(1))
        corners = box.get_points()
        if self.axis.label.get_text():  # its length must not widen the margins beside it
            corners[0, 1 - self._along] = self.axis.label.get_window_extent(renderer).min[1 - self._along]
        return Bbox(corners)

    def draw(self, renderer: RendererBase) -> None:
        point: Any = renderer.points_to_pixels(1)
        pen, fixed = renderer.new_gc(), IdentityTransform()
        mark = Path([(0, 0), (-1, 0) if self._along else (0, -1)])
        for ticks, line in (self._major, self._model.tick1line), (self._minor, self.axis.minorTicks[0].tick1line):
            if len(ticks) and line.get_visible():
                pen.set_linewidth(line.get_markeredgewidth())
                length = Affine2D().scale(line.get_markersize() * point)
                renderer.draw_markers(pen, mark, length, Path(self._places(ticks)), fixed)
        pen.set_linewidth(0)
        pen.set_snap(False)
        shape = Affine2D().scale(self._size * point).rotate_deg(self._angle)
        for character, places in self._set_labels(point)[0].items():
            if character != " ":
                renderer.draw_markers(pen, _glyph(character)[0], shape, Path(places), fixed, to_rgba("black"))
        pen.restore()
        self.axis.label.draw(renderer)
