"""Latitudes and longitudes, in decimal degrees or as people write them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from cotrend.errors import InputError, listing
from cotrend.inputs.files import cells
from cotrend.inputs.files.column_names import SYNONYMS
from cotrend.inputs.files.table import Table
from cotrend.numerics.arrays import Array

_SIDES = {"longitude": ("e", "w", "east", "west", 360), "latitude": ("n", "s", "north", "south", 90)}
_QUALIFIERS = r"(_?(dd|dec|decimal|deg|degs|degrees|[nsew]|north|south|east|west))*"
_QUADRANT = re.compile(r"[qc]uad(?!rat)|kvad|(^|_)hemi?(s\w*)?($|_)|^(n_?s|e_?w)$|^(lat|lon)\w*_(dir|n_?s|e_?w)$")
_QUADRANTS = {"1": "ne", "3": "se", "5": "sw", "7": "nw", "north": "n", "south": "s", "east": "e", "west": "w"}
_PART = r"(\d+(?:[.,]\d+)?)"
_WRITTEN = re.compile(
    rf"([nsew-]?) ?{_PART}(?:[ °º˚d:-]+{_PART}(?:[ '′’m:-]+{_PART})?)?[ °º˚'′’\"″”]*([nsew]?)", re.IGNORECASE
)


def _column(table: Table, role: str, chosen: Mapping[Any, str]) -> int | None:
    if (column := table.role(role, chosen)) is not None:
        return column
    found = [i for i, title in enumerate(table.header) if role_of(title) == role]
    return table.find(table.header[found[0]]) if len(found) == 1 else None


def degree_columns(table: Table, chosen: Mapping[Any, str]) -> list[int] | None:
    """Of longitude and latitude."""
    east, north = (_column(table, role, chosen) for role in _SIDES)
    return None if east is None or north is None else [east, north]


def role_of(title: str) -> str | None:
    key = cells.header_key(title)
    return next((role for role in _SIDES if re.fullmatch(f"({'|'.join(SYNONYMS[role])}){_QUALIFIERS}", key)), None)


def _written(cell: cells.Cell, role: str) -> float:
    """36°45.1'N, N 36 45 06 or 75.579 W. NaN if it is none of these."""
    if not (match := _WRITTEN.fullmatch(cells.text(cell).replace("\u2212", "-"))):
        return np.nan
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups()[1:4])
    side, (plus, minus, *_, most) = (match[1] + match[5]).lower(), _SIDES[role]
    if degrees > most and not match[3]:
        degrees, minutes = divmod(degrees, 100)
    if side not in ("", "-", plus, minus) or minutes >= 60 or seconds >= 60 or (match[3] and degrees % 1):
        return np.nan
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if side in ("-", minus) else 1)


def degrees(table: Table, column: int, role: str) -> Array:
    """North and east are positive."""
    title, (_, letter, _, word, most) = table.header[column], _SIDES[role]
    codes, values = table.distinct(column)
    if all(cell is None or cells.is_number(cell) for cell in values):
        found = table.numbers(column)
        if title in table.computed:
            return found
        if _runs_together(found, most) or (role == "longitude" and _latitude_runs_together(table, column, found)):
            whole, minutes = np.divmod(np.abs(found), 100)
            found = np.sign(found) * (whole + minutes / 60)
            table.note(f"Column '{title}' was read as degrees and minutes run together, as in 3645.1.")
    else:
        found = np.array([np.nan if cell is None else _written(cell, role) for cell in values])
        odd = np.isnan(found) & np.array([cell is not None for cell in values])
        table.refuse(odd[codes], column, f"is not a {role}. Write it as -75.58 or as 75°34.7'{letter.upper()}.")
        found = found[codes]
    is_whole = not (found % 1 > 0).any()
    for other in (i for i, name in enumerate(table.header) if is_whole and _is_minutes(name, role)):
        found = np.copysign(np.abs(found) + np.abs(table.numbers(other)) / 60, found)
        table.note(f"The minutes in column '{table.header[other]}' were added to '{title}'.")
    side = re.search(rf"(_|{'|'.join(SYNONYMS[role])})({letter}|{word})(_|$)", cells.header_key(table.heading(column)))
    if side and (found > 0).any():
        found = -found if all(map(cells.is_number, filter(None, values))) else -np.abs(found)
        table.note(f"Column '{title}' was read as degrees {word}.")
    return _in_quadrant(table, column, role, found)


