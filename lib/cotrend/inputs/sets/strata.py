"""The area of each stratum, from a column of the sets or from a table of its own, and in each of a survey's designs."""

from __future__ import annotations

import itertools
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cotrend.config.survey import SetSettings
from cotrend.errors import listing
from cotrend.inputs.columns.calendar import read_years
from cotrend.inputs.columns.factors import spelled_like
from cotrend.inputs.files import cells
from cotrend.inputs.files.table import Table
from cotrend.inputs.files.tables import read_table
from cotrend.inputs.reading import Finding, Reading
from cotrend.numerics.arrays import Array
from cotrend.standardization.sample import Sets, design_of, in_natural_order
from cotrend.standardization.strata import Strata
from cotrend.storage.text_files import locate
from cotrend.wording import rounded, series, year_list

Areas = dict[str, float]
_SAME_AREA = 0.05
_FEWEST_MISSED = 8  # sets that a stratum would have had, before its absence is more than chance


def with_areas(folder: Path, table: Table, sets: Sets, settings: SetSettings, reading: Reading) -> Sets:
    """`table` holds the sets."""
    assert settings.strata and settings.stratum
    strata, years = settings.strata, sets.year
    named = [strata.column, strata.area]
    own = read_table(locate(folder, strata.file), strata.file, strata, named) if strata.file else None
    levels = _with_stratum_na(table, sets.factors[settings.stratum], own, strata)
    sets = replace(sets, factors=sets.factors | {settings.stratum: levels})
    if strata.year and not strata.file:
        raise table.error("'strata.year' is for a 'file' of areas. Here, write 'redesigned: [YEAR]' in its place.")
    if own:
        designs = _from_file(own, strata, levels, years, reading)
    else:
        designs = _by_design(table, levels, years, strata.redesigned or _resized(table, levels, years, strata), strata)
    if not strata.file or len(designs) == 1:
        areas = {name: area for design in designs.values() for name, area in design.items()}
        starts = strata.redesigned
        if starts is None:
            starts = [*list(designs)[1:], *_recoded(table, levels, years, areas, list(designs), strata, reading)]
            if not starts:
                reading.findings += _recoded_and_back(levels, years, areas, strata)
        if starts and not strata.file:
            designs = _by_design(table, levels, years, starts, strata)
        elif starts:
            designs = {
                first: {name: areas[name] for name in set(levels[rows]) - {None}}
                for first, rows in _periods(years, starts)
            }
            designs = {
                first: own | {name: areas[name] for name in areas.keys() - set(levels)}
                for first, own in designs.items()
            }
    areas = {name: area for design in designs.values() for name, area in design.items()}
    if len(designs) < 2:
        return replace(sets, areas=areas)
    _describe(designs, years, settings, reading)
    return replace(sets, areas=areas, designs=designs)


def _with_stratum_na(table: Table, levels: Array, areas: Table | None, strata: Strata) -> Array:
    """Beside NB and NC, NA is a stratum and not R's word for none, if it has an area."""
    if (column := table.find(strata.column)) is None or not (named := table.columns[column] == "NA").any():
        return levels
    if areas:
        has_area = (areas.columns[areas.named(strata.column, "strata.column")] == "NA").any()
    else:
        has_area = (table.numbers(table.named(strata.area, "strata.area"))[named] > 0).all()
    if not (has_area and (areas or any(re.fullmatch("[A-Z]{2}", str(level)) for level in set(levels)))):
        return levels
    table.note(f"In column '{table.header[column]}', NA was read as a stratum's name, since it has an area.")
    return np.where(named, "NA", levels)


def _periods(years: Array, starts: list[int]) -> list[tuple[int, Array]]:
    """The first year and the rows of each design that has any."""
    design = design_of(years, sorted({0, *starts}))
    periods = [(design == each) & ~np.isnan(years) for each in np.unique(design)]
    return [(int(years[rows].min()), rows) for rows in periods if rows.any()]


def _by_design(table: Table, levels: Array, years: Array, starts: list[int], strata: Strata) -> dict[int, Areas]:
    if not starts:
        return {0: _areas_in(table, levels, strata)}
    return {first: _areas_in(table.take(rows), levels[rows], strata) for first, rows in _periods(years, starts)}


