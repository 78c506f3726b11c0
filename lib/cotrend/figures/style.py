"""The look of every figure, and the galleries that collect figures."""

from __future__ import annotations

import io
import math
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any, TypeVar

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from cotrend.figures.printing import DPI, image_files
from cotrend.numerics.arrays import Array
from cotrend.numerics.residual_tests import Quantiles

WIDTH = 6.5  # inches: the text width of a letter page
# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
INK, GREY = "#1a1a1a", "#767676"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK)
MARKERS = "os^Dv<P"
T = TypeVar("T")

_STYLE: Any = ["default", {  # matplotlib's defaults first: a user's own matplotlibrc must not change the results
    "font.size": 8, "axes.titlesize": 8.5, "axes.titlelocation": "left", "axes.titley": 1.0, "axes.titlepad": 4,
    "xtick.labelsize": 7.5, "ytick.labelsize": 7.5, "legend.fontsize": 7.5, "legend.frameon": False,
    "axes.spines.top": False, "axes.spines.right": False, "axes.linewidth": 0.6,
    "xtick.major.width": 0.6, "ytick.major.width": 0.6, "xtick.major.size": 2.5, "ytick.major.size": 2.5,
    "lines.linewidth": 1.2, "lines.markersize": 3, "axes.formatter.useoffset": False,
    "text.parse_math": False, "text.hinting": "none", "svg.hashsalt": "cotrend",
}]  # fmt: skip


class StyledFigure(Figure):
    """Keeps the style whenever it is drawn, since matplotlib makes ticks late, and shows in any notebook."""

    live = False  # a job's own figures are spared the switch, since there the style is always on

    def draw(self, renderer: RendererBase) -> None:
        with matplotlib.style.context(_STYLE) if self.live else nullcontext():
            super().draw(renderer)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        stream = io.BytesIO()
        self.savefig(stream, format="png", dpi=DPI)
        return stream.getvalue(), {"width": round(110 * self.get_figwidth())}

    def show(self, warn: bool = True) -> None:
        """Opens a window, which matplotlib does only for the figures that pyplot has made."""
        from matplotlib import pyplot

        manager: Any = pyplot.figure(figsize=(self.get_figwidth(), self.get_figheight())).canvas.manager
        manager.canvas.figure = self
        self.set_canvas(manager.canvas)
        pyplot.show()


class Gallery:
    """Collects figures as files. Each is a PNG, and with `vector` also an SVG."""

    def __init__(self, notice: str | None, vector: bool) -> None:
        matplotlib.style.use(_STYLE)
        self.notice, self.vector = notice, vector
        self._files: dict[str, bytes] = {}

    def add(self, name: str, figure: Figure) -> None:
        engine: Any = figure.get_layout_engine()
        if self.notice:  # a figure gets copied out of its paper, so it carries the notice too
            figure.text(0.997, 0.003, short(self.notice, 120), ha="right", va="bottom", size=6, color=GREY)
            margin = 0.11 / figure.get_figheight()
            engine.set(rect=(0, margin, 1, 1 - margin))
        self._files |= {f"{name}.{kind}": data for kind, data in image_files(figure, self.vector).items()}

    def files(self) -> dict[str, bytes]:
        return self._files


class LiveGallery(Gallery):
    """Keeps the figures themselves, by name, for `plot()` in Python."""

    def __init__(self) -> None:
        super().__init__(None, vector=False)
        self.figures: dict[str, Figure] = {}

    def add(self, name: str, figure: Figure) -> None:
        self.figures[name] = figure
        if isinstance(figure, StyledFigure):
            figure.live = True


@contextmanager
def live_gallery() -> Iterator[LiveGallery]:
    """Figures made inside have cotrend's style, and the user's own settings are back afterwards."""
    with matplotlib.rc_context():
        yield LiveGallery()


def new_figure(height: float) -> Figure:
    return StyledFigure(figsize=(WIDTH, height), layout="constrained")


