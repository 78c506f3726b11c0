"""Cortés's (2002) forward selection by deviance, with its Type III tests, for the delta-Poisson."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from cotrend.standardization.methods import ModelPart
from cotrend.standardization.model import Model, Part
from cotrend.standardization.parts import Encounter
from cotrend.standardization.selection import Selection, settle, with_required
from cotrend.standardization.settings import Models
from cotrend.standardization.summary import DevianceRow, Stepwise, TermTest
from cotrend.standardization.terms.formula import YEAR

Deviance = Callable[[list[str]], tuple[float, float] | str]


def by_deviance(declared: ModelPart, part: Part, settings: Models) -> Selection:
    """The choice, and its tables. Any stratum is in every model, the null one too."""
    y = part.y[part.rows]
    saturated = 0.0 if isinstance(part, Encounter) else -2 * part.family.log_density(y, np.log(y), ()).sum()
    tried = []

    def deviance(names: list[str]) -> tuple[float, float] | str:
        terms = (*settings.required_terms[1:], *settings.parse(names))
        # Year joins every final model, so a term must be usable beside it.
        tried.append(final := part.fit(with_required(terms, settings)))
        model = final if YEAR in terms else part.fit(terms)
        problem = (final.problem or model.problem) if names else None
        return problem or (max(model.minus_two_log_likelihood - saturated, 0.0), model.residual_df)

    if (pinned := settings.pinned(declared.key)) is None:
        names, table = forward_by_deviance([str(term) for term in settings.optional_terms], deviance)
        terms = settings.parse(names)
    else:
        terms, table = (YEAR, *(term for term in pinned if term.kind != "random")), []
    final = part.fit(with_required(terms, settings))
    chosen = settle(declared, [*tried, final], final, settings)
    names = [str(term) for term in dict.fromkeys([*settings.required_terms[1:], *terms])]
    bic = final.minus_two_log_likelihood + final.parameters * np.log(len(part.rows))
    return replace(chosen, stepwise=Stepwise(names, table, _type_iii(final), final.aic, bic))


def _type_iii(model: Model) -> list[TermTest]:
    """A likelihood-ratio test of each term, given all the others."""
    tests = []
    for term in model.terms:
        reduced = model.part.fit(tuple(other for other in model.terms if other != term))
        change = np.maximum(reduced.minus_two_log_likelihood - model.minus_two_log_likelihood, 0)
        df = model.parameters - reduced.parameters
        tests.append(TermTest(str(term), df, change, chdtrc(df, change) if df > 0 else None))
    return tests


def forward_by_deviance(factors: Sequence[str], deviance: Deviance) -> tuple[list[str], list[DevianceRow]]:
    """Cortés's (2002) selection: the terms in order of entry, and the table of every model tried.

    `deviance` gives a model's deviance and residual degrees of freedom, or the reason why it has none.
    """

    def row(step: int, terms: list[str], base: DevianceRow | None) -> DevianceRow:
        found = deviance(terms)
        if isinstance(found, str) or found[1] <= 0:
            return DevianceRow(
                step, terms, reason=found if isinstance(found, str) else "no residual degrees of freedom"
            )
        entry = DevianceRow(step, terms, deviance=found[0], df=found[1], deviance_per_df=found[0] / found[1])
        if not (base and base.deviance is not None and base.df):
            return entry
        change, df = max(base.deviance - found[0], 0.0), base.df - found[1]
        reduction = 100 * (base.deviance / base.df - found[0] / found[1]) / max(table[0].deviance_per_df or 0, 1e-9)
        p = float(chdtrc(df, change)) if df > 0 else 1.0
        return replace(entry, reduction_percent=reduction, chi_square=change, p=p)

    table = [current := replace(row(0, [], None), accepted=True)]
    for step in range(1, len(factors) + 2 if not current.reason else 0):
        rows = [row(step, [*current.terms, name], current) for name in ["year", *factors] if name not in current.terms]
        best, *others = sorted(rows, key=lambda each: np.inf if each.deviance_per_df is None else each.deviance_per_df)
        if best.p is None or best.p >= 0.05 or (best.reduction_percent or 0) < 1:
            table += [best, *others]
            break
        table += [current := replace(best, accepted=True), *others]
    return list(dict.fromkeys([*current.terms, "year"])), table