def _areas_in(table: Table, levels: Array, strata: Strata) -> Areas:
    """`levels` holds each row's stratum. A stratum's rows must agree on its area, though some may be blank."""
    column = table.named(strata.area, "strata.area")
    areas, named = table.numbers(column), pd.notna(levels)
    table.refuse(named & (areas <= 0), column, "is not above zero, as an area must be. Correct it.")
    usual = pd.Series(areas[named]).groupby(levels[named]).first()
    own = pd.Series(levels).map(usual).to_numpy(float)
    if (differs := np.abs(areas - own) > 1e-6 * own).any():
        row = differs.argmax()
        remedy = (
            "name the column of design years with 'year' under 'strata'"
            if strata.file
            else "choose one survey with 'where'"
        )
        table.refuse(
            differs,
            column,
            f"differs from {own[row]:g}, which an earlier row gives as the area of stratum '{levels[row]}'. A stratum "
            f"has one area in a design: correct it, or {remedy}.",
        )
    if missing := in_natural_order(usual.index[usual.isna()]):
        remedy = "Fill it in" if strata.file else "Fill it in, or leave those sets out with 'where'"
        table.refuse(named & np.isnan(own), column, f"leaves stratum {listing(missing, 5)} with no area. {remedy}.")
    return usual.to_dict()


def _resized(table: Table, levels: Array, years: Array, strata: Strata) -> list[int]:
    """The years from which a stratum has a new area. One that goes back to an old area is more likely a mistake."""
    given = pd.DataFrame(
        {"stratum": levels, "year": years, "area": table.numbers(table.named(strata.area, "strata.area"))}
    )
    given = given.dropna().drop_duplicates().sort_values("year", kind="stable")
    before = given.groupby("stratum")["area"].shift()
    changed = given[(given["area"] / before - 1).abs() > 1e-6]
    is_orderly = len(changed) == len(given.drop_duplicates(["stratum", "area"])) - given["stratum"].nunique()
    if strata.redesigned is not None or given.duplicated(["stratum", "year"]).any() or not is_orderly:
        return []
    return sorted(set(changed["year"].astype(int)))


def _from_file(table: Table, strata: Strata, wanted: Array, years: Array, reading: Reading) -> dict[int, Areas]:
    """With each stratum spelled as the sets spell it in `wanted`."""
    column = table.named(strata.column, "strata.column")
    levels = spelled_like(np.where(table.columns[column] == "NA", "NA", table.levels(column)), wanted)
    table.refuse(pd.isna(levels), column, "should name a stratum. Fill it in, or delete the row.")
    first = np.zeros(len(table))
    if (dated := _design_column(table, column, strata)) is not None:
        table.refuse(np.isnan(first := read_years(table, dated)), dated, "should be a design's first year. Fill it in.")
        reading.notes.append(f"In {table.shown}, each design holds from its {table.header[dated]} until the next.")
    starts, designs = np.unique(first).astype(int).tolist(), {}
    for start, rows in _periods(years, starts[1:]):
        own = first == starts[design_of(np.array([start]), starts)[0]]
        designs[start] = _areas_in(table.take(own), levels[own], strata)
        if missing := in_natural_order(set(wanted[rows]) - {None, *designs[start]}):
            when = f" in {year_list(set(years[rows]))}" if dated is not None else ""
            raise table.error(
                f"there is no area for stratum {listing(missing)}, which the sets have{when}. "
                "Add a row for it, or leave those sets out with 'where'."
            )
    return {
        year: areas
        for (year, areas), last in zip(designs.items(), [None, *designs.values()], strict=False)
        if areas != last
    }


def _design_column(table: Table, stratum: int, strata: Strata) -> int | None:
    """A column of years counts if it is named for the design, or if nothing else explains a stratum's two areas."""
    if strata.year:
        return table.named(strata.year, "strata.year")
    differ = table.groups([stratum, table.named(strata.area, "strata.area")]).max() > table.groups([stratum]).max()
    pattern = r"(.*_)?(design|year|yr|from)(_?(year|yr|from|start))?" if differ else "(survey_)?design_?(year|yr)"
    found = [i for i in table.data_columns if re.fullmatch(pattern, cells.header_key(table.header[i]))]
    return found[0] if len(found) == 1 else None


