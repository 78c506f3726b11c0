"""A survey's chosen models in words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from cotrend.standardization.summary import Summary
from cotrend.storage.json_values import json_ready
from cotrend.wording import series

_CARRIED = {"ar1": "an AR(1)", "random_walk": "a random-walk"}


def terms_in_words(terms: Sequence[str], year: bool = True, fields: Sequence[str] = ()) -> str:
    """From terms as a config writes them. `fields` are lasting, and yearly or else ar1 or random_walk."""
    words, random = ["year"] if year else [], [term[3:-1] for term in terms if term.startswith("(1|")]
    for term in (term for term in terms if not term.startswith("(1|")):
        if term.startswith("s(") and term.endswith(")"):
            words.append(f"a smooth of {term[2:-1]}")
        else:
            words.append(f"the interaction of {series(term.split(':'))}" if ":" in term else term)
    if random:
        words.append(f"{'random intercepts' if random[1:] else 'a random intercept'} for {series(random)}")
    if sorted(fields) == ["lasting", "yearly"]:
        words.append("both spatial fields")
    else:
        words += [f"{_CARRIED.get(name, f'a {name}')} spatial field" for name in fields]
    return "year alone" if words == ["year"] else series(words)


def chosen_models(summary: Summary) -> list[dict[str, Any]]:
    """Each part of a method, for the templates."""
    found, zero = [], terms_in_words(summary.pin.get("zero", []), year=False)
    for key, model in summary.chosen.items():
        predictors = model.fields.by_predictor if model.fields else []
        fields = ["lasting" for each in predictors if each.lasting_sd]
        fields += [each.yearly or "yearly" for each in predictors if each.yearly_sd]
        walk = ["a random walk of the years"] if model.year_effect == "random_walk" else []
        words = terms_in_words(walk + summary.pin[key], not model.year_effect, list(dict.fromkeys(fields)))
        found.append(json_ready(model) | {
            "key": key,
            "declared": summary.declared.part(key),
            "words": words or "an intercept alone",
            "zero_words": zero,
            "predictors": [json_ready(vars(each)) for each in predictors],
            "year_sds": model.year_sds or {},
        })  # fmt: skip
    return found
