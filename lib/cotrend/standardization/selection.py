"""Choosing a model: by AIC among candidates, or forward by deviance."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc

from cotrend.config.survey import Models
from cotrend.config.survey import Part as PartName
from cotrend.errors import FitError
from cotrend.standardization.design import YEAR, Terms
from cotrend.standardization.parts import Model, Part

_MOST_FACTORS_FOR_ALL_SUBSETS = 4
_MIXED_MARGIN = 2.0


@dataclass(frozen=True)
class Selection:
    """The models tried for one part, the best with fixed effects, and any with a random intercept."""

    key: PartName
    tried: list[Model]
    fixed: Model
    mixed: Model | None
    chosen: Model

    def pin(self, settings: Models) -> list[str]:
        return self.chosen.names + ([settings.random_term] if self.chosen.random else [])

    def record(self) -> dict[str, Any]:
        chosen, mixed = self.chosen, self.mixed
        random = mixed and mixed.record() | {
            "sd": abs(mixed.x[-1]) if len(mixed.x) else None,
            "fixed_aic": self.fixed.aic,
            "used": chosen is mixed,
        }
        return chosen.record() | {"shapes": chosen.shapes, "sets": len(chosen.part.rows), "random": random}

    def warnings(self, factors: Sequence[str]) -> list[str]:
        """A factor that could never be fitted is not adjusted for, which the user must know."""
        found = []
        for name in factors:
            models = [model for model in self.tried if any(name in term for term in model.terms)]
            if models and all(model.problem for model in models):
                simplest = min(models, key=lambda model: len(model.terms))
                found.append(
                    f"The {self.chosen.part.name.replace('_', ' ')} model could not adjust for {name} "
                    f"({simplest.problem}), so changes in {name} between years remain in the index. "
                    "Pool its levels, or restrict the years."
                )
        return found


def with_year(names: Sequence[str], settings: Models) -> Terms:
    terms = [YEAR, *(settings.split(name) for name in names if name != settings.random_term)]
    return tuple(dict.fromkeys(terms))


def candidates(settings: Models) -> list[list[str]] | None:
    """The terms to try, or None to go forward."""
    factors = settings.factors
    if settings.candidates is not None:
        return settings.candidates
    if len(factors) > _MOST_FACTORS_FOR_ALL_SUBSETS:
        return None
    subsets = [list(each) for size in range(len(factors), -1, -1) for each in itertools.combinations(factors, size)]
    return [[*factors, ":".join(factors)], *subsets] if len(factors) == 2 else subsets


def by_aic(key: PartName, parts: Sequence[Part], settings: Models) -> Selection:
    """The lowest AIC over the candidates of every part given (one for each count family)."""
    options = [settings.terms[key]] if key in settings.terms else candidates(settings)
    tried: list[Model] = []
    for part in parts:
        if options is None:
            tried += _forward_by_aic(part, settings.factors)
        else:
            tried += [part.fit(terms) for terms in dict.fromkeys(with_year(names, settings) for names in options)]
    return settle(key, tried, _best(tried), settings)


def _best(models: Sequence[Model]) -> Model:
    # Rounding lets the simpler of two equivalent models win, whatever the last digits say.
    return min(models, key=lambda m: (True, 0, 0) if m.problem else (False, round(m.aic, 4), len(m.terms)))


def _forward_by_aic(part: Part, factors: Sequence[str]) -> list[Model]:
    tried = [best := part.fit((YEAR,))]
    while True:
        tried += [part.fit((*best.terms, (name,))) for name in factors if (name,) not in best.terms]
        if _best(tried) is best:
            return tried
        best = _best(tried)


def settle(key: PartName, tried: list[Model], fixed: Model, settings: Models) -> Selection:
    """Refuses an unusable best model, and compares it with its random-intercept form."""
    if fixed.problem:
        reasons = "; ".join(dict.fromkeys(f"{' + '.join(['year', *m.names])}: {m.problem}" for m in tried[-6:]))
        raise FitError(
            f"no {key.replace('_', ' ')} model can be used ({reasons}). Pool sparse levels, allow a simpler "
            "model under 'candidates' or 'terms', choose another 'family', or remove this method from 'methods'."
        )
    if not settings.random or not len(fixed.x):
        return Selection(key, tried, fixed, None, fixed)
    mixed = fixed.part.fit(fixed.terms, settings.random)
    wins = not mixed.problem and mixed.aic < fixed.aic - _MIXED_MARGIN
    if key in settings.terms:
        wins = settings.random_term in settings.terms[key]
        if wins and mixed.problem:
            raise FitError(f"the pinned {key} model failed ({mixed.problem}). Remove {settings.random_term} from it.")
    return Selection(key, tried, fixed, mixed, mixed if wins else fixed)


Deviance = Callable[[list[str]], tuple[float, int] | str]


def forward_by_deviance(factors: Sequence[str], deviance: Deviance) -> tuple[list[str], list[dict[str, Any]]]:
    """Cortés's (2002) selection: the terms in order of entry, and the table of every model tried.

    `deviance` gives a model's deviance and residual degrees of freedom, or the reason why it has none.
    """

    def row(step: int, terms: list[str], base: dict[str, Any] | None) -> dict[str, Any]:
        found = deviance(terms)
        entry: dict[str, Any] = {"step": step, "terms": terms, "accepted": False, "reason": None}
        if isinstance(found, str) or found[1] <= 0:
            return entry | {"reason": found if isinstance(found, str) else "no residual degrees of freedom"}
        entry |= {"deviance": found[0], "df": found[1], "deviance_per_df": found[0] / found[1]}
        if base:
            change, df = max(base["deviance"] - found[0], 0.0), base["df"] - found[1]
            drop = base["deviance_per_df"] - entry["deviance_per_df"]
            entry |= {
                "reduction_percent": 100 * drop / max(table[0]["deviance_per_df"], 1e-9),
                "chi_square": change,
                "p": float(chdtrc(df, change)) if df > 0 else 1.0,
            }
        return entry

    current: dict[str, Any] = row(0, [], None) | {"accepted": True}
    table = [current]
    for step in range(1, len(factors) + 2 if not current["reason"] else 0):
        rest = [name for name in ["year", *factors] if name not in current["terms"]]
        rows = [row(step, [*current["terms"], name], current) for name in rest]
        table += sorted(rows, key=lambda entry: entry.get("deviance_per_df", np.inf))
        best = table[-len(rows)]
        if best["reason"] or best["p"] >= 0.05 or best["reduction_percent"] < 1:
            break
        best["accepted"], current = True, best
    return list(dict.fromkeys([*current["terms"], "year"])), table
