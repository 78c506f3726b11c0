"""The state-space model, averaged over which surveys' catchability drifts.

A survey that drifts disagrees with the rest in its long-run slope. Giving every survey a slope would
leave the stock's own slope unknown, so each is taken to be steady unless the others contradict it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from cotrend import limits
from cotrend.errors import InputError
from cotrend.reconciliation.declaration import Method, Result, Text

if TYPE_CHECKING:
    from collections.abc import Sequence

    from cotrend.reconciliation.panel import Panel
    from cotrend.reconciliation.settings import Reconciling


_RESULTS = """
{% set likely = m.drift_probability.items() | selectattr("1", "gt", 0.5) | list %}
{% if m.usable and not likely %}
By the drift model, no survey's catchability is more likely than not to have drifted.
{% elif m.usable %}
By the drift model, catchability more likely than not drifted in
{% for key, chance in likely %}
{{ key }} (probability {{ chance | fixed }}; {{ m.drift_per_year[key] | percent(true) }} a year)
{{- "." if loop.last else " and" if loop.revindex == 2 else "," }}
{% endfor %}
{% endif %}
"""


def _fit(panel: Panel, settings: Reconciling) -> Result:
    from cotrend.reconciliation.drift.averaging import fit_drift

    return fit_drift(panel, settings.bias_correction)


def _check(panel: Panel, settings: Reconciling, final: Sequence[bool]) -> None:
    if len(panel.surveys) > limits.DRIFT_SURVEYS:
        raise InputError(f"the drift model takes at most {limits.DRIFT_SURVEYS} surveys. Use consensus instead.")


METHOD = Method(
    name="drift",
    title="drift",
    fit=_fit,
    check=_check,
    keys={"bias_correction"},
    text=Text(
        reason="it allows for a steady trend in a survey's catchability.",
        model="The drift model is a state-space model with a free slope in log abundance and a possible linear trend "
        "in each survey's log catchability. A survey had a prior probability of 0.2 of drifting, at a rate with a "
        "standard deviation of 3% a year, and we averaged over which surveys drift.",
        results=_RESULTS,
        diagnostics="The annual change in log abundance had a standard deviation of {{ m.process_sd | fixed(3) }}.",
    ),
)
