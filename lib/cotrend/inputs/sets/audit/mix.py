"""Vessels, gears, codes and grounds whose share of the sets differs between years."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from cotrend.inputs.columns.factors import in_classes
from cotrend.inputs.files import cells
from cotrend.inputs.files.column_names import is_identifier, is_method, is_of_animal
from cotrend.inputs.reading import Finding
from cotrend.inputs.sets.audit.records import Column, Records
from cotrend.inputs.sets.audit.sizes import (
    NAMED,
    beyond_usual,
    finding,
    pasted,
    without_levels,
    without_years,
)
from cotrend.numerics.arrays import Array
from cotrend.wording import rounded, rounded_apart

_MATTERS = np.log(1.25)  # more than elsewhere, since every real survey's mix wavers
_CLASSES = 8
_GROUND = {
    "depth": "depth",
    "latitude": r"(^|_|shoot|start)lat(itude)?($|_)",
    "longitude": r"(^|_|shoot|start)lon(g|gitude)?($|_)",
}
_COUNT = re.compile(r"^(n|no|num)_|_(n|no|num)$|count|number|catch|weight")
_UNLISTED = "rows in the catches"


def shifting_mix(records: Records) -> Iterator[Finding]:
    """Levels that catch differently within a year, in shares that differ between years, and are not in the model.

    A vessel is compared with others on the same ground, or it would be blamed for where it fishes.
    """
    ground = _ground(records)
    unused = {name: each for name, each in ground.items() if not each[0].in_model}
    if records.sets.geometry:
        unused = {name: each for name, each in unused.items() if name == "depth"}
    yield from _strongest(records, list(unused.values()), records.terms, 1)
    blocks = [classes for _, classes in ground.values()]
    if "latitude" in ground and "longitude" in ground:
        blocks.append((_CLASSES + 1) * ground["latitude"][1] + ground["longitude"][1])
    coded = [
        (each, each.codes) for each in _with_unlisted(records) if each.codes is not None and _is_chosen(records, each)
    ]
    yield from _strongest(records, coded, [*records.terms, *blocks], 3)


def _strongest(
    records: Records, candidates: list[tuple[Column, Array]], terms: list[Array], most: int
) -> Iterator[Finding]:
    """The column that moves the index most is allowed for before the next is judged."""
    for _ in range(most if candidates else 0):
        expected = records.fit(terms)
        mean = np.nan_to_num(expected / records.mean(expected, records.used)[records.year]) * records.used
        observed = records.capped(records.rate / expected) * mean
        found = [(column, codes, *_shift_by_mix(records, codes, observed, mean)) for column, codes in candidates]
        if not (found := [each for each in found if each[2].any()]):
            return
        # Of columns that tell the same story, that which names a method is the likeliest cause.
        weights = [0.7 if column.name == _UNLISTED else 1.3 if is_method(column.name) else 1 for column, *_ in found]
        best = found.pop(int(np.argmax(np.multiply(weights, [np.abs(each[3][each[2]]).sum() for each in found]))))
        yield _mix(records, *best)
        candidates, terms = [each[:2] for each in found], [*terms, best[1]]


def _ground(records: Records) -> dict[str, tuple[Column, Array]]:
    """One column each for depth, latitude and longitude, in classes."""
    found: dict[str, tuple[Column, Array]] = {}
    for column in sorted(records.columns, key=lambda each: not each.in_model):
        if column.numbers is None or column.codes is not None or column.of_catches:
            continue
        for kind, pattern in _GROUND.items():
            if (
                kind not in found
                and re.search(pattern, cells.header_key(column.name))
                and np.isnan(column.numbers).mean() < 0.1
            ):
                found[kind] = column, in_classes(column.numbers, _CLASSES)
    return found


def _with_unlisted(records: Records) -> list[Column]:
    """Where most sets catch other species, one that lists nothing at all was probably not fished or not sorted."""
    if not (records.rows and (listed := pd.Index(records.keys).isin(records.rows.other_keys)).mean() > 0.6):
        return records.columns
    if listed.all() or records.caught[~listed].mean() > 0.7 * records.caught[listed].mean():
        return records.columns
    return [*records.columns, Column(_UNLISTED, None, 1 + listed, ["", "none", "some"], False)]


def _is_chosen(records: Records, column: Column) -> bool:
    """Only a code that is settled before the catch is made. What follows from it would change with the stock."""
    assert column.codes is not None
    if column.in_model or column.of_catches or is_of_animal(column.name) or is_identifier(column.name):
        return False
    if is_method(column.name) or column.name == _UNLISTED or _is_unsorted(records, column):
        return True
    empty = np.bincount(column.codes, records.used & ~records.caught)
    caught = np.bincount(column.codes, records.caught)
    if empty.max() >= max(5, 0.98 * empty.sum()) and caught[empty.argmax()] < 0.9 * caught.sum():
        return False
    is_count = "0" in column.levels and (len(column.levels) > 4 or _COUNT.search(cells.header_key(column.name)))
    return column.numbers is None or not (
        is_count or (column.numbers % 1 > 0).any() or (column.codes == 0).mean() > 0.1
    )


def _is_unsorted(records: Records, column: Column) -> bool:
    """Whether a level marks sets that list no other species either."""
    if not records.rows or column.codes is None:
        return False
    listed = pd.Index(records.keys).isin(records.rows.other_keys)
    shares = np.bincount(column.codes, listed) / np.bincount(column.codes)
    return bool(np.nanmin(shares) < 0.05 and listed.mean() > 0.3)


def _shift_by_mix(records: Records, codes: Array, observed: Array, mean: Array) -> tuple[Array, Array, Array]:
    """The years that the mix moves beyond chance, each year's shift, and each level's effect."""
    catch, weight = records.crossed(codes, observed), records.crossed(codes, mean)
    share = np.nan_to_num(weight / weight.sum(axis=1, keepdims=True))
    effect, fished = np.ones(share.shape[1]), weight.sum(axis=1) > 0
    for _ in range(30):
        level = np.nan_to_num(catch.sum(axis=1) / (weight @ effect), posinf=0)
        effect = (catch.sum(axis=0) + 0.5) / (level @ weight + 0.5)
    mix = share @ effect
    usual = np.median(mix[fished])
    effect, mix = effect / usual, mix / usual
    shift = np.where(fished, np.log(mix), 0)
    residuals = observed - mean * level[records.year] * usual * effect[codes]
    dispersion = np.nan_to_num(records.total(residuals**2) / records.total(mean)) * (mean.sum() / observed.sum()) ** 2
    middle = np.argsort(np.where(fished, np.abs(shift), np.inf))[: max(1, fished.sum() // 4)]
    unsure = _error_of_mix(weight, share, share - share[middle].mean(axis=0), dispersion)
    pooled = weight.sum(axis=0) / weight.sum()
    sets = records.total(mean) ** 2 / records.total(mean**2)
    chance = np.sqrt(pooled @ (effect - pooled @ effect) ** 2 / sets)
    # A level must come or go in earnest, and move the index by more than the index is uncertain.
    counts = records.crossed(codes, records.used)
    now = counts / counts.sum(axis=1, keepdims=True)
    low, high = np.minimum(now, now[middle].mean(axis=0)), np.maximum(now, now[middle].mean(axis=0))
    is_new = ((high - low > 0.08) & (high > 2.5 * low)).any(axis=1)
    # However noisy the catches, a level that never has one, where a dozen were due, is no chance.
    due = np.nan_to_num(records.mean(records.caught, records.used)) @ counts
    is_empty = ((np.bincount(codes, records.caught) == 0) & (due >= 12) & (effect < 0.1)).any()
    is_sure = (
        is_new & (is_empty | (np.minimum(np.abs(mix - 1), np.abs(shift)) > 3.3 * unsure)) & (np.abs(shift) > NAMED)
    )
    years = is_sure & (np.abs(mix - 1) > 2 * chance)
    beyond_chance = np.sum((mix - 1)[years] ** 2 / chance[years] ** 2 - 4) > 10
    least = 1 if effect[weight.sum(axis=0) > 0].min() < 0.1 else 4  # sets that seldom catch are cheap to leave out
    if is_empty:
        least = 0
    matters = np.sum(shift[years] ** 2 / records.variance[years]) > least and (np.abs(shift[years]) > _MATTERS).any()
    return years & beyond_chance & matters, shift, effect


def _error_of_mix(weight: Array, share: Array, change: Array, dispersion: Array) -> Array:
    """The sandwich error of each year's shift, were all levels alike. They are compared only within years."""
    information, scatter = (
        np.diag(each.sum(axis=0)) - each.T @ share for each in (weight, weight * dispersion[:, None])
    )
    slopes = change @ np.linalg.inv(information + 0.01 * np.eye(len(information)))
    prior = 0.01 * dispersion.mean() * np.eye(len(information))
    return np.sqrt(np.sum(slopes @ (scatter + prior) * slopes, axis=1))


