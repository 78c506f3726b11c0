"""Conn's (2010) hierarchical index, which does not smooth across years."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cotrend.reconciliation.declaration import Method, Result, Text

if TYPE_CHECKING:
    from cotrend.reconciliation.panel import Panel
    from cotrend.reconciliation.settings import Reconciling


def _fit(panel: Panel, settings: Reconciling) -> Result:
    from cotrend.reconciliation.hierarchical.sampler import fit_hierarchical

    return fit_hierarchical(panel, settings.seed)


METHOD = Method(
    name="hierarchical",
    title="hierarchical",
    fit=_fit,
    keys={"seed"},
    sampled_years_only=True,
    text=Text(
        reason="it does not smooth across years {{ cite('conn2010') }}.",
        model="The hierarchical model of {{ citet('conn2010') }} treats each index, scaled to its mean, as the year's "
        "abundance times a catchability, with sampling error and a further process error for each survey. We sampled "
        "its posterior by Markov chain Monte Carlo, with Conn's priors.",
        diagnostics="Over {{ m.draws | count }} draws from {{ m.chains }} chains, the largest split R-hat was "
        "{{ m.r_hat | fixed(3) }} and the smallest effective sample size {{ m.effective_draws | sig(2) }}.",
    ),
)
