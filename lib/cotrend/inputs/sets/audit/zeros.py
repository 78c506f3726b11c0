"""Zeros that are absent, too many, or contradicted by another column."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cotrend.errors import counted
from cotrend.inputs.files import cells
from cotrend.inputs.reading import Finding
from cotrend.inputs.sets.audit.companions import Companion, estimated_catch
from cotrend.inputs.sets.audit.records import Records
from cotrend.inputs.sets.audit.sizes import (
    MATTERS,
    NAMED,
    beyond_usual,
    finding,
    pasted,
    spelled,
    without_years,
)
from cotrend.numerics.arrays import Array
from cotrend.wording import rounded

_ALIKE = np.log(1.5)  # positive catches within this are of one size


def false_zeros(records: Records, companion: Companion) -> Iterator[Finding]:
    false = records.used & (records.sets.catch == 0) & (companion.values > 0)
    lost = np.where(false, companion.values * companion.ratio / records.effort, 0)
    shift = beyond_usual(np.log(records.total(records.rate) / records.total(records.rate + lost)))
    years = (shift < -NAMED) & (records.total(false) >= 2)
    if (shift[years] < -MATTERS).any():
        name, other = records.catch_name, companion.column.name
        key = estimated_catch(records, companion, f"{spelled(name)} == 0 and coalesce({spelled(other)}, 0) > 0")
        yield finding(
            records, "false_zeros", other, years, shift,
            f"In {{years}}, {name} is 0 in {counted(int(false[years[records.year]].sum()), 'set')} whose {other} is "
            f"above zero. If 0 there means 'not recorded', the index is {{size}}.",
            f"To estimate them from {other}, add {key}." if key else _leave_out(records, years),
        )  # fmt: skip


def _leave_out(records: Records, years: Array) -> str:
    return f"Correct the file, or leave those years out with {without_years(records, years)}."


def _by_year(records: Records) -> tuple[Array, Array, Array]:
    """The sets, their share with no catch, and the mean log of the positive catches."""
    sets = records.total(records.used)
    size = records.mean(np.log(np.where(records.caught, records.sets.catch, 1)), records.caught)
    return sets, 1 - records.total(records.caught) / sets, size


def absent_zeros(records: Records) -> Iterator[Finding]:
    """A stock that fills every set also fills each more, so a year is held against those with catches as large."""
    sets, zeros, size = _by_year(records)
    usual, evidence = np.full(len(sets), np.nan), np.zeros(len(sets))
    for t in np.flatnonzero((sets >= 8) & np.isfinite(size)):
        peers = (size > size[t] - _ALIKE / 2) & (zeros > 2 * zeros[t] + 0.05) & (sets >= 8)
        near = (size > size[t] - _ALIKE) & (zeros > 2 * zeros[t] + 0.05) & (sets >= 8)
        if near.sum() < min(2, len(sets) - 1) or not (peers.any() or near.sum() >= 3):
            continue
        usual[t] = np.quantile(zeros[near], 0.3)
        # Some zeros may remain, as when only one vessel omitted them. Then the sets must be fewer as well.
        fewer = sets[t] / np.median(sets[near]) < min(0.85, 1.25 * (1 - usual[t]) / (1 - zeros[t]))
        if zeros[t] <= usual[t] / 20 or fewer:
            evidence[t] = _surprise(zeros[t], usual[t], sets[t]) * (1 if fewer else 0.6) - 2.5
    years, shift = (evidence > 0) & (evidence[evidence > 0].sum() > 8), np.log((1 - zeros) / (1 - usual))
    if not records.settings.no_zeros and (shift[years] > MATTERS).any():
        years |= (zeros == 0) & ((shift > NAMED) | (np.isnan(shift) & (sets >= 8) & (zeros[years] == 0).all()))
        share, others = np.average(zeros[years], weights=sets[years]), np.nanmedian(usual[years])
        yield finding(
            records, "absent_zeros", records.catch_name, years, shift,
            f"In {{years}}, {f'only {share:.0%} of the sets have' if share else 'no set has'} a catch of zero, against "
            f"{others:.0%} in years whose other catches are as large. If the zeros of those years are missing from "
            "the file, the index there is {size}.",
            f"Add the empty sets, or leave those years out with {without_years(records, years)}.",
        )  # fmt: skip


def _surprise(share: float, usual: float, count: float) -> float:
    """Minus the log of Chernoff's bound on the chance of so different a share."""
    terms = [a * np.log(a / b) for a, b in ((share, usual), (1 - share, 1 - usual)) if a > 0]
    return float(count * sum(terms))


