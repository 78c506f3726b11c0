"""Sets that are left out for a blank, where they differ from the rest and some years lose more than others."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping

import numpy as np
import pandas as pd

from cotrend.errors import InputError, counted
from cotrend.inputs.columns.calendar import read_years
from cotrend.inputs.columns.selection import Condition, meets
from cotrend.inputs.files import cells
from cotrend.inputs.files.table import Table
from cotrend.inputs.reading import Finding
from cotrend.inputs.sets.audit.companions import Companion, estimated_catch
from cotrend.inputs.sets.audit.records import Records
from cotrend.inputs.sets.audit.sizes import (
    MATTERS,
    NAMED,
    beyond_usual,
    finding,
    jumps,
    spelled,
    with_derived_column,
    without_years,
)
from cotrend.inputs.sets.catch_rows import keys_of
from cotrend.numerics.arrays import Array


def selective_gaps(records: Records, companions: list[Companion]) -> Iterator[Finding]:
    catch = records.sets.catch
    companion = max(companions, key=lambda each: np.sum(np.isnan(catch) & (each.values >= 0)), default=None)
    if companion:
        catch = np.where(np.isnan(catch) & (companion.values >= 0), companion.values * companion.ratio, catch)
    for name, blank in records.gaps.items():
        lost = blank & ~np.isnan(catch)
        if name == records.catch_name and lost.sum() < blank.sum() / 2:
            yield from list(_blank_large_catches(records, blank)) or _blank_catches(records, blank)
            continue
        years, shift = shift_by_leaving_out(records, catch / records.effort, lost)
        if not years.any():
            continue
        among = years[records.year]
        sets, share = counted(int(blank[among].sum()), "set"), blank[among].mean()
        text = f"In {{years}}, {sets} ({share:.0%}) are left out for missing {name}"
        remedy = f"Fill it in, or leave those years out with {without_years(records, years)}."
        if name == records.catch_name and companion:
            text += f", though by {companion.column.name} {np.sum(lost & among & (catch > 0)):,} of them had a catch"
            if key := estimated_catch(records, companion, f"is_missing({spelled(name)})"):
                remedy = f"To estimate them from {companion.column.name}, add {key}."
        text += f". They caught {'less' if shift[years].mean() > 0 else 'more'} than the rest"
        effect = ", so the index is {size}."
        if name in records.sets.covariates:
            remedy = "To keep those sets, add 'missing_covariates: keep'."
            if shift_by_missing_range(records, name, years)[years].sum() / shift[years].sum() > 0.6:
                effect = f", and seem to be those of the highest or lowest {name}. Unless the model's curve holds "
                effect += "there too, the index is {size}."
                remedy = "Fill it in, or if other columns predict it, add 'missing_covariates: keep'."
        text += effect
        yield finding(records, "selective_gaps", name, years, shift, text, remedy)


def shift_by_missing_range(records: Records, name: str, years: Array) -> Array:
    """How far a covariate's effect puts the catches from those at the mean that it has outside these `years`."""
    values = records.sets.covariates[name]
    if name in records.settings.cyclic or not (records.used & ~years[records.year]).any():
        return np.zeros(len(years))
    means = records.mean(values, records.used)
    slope = records.slope(values, records.used & ~years[records.year])
    return np.nan_to_num(slope * (means - np.nanmedian(means[~years])))


def shift_by_leaving_out(records: Records, rate: Array, lost: Array) -> tuple[Array, Array]:
    """The years that it moves beyond chance, and by how much. What the model's terms explain does not count."""
    every = records.used | lost
    ratio = np.where(every & (records.expected > 0), rate / records.expected, 0)
    count, kept = records.total(every), records.total(records.used)
    ratio = records.capped(ratio / records.mean(ratio, every)[records.year])
    whole = records.mean(ratio, every)
    shift = np.log(records.mean(ratio, records.used) / whole)
    variance = (records.mean(ratio**2, every) / whole**2 - 1) * (count - kept) / (kept * count)
    error, shift = np.sqrt(variance), beyond_usual(shift)
    more = jumps(count - kept, count, 0.05) & np.isfinite(error)
    together = more & (abs(shift[more].sum()) > 3.5 * np.sqrt(variance[more].sum()))
    years = (
        (together | ((np.abs(shift) > 4.5 * error) & (count - kept >= 8)))
        & (np.abs(shift) > NAMED)
        & (count - kept >= 3)
    )
    if not (np.abs(shift[years]) > MATTERS).any():
        return np.zeros_like(years), shift
    return years | ((shift * np.sign(shift[years].sum()) > MATTERS) & (count - kept >= 3)), shift  # on less evidence


def _blank_large_catches(records: Records, blank: Array) -> Iterator[Finding]:
    """Years that have more blanks, and lack about as many of the largest catches, though the rest are as usual."""
    catch, used = records.sets.catch, records.used
    count = records.total(np.ones(len(blank)))
    years = jumps(records.total(blank), count, 0.02) & (records.total(blank) < count)
    among = years[records.year]
    if not (years.any() and (used & ~among).any()):
        return
    extra = blank[among].mean() - blank[~among].mean()
    edge = np.quantile(catch[used & ~among], np.clip(1 - extra, 0, 1))
    large, small = used & (catch > edge), records.caught & (catch <= edge)
    if not (extra * among.sum() >= 10 and large[among].mean() < large[~among].mean() / 4 and small[among].any()):
        return
    lost = (records.total(blank) - blank[~among].mean() * count) * records.rate[large & ~among].mean()
    shift = np.log(records.mean(records.rate, used) * count / (records.total(records.rate) + lost))
    is_usual = catch[small & among].mean() > catch[small & ~among].mean() / 1.5
    if is_usual and small[among].mean() > small[~among].mean() / 1.5 and (shift[years] < -MATTERS).any():
        yield finding(
            records, "blank_catches", records.catch_name, years, shift,
            f"In {{years}}, {blank[among].mean():.0%} of the sets are left out for missing {records.catch_name}, "
            "and the largest catches of other years have next to no equal. If the blanks were such catches, the "
            "index is {size}.",
            f"Fill them in, or leave those years out with {without_years(records, years)}.",
        )  # fmt: skip


