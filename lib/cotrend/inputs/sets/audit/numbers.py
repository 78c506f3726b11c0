"""Numbers that are not what they seem: in other units, codes for no value, subsamples, or parts of one tow."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from cotrend.errors import counted
from cotrend.inputs.columns.selection import stands_apart
from cotrend.inputs.files import cells
from cotrend.inputs.files.column_names import is_set_name, is_time_or_place
from cotrend.inputs.files.table import first_alike
from cotrend.inputs.reading import Finding
from cotrend.inputs.sets.audit.companions import Companion
from cotrend.inputs.sets.audit.records import Records
from cotrend.inputs.sets.audit.sizes import (
    MATTERS,
    NAMED,
    beyond_usual,
    finding,
    pasted,
    spelled,
    with_derived_column,
    without_years,
)
from cotrend.numerics.arrays import Array
from cotrend.wording import rounded

_CONVERSIONS = np.array([1.8288, 2.2046, 3.2808, 10, 60, 100, 1000])  # fathoms, pounds, feet, and so on
_RAISING = re.compile(r"sub_?(sampl[a-z]*_?)?(fac|frac|rat)|rais|expan|sampl[a-z]*_?(fac|frac)")


def _apart(values: Array) -> tuple[Array, float, float]:
    """The smaller group of years beyond the widest gap in an annual value, how far off it lies, and the scatter."""
    ordered = np.sort(values[np.isfinite(values)])
    if len(ordered) < 3:
        return np.zeros(len(values), dtype=bool), 0, np.inf
    edge = ordered[np.diff(ordered).argmax()]
    years, rest = sorted([values > edge, values <= edge], key=lambda rows: (rows.sum(), -rows.argmax()))
    if not years.any():
        return years, 0, np.inf
    scatter = np.concatenate([values[rows] - values[rows].mean() for rows in (years, rest)])
    return (
        years,
        float(values[years].mean() - values[rest].mean()),
        float(np.sqrt(scatter @ scatter / (len(scatter) - 2))),
    )


def _converted(records: Records, name: str, years: Array, size: float, is_catch: bool) -> str:
    """By the usual factor between units if one is near."""
    if (is_catch and records.rows) or records.settings.season_year or records.table.find(name) is None:
        return f"Convert them, or leave those years out with {without_years(records, years)}."
    nearest = _CONVERSIONS[np.abs(np.log(_CONVERSIONS) - abs(size)).argmin()]
    factor = nearest if abs(np.log(nearest) - abs(size)) < 0.1 + abs(size) / 15 else float(f"{np.exp(abs(size)):.2g}")
    year = spelled(records.table.header[records.table.required("year", records.settings.columns)])
    runs = np.flatnonzero(np.diff(years, prepend=False, append=False)).reshape(-1, 2)
    when = " or ".join(
        f"{year} >= {records.years[first]}" + (f" and {year} <= {records.years[end - 1]}" if end < len(years) else "")
        for first, end in runs
    )
    value = f"{spelled(name)} {'/' if size > 0 else '*'} {factor:g}"
    value = f"round({value})" if is_catch and records.settings.counting_methods else value
    key = with_derived_column(records, name, f"ifelse({when}, {value}, {spelled(name)})")
    return f"Check the factor, and convert them with {key}."


def _encounters(records: Records, years: Array) -> float:
    """How much denser the stock is in these years by its zeros alone, as a log ratio."""
    shares = [records.caught[records.used & (years[records.year] == each)].mean() for each in (False, True)]
    return float(np.diff(np.log(-np.log1p(-np.minimum(shares, 0.999))))[0])


def catch_units(records: Records, companion: Companion | None) -> Iterator[Finding]:
    """The catches step away from their companion, or so far from other years' that the zeros would have followed."""
    catch, name = records.sets.catch, records.catch_name
    enough = records.total(records.caught) >= 5
    years, size, scatter = _apart(np.where(enough, np.log(records.quantile(catch, records.caught)), np.nan))
    text = "In {years} a typical positive " + name
    if companion:
        both = records.caught & (companion.values > 0)
        ratio = np.log(records.quantile(catch / companion.values, both))
        off, step, noise = _apart(np.where(records.total(both) >= 5, ratio, np.nan))
        logs = np.log(records.quantile(catch, both))
        # The change must be in the catch, and not in its companion.
        own = np.nanmean(logs[off]) - np.nanmean(logs[~off]) if off.any() and not off.all() else 0
        if abs(step) < max(np.log(1.8), 8 * noise) or own / step < 0.5:
            return
        if noise > 0.03 and _encounters(records, off) / step > 0.25:  # a richer stock comes in larger schools
            return
        if off.sum() < 3 and noise > 0.03 and abs(step) < np.log(5):  # a strong year class changes the mean weight
            return
        years, size, text = off, step, f"In {{years}}, {name} for each unit of {companion.column.name}"
    elif not years.any():
        return
    else:
        is_steady = abs(_encounters(records, years)) < 0.3 and records.caught.sum() < 0.9 * records.used.sum()
        if not abs(size) > max(np.log(8 if is_steady else 200), 7 * scatter):
            return
    text += (
        f" is {rounded(np.exp(abs(size)))} times {'larger' if size > 0 else 'smaller'} than in the other years. If it "
        "is in other units there, the index is {size}."
    )
    yield finding(records, "units", name, years, size, text, _converted(records, name, years, size, True))


