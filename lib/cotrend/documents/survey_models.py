"""A survey's chosen models in words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from cotrend.standardization.summary import Summary
from cotrend.storage.json_values import json_ready
from cotrend.wording import series


def terms_in_words(terms: Sequence[str], year: bool = True, fields: Sequence[str] = ()) -> str:
    """From terms as a config writes them."""
    words, random = ["year"] * year, [term[3:-1] for term in terms if term.startswith("(1|")]
    for term in (term for term in terms if not term.startswith("(1|")):
        if term.startswith("s(") and term.endswith(")"):
            words.append(f"a smooth of {term[2:-1]}")
        else:
            words.append(f"the interaction of {series(term.split(':'))}" if ":" in term else term)
    if random:
        words.append(f"{'random intercepts' if random[1:] else 'a random intercept'} for {series(random)}")
    if fields:
        words.append("both spatial fields" if fields[1:] else f"a {fields[0]} spatial field")
    return "year alone" if words == ["year"] else series(words)


def chosen_models(summary: Summary) -> list[dict[str, Any]]:
    """Each part of a method, for the templates."""
    found, zero = [], terms_in_words(summary.pin.get("zero", []), year=False)
    for key, model in summary.chosen.items():
        sds = {"lasting": model.fields.lasting_sd, "yearly": model.fields.yearly_sd} if model.fields else {}
        words = terms_in_words(summary.pin[key], fields=[name for name, sd in sds.items() if sd])
        found.append(
            json_ready(model) | {"key": key, "declared": summary.declared.part(key), "words": words, "zero_words": zero}
        )
    return found