def _blank_catches(records: Records, blank: Array) -> Iterator[Finding]:
    """Nothing shows what they caught, so the size is that if they were empty."""
    count = records.total(np.ones(len(blank)))
    shift = beyond_usual(-np.log1p(-np.minimum(records.total(blank) / count, 0.99)))
    years = jumps(records.total(blank), count, 0.1) & (records.total(blank) < count)
    if (shift[years] > MATTERS).any():
        name, among = records.catch_name, years[records.year]
        remedy = f"Fill them in, or leave those years out with {without_years(records, years)}."
        if not records.rows:
            remedy = f"If so, add {with_derived_column(records, name, f'coalesce({spelled(name)}, 0)')}."
        yield finding(
            records, "blank_catches", name, years, shift,
            f"In {{years}}, {blank[among].mean():.0%} of the sets are left out for missing {name}, against "
            f"{blank[~among].mean():.0%} in other years. If a blank means that none was caught, the index is {{size}}.",
            remedy,
        )  # fmt: skip


def _blank_under_where(table: Table, where: Mapping[str, Condition], derived: Collection[str]) -> dict[str, Array]:
    """For each condition, the rows that it alone leaves out, and only for a blank."""
    columns, found = {name: table.named(name, "where") for name in where}, {}
    for name, column in columns.items():
        codes, values = table.distinct(column)
        blank = np.array([cell is None for cell in values], dtype=bool)[codes]
        if blank.any() and cells.header_key(name) not in map(cells.header_key, derived):
            met = [meets(table, columns[each], where[each]) != (each == name) for each in where]
            found[name] = blank & np.all(met, axis=0)
    return found


def unchosen_sets(records: Records) -> Iterator[Finding]:
    """Sets that `where` passed over only for a blank, such as those with no depth."""
    settings, rows = records.settings, records.rows
    for name, blank in _blank_under_where(records.every_set, settings.where, settings.derived).items():
        lost = records.every_set.take(blank)
        try:
            years = read_years(lost, lost.required("year", settings.columns))
            if rows and settings.catches:
                totals = pd.Series(rows.amounts).groupby(rows.keys).sum()
                catch = totals.reindex(keys_of(lost, list(settings.catches.by)), fill_value=0).to_numpy()
            else:
                catch = lost.numbers(lost.required("catch", settings.columns))
        except InputError:
            continue  # they need not be readable
        known = np.isin(years, records.years) & (catch >= 0)
        year, kept = np.searchsorted(records.years, years[known]), records.total(records.used)
        count, total = (np.bincount(year, each, len(kept)) for each in (None, catch[known]))
        mean = records.mean(records.sets.catch, records.used)
        shift = beyond_usual(np.log(mean * (kept + count) / (mean * kept + total)))
        marked = jumps(count, kept + count, 0.05) & (np.abs(shift) > NAMED)
        error = np.sqrt(np.sum((records.variance * count / (kept + count))[marked]))
        if (np.abs(shift[marked]) > MATTERS).any() and abs(shift[marked].sum()) > 3 * error:
            yield finding(
                records, "unchosen_sets", name, marked, shift,
                f"In {{years}}, 'where' leaves out {counted(int(count[marked].sum()), 'set')} for having no {name}. "
                f"They caught {'less' if shift[marked].sum() > 0 else 'more'} than the rest. If they belong to the "
                "survey, the index is {size}.",
                f"Fill it in, or leave those years out with {without_years(records, marked)}.",
            )  # fmt: skip


def unchosen_blanks(records: Records) -> Iterator[Finding]:
    """Rows of the catches that `where` passed over only for a blank, such as fish that were not measured."""
    rows, catches = records.rows, records.settings.catches
    if not (rows and catches and len(rows.others)):
        return
    place = pd.Index(records.keys).get_indexer(pd.Index(rows.other_keys))
    if rows.is_own_table and len(catches.where) == 1:  # an empty set's row is blank
        return
    for name, blank in _blank_under_where(rows.others, catches.where, catches.derived).items():
        lost = (np.bincount(place[blank & (place >= 0)], minlength=len(records.year)) > 0) & records.used
        shift = beyond_usual(np.log(records.total(records.caught & ~lost) / records.total(records.caught | lost)))
        years = jumps(records.total(lost), records.total(records.caught | lost), 0.1)
        if (shift[years] < -MATTERS).any():
            yield finding(
                records, "unchosen_blanks", name, years, shift,
                f"In {{years}}, {counted(int(lost[years[records.year]].sum()), 'set')} have catches with no {name}, "
                "which 'where' passes over as if they were not caught. The index may be {size}.",
                f"Fill it in, or leave those years out with {without_years(records, years)}.",
            )  # fmt: skip
