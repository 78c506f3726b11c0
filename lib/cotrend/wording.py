"""Small pieces of English that messages and documents share."""

from __future__ import annotations

import itertools
import math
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


def rounded(value: float, digits: int = 2) -> str:
    """To significant digits, with no exponent: '2.5', '60', '12,000'."""
    return f"{float(f'{value:.{digits}g}'):,.10f}".rstrip("0").rstrip(".")


def rounded_apart(first: float, second: float) -> tuple[str, str]:
    """To three digits, or as many as show how they differ: '-129.6' and '-130.3'."""
    for digits in range(3, 10):
        gap = float(f"{first:.{digits}g}") - float(f"{second:.{digits}g}")
        if math.isclose(gap, first - second, rel_tol=0.25):
            break
    return rounded(first, digits), rounded(second, digits)


def share_in_words(share: float) -> str:
    return f"{share:.0%}" if share >= 0.095 else f"{share:.1%}"


def change_in_words(change: float) -> str:
    """'fell by 40%', 'rose by 25%', 'rose 3.0-fold', where -0.4 is a fall of 40%."""
    if abs(change) < 0.005:
        return "changed by under 1%"
    if change >= 1:
        return f"rose {1 + change:,.1f}-fold"
    return f"{'rose' if change > 0 else 'fell'} by {abs(change):.{int(change < -0.99)}%}"


def probability(chance: float) -> str:
    return "over 0.99" if chance >= 0.995 else "under 0.01" if chance < 0.005 else f"{chance:.2f}"


# A few words for each kind of caution about a survey. They name no level and no record.
SURVEY_CAUTIONS = {
    "mesh": "an index that depends on the mesh",
    "short_range": "patches smaller than the mesh",
    "far_from_sets": "an index that is partly extrapolated",
    "empty_year": "a year with no catch",
    "thin_year": "a poorly known year",
    "dropped_levels": "factor levels that are too fine",
    "effort_units": "effort that may be in other units",
    "unvisited_strata": "a stratum that was never sampled",
    "unsampled_stratum": "a stratum with no set in some year",
    "single_set_stratum": "a stratum with one set in some year",
    "dominant_set": "a set that makes most of a year's catch",
    "encounter_offset": "effort that passes for abundance",
    "mixed_delta": "a random intercept that may count a change twice",
    "few_to_be_certain": "a year of few sets, all with a catch",
    "goodman": "a year whose variance is very large",
    "poor_fit": "a model that fits poorly",
    "misses_zeros": "zero inflation that may hide a change",
    "not_adjusted": "a term that could not be estimated",
    "few_levels": "a random intercept with few levels a year",
    "stray_catch": "a level with almost no catch",
    "shared_error": "CVs that are mostly error in the overall level",
    "split_half": "CVs that are too small",
    "unused_cluster": "CVs that take clustered sets as independent",
    "few_clusters": "too few clusters for the jackknife",
    "large_catches": "a change in the largest catches that the index misses",
    "shifting_ground": "ground that changes between years",
    "damped_trend": "yearly fields that damp the trend",
    "no_change": "a smoothed index that would have been flat",
    "anisotropy": "an anisotropy at its limit",
    "methods_disagree": "methods that disagree",
}


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def lower_first(text: str) -> str:
    return text[:1].lower() + text[1:]


def family_name(key: str) -> str:
    """'zero_inflated_poisson' as 'zero-inflated Poisson'."""
    words = (
        key.replace("zero_", "zero-")
        .replace("poisson_inverse", "poisson-inverse")
        .replace("_ii", " II")
        .replace("_link", "-link")
    )
    for name in ("Poisson", "Gaussian", "Sichel", "Delaporte", "Waring", "Yule", "Tweedie", "Zipf"):
        words = words.replace(name.lower(), name)
    return words.replace("_", " ")
