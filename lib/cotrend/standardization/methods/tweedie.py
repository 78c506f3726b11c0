"""One Tweedie regression of all the catches, zeros included."""

from cotrend.standardization.methods import ModelPart, SurveyMethod

_TEXT = r"""
The **Tweedie** index comes from one regression of all the catches, zeros included, with a log link and log effort as
an offset. A catch with mean $\mu$ has variance $\phi \mu^p$. We estimated the dispersion $\phi$ and the power $p$,
which lies between 1 and 2, from the series for the density {{ cite("dunn2005") }}.
"""

_SHAPES = "The power was {{ shapes.power | fixed }}, and the dispersion {{ shapes.phi | sig }}."

METHOD = SurveyMethod(
    title="Tweedie",
    text=_TEXT,
    brief="one Tweedie regression describes both the empty sets and the size of the catches.",
    parts=(ModelPart("tweedie", "catch", "tweedie", shapes_text=_SHAPES),),
    spatial=True,
)
