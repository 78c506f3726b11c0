"""ICES DATRAS records: hauls (HH), and numbers at length (HL). docs/datras.md gives each rule."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from cotrend.config.survey import Catches, SetSettings
from cotrend.errors import counted, listing
from cotrend.inputs.columns.selection import meets, refuse_negative
from cotrend.inputs.files import cells
from cotrend.inputs.files.table import Table, first_alike
from cotrend.inputs.reading import Reading
from cotrend.numerics.arrays import Array

HAUL = "haul_id"
# Each field's other names: ICES renamed most in 2025, and its downloads differ in a few.
_NAMES = {
    "RecordType": ["RecordHeader"],
    "Ship": ["Platform"],
    "StNo": ["StationName"],
    "HaulNo": ["HaulNumber"],
    "HaulDur": ["HaulDuration"],
    "HaulVal": ["HaulValidity"],
    "ShootLat": ["ShootLatitude"],
    "ShootLong": ["ShootLongitude"],
    "StdSpecRecCode": ["StandardSpeciesCode"],
    "BycSpecRecCode": ["BySpecRecCode", "BycatchSpeciesCode"],
    "ValidAphiaID": ["Valid_Aphia", "AphiaID"],
    "ScientificName": ["ScientificName_WoRMS"],
    "SpecCode": ["SpeciesCode"],
    "SpecVal": ["SpeciesValidity"],
    "Sex": ["SpeciesSex"],
    "CatIdentifier": ["SpeciesCategory"],
    "DevStage": ["DevelopmentStage"],
    "TotalNo": ["TotalNumber"],
    "SubFactor": ["SubsamplingFactor"],
    "LngtCode": ["LengthCode"],
    "LngtClass": ["LengthClass"],
    "HLNoAtLngt": ["NumberAtLength"],
}
_KEY = ("Survey", "Year", "Quarter", "Country", "Ship", "Gear", "StNo", "HaulNo")
_SPECIES = ("ValidAphiaID", "ScientificName", "SpecCode")
_UNFIT_HAULS = ["I", "P", "C", "M"]  # invalid, partly valid, calibration and midwater
_COUNTED = (1, 2, 4, 7, 10)  # the other values of SpecVal are invalid, or tell only of presence, weight or volume
_EVERY_BYCATCH = (1, 2, 6)
_LARGEST = 1e10
_CM = {".": 0.1, "0": 0.1, "1": 1, "2": 1, "5": 1}  # in one unit of LngtClass, by LngtCode


def field(table: Table, name: str) -> int | None:
    return next((column for each in [name, *_NAMES.get(name, [])] if (column := table.find(each)) is not None), None)


def _required(table: Table, name: str) -> int:
    if (column := field(table, name)) is None:
        raise table.error(f"these DATRAS records have no column {name}. Download them again as exchange data.")
    return column


def record_type(table: Table) -> str | None:
    """HH, HL or CA, for a table of DATRAS records."""
    column = field(table, "RecordType")
    return None if column is None or not len(table) else str(pd.Series(_codes(table, column)).mode()[0])


def is_hauls(table: Table) -> bool:
    return record_type(table) == "HH" and field(table, "HLNoAtLngt") is None


def prepared(hauls: Table, lengths: Table, settings: SetSettings) -> tuple[Table, Table, SetSettings]:
    """Both tables ready for the usual join, and the settings that make it."""
    assert settings.catches
    if record_type(lengths) != "HL":
        raise lengths.error("there are no HL records, which hold the catches. Name their 'file' under 'catches'.")
    for table, kind in ((hauls, "HH"), (lengths, "HL")):
        first = _required(table, "RecordType")
        table.refuse(_codes(table, first) != kind, first, f"stands among {kind} records. Correct or remove the row.")
    key = [name for name in _KEY if field(hauls, name) is not None and field(lengths, name) is not None]
    hauls, lengths = (_without_codes(each.with_column(HAUL, _haul_names(each, key))) for each in (hauls, lengths))
    for role, name in (("latitude", "ShootLat"), ("longitude", "ShootLong")):
        if (column := field(hauls, name)) is not None and hauls.find(role) is None:
            hauls = hauls.with_column(role, _cells(hauls.numbers(column)))
    hours = _hours_raised_to(hauls)
    own = pd.Series(hours, hauls.columns[hauls.header.index(HAUL)]).groupby(level=0).first()
    scale = own.reindex(lengths.columns[lengths.header.index(HAUL)]).to_numpy()
    lengths = lengths.with_column("length_cm", _cells(_centimetres(lengths)))
    lengths = lengths.with_column("catch", _cells(_numbers_caught(lengths) * scale))
    catches, validity = settings.catches, _required(hauls, "HaulVal")
    _check_species(lengths, catches)
    where = dict(settings.where)
    if validity not in map(hauls.find, where) and (unfit := sorted({*_UNFIT_HAULS} & {*_codes(hauls, validity)})):
        where[hauls.header[validity]] = {"not": unfit}
    if not settings.effort.columns:
        hauls.doubt(
            "Each haul counts as the same effort, however long it was. For numbers an hour, add "
            f"'effort: {{columns: [{hauls.header[_required(hauls, 'HaulDur')]}], per: 60}}'."
        )
    amount = catches.columns.get("catch") or settings.columns.get("catch") or "catch"
    if lengths.find(amount) != lengths.find("catch") and (scale != 1).any() and amount not in catches.derived:
        hauls.doubt(f"Under DataType C, column {amount} is for an hour and not for the haul. Name no catch column.")
    catches = catches.model_copy(update={"by": catches.by or {HAUL: HAUL}})
    return hauls, lengths, settings.model_copy(update={"catches": catches, "where": where})


def _cells(values: Array) -> Array:
    return np.where(np.isnan(values), "", values.astype(object))


def _codes(table: Table, column: int) -> Array:
    """Each cell as written. To `Table`, the length code '.' would be a missing value."""
    codes, values = pd.factorize(table.columns[column])
    return np.array([cells.level_key(cell).upper() for cell in values], dtype=object)[codes]


def _numbers(table: Table, name: str) -> Array:
    values = table.numbers(column := _required(table, name))
    refuse_negative(table, column, values, name)
    table.refuse(values > _LARGEST, column, "is too large to be true. Correct it, or write -9.")
    return values


def _haul_names(table: Table, key: list[str]) -> Array:
    for name in ("Year", "HaulNo"):
        _required(table, name)
    parts = [_codes(table, _required(table, name)) for name in key]
    parts = [np.where(pd.Index(part).isin(["", "NA"]), "-9", part) for part in parts]
    return np.array([":".join(each) for each in zip(*parts, strict=True)], dtype=object)


def _without_codes(table: Table) -> Table:
    """-9 means no value, except in the longitude of a haul that has a latitude: 9°W is fished."""
    blank = []
    for column in table.columns:
        codes, values = pd.factorize(column)
        is_code = [
            str(cell).strip()[:2] == "-9" and cells.number(str(cell).replace(",", "."), ".") == -9 for cell in values
        ]
        blank.append(np.array(is_code, dtype=bool)[codes])
    for i, title in enumerate(table.header):
        if "Long" in title and (latitude := table.find(title.replace("Longitude", "Latitude").replace("Long", "Lat"))):
            blank[i] &= blank[latitude]
    return replace(table, columns=[np.where(rows, "", each) for rows, each in zip(blank, table.columns, strict=True)])


def _hours_raised_to(hauls: Table) -> Array:
    """What turns a haul's HL numbers into those caught: under DataType C they are for an hour."""
    kinds = _codes(hauls, column := _required(hauls, "DataType"))
    known = pd.Index(kinds).isin(["C", "R", "S", "P"])
    hauls.refuse(~known & pd.notna(hauls.levels(column)), column, "is not a DataType. Write C, R, S, P or -9.")
    minutes = hauls.numbers(_required(hauls, "HaulDur")).clip(max=_LARGEST)
    return np.where(kinds == "C", np.where(minutes > 0, minutes / 60, np.nan), np.where(known, 1, np.nan))