def extra_zeros(records: Records) -> Iterator[Finding]:
    """A collapse brings more zeros too, but with smaller catches, and not for a few years between ordinary ones."""
    sets, zeros, size = _by_year(records)
    usual = np.nanmedian(1 - zeros)
    low = (1 - zeros < usual / 2.2) & (records.total(records.caught) >= 5)
    ordinary = ~low & (1 - zeros > usual / 1.4)
    years = np.zeros(len(sets), dtype=bool)
    for first, end in np.flatnonzero(np.diff(low, prepend=False, append=False)).reshape(-1, 2):
        if first > 0 and end < len(sets) and ordinary[[first - 1, end]].all():
            years[first:end] = True
    caught, among = records.sets.catch[records.caught], years[records.year][records.caught]
    if not years.any() or ordinary.sum() < 4 or np.mean(caught == caught.min()) > 0.3:  # ones cannot get smaller
        return
    smaller = np.median(size[ordinary]) - np.log(caught[among]).mean()
    error = np.log(caught).std() / np.sqrt(among.sum())
    share, scatter = 1 - among.sum() / sets[years].sum(), np.nanstd(np.log(1 - zeros[~years & (zeros < 1)]))
    is_sharp = np.log(usual / (1 - share)) > 5 * scatter and _surprise(share, 1 - usual, sets[years].sum()) > 15
    if is_sharp and smaller + error < _ALIKE * 0.75:
        yield finding(
            records, "extra_zeros", records.catch_name, years, np.log((1 - zeros) / usual),
            f"In {{years}}, {share:.0%} of the sets have a catch of zero, against {1 - usual:.0%} before and after, "
            "though the other catches are no smaller. If some sets did not record this species, the index is {size}.",
            _leave_out(records, years),
        )  # fmt: skip


def recoded_species(records: Records) -> Iterator[Finding]:
    """The chosen code leaves the catches in just the years that another enters them."""
    rows, catches = records.rows, records.settings.catches
    if not (rows and catches and len(rows.others)):
        return
    sets, share = records.total(records.used), records.mean(records.caught, records.used)
    usual = np.nanquantile(share, 0.8)
    years = (share < usual / 10) & (sets * usual >= 8)
    place = pd.Index(records.keys).get_indexer(pd.Index(rows.other_keys))
    for name, wanted in catches.where.items() if years.any() else ():
        codes, levels = pd.factorize(rows.others.columns[rows.others.named(name, "where")][place >= 0])
        if not (isinstance(wanted, list) and len(levels)):
            continue
        level, where = np.divmod(np.unique(codes * len(records.year) + place[place >= 0]), len(records.year))
        inside = years[records.year[where]]
        then, otherwise = (np.bincount(level, inside == k, len(levels)) / sets[years == k].sum() for k in (True, False))
        fitting = (otherwise < then / 20) & (np.abs(np.log(then / usual)) < np.log(2))
        if fitting.any():
            other = cells.text(levels[np.where(fitting, np.abs(then - usual), np.inf).argmin()])
            yield finding(
                records, "recoded_species", name, years, np.log(np.maximum(share / usual, 0.01)),
                f"In {{years}} the catches have next to no {name} {' or '.join(wanted)}, and {other} appears in just "
                f"those years, in {rounded(100 * then[fitting].max())}% of the sets. If it is a new code for the same "
                "thing, the index is {size}.",
                f"If so, write {pasted('where', catches.where | {name: [*wanted, other]})} under 'catches'.",
            )  # fmt: skip
