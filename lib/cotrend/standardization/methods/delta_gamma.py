"""The chance of a catch, times a gamma model of the positive catches."""

from cotrend.standardization.methods import ModelPart, SurveyMethod

_TEXT = r"""
The **delta-gamma** index is the product of two parts. A binomial model with a logit link and no offset gives the
probability that a set has a catch. A gamma model of the positive catches, with a log link and log effort as an offset,
gives their mean. Its shape is estimated with the coefficients.
"""

METHOD = SurveyMethod(
    title="delta-gamma",
    text=_TEXT,
    brief="a delta-gamma model multiplies the probability of a catch by the mean of the positive catches.",
    parts=(
        ModelPart("binomial", "encounter", own_key="delta_gamma_binomial"),
        ModelPart("gamma", "positive catch", "gamma", shapes_text="The gamma's shape was {{ shapes.shape | sig }}."),
    ),
    spatial=True,
)