def _centimetres(lengths: Table) -> Array:
    """The lower edge of each length class."""
    size, column = _numbers(lengths, "LngtClass"), _required(lengths, "LngtCode")
    unit = pd.Series(_codes(lengths, column)).map(_CM).to_numpy(float)
    unknown = np.isnan(unit) & ~np.isnan(size) & pd.notna(lengths.levels(column))
    lengths.refuse(unknown, column, "is not a length code. Write '.' or 0 for mm, or 1, 2 or 5 for cm.")
    return (size * unit).round(6)


def _parts(lengths: Table) -> Array:
    """A code for each row. The rows of one part of a catch share a TotalNo and a SubFactor."""
    named = (field(lengths, name) for name in (HAUL, *_SPECIES, "Sex", "CatIdentifier", "DevStage", "SpecVal"))
    return lengths.groups([column for column in named if column is not None])


def _numbers_caught(lengths: Table) -> Array:
    """Those at length times SubFactor. A part of the catch that was only counted gives its TotalNo, once."""
    at_length, factor, total = (_numbers(lengths, name) for name in ("HLNoAtLngt", "SubFactor", "TotalNo"))
    part = _parts(lengths)
    measured = np.bincount(part, np.nan_to_num(at_length))[part]
    factor = np.where(factor > 0, factor, total / np.where(measured > 0, measured, np.nan))
    counted_only = np.where(first_alike(part) == np.arange(len(lengths)), total, 0)
    numbers = np.where(measured > 0, np.nan_to_num(at_length) * factor, counted_only)
    numbers[(at_length == 0) & np.isnan(numbers)] = 0
    validity = _numbers(lengths, "SpecVal")
    return np.where(np.isin(validity, _COUNTED) | np.isnan(validity), numbers, np.nan)


