"""Runs every check on a survey's records, and reports the findings that the user has not accepted."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from cotrend.config.survey import SetSettings
from cotrend.inputs.files import cells
from cotrend.inputs.files.column_names import is_method
from cotrend.inputs.files.table import Table
from cotrend.inputs.reading import Finding, Reading, YearlyRecords
from cotrend.inputs.sets.audit import covariate_gaps, exchange_files, left_out, mix, numbers, replacement, zeros
from cotrend.inputs.sets.audit.companions import Companion, find_companions
from cotrend.inputs.sets.audit.records import Records, gather
from cotrend.inputs.sets.audit.sizes import pasted
from cotrend.inputs.sets.catch_rows import CatchRows
from cotrend.standardization.sample import Sets
from cotrend.wording import year_list

_MANY_BLANKS = 0.05
_PICTURED_COLUMNS, _PICTURED_LEVELS = 3, 5


def audit_records(
    every_set: Table, table: Table, sets: Sets, rows: CatchRows | None, settings: SetSettings, reading: Reading
) -> None:
    """`table` holds the survey's sets, and `every_set` those of its file. The `reading` may have findings on strata."""
    if not np.any((sets.catch > 0) & (sets.effort > 0) & ~np.isnan(sets.year)):
        return  # there is no index, and the fit will say why
    with np.errstate(all="ignore"):  # a year with no set or no catch gives NaN, which no check takes for a finding
        records = gather(every_set, table, sets, rows, settings)
        if not records.caught.any():
            return
        found = reading.findings + (_findings(records) if len(records.years) > 1 else [])
        reading.records = _by_year(records, [each.column for each in found])
    accepted = {cells.header_key(name): reason for name, reason in settings.accept.items()}
    reading.findings = [replace(each, accepted=accepted.get(cells.header_key(each.name))) for each in found]
    for each in (each for each in reading.findings if each.accepted is None):
        given = settings.accept
        key = pasted("accept", given | {each.name: "checked"} if any(given.values()) else [*given, each.name])
        reading.warnings.append(f"{each.text} {each.remedy} If the records are right as they are, add {key}.")
    for name in settings.accept:
        if cells.header_key(name) not in {cells.header_key(each.name) for each in found}:
            reading.notes.append(f"'accept' names '{name}', which the audit of the records does not find.")
    _doubt_many_blanks(records, found, reading)


def _findings(records: Records) -> list[Finding]:
    companions = find_companions(records)
    causes = [
        *exchange_files.of_exchange_file(records),
        *zeros.recoded_species(records),
        *_first(zeros.false_zeros(records, each) for each in companions),
        *left_out.selective_gaps(records, companions),
        *covariate_gaps.misfilled(records),
        *left_out.unchosen_sets(records),
        *left_out.unchosen_blanks(records),
        *numbers.unraised_subsamples(records),
        *numbers.split_tows(records),
        *numbers.covariate_values(records),
    ]
    found: list[Finding] = []
    for each in causes:
        if each.name not in [other.name for other in found]:
            found.append(each)
    found += [each for each in replacement.replaced(records) if each.column not in [other.column for other in found]]
    # These can follow from another fault, and add nothing where one is known.
    units = _first(numbers.catch_units(records, each) for each in [*_for_units(companions), None])
    signs = [*mix.shifting_mix(records), *units]
    for absent in zeros.absent_zeros(records):
        # Without its empty sets, a year also seems to have been fished on better ground.
        has_no_zero = records.caught[records.used & np.isin(records.sets.year, absent.years)].all()
        signs.insert(0 if has_no_zero else len(signs), absent)
    for each in (*signs, *zeros.extra_zeros(records)):
        if not any(_explains(records, other, each) for other in found):
            found.append(each)
    return found


def _for_units(companions: list[Companion]) -> list[Companion]:
    """A rate, or a column that the catch is derived from, can share its unit. The closest other one settles it."""
    own = (number for number, each in enumerate(companions) if not (each.is_rate or each.column.in_model))
    return [each for each in companions[: next(own, len(companions)) + 1] if not each.column.in_model]


def _first(attempts: Iterable[Iterable[Finding]]) -> list[Finding]:
    return list(islice(chain.from_iterable(attempts), 1))


def _explains(records: Records, cause: Finding, sign: Finding) -> bool:
    """Some years too high are the same as the others too low."""
    if cause.kind == "mixed_quarters":  # which has no size
        return sign.kind == "shifting_mix" and bool({*cause.years} & {*sign.years})
    one, other = (np.isin(records.years, each.years) * np.log(each.size or 1) for each in (cause, sign))
    return bool(np.corrcoef(one, other)[0, 1] > 0.55 and one.std() > other.std() / 2)


def _doubt_many_blanks(records: Records, found: list[Finding], reading: Reading) -> None:
    """Those that no finding covers leave the trend alone, but the user may not know that sets or years are lost."""
    counted = np.zeros(len(records.year), dtype=bool)
    for name, blank in records.gaps.items():
        lost, counted = blank & ~counted, counted | blank
        whole = records.years[records.total(~blank) == 0]
        if not len(whole) and (lost.mean() <= _MANY_BLANKS or name in [each.column for each in found]):
            continue
        text = f"{blank.sum():,} of {len(blank):,} sets are left out for missing "
        text += "catch" if name == records.catch_name else name
        text += f", and with them all of {year_list(whole)}." if len(whole) else "."
        if name not in records.sets.covariates:
            advice = "Check that this is meant: blank, NA and any code under 'missing' all count as no value."
            reading.warnings.append(f"{text} {advice}")
        elif len(whole):
            reading.warnings.append(f"{text} To keep them, add 'missing_covariates: keep'.")
        else:
            reading.notes.append(f"{text} That does not seem to move the index.")


def _by_year(records: Records, named: list[str]) -> YearlyRecords:
    """With the shares of the columns that findings name, and of those that tell of vessels and gear."""
    shares: dict[str, dict[str, list[float]]] = {}
    wanted = [each for each in records.columns if each.name in named or (is_method(each.name) and not each.of_catches)]
    for column in sorted(wanted, key=lambda each: each.name not in named):
        if column.codes is not None and np.ptp(column.codes) and len(shares) < _PICTURED_COLUMNS:
            sets = records.crossed(column.codes, np.ones(len(column.codes)))
            table = (sets / sets.sum(axis=1, keepdims=True)).round(3)
            order = np.argsort(-sets.sum(axis=0), kind="stable")[:_PICTURED_LEVELS]
            shares[column.name] = {column.levels[i]: table[:, i].tolist() for i in sorted(order) if sets[:, i].any()}
    counts = [
        records.total(rows).astype(int).tolist()
        for rows in (records.caught, records.used & ~records.caught, ~records.used)
    ]
    medians = [records.quantile(records.sets.catch, records.caught), records.quantile(records.effort, records.used)]
    catch, effort = ([float(f"{value:.4g}") for value in each] for each in medians)
    return YearlyRecords(
        records.years.tolist(), counts[0], counts[1], counts[2], catch, effort, shares, len(records.columns) + 2
    )
