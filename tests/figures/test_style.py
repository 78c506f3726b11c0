"""Figures for Python: cotrend's look, and the user's settings left alone."""

import matplotlib

from cotrend.figures import style


def test_live_figures_keep_their_style_and_leave_the_users_settings():
    with matplotlib.rc_context({"xtick.labelsize": 30, "lines.linewidth": 9, "text.parse_math": True}):
        before = dict(matplotlib.rcParams.copy())
        with style.live_gallery() as gallery:
            figure = style.new_figure(2)
            axes = figure.subplots()
            [line] = axes.plot([2000, 2010], [1, 2])
            axes.set_title("$\\nonsense$")
            gallery.add("index", figure)
        image, _ = gallery.figures["index"]._repr_png_()
        assert dict(matplotlib.rcParams.copy()) == before
    assert image.startswith(b"\x89PNG")
    assert line.get_linewidth() == 1.2
    assert {label.get_size() for label in axes.get_xticklabels()} == {7.5}
