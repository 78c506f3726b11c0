"""Thorson's (2018) delta model, whose expected catch is proportional to effort."""

from cotrend.standardization.methods import ModelPart, SurveyMethod

_TEXT = r"""
The **Poisson-link** index {{ cite("thorson2018") }} has two log-linear predictors with the same terms: the density $n$
of groups of fish, and the catch $w$ from each. A set of effort $E$ has a catch with probability $p$, and that catch is
gamma with mean $r$:

[$$p = 1 - \exp(-E n), \qquad r = E n w / p$$]{alt="p is one minus the exponential of minus E times n. r is E times n
times w over p."}

The expected catch is thus proportional to effort, and the index is $n w$.
"""

_SHAPES = "The gamma's shape was {{ shapes.shape | sig }}."

METHOD = SurveyMethod(
    title="Poisson-link",
    text=_TEXT,
    brief="a Poisson-link model ties the probability and the size of a catch to one density {{ cite('thorson2018') }}.",
    parts=(ModelPart("poisson_link", "catch", "poisson_link", shapes_text=_SHAPES),),
    spatial=True,
    spatial_on_request=True,
)