def _mix(records: Records, column: Column, codes: Array, years: Array, shift: Array, effect: Array) -> Finding:
    worst = np.where(years, np.abs(shift), 0).argmax()
    years = years & (np.sign(shift) == np.sign(shift[worst]))
    among, counts = years[records.year], records.crossed(codes, records.used)
    then, otherwise = (counts[rows].sum(axis=0) / counts[rows].sum() for rows in (years, ~years))
    name, settings, code = (
        column.name,
        records.settings,
        int(np.argmax((then - otherwise) * (effect - 1) * shift[worst])),
    )
    shares = f"{then[code]:.0%} of the sets in {{years}}, against {otherwise[code]:.0%} in other years"
    if name == _UNLISTED:
        means = [records.mean(records.rate, records.used & rows) for rows in (codes > 0, codes == 2)]
        shift = beyond_usual(np.log(means[0] / means[1]))
        text = f"The catches have no row of any other species for {shares}, and seldom one of this. "
        text += "If those are not true zeros, the index is {size}."
        remedy = f"Remove those sets, or leave the years out with {without_years(records, years)}."
        return finding(records, "unlisted_sets", records.catch_name, years, shift, text, remedy)
    if column.codes is None:
        values = np.asarray(column.numbers)
        middle = rounded_apart(*(np.nanmean(values[rows & records.used]) for rows in (among, ~among)))
        text = (
            f"The mean {name} is {middle[0]} in {{years}}, against {middle[1]} in other years, and catches vary with it"
        )
        remedy = f"To adjust for it, write {pasted('smooths', [*settings.smooths, name])}"
    elif code and records.caught[codes == code].mean() < 0.02 * records.caught[codes != code].mean() + 0.01:
        text = f"Sets with {name} {column.levels[code]} catch next to nothing, and are {shares}. "
        text += "If they are not true zeros, the index is {size}."
        remedy = f"To leave them out, write {without_levels(records, name, [column.levels[code]])}."
        return finding(records, "empty_level", name, years, shift, text, remedy)
    else:
        rest = np.delete(counts.sum(axis=0), code) @ np.delete(effect, code) / np.delete(counts.sum(axis=0), code).sum()
        text = (
            f"Sets with {name} {column.levels[code]} are {shares}, and catch {rounded(effect[code] / rest)} times as "
            "much as others of their year"
        )
        remedy = f"To adjust for it, write {pasted('factors', [*settings.factors, name])}"
    if settings.used in ("nominal", "stratified"):
        remedy += ", and end 'methods' with a model"
    return finding(
        records, "shifting_mix", name, years, shift, f"{text}. That may make the index {{size}}.", f"{remedy}."
    )
