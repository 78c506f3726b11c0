"""Dynamic factor analysis: `rescaling.py` prepares the indices, and `fit.py` hands them to one of two engines."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cotrend.reconciliation.declaration import Method, Result, Text

if TYPE_CHECKING:
    from collections.abc import Sequence

    from cotrend.reconciliation.panel import Panel
    from cotrend.reconciliation.settings import Reconciling


def _fit_together(panels: Sequence[Panel], settings: Reconciling) -> Sequence[Result]:
    from cotrend.reconciliation.dfa.result import fit_dfas

    return fit_dfas(panels, settings)


def _check(panel: Panel, settings: Reconciling, final: Sequence[bool]) -> None:
    from cotrend.reconciliation.dfa.specification import check_forms

    check_forms(panel, settings, final)


def _tables(settings: Reconciling) -> list[str]:
    return ["rescaled", "trend", "loadings", *(["bootstrap", "bootstrap_loadings"] if settings.bootstrap else [])]


METHOD = Method(
    name="dfa",
    title="DFA",
    fit=lambda panel, settings: _fit_together([panel], settings)[0],
    fit_together=_fit_together,
    check=_check,
    keys={
        "constants", "errors", "trends", "offsets", "covariates", "fixed_loadings", "start_loadings", "positive_survey",
        "variants", "bootstrap", "bias_correction", "sensitivity",
    },
    tables=_tables,
    further_indices={"bootstrap": "bootstrapped DFA"},
    text=Text(
        reason="it {{ 'adds the uncertainty of the loadings to' if method == 'bootstrap' else 'is' }} the published "
        "method {{ cite('peterson2021') }}.",
        model="{% include 'paper/dfa/model.md' %}",
        results="{% include 'paper/dfa/results.md' %}",
        diagnostics="{% include 'paper/dfa/diagnostics.md' %}",
    ),
)  # fmt: skip
