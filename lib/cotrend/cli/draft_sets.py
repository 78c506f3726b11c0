"""The config lines for a file of sets. What could change a number is suggested, and left for the user to choose."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable

import numpy as np

from cotrend.cli.draft_shapes import alternating_grounds, positions_of, stacked_surveys, years_of
from cotrend.cli.yaml_text import bracketed, choice, comment
from cotrend.config.loading import PLACEHOLDER
from cotrend.errors import InputError, listing
from cotrend.inputs.files import cells, dates
from cotrend.inputs.files.cells import quoted
from cotrend.inputs.files.column_names import is_species
from cotrend.inputs.files.table import Table
from cotrend.inputs.sets.catch_rows import keys_of, unchosen_kinds
from cotrend.inputs.sets.repeats import identity_of_sets
from cotrend.numerics.arrays import Array
from cotrend.standardization.spatial.coverage import shifting_ground
from cotrend.wording import rounded

# Patterns for `cells.header_key`. The first kind of effort that a file has is suggested, and hooks go with time.
_SWEPT = r"^effort|swept"
_GEAR = r"^(n_|no_|num_)?(hooks?|traps?|pots?)(_(count|observed|tot|total|fished|set|no))?$"
_TIME = r"soak|duration|^(tow_|set_)?(hours|hrs|minutes)$"
_DISTANCE = r"distance|tow_length"
_CATCH = r"catch|weight|(^|_)(wt|kg|lbs?|count|numbers?)($|_)"
_NOT_CATCH = r"hook|cpue|density|^(lat|lon|x$|y$)|depth|temp|sal|oxy|wind|area|(^|_)id$|month|day|hour|time|skates"
_TRIP = r"^(trip|voyage)(_?(id|no|num|number|code|key))?$"
_COVARIATE = r"depth|temp|^sst$|salin"
SOUND_CHOICES = [
    "missing_covariates: keep  # since leaving out the sets that lack one can bias a year",
    "encounter_offset: false  # so that a change in effort per set cannot pass for a change in abundance",
    "passed_cv: relative  # leaves out error that scales all years alike",
    "standard_errors: jackknife  # CVs that hold even where the model does not fit",
]


def _columns(table: Table) -> tuple[dict[str, Array], list[str]]:
    """Those of numbers, and those with few levels."""
    numbers, categories = dict[str, Array](), []
    for column, name in enumerate(table.header):
        values = [cell for cell in table.distinct(column)[1] if cell is not None]
        if name and values and column != table.role("year", {}) and name not in table.gaps and not is_species(name):
            if 2 <= len(values) <= 30:
                categories.append(name)
            if all(map(cells.is_number, values)) or all(dates.hours(cell) is not None for cell in values):
                numbers[name] = np.full(len(table), np.nan)
                with contextlib.suppress(InputError):  # `check` will say why
                    numbers[name] = table.durations(column)
    return numbers, categories


def set_lines(table: Table, caught: Table | None, key: list[str] | None, place: list[str]) -> list[str]:
    """`caught` is a table of catches that joins to the sets by `key`, and `place` the lines that name its files."""
    numbers, categories = _columns(table)
    effort = _effort_columns(numbers)
    if caught is None and (by := identity_of_sets(table, table.find("catch"), effort)):
        caught, key = table, [table.header[i] for i in by]
    own = table if caught is None else caught
    amounts = {name: values for name, values in _columns(own)[0].items() if name not in [*effort, *(key or ())]}
    catches, named = _catch_columns(amounts) or list(amounts if place else ()), own.find("catch") is not None
    likely = f"Perhaps {listing(catches, 12)}. " if catches and not named else ""
    lines = [
        f"columns: {{catch: {'catch' if named else PLACEHOLDER}}}  "
        + comment(f"the number or weight caught in each set. {likely}Numbers: {listing(amounts, 60)}")
    ]
    for name, kinds in list(unchosen_kinds(own, keys_of(own, key), [], None).items())[:1] if key else ():
        lines.insert(
            0, f"where: {{{quoted(name)}: {PLACEHOLDER}}}  {comment(f'your species, from: {listing(kinds, 30)}')}"
        )
    if key:
        lines += [] if named else ["# count_rows: true  # in place of 'columns', if each row is one animal"]
        head = "catches:  # summed for each set; a set with no row caught none"
        lines = [head, *(f"  {line}" for line in [*place, f"by: {bracketed(key)}", *lines])]
    trips = _matching(table.header, _TRIP)
    return [
        *lines,
        _effort_line(effort, numbers),
        choice("factors", f"categories to adjust for, or []. With few levels: {listing(categories, 60)}"),
        f"# smooths: {bracketed(_matching(numbers, _COVARIATE)[:1] or ['depth'])}  # measurements to adjust for",
        *_strata_line(table.header, numbers),
        *spatial_lines(table),
        _methods_line({name: amounts[name] for name in catches}),
        *SOUND_CHOICES,
        *(f"# cluster: {quoted(name)}  # if the sets of one are not independent" for name in trips[:1]),
    ]


def spatial_lines(table: Table) -> list[str]:
    """Live ones where the survey moves between years, so that a plain model would take the place for the year."""
    if (places := positions_of(table)) is None:
        return []
    years = years_of(table)
    # Surveys that are stacked in one file each have their own ground.
    surveys = found[1].values() if (found := stacked_surveys(table)) else [np.ones(len(table), dtype=bool)]
    dated = [rows & ~np.isnan(years) for rows in surveys]
    moving = [len(set(years[rows])) >= 3 and shifting_ground(years[rows], places[rows]) for rows in dated]
    if not (all(moving) and (first := moving[0])):
        return ["# spatial: true  # corrects for where each year's sets fell"]
    keys, why = "yearly: random_walk, anisotropy: true", first.finding
    if column := alternating_grounds(table):
        keys += f", areas: {quoted(column)}"
        why += f" Each {column} was taken as one ground of this survey. To split them, use 'where'."
    return [
        f"spatial: {{{keys}}}  {comment(why)}",
        "year_effect: none  # a year factor could not tell the year from the place",
    ]


def _matching(names: Iterable[str], pattern: str) -> list[str]:
    return [name for name in names if re.search(pattern, cells.header_key(name))]


def _effort_columns(numbers: dict[str, Array]) -> list[str]:
    def fullest(pattern: str) -> list[str]:
        counts = {name: int(np.sum(numbers[name] > 0)) for name in _matching(numbers, pattern)}
        return [max(counts, key=counts.__getitem__)] if any(counts.values()) else []

    gear, time = fullest(_GEAR), fullest(_TIME)
    if gear and time and np.sum(numbers[time[0]] > 0) < 0.95 * np.sum(numbers[gear[0]] > 0):
        time = []  # it would cost many sets
    return fullest(_SWEPT) or gear + time or fullest(_DISTANCE)


def _effort_line(names: list[str], numbers: dict[str, Array]) -> str:
    product = np.prod([numbers[name] for name in names], axis=0) if names else np.ones(1)
    per = rounded(float(np.median(product[product > 0])), 1).replace(",", "") if (product > 0).any() else "1"
    advice = f"Probably {bracketed(names)}, for which 'per' is" if names else "Make 'per'"
    return f"effort: {{columns: {PLACEHOLDER}, per: {per}}}  " + comment(
        f"columns to multiply, or [] if all sets are alike. {advice} about a typical set's product."
    )


def _catch_columns(numbers: dict[str, Array]) -> list[str]:
    """That named catch, or else those named like one, or else those that have zeros and nothing below."""
    possible = [
        name for name in numbers if name not in _matching(numbers, _NOT_CATCH) and not (numbers[name] < 0).any()
    ]
    with_zeros = [name for name in possible if (numbers[name] == 0).any()]
    return _matching(numbers, "^catch$") or _matching(possible, _CATCH) or with_zeros


def _methods_line(catches: dict[str, Array]) -> str:
    counts, weights = "[nominal, delta_lognormal, count]", "[nominal, weight]"
    whole = [name for name, values in catches.items() if not (values % 1 > 0).any()]
    if len(whole) == len(catches):
        return f"methods: {counts}  # the last is passed on. For catch weights, use {weights}"
    other = f" For counts, such as {whole[0]}, use {counts}" if whole else ""
    return f"methods: {weights}  " + comment(f"the last is passed on. These suit catch weights.{other}")


def _strata_line(header: list[str], numbers: dict[str, Array]) -> list[str]:
    areas = _matching(numbers, r"strat.*area|area.*strat")
    strata = [name for name in _matching(header, "^strat") if name not in areas]
    if not (areas and strata):
        return []
    keys = f"{{column: {quoted(strata[0])}, area: {quoted(areas[0])}}}"
    return [f"# strata: {keys}  # weights the index by area, and allows methods: [stratified, weight]"]
