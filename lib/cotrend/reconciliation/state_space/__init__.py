"""A random walk seen by every survey, with steady catchability, at estimated variances."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cotrend.reconciliation.declaration import Method, Result, Text

if TYPE_CHECKING:
    from cotrend.reconciliation.panel import Panel
    from cotrend.reconciliation.settings import Reconciling


def _fit(panel: Panel, settings: Reconciling) -> Result:
    from cotrend.reconciliation.state_space.random_walk import fit_state_space

    return fit_state_space(panel, settings.bias_correction)


METHOD = Method(
    name="state_space",
    title="state-space",
    fit=_fit,
    keys={"bias_correction"},
    text=Text(
        reason="it needs no rescaling, and so allows for surveys that cover different periods.",
        model="The state-space model treats log abundance as a random walk that each survey observes with its own "
        "catchability, and with an estimated variance added to its sampling variance. We fitted it by restricted "
        "maximum likelihood.",
        diagnostics="The annual change in log abundance had a standard deviation of {{ m.process_sd | fixed(3) }}.",
    ),
)
