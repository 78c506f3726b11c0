"""Small pieces of English that messages and documents share."""

from __future__ import annotations

import itertools
from collections.abc import Iterable

_WORDS = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]


def series(items: Iterable[object], last: str = "and") -> str:
    """'a', 'a and b', 'a, b and c'."""
    words = [str(item) for item in items]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def year_ranges(years: Iterable[int]) -> list[str]:
    """Runs of consecutive years, such as '1990–1992'."""
    ordered = sorted({int(year) for year in years})
    runs = [[year for _, year in run] for _, run in itertools.groupby(enumerate(ordered), lambda i: i[1] - i[0])]
    return [str(run[0]) if len(run) == 1 else f"{run[0]}\u2013{run[-1]}" for run in runs]


def year_list(years: Iterable[int]) -> str:
    return series(year_ranges(years))


def spelled(number: int, noun: str = "", plural: str = "") -> str:
    """'one survey', 'three surveys', '1,200 sets'."""
    word = _WORDS[number] if 0 <= number < len(_WORDS) else f"{number:,}"
    return f"{word} {noun if number == 1 else plural or noun + 's'}" if noun else word


METHOD_NAMES = {
    "dfa": "DFA",
    "bootstrap": "bootstrapped DFA",
    "hierarchical": "hierarchical",
    "state_space": "state-space",
    "drift": "drift",
    "dfa_offsets": "offset DFA",
    "average": "average",
    "nominal": "nominal",
    "delta_lognormal": "delta-lognormal",
    "count": "count",
    "delta_poisson": "delta-Poisson",
}
PART_NAMES = {
    "binomial": "encounter",
    "lognormal": "positive catch",
    "count": "catch",
    "delta_poisson_binomial": "encounter",
    "delta_poisson_positive": "positive catch",
}


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def family_name(key: str) -> str:
    """'zero_inflated_poisson' as 'zero-inflated Poisson'."""
    words = key.replace("zero_", "zero-").replace("poisson_inverse", "poisson-inverse").replace("_ii", " II")
    for name in ("Poisson", "Gaussian", "Sichel", "Delaporte", "Waring", "Yule", "Zipf"):
        words = words.replace(name.lower(), name)
    return words.replace("_", " ")
