"""How far a finding could move the index, and the words and keys that say so. A shift is a log ratio, by year."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np

from cotrend.inputs.files import cells
from cotrend.inputs.reading import Finding
from cotrend.inputs.sets.audit.records import Records
from cotrend.numerics.arrays import Array
from cotrend.wording import rounded, year_list

MATTERS = np.log(1.2)  # the least shift between years that is worth a warning
NAMED = np.log(1.1)  # the least for which a year is then named


def beyond_usual(shift: Array) -> Array:
    """A shift that all years share leaves the trend alone, so the least affected third of them is the base."""
    known = np.sort(np.abs(shift[np.isfinite(shift)]))
    has_untouched = np.sum(known < 1e-9) >= 2  # which are the base, however few
    base = np.median(shift[np.abs(shift) <= known[len(known) // 3]]) if len(known) and not has_untouched else 0
    return np.nan_to_num(shift - base, posinf=5, neginf=-5)


def jumps(count: Array, of: Array, least: float) -> Array:
    """The years whose share lies above the usual one by `least`, and by more than chance allows."""
    share = count / of
    usual = 0 if np.sum((count == 0) & (of >= 20)) >= 2 else np.nanquantile(share, 0.25)
    middle = (share + usual) / 2
    return share - usual > np.maximum(least, 4 * np.sqrt(middle * (1 - middle) / of))


def step(records: Records, years: Array) -> tuple[float, float]:
    """The log ratio of the index in these years to that in the rest, and its standard error.

    The stock may have a trend, wander and scatter. The estimate is averaged over how much it does of each.
    """
    terms = records.expected / records.mean(records.expected, records.used)[records.year]
    rate = np.nan_to_num(records.rate / terms, posinf=0)
    mean, count = records.mean(rate, records.used), records.total(records.used)
    known = mean > 0
    if known.sum() < 2 or years[known].all() or not years[known].any():
        return 0, np.inf
    relative = records.capped(rate / mean[records.year])
    level = records.mean(relative, records.used)
    sampling = np.nanmedian(records.mean(relative**2, records.used) / level**2 - 1) / count[known]
    y, time = np.log((mean * level)[known]), (records.years - records.years[0])[known]
    design, fits = np.column_stack([np.ones(len(y)), years[known]]), []
    for scatter, wander, trend in itertools.product((0.03, 0.1, 0.2, 0.4), (0, 0.07, 0.15, 0.3), (0.01, 0.15)):
        covariance = np.diag(sampling + scatter**2) + wander**2 * np.minimum.outer(time, time)
        weights = np.linalg.inv(covariance + trend**2 * np.outer(time, time))
        spread = np.linalg.inv(design.T @ weights @ design)
        estimate = spread @ design.T @ weights @ y
        rest = y - design @ estimate
        evidence = np.linalg.slogdet(weights)[1] + np.linalg.slogdet(spread)[1] - rest @ weights @ rest
        fits.append((evidence / 2, estimate[1], spread[1, 1]))
    evidences, estimates, variances = np.array(fits).T
    weight = np.exp(evidences - evidences.max())
    size = np.average(estimates, weights=weight)
    return float(size), float(np.sqrt(np.average(variances + (estimates - size) ** 2, weights=weight)))


def finding(records: Records, kind: str, column: str, years: Array, shift: Any, text: str, remedy: str) -> Finding:
    """`years` marks those affected. In the text, {years} and {size} are filled in. A shift of NaN is unknown."""
    named, shifts = records.years[years].tolist(), np.broadcast_to(shift, years.shape)[years]
    if not len(shifts := shifts[~np.isnan(shifts)]):
        return Finding(kind, column, named, None, text.replace("{years}", year_list(named)), remedy)
    worst = float(np.exp(shifts[np.abs(shifts).argmax()]))
    size = (
        f"{rounded(worst)} times too high"
        if worst >= 2
        else f"{min(abs(worst - 1), 0.99):.0%} too {'high' if worst > 1 else 'low'}"
    )
    size = f"up to {size}" if np.ptp(shifts) > 0.05 else f"about {size}"
    text = text.replace("{years}", year_list(named)).replace("{size}", size)
    return Finding(kind, column, named, float(f"{worst:.3g}"), text, remedy)


def pasted(key: str, value: Any) -> str:
    """A line for the config, in quotes."""
    text = f"[{', '.join(map(cells.quoted, value))}]" if isinstance(value, list) else cells.flow(value)
    return f"'{key}: {text}'"


def without_levels(records: Records, name: str, levels: Iterable[str]) -> str:
    """The config's `where`, with these levels left out as well."""
    where, dropped = dict(records.settings.where), list(levels)
    key = next((key for key in where if cells.header_key(key) == cells.header_key(name)), name)
    given = where.get(key, {})
    if isinstance(given, list):
        where[key] = [level for level in given if cells.level_key(level) not in map(cells.level_key, dropped)]
    else:
        where[key] = {"not": [*(given["not"] if isinstance(given.get("not"), list) else []), *dropped]}
    return pasted("where", where)


def without_years(records: Records, years: Array) -> str:
    """`years` where the rest are one run, and otherwise `where`."""
    kept = np.flatnonzero(~years)
    if len(kept) and kept[-1] - kept[0] + 1 == len(kept):
        return pasted("years", records.years[kept[[0, -1]]].tolist())
    column = records.table.required("year", records.settings.columns)
    written = dict.fromkeys(map(cells.text, records.table.columns[column][years[records.year]]))
    return without_levels(records, records.table.header[column], sorted(written))


def with_derived_column(records: Records, name: str, text: str, of_catches: bool = False) -> str:
    """The config's `derived`, with one more."""
    catches = records.settings.catches
    given = catches.derived if of_catches and catches else records.settings.derived
    if name in given:
        text = text.replace(spelled(name), f"({given[name]})")
    return pasted("derived", given | {name: text}) + (" under 'catches'" if of_catches else "")


def spelled(name: str) -> str:
    """A column's name in an expression."""
    return name if name.isidentifier() else f"`{name}`"
