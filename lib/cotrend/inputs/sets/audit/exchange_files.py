"""What only DATRAS records can show: totals that disagree, unmeasured catches, mixed quarters and absent catches."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cotrend.errors import counted, listing
from cotrend.inputs.files.stacking import stacked
from cotrend.inputs.reading import Finding
from cotrend.inputs.sets import datras
from cotrend.inputs.sets.audit.records import Records
from cotrend.inputs.sets.audit.sizes import MATTERS, beyond_usual, finding, without_levels, without_years
from cotrend.numerics.arrays import Array


def is_exchange(records: Records) -> bool:
    return records.rows is not None and records.table.find(datras.HAUL) is not None and datras.is_hauls(records.table)


def of_exchange_file(records: Records) -> Iterator[Finding]:
    if is_exchange(records):
        raised, total = _by_haul(records)
        yield from _against_totals(records, raised, total)
        yield from _unmeasured(records, total)
        yield from _mixed_quarters(records)
        yield from _countries_with_no_catches(records)


def _by_haul(records: Records) -> tuple[Array, Array]:
    """A size class parts the rows of a catch, and a missing SubFactor follows only from them all."""
    assert records.rows and records.settings.catches
    found = datras.raised_and_total(stacked([records.rows.table, records.rows.others]), records.settings.catches)
    found = found.reindex(records.table.columns[records.table.header.index(datras.HAUL)], fill_value=0)
    return found["raised"].to_numpy(), found["total"].to_numpy()


def _against_totals(records: Records, raised: Array, total: Array) -> Iterator[Finding]:
    ratio = records.mean(raised, records.used) / records.mean(total, records.used)
    shift = np.nan_to_num(np.log(ratio), posinf=0, neginf=0)
    if (years := np.abs(shift) > MATTERS).any():
        yield finding(
            records, "totals_disagree", "TotalNo", years, shift,
            "In {years}, the numbers at length times SubFactor do not add up to TotalNo. If TotalNo is right, the "
            "index is {size}.",
            f"Look for repeated rows or a wrong SubFactor, or omit those years with {without_years(records, years)}.",
        )  # fmt: skip


def _unmeasured(records: Records, total: Array) -> Iterator[Finding]:
    """A size class leaves out the hauls whose fish were only counted, which are often the largest."""
    lost = records.gaps[records.catch_name] & (total > 0)
    ratio = records.mean(total, records.used) / records.mean(total, records.used | lost)
    shift = beyond_usual(np.log(ratio))
    if (years := (shift < -MATTERS) & (records.total(lost) > 0)).any():
        hauls = counted(int(lost[years[records.year]].sum()), "haul")
        yield finding(
            records, "selective_gaps", records.catch_name, years, shift,
            f"In {{years}}, the catch of {hauls} is missing, though by TotalNo it was larger than the rest. If it "
            "was of the usual sizes, the index is {size}.",
            f"Fill in the lengths, or leave those years out with {without_years(records, years)}.",
        )  # fmt: skip


def _levels(records: Records, name: str) -> tuple[str, Array, Array] | None:
    """The column's title, each haul's code and the levels, unless the model allows for it."""
    if (column := datras.field(records.table, name)) is None or records.table.header[column] in records.sets.factors:
        return None
    codes, levels = pd.factorize(records.table.levels(column), use_na_sentinel=False)
    return records.table.header[column], codes, np.asarray(levels).astype(str)


def _mixed_quarters(records: Records) -> Iterator[Finding]:
    if not (found := _levels(records, "Quarter")):
        return
    name, codes, levels = found
    hauls = records.crossed(codes, records.used)
    main = int((hauls > 0).sum(axis=0).argmax())
    share = hauls[:, main] / hauls.sum(axis=1)
    if (years := share < np.nanmax(share) - 0.25).any():
        yield finding(
            records, "mixed_quarters", name, years, np.nan,
            f"In {{years}}, fewer of the hauls are of {name} {levels[main]} than in other years. Each quarter is a "
            "survey of its own, and their catch rates can differ severalfold.",
            f"Keep to one with {without_levels(records, name, np.delete(levels, main).tolist())}.",
        )  # fmt: skip


def _countries_with_no_catches(records: Records) -> Iterator[Finding]:
    """No HL row of any species in a year, from a country whose hauls mostly have one in its other years."""
    assert records.rows
    if not (found := _levels(records, "Country")):
        return
    name, codes, levels = found
    listed = pd.Index(records.keys).isin(records.rows.every_key)
    hauls, with_rows = records.crossed(codes, records.used), records.crossed(codes, records.used & listed)
    none = (hauls >= 8) & (with_rows == 0)
    usual = [(with_rows.sum(axis=k, keepdims=True) / (hauls * ~none).sum(axis=k, keepdims=True)) for k in (0, 1)]
    none &= ~(usual[0] < 0.6) & (usual[1] > 0.6)
    shift = np.log1p(-(hauls * none).sum(axis=1) / hauls.sum(axis=1))
    if (shift < -MATTERS / 2).any():
        countries = levels[none.any(axis=0)].tolist()
        yield finding(
            records, "unlisted_sets", name, none.any(axis=1), shift,
            f"In {{years}}, no haul of {name} {listing(countries)} has any HL record, so all count as empty. If those "
            "records are missing, the index may be {size}.",
            f"Download them again, or leave those hauls out with {without_levels(records, name, countries)}.",
        )  # fmt: skip
