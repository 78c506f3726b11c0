"""Every count family, by the name that a config gives it."""

from __future__ import annotations

from cotrend.standardization.families import counts, mixtures
from cotrend.standardization.families.family import Family
from cotrend.standardization.families.zeros import ZeroAltered, ZeroInflated

_BASES: dict[str, Family] = {
    "poisson": counts.Poisson(),
    "geometric": counts.Geometric(),
    "negative_binomial": counts.NegativeBinomial(),
    "negative_binomial_ii": counts.NegativeBinomialII(),
    "negative_binomial_family": counts.NegativeBinomialFamily(),
    "poisson_inverse_gaussian": mixtures.PoissonInverseGaussian(),
    "sichel": mixtures.Sichel(),
    "delaporte": mixtures.Delaporte(),
    "generalized_poisson": counts.GeneralizedPoisson(),
    "double_poisson": counts.DoublePoisson(),
    "beta_negative_binomial": counts.BetaNegativeBinomial(),
    "waring": counts.Waring(),
    "yule": counts.Yule(),
    "logarithmic": counts.Logarithmic(),
    "zipf": counts.Zipf(),
}


def count_family(name: str) -> Family:
    """The family with one of the names in `count_names.py`."""
    for prefix, form in (("zero_inflated_", ZeroInflated), ("zero_altered_", ZeroAltered)):
        if name.startswith(prefix):
            return form(_BASES[name.removeprefix(prefix)])
    return _BASES[name]
