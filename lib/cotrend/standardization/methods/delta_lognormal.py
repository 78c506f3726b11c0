"""The chance of a catch, times a lognormal model of the positive catch rates."""

from cotrend.standardization.methods import ModelPart, SurveyMethod

_TEXT = r"""
The **delta-lognormal** index is the product of two parts. A binomial model with a logit
link{{ " and log effort as an offset" if survey.encounter_offset else "" }} gives the probability $p$ that a set has a
catch. A normal model of the log CPUE of the positive sets, with mean $\mu$ and variance $\sigma^2$, gives their mean
catch rate $c$.{% if survey.effort.columns and survey.encounter_offset %} Since $p$ is for one unit of effort, the
index's level can differ from that of the mean CPUE.{% endif +%}
{% if survey.standard_errors == "jackknife" %}
That rate is $c = \exp(\mu + \sigma^2 / 2)$.
{% else %}
The variance of the product follows {{ citet("goodman1960") }}:

[$$c = \exp(\mu + \sigma^2 / 2), \qquad \mathrm{Var}(p c) = p^2 \mathrm{Var}(c) + c^2 \mathrm{Var}(p) - \mathrm{Var}(p)
\mathrm{Var}(c)$$]{alt="c is the exponential of mu plus half sigma squared. The variance of p times c is p squared
times the variance of c, plus c squared times the variance of p, minus the product of the two variances."}
{% endif %}
"""

METHOD = SurveyMethod(
    title="delta-lognormal",
    text=_TEXT,
    parts=(ModelPart("binomial", "encounter"), ModelPart("lognormal", "positive catch", "lognormal")),
    keys=("encounter_offset",),
    spatial=True,
    goodman=True,
    follows_typical_catch=True,
)
