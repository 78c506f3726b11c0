"""Years, fishing seasons, dates and durations, from single cells."""

from __future__ import annotations

import datetime as dt
import re

from cotrend.inputs.files import cells
from cotrend.inputs.files.cells import Cell

FIRST_OF_CENTURY = 1950  # a two-digit year lies in the hundred from here, unless the config says otherwise
_TIME = re.compile(
    r"[ T:]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?m\.?)?\s*([a-z]{1,5}|[a-z]+/[a-z_]+)?\s*([+-]\d\d?(:?\d\d)?)?$",
    re.I,
)
_SHORT = re.compile(r"\d{1,2}([-/.])\d{1,2}\1\d\d|\d{1,2}[- /]?[a-z]{3,9}[- /]?\d\d|[a-z]{3,9} \d{1,2},? \d\d", re.I)
_DURATION = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


def full_year(two_digits: int, first: int) -> int:
    return first + (two_digits - first) % 100


def season(word: str) -> int | None:
    """The first year of 2001/02, 2001-2002 or 2001/2, and its last two digits for 98/99."""
    match = re.fullmatch(r"(\d{4}|\d\d) ?[-/_\u2013] ?(\d{1,4})", word, re.ASCII)
    return int(match[1]) if match and f"{int(match[1]) + 1:02}".endswith(match[2]) else None


def readings(cell: Cell, first: int = FIRST_OF_CENTURY) -> dict[str, dt.date]:
    """Each valid reading of a date, by its order: dmy, mdy, ymd, or 'any' where the order is plain.

    A time and a zone are passed over, so the date is the one written.
    """
    if isinstance(cell, dt.date):
        return {"any": cell}
    word = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", "", _TIME.sub("", cells.text(cell)), flags=re.I)
    if re.fullmatch(r"\d{8}", word):
        word = f"{word[:4]}-{word[4:6]}-{word[6:]}"
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", word))
    if len(parts) != 3:
        return {}
    a, b, c = parts
    if len(a) == 4 and a.isdigit():
        orders = {"any": (a, b, c)}
    elif len(c) != 4 and not _SHORT.fullmatch(word):
        return {}
    elif not a.isdigit():
        orders = {"any": (c, a, b)}
    elif len(c) == 4:
        orders = {"dmy": (c, b, a), "mdy": (c, a, b)} if b.isdigit() else {"any": (c, b, a)}
    else:
        orders = (
            {"dmy": (c, b, a)} | ({"mdy": (c, a, b)} if b.isdigit() else {}) | ({"ymd": (a, b, c)} if a[1:] else {})
        )
    found = {}
    for order, (year, month, day) in orders.items():
        try:
            found[order] = dt.date(
                full_year(int(year), first) if len(year) == 2 else int(year), cells.month(month) or 0, int(day)
            )
        except (ValueError, OverflowError):
            continue
    return found


def minute(cell: Cell) -> int:
    """Of the day, or 0 for a date with no time."""
    if isinstance(cell, dt.datetime):
        return 60 * cell.hour + cell.minute
    time = _TIME.search(cells.text(cell))
    if not (time and (clock := re.search(r"(\d+):(\d+)[\d:.,]*\s*(?:([ap])\.?m)?", time[0].lower()))):
        return 0
    return 60 * (int(clock[1]) % 12 + 12 * (clock[3] == "p") if clock[3] else int(clock[1])) + int(clock[2])


def is_short(cell: Cell) -> bool:
    return isinstance(cell, str) and not re.search(r"\d{4}", _TIME.sub("", cells.text(cell)))


def hours(cell: Cell) -> float | None:
    """From h:mm or h:mm:ss, or as a spreadsheet stores a time. Past a day it stores a date in January 1900."""
    if isinstance(cell, dt.datetime) and cell.year <= 1900:
        if cell.day == 30 and cell.year < 1900:
            return cell.hour + cell.minute / 60
        return (cell - dt.datetime(1899, 12, 31)).total_seconds() / 3600
    if not (isinstance(cell, str) and (match := _DURATION.fullmatch(cell.strip()))):
        return None
    days, whole, minutes, seconds = (float(part or 0) for part in match.groups())
    return 24 * days + whole + minutes / 60 + seconds / 3600