def grid(figure: Figure | SubFigure, count: int, columns: int, **sharing: Any) -> list[Axes]:
    """Panels in reading order. Where the last row is short, the panels above its gaps keep their tick labels."""
    columns = min(columns, count)
    axes = list(figure.subplots(math.ceil(count / columns), columns, squeeze=False, **sharing).flat)
    for position in range(count, len(axes)):
        axes[position].remove()
        axes[position - columns].tick_params(labelbottom=True)
    return axes[:count]


def columns_for(count: int) -> int:
    return count if count <= 3 else 2 if count == 4 else 3 if count <= 9 else 4


def pages(name: str, items: Sequence[T], most: int) -> Iterator[tuple[str, Sequence[T]]]:
    """Even batches, named 'name', 'name.2', ..., for figures that would overflow a page."""
    size = math.ceil(len(items) / math.ceil(len(items) / most)) if items else 1
    for number, first in enumerate(range(0, len(items), size), 1):
        yield name if number == 1 else f"{name}.{number}", items[first : first + size]


def short(text: str, most: int = 22) -> str:
    """Keeps both ends, since names often differ only in their last characters."""
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most - 8]}\u2026{text[-7:]}"


def wrapped(text: str, width: int) -> str:
    return textwrap.fill(short(text, 2 * width), width)


def numbers(values: Any) -> Array:
    return np.array(values, dtype=float)


def annual(years: Sequence[int], *columns: Any) -> list[Array]:
    """The years, then each column, with NaN in gaps longer than the usual interval, so that lines break there."""
    gaps = np.diff(years)
    breaks: Any = 1 + np.flatnonzero(gaps > np.quantile(gaps, 0.5, method="lower")) if len(gaps) else []
    return [np.insert(numbers(column), breaks, np.nan) for column in (years, *columns)]


def series_style(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)]}


def year_axis(axes: Axes, ticks: int = 8) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 5, 10]))


def index_axis(axes: Axes, label: str, logarithmic: bool) -> None:
    """From zero, or on a log scale where a few large values would flatten the rest."""
    if not logarithmic:
        axes.set(ylabel=label, ylim=(0, None))
        return
    axes.set_ylabel(f"{label}\n(log scale)")
    log_axis(axes, 150)


def log_axis(axes: Axes, widest: float) -> None:
    """Over a range wider than `widest`-fold, fewer values are marked."""
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    marks = (1, 2, 5) if high / low < widest else (1, 3) if high / low < 150 else (1,)
    axes.yaxis.set_major_locator(LogLocator(subs=marks, numticks=12) if high / low > 5 else MaxNLocator(5))
    plain_ticks(axes.yaxis)
    axes.yaxis.set_minor_locator(NullLocator())


def plain_ticks(axis: Axis) -> None:
    """For a log scale, whose own labels are mathematical text."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def zero_line(axes: Axes, at: float = 0) -> None:
    axes.axhline(at, color=GREY, linewidth=0.6, zorder=0)


def legend(axes: Axes, labels: Sequence[str], handles: Sequence[Any]) -> None:
    """Labels are passed here because matplotlib hides those that start with an underscore."""
    box = axes.legend(handles, ["x"] * len(labels), loc="upper left", bbox_to_anchor=(1, 1))
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(label)


def qq_panel(axes: Axes, quantiles: Quantiles, title: str) -> None:
    axes.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
    axes.plot(quantiles.expected, quantiles.observed, ".", color=BLUE)
    axes.set(title=title, xlabel="Normal quantile", ylabel="Residual quantile")


def residual_panel(axes: Axes, fitted: Any, residuals: Any, title: str, label: str) -> None:
    zero_line(axes)
    axes.plot(fitted, residuals, ".", color=BLUE, alpha=0.5, markeredgewidth=0, markersize=4)
    axes.set(title=title, xlabel=label, ylabel="Residual")