def _runs_together(values: Array, most: int) -> bool:
    whole, minutes = np.divmod(np.abs(values[~np.isnan(values)]), 100)
    return bool(len(whole) and ((100 * whole > most) & (whole < most) & (minutes < 60)).all() and np.ptp(whole) < 40)


def _latitude_runs_together(table: Table, column: int, longitudes: Array) -> bool:
    """Near Greenwich a longitude such as 27.73 cannot show that it is in minutes, but its latitude can."""
    named = getattr(table.options, "columns", {}).get("latitude")
    beside = [i for i in table.data_columns if re.search("lat", table.header[i], re.I)]
    latitude = table.find(named) if named else None
    if latitude is None and beside:
        latitude = _nearest(table, column, beside)
    if latitude is None or not all(cell is None or cells.is_number(cell) for cell in table.distinct(latitude)[1]):
        return False
    return _runs_together(table.numbers(latitude), 90) and not (np.abs(longitudes) % 100 >= 60).any()


def _nearest(table: Table, column: int, others: list[int]) -> int:
    """By the words that their names share, so that a shooting position gets the shooting quadrant."""
    words = set(cells.header_key(table.header[column]).split("_"))
    return max(others, key=lambda i: (len(words & set(cells.header_key(table.header[i]).split("_"))), -abs(i - column)))


def _in_quadrant(table: Table, column: int, role: str, found: Array) -> Array:
    """Signs from a column of quadrants, in the codes of MEDITS and the WMO, or of the letters N, S, E and W."""
    named, (plus, minus, *_) = getattr(table.options, "columns", {}).get("quadrant"), _SIDES[role]
    likely = [i for i in table.data_columns if _QUADRANT.search(cells.header_key(table.header[i]))]
    if named and (chosen := table.find(named)) is not None:
        likely = [chosen]
    sides = {}
    for i in likely:
        codes, values = table.distinct(i)
        letters = [None if cell is None else _QUADRANTS.get(key := cells.level_key(cell), key) for cell in values]
        signs = np.array([np.nan if not each else (plus in each) - (minus in each) for each in letters], dtype=float)
        unknown = np.array([bool(each) and not re.fullmatch("[ns]?[ew]?", str(each)) for each in letters], dtype=bool)
        if named:
            table.refuse(unknown[codes], i, "is not a quadrant. Write 1 or NE, 3 or SE, 5 or SW, and 7 or NW.")
        if not unknown.any() and (np.abs(signs) == 1).any():
            sides[i] = signs[codes]
    if not sides or (found < 0).any():  # positions with signs need no other
        return found
    source = _nearest(table, column, list(sides))
    table.note(f"The signs of column '{table.header[column]}' came from column '{table.header[source]}'.")
    return found * sides[source]


def _is_minutes(title: str, role: str) -> bool:
    return bool(re.fullmatch(f"({'|'.join(SYNONYMS[role])})_?min(s|utes)?", cells.header_key(title)))


def positions(table: Table, chosen: Mapping[Any, str]) -> Array | None:
    """Longitude and latitude. They feed only the map, so unusable ones cost the map and nothing else."""
    try:
        if not (columns := degree_columns(table, chosen)):
            return None
        east, north = columns
        found = np.column_stack([degrees(table, east, "longitude"), degrees(table, north, "latitude")])
    except InputError as error:
        if set(_SIDES) & set(chosen):
            raise
        table.doubt(f"No map is drawn: {error}")
        return None

    def omit(odd: Array, what: str) -> None:
        if odd.any():
            found[odd] = np.nan
            table.doubt(f"The map omits {what}: {listing(map(table.place, np.flatnonzero(odd)), 5)}.")

    omit((np.abs(found) > (360, 90)).any(axis=1), "positions not in decimal degrees")
    usual = np.median(longitudes := np.nan_to_num(found[:, 0]))
    omit((np.abs(longitudes + usual) < 10) & (30 < abs(usual) < 160), "longitudes that seem to have the wrong sign")
    return found