def raised_and_total(lengths: Table, catches: Catches) -> pd.DataFrame:
    """By haul, the species' raised numbers at all lengths, and its TotalNo. Some give each part the total of all."""
    rows = _species_rows(lengths, catches)
    own = lengths if rows is None else lengths.take(rows)
    names = {"haul": own.columns[own.header.index(HAUL)], "part": _parts(own)}
    found = pd.DataFrame(names | {"raised": _numbers_caught(own), "total": _numbers(own, "TotalNo")}).dropna()
    raised = found.groupby("haul")["raised"].sum()
    each = found.drop_duplicates(["part", "total"]).groupby("haul")["total"].sum()
    shared = found.drop_duplicates(["haul", "total"]).groupby("haul")["total"].sum()
    return pd.DataFrame(
        {"raised": raised, "total": each.where((each - raised).abs() <= (shared - raised).abs(), shared)}
    )


def species_of(lengths: Table) -> tuple[str, list[str]]:
    """The column that is best for choosing a species, and its codes with any names, from that in most hauls."""
    column = next((c for name in _SPECIES if (c := field(lengths, name)) is not None), None)
    column = _required(lengths, "SpecCode") if column is None else column
    haul = lengths.groups([c for name in _KEY if (c := field(lengths, name)) is not None])
    codes = lengths.levels(column)
    hauls = pd.Series(haul).groupby(codes).nunique().sort_values(ascending=False, kind="stable")
    names = dict(zip(codes, lengths.levels(c), strict=True)) if (c := field(lengths, "ScientificName")) else {}
    about = {code: ", ".join(filter(None, [names.get(code), counted(n, "haul")])) for code, n in hauls.items()}
    return lengths.header[column], [f"{code} ({text})" for code, text in about.items()]


