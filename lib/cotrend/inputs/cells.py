"""What a single cell says: a number, a level, a month or a date."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from functools import lru_cache

Cell = str | float | dt.date
MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "<na>", "null", ".", "-", "--", "\u2013", "\u2014"})
MONTHS = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{groups} '\u2019]\d{{3}})+({re.escape(mark)}\d*)?", re.ASCII)
    for mark, groups in ((".", ","), (",", "."))
}
_TIME = re.compile(r"[ T]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?m\.?)?\s*(z|utc|[+-]\d\d:?\d\d)?$", re.I)


def text(cell: Cell) -> str:
    """The cell as tidy text."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return " ".join(unicodedata.normalize("NFC", str(cell)).replace("\u200b", "").split())


def is_missing(cell: Cell) -> bool:
    return text(cell).casefold() in MISSING


def number(cell: Cell, mark: str) -> float | None:
    """The cell's value if its decimal mark is `mark`, or None if it is then no number."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else None
    word = " ".join(cell.replace("\u2212", "-").replace("\u200b", "").split())
    other = "," if mark == "." else "."
    if _GROUPED[mark].fullmatch(word):
        word = re.sub(f"[{other} '\u2019]", "", word)
    if other in word:
        return None
    word = word.replace(",", ".")
    return float(word) if _PLAIN.fullmatch(word) else None


def is_number(cell: Cell) -> bool:
    return number(cell, ".") is not None or number(cell, ",") is not None


@lru_cache(maxsize=4096)
def header_key(name: str) -> str:
    """A column's name without regard to case, spacing or punctuation."""
    return "_".join(re.findall(r"[^\W_]+", text(name).casefold()))


def level_key(cell: Cell) -> str:
    """Equal for spellings of one level: 'North' and 'north ', or 6, '06' and '6.0'."""
    word = text(cell).casefold()
    whole = re.fullmatch(r"(-?)0*(\d+)([.,]0{1,2})?", word, re.ASCII)
    return whole[1] + whole[2] if whole else word


def month(cell: Cell) -> int | None:
    """1 to 12 from a number or an English name, whole or shortened."""
    word = level_key(cell).rstrip(".")
    if word.isascii() and word.isdigit():
        return int(word) if len(word) <= 2 and 1 <= int(word) <= 12 else None
    return next((i for i, name in enumerate(MONTHS, 1) if len(word) >= 3 and name.startswith(word)), None)


def dates(cell: Cell) -> dict[str, dt.date]:
    """Each valid reading of a date, by its order: 'dmy', 'mdy', or 'any' where the order is plain."""
    if isinstance(cell, dt.date):
        return {"any": cell}
    word = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ", "", _TIME.sub("", text(cell)), flags=re.I)
    if re.fullmatch(r"\d{8}", word):
        word = f"{word[:4]}-{word[4:6]}-{word[6:]}"
    parts = re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", word))
    if len(parts) != 3:
        return {}
    a, b, c = parts
    if len(a) == 4 and a.isdigit():
        orders = {"any": (a, b, c)}
    elif len(c) != 4:
        return {}  # a two-digit year leaves the century and the order open
    elif a.isdigit() and b.isdigit():
        orders = {"dmy": (c, b, a), "mdy": (c, a, b)}
    else:
        orders = {"any": (c, b, a) if a.isdigit() else (c, a, b)}
    found = {}
    for order, (year, month_word, day) in orders.items():
        try:
            found[order] = dt.date(int(year), month(month_word) or 0, int(day))
        except (ValueError, OverflowError):
            continue
    return found
