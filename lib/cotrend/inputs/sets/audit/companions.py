"""Columns that measure the same catch again, and so can contradict it or stand in for it."""

from __future__ import annotations

from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from cotrend.inputs.sets.audit.records import Column, Records
from cotrend.inputs.sets.audit.sizes import spelled, with_derived_column
from cotrend.numerics.arrays import Array

_CLOSE = 0.6  # the least correlation of their logs, within years


@dataclass(frozen=True)
class Companion:
    """Another measure of the same catch, as its weight is of its number."""

    column: Column
    values: Array  # in proportion to the catch, so times effort if the column is a rate
    ratio: float  # of the catch to those
    is_rate: bool


def find_companions(records: Records) -> list[Companion]:
    """Each rises with the catch, and is zero just where it is, at least in some years. Another species is not.

    The closest come first. But those may be computed from the catch, as a CPUE is, and then share its faults.
    """
    catch, found = records.sets.catch, list[tuple[float, Companion]]()
    blanks = records.mean(np.isnan(catch), np.ones(len(catch), dtype=bool))
    whole = (blanks <= blanks.min() + 0.02)[records.year]  # blanks may be the largest catches, and hide the relation
    for column in (each for each in records.columns if each.numbers is not None):
        given = np.asarray(column.numbers)
        both, some = (catch > 0) & (given > 0), (given > 0) & (catch >= 0)
        if both.sum() < 20 or (given < 0).mean() > 0.3 or np.sum((catch > 0) & (given == 0)) > 0.1 * both.sum():
            continue
        is_clean = (records.mean(catch == 0, some) <= 0.03) & (records.total(some) >= 5)
        is_sure = (is_clean & (records.total((catch == 0) & (given == 0)) >= 10)).any()  # not for want of zeros
        if column.name in records.settings.effort.columns:
            continue
        if not is_sure and is_clean.sum() < max(1, np.sum(records.total(some) >= 5) / 5):
            continue
        # With no zeros to go by, only a very close relation shows that it is the same catch.
        handicap = 0 if np.sum((catch == 0) & (given == 0)) >= 5 else 0.2
        both, forms = both & whole if (both & whole).sum() >= 20 else both, list[tuple[float, Companion]]()
        for values in (given, given * records.effort):
            logs = [np.log(np.where(both, each, 1)) for each in (catch, values)]
            x, y = ((each - records.mean(each, both)[records.year])[both] for each in logs)
            if (closeness := x @ y / np.sqrt((x @ x) * (y @ y)) - handicap) > _CLOSE:
                sums = [records.total(np.where(both, each, 0)) for each in (catch, values)]
                ratio = float(np.nanmedian(sums[0] / sums[1]))
                forms.append((-round(closeness, 9), Companion(column, values, ratio, values is not given)))
        found += sorted(forms, key=itemgetter(0))[:1]
    return [each for _, each in sorted(found, key=itemgetter(0))]


def estimated_catch(records: Records, companion: Companion, condition: str) -> str:
    """The key that takes the catch from its companion where the condition holds."""
    name, other = records.catch_name, companion.column
    if companion.is_rate or other.of_catches != bool(records.rows) or (records.rows and records.rows.column is None):
        return ""
    value = f"{spelled(other.name)} * {companion.ratio:.3g}"
    value = f"round({value})" if (np.nan_to_num(records.sets.catch) % 1 == 0).all() else value
    text = f"ifelse({condition}, {value}, {spelled(name)})"
    return with_derived_column(records, name, text, bool(records.rows))
