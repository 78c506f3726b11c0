"""Saved figures against matplotlib's own drawing of them."""

import io

import numpy as np
import pytest
from PIL import Image, ImageFilter

from cotrend.figures import printing, style


def ordinary(figure):
    left, middle, right = figure.subplots(1, 3)
    left.plot([1990, 2020], [-0.5, 120])
    left.set(title="(a) Years", xlabel="Year", ylabel="Index\n(two lines)")
    middle.set_xticks([0, 1, 2], ["north", "mid shelf", "37.5\u00b0N"], rotation=90)
    middle.set(xlabel="Region", ylim=(3, -1), yticks=[-1, 0.5, 3, 4])
    right.set(xscale="log", xlim=(0.02, 300))
    style.plain_ticks(right.xaxis)
    return 6


def shared(figure):
    for axes in style.grid(figure, 3, 2, sharex=True, sharey=True):
        axes.plot([1990, 2020], [1, 30])
    style.log_axis(axes, 30)
    return 6


def unusual(figure):
    """Each of these axes needs something that only matplotlib draws."""
    first, second = figure.subplots(1, 2)
    first.set(ylim=(0, 3e9), xticks=[0, 1], xticklabels=["Gda\u0144sk", "two\nlines"])
    second.grid(axis="x")
    second.yaxis.tick_right()
    return 0


def blurred(data):
    return np.asarray(Image.open(io.BytesIO(data)).convert("L").filter(ImageFilter.GaussianBlur(5)), dtype=float)


@pytest.mark.parametrize("draw", [ordinary, shared, unusual])
def test_saved_figures_look_as_matplotlib_draws_them(draw):
    with style.live_gallery():
        ours, again, theirs = (style.new_figure(2.5) for _ in range(3))
        rulers, _, _ = draw(ours), draw(again), draw(theirs)
        files, stream = printing.image_files(ours, vector=True), io.BytesIO()
        assert printing.image_files(again, vector=True) == files
        theirs.savefig(stream, dpi=printing.DPI)
    assert sum(len(axes.artists) for axes in ours.axes) == rulers
    assert np.abs(blurred(files["png"]) - blurred(stream.getvalue())).max() < 25
    assert Image.open(io.BytesIO(files["png"])).info["dpi"] == pytest.approx((200, 200), abs=0.01)


def test_the_comparison_would_see_a_missing_minus_sign():
    images = []
    with style.live_gallery():
        for label in ("\u22121", "1"):
            figure = style.new_figure(1)
            figure.subplots().set_yticks([0, 1], [label, "100"])
            images.append(blurred(printing.image_files(figure, vector=False)["png"]))
    assert np.abs(images[0] - images[1]).max() > 25