def covariate_values(records: Records) -> Iterator[Finding]:
    for name, values in records.sets.covariates.items():
        known = records.used & ~np.isnan(values)
        if (odd := stands_apart(values) & known).any() and (column := records.table.find(name)) is not None:
            code = values[odd][0]
            shift = (
                records.slope(values, known & ~odd)
                * (np.median(values[known & ~odd]) - code)
                * records.mean(odd, known)
            )
            shift = np.clip(np.nan_to_num(shift), -3, 3)
            if (years := records.total(odd) > 0).any() and np.ptp(shift) > NAMED:
                yield finding(
                    records, "missing_code", name, years, shift,
                    f"In {{years}}, {name} is exactly {code:g} in {counted(int(odd.sum()), 'set')}, far from its other "
                    "values. If that is a code for no value, the index may be {size}.",
                    f"If so, add {records.table.as_missing(column, [float(code)])}.",
                )  # fmt: skip
        elif name not in records.settings.cyclic:
            yield from _covariate_units(records, name, values, known)


def _covariate_units(records: Records, name: str, values: Array, known: Array) -> Iterator[Finding]:
    """A new unit scales a covariate's spread as well as its middle. A warm year or a deeper survey does not."""
    low, middle, high = (records.quantile(values, known, share) for share in (0.1, 0.5, 0.9))
    years, size, scatter = _apart(np.where(records.total(known) >= 10, np.log(middle), np.nan))
    if not abs(size) > max(np.log(1.6), 6 * scatter):
        return
    blanks = records.mean(records.unrecorded(name), np.ones(len(values), dtype=bool))
    if blanks[years].mean() > blanks[~years].mean() + 0.2:  # they may have been its highest or lowest values
        return
    spread = np.log(np.nanmedian((high - low)[years]) / np.nanmedian((high - low)[~years]))
    offset = np.nanmedian(middle[years]) - np.nanmedian(middle[~years])
    shift = np.clip(-records.slope(values, known & ~years[records.year]) * offset, -5, 5)
    if spread * np.sign(size) > np.log(1.45) and abs(shift) > MATTERS:
        is_scaled = abs(spread - size) < 0.3
        yield finding(
            records, "units", name, years, shift,
            f"In {{years}}, {name} is typically {rounded(np.nanmedian(middle[years]), 3)}, against "
            f"{rounded(np.nanmedian(middle[~years]), 3)} in other years, and its spread differs too. If it is in other "
            "units there, the index may be {size}.",
            _converted(records, name, years, size, False) if is_scaled else
            f"Convert it under 'derived', or leave those years out with {without_years(records, years)}.",
        )  # fmt: skip


def unraised_subsamples(records: Records) -> Iterator[Finding]:
    rows, catches = records.rows, records.settings.catches
    table, amounts = (rows.table, rows.amounts) if rows else (records.table, records.sets.catch)
    place = np.arange(len(table)) if records.place is None else records.place
    unused = [each.name for each in records.columns if each.numbers is not None and not each.in_model]
    if (catches and (catches.once_per or catches.count_rows)) or records.catch_name in table.computed:
        return
    for name in (name for name in unused if _RAISING.search(cells.header_key(name)) and name in table.header):
        codes, values = table.distinct(table.header.index(name))
        given = np.array([cells.number(str(cell).replace(",", "."), ".") for cell in values], dtype=float)[codes]
        is_fraction = not (given > 1).any()
        factor = np.where(given > 0, 1 / given if is_fraction else given, 1)
        sampled = (amounts / factor)[(factor > 1) & (amounts > 0)]
        if not len(sampled) or np.mean(np.abs(sampled - sampled.round()) < 0.02) > 0.9:  # raised already
            continue
        raised = np.bincount(place[place >= 0], (amounts * factor)[place >= 0], len(records.year)) / records.effort
        shift = beyond_usual(np.log(records.mean(records.rate, records.used) / records.mean(raised, records.used)))
        if (np.abs(shift) > MATTERS).any():
            value = f"{spelled(records.catch_name)} {'/' if is_fraction else '*'} {spelled(name)}"
            value = f"round({value})" if records.settings.counting_methods else value
            yield finding(
                records, "subsamples", name, np.abs(shift) > NAMED, shift,
                f"Column {name} looks like a subsampling factor, and is not applied. If {records.catch_name} is only "
                "the subsample, the index of {years} is {size}.",
                f"To apply it, add {with_derived_column(records, records.catch_name, value, bool(rows))}.",
            )  # fmt: skip


def split_tows(records: Records) -> Iterator[Finding]:
    """A column that names the tow repeats, at the same time and place, with other catches."""
    table, settings = records.table, records.settings
    context = [i for i in table.data_columns if is_time_or_place(table.header[i])]
    named = [i for i in table.data_columns if is_set_name(table.header[i])]
    if records.rows or settings.repeated_rows == "keep" or not (context and named):
        return
    modelled = [i for name in [*settings.fixed_factors, *settings.numeric] if (i := table.find(name)) is not None]
    for column in named:
        tow = table.groups([column]) * len(records.years) + records.year
        if 0.5 * len(tow) > len(np.unique(tow)) or len(np.unique(tow)) == len(tow):
            continue
        again = first_alike(tow * len(tow) + table.groups(context + modelled)) != np.arange(len(tow))
        shift = beyond_usual(np.log(records.mean(~again, records.used)))
        if (shift < -NAMED).any():
            name, year = table.header[column], table.header[table.required("year", settings.columns)]
            yield finding(
                records, "split_tows", name, shift < -NAMED / 2, shift,
                f"In {{years}}, {name} repeats at the same time or place ({table.place(int(again.argmax()))}). If such "
                "rows are parts of one tow's catch, the index is {size}.",
                f"To sum them, add {pasted('catches', {'by': [year, name]})}.",
            )  # fmt: skip