def _species_rows(lengths: Table, catches: Catches) -> Array | None:
    """Whatever their length. None if `where` names no species."""
    columns = {field(lengths, name) for name in _SPECIES} - {None}
    chosen = [
        meets(lengths, c, wanted)
        for name, wanted in catches.where.items()
        if (c := lengths.find(name)) in columns and c is not None
    ]
    return np.all(chosen, axis=0) if chosen else None


def _check_species(lengths: Table, catches: Catches) -> None:
    name, species = species_of(lengths)
    if (rows := _species_rows(lengths, catches)) is None:
        if len(species) > 1 and not catches.sum_rows:
            raise lengths.error(
                f"there are several species: {listing(species, 12)}. Choose yours, as with "
                f"'catches: {{where: {{{name}: {cells.quoted(species[0].split(' (')[0])}}}}}'."
            )
        return
    valid = pd.Index(_codes(lengths, lengths.header.index(name)))
    if (same := valid.isin(set(valid[rows]) - {""}) & ~rows).any():
        remedy = f"Under 'catches', write 'where: {{{name}: {cells.flow(sorted(set(valid[same])))}}}'."
        lengths.refuse(same, _required(lengths, "SpecCode"), f"is another code for the chosen species. {remedy}")


def known_catches(hauls: Table, lengths: Table, catch: Array, settings: SetSettings, reading: Reading) -> Array:
    """Missing, and not zero, where a haul cannot show how many it caught. Whole numbers if a method needs them."""
    assert settings.catches
    catch, names = catch.copy(), pd.Index(hauls.columns[hauls.header.index(HAUL)])
    rows, haul = _species_rows(lengths, settings.catches), lengths.columns[lengths.header.index(HAUL)]
    rows = np.ones(len(lengths), dtype=bool) if rows is None else rows
    unknown = {
        "did not record this species, by StdSpecRecCode and BycSpecRecCode": ~_recorded(hauls, names.isin(haul[rows])),
        "had no DataType": pd.isna(hauls.levels(_required(hauls, "DataType"))),
    }
    sizes = {lengths.find("length_cm"), field(lengths, "LngtClass")}
    if sizes & set(map(lengths.find, settings.catches.where)):
        size, number = (lengths.numbers(lengths.header.index(name)) for name in ("length_cm", "catch"))
        unknown["had fish of this species with no length"] = names.isin(haul[rows & np.isnan(size) & (number != 0)])
    for why, which in unknown.items():
        if which.any():
            reading.notes.append(f"{counted(int(which.sum()), 'haul')} {why}. Their catch is missing, and not zero.")
            catch[which] = np.nan
    if settings.counting_methods and (catch % 1 > 0).any():
        reading.notes.append(f"Raised numbers were rounded to whole fish, which {settings.counting_methods[0]} needs.")
        catch = np.where(catch > 0, np.maximum(catch.round(), 1), catch)
    return catch


def _recorded(hauls: Table, listed: Array) -> Array:
    """Whether each haul would list the species. No file says which species are standard, so hauls of a kind show it."""
    if field(hauls, "StdSpecRecCode") is None or field(hauls, "BycSpecRecCode") is None:
        return np.ones(len(hauls), dtype=bool)
    standard, bycatch = _numbers(hauls, "StdSpecRecCode"), _numbers(hauls, "BycSpecRecCode")
    complete = (standard == 1) & np.isin(bycatch, _EVERY_BYCATCH)
    alike = [
        c for name in ("Survey", "Country", "StdSpecRecCode", "BycSpecRecCode") if (c := field(hauls, name)) is not None
    ]
    year = np.where(standard == 1, 0, 1 + hauls.groups([_required(hauls, "Year")]))
    share = pd.Series(listed).groupby([hauls.groups(alike), year]).transform("mean").to_numpy()
    usual = listed[complete].mean() if complete.any() else 0
    return complete | ((share > usual / 4) & ~((standard == 0) & (bycatch == 0)))