def _recoded(
    table: Table, levels: Array, years: Array, areas: Areas, known: list[int], strata: Strata, reading: Reading
) -> list[int]:
    """The years in which some strata end for good and others begin. Taken as one design, their ground counts twice."""
    counts = pd.crosstab(years, levels)
    sampled, area, starts = counts.to_numpy() > 0, np.array([areas[name] for name in counts.columns]), list[int]()
    first, last = sampled.argmax(axis=0), len(sampled) - 1 - sampled[::-1].argmax(axis=0)
    usual, since = counts.sum().to_numpy() / (last - first + 1), 0
    for t, year in enumerate(counts.index.astype(int).tolist()):
        # A stratum may have been missed in the last year of its design, or in the first.
        ended, begun = (last < t) & (last >= max(t - 2, since)), (first >= t) & (first <= t + 1)
        missed = min(usual[ended].sum() * (len(sampled) - t), usual[begun].sum() * t)
        if year in known or not ((last == t - 1).any() and (first == t).any()) or missed < _FEWEST_MISSED:
            since = t if year in known else since
            continue
        old, new, rest = area[ended].sum(), area[begun].sum(), area[(first < t) & (last >= t)].sum()
        if abs(new / old - 1) < _SAME_AREA or not rest:
            starts.append(year)
            since = t
        elif min(old, new) > _SAME_AREA * rest:
            keys = _with_and_without_designs(strata, [*known[1:], *starts, year])
            text = (
                f"{strata.column} {listing(counts.columns[ended], 5)} (area {rounded(old, 4)}) gives way to "
                f"{listing(counts.columns[begun], 5)} (area {rounded(new, 4)}) in {year}. If that is the same ground, "
                "it would count twice."
            )
            remedy = f"For a new design write 'strata: {keys[0]}', and for other ground 'strata: {keys[1]}'."
            if abs(np.log(new / old)) < np.log(1.5):
                raise table.error(f"{text} {remedy}")
            size = (old + new + rest) / (max(old, new) + rest)
            reading.findings.append(Finding("strata", strata.column, [year], round(size, 3), f"The {text}", remedy))
    return starts


def _recoded_and_back(levels: Array, years: Array, areas: Areas, strata: Strata) -> list[Finding]:
    """Strata that stand in for others of the same area in some years. They could also be grounds that take turns."""
    counts = pd.crosstab(years, levels)
    sampled, area = counts.to_numpy() > 0, np.array([areas[name] for name in counts.columns])
    present, sets = counts.index.astype(int), counts.sum().to_numpy()
    for before, now in itertools.pairwise(sampled):
        gone, came = before & ~now, now & ~before
        new, old = sampled[:, came].any(axis=1), sampled[:, gone].any(axis=1)
        if (new == old).any() or min(sets[gone].sum(), sets[came].sum()) < _FEWEST_MISSED:
            continue
        starts, size = present[1:][np.diff(new)].tolist(), area.sum() / area[~came].sum()
        if len(starts) > 1 and abs(area[came].sum() / area[gone].sum() - 1) < _SAME_AREA and size > 1 + _SAME_AREA:
            keys = _with_and_without_designs(strata, starts)
            text = (
                f"In {year_list(present[new])}, {strata.column} {listing(counts.columns[came], 5)} takes the place of "
                f"{listing(counts.columns[gone], 5)}, with as much area. If that is the same ground, it counts twice."
            )
            remedy = f"For the same ground write 'strata: {keys[0]}', and for other ground 'strata: {keys[1]}'."
            return [Finding("strata", strata.column, present[new].tolist(), round(size, 3), text, remedy)]
    return []


def _with_and_without_designs(strata: Strata, starts: list[int]) -> tuple[str, str]:
    """The config's `strata`, with new designs in these years and with none."""
    given = strata.model_dump(exclude_defaults=True)
    return cells.flow(given | {"redesigned": starts}), cells.flow(given | {"redesigned": []})


def _describe(designs: dict[int, Areas], years: Array, settings: SetSettings, reading: Reading) -> None:
    """A total over less ground is smaller, whatever the stock does."""
    assert settings.strata
    present = np.unique(years[~np.isnan(years)]).astype(int)
    design, totals = design_of(present, list(designs)), np.array([sum(each.values()) for each in designs.values()])
    each = [f"{year_list(present[design == i])} (area {rounded(total, 6)})" for i, total in enumerate(totals)]
    reading.notes.append(f"Each year is summed over the strata of its own design: {series(each)}.")
    ratio = totals[design] / (usual := totals[np.bincount(design).argmax()])
    if (odd := np.abs(ratio - 1) > _SAME_AREA).any() and not settings.spatial:
        worst, same = ratio[np.abs(ratio - 1).argmax()], present[design == np.bincount(design).argmax()]
        text = (
            f"In {year_list(present[odd])} the strata cover an area of {rounded(worst * usual, 6)}, against "
            f"{rounded(usual, 6)} in {year_list(same)}. If the stock is as dense on the ground that differs, the index "
            f"is about {abs(worst - 1):.0%} too {'high' if worst > 1 else 'low'} there."
        )
        remedy = f"Keep to one design with 'years: [{same[0]}, {same[-1]}]', or to common ground with 'where'."
        reading.findings.append(
            Finding("area", settings.strata.area, present[odd].tolist(), round(float(worst), 3), text, remedy)
        )
