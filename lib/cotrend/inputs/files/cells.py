"""What a single cell says: a number, a level or a month."""

from __future__ import annotations

import datetime as dt
import json
import math
import re
import unicodedata
from functools import lru_cache
from typing import Any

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
RAISED = str.maketrans("0123456789", "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079")
_SIGNS = "[*\u2020\u2021\u00a7\u00b9\u00b2\u00b3\u2070\u2074-\u2079\u1d43-\u1d4d\u1d9c]"
_FOOTNOTE = re.compile(rf"^{_SIGNS}+ ?| ?({_SIGNS}+|[a-d]|\([a-z]\)|\[\w\])$")


def text(cell: Cell) -> str:
    """The cell as tidy text."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return " ".join(unicodedata.normalize("NFC", str(cell)).replace("\u200b", "").split())


def is_missing(cell: Cell) -> bool:
    return math.isnan(cell) if isinstance(cell, float) else text(cell).casefold() in MISSING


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
    return isinstance(cell, float) or number(cell, ".") is not None or number(cell, ",") is not None


@lru_cache(maxsize=4096)
def header_key(name: str) -> str:
    """A column's name without regard to case, spacing or punctuation."""
    return "_".join(re.findall(r"[^\W_]+", text(name).casefold()))


def level_key(cell: Cell) -> str:
    """Equal for spellings of one level: 'North' and 'north ', or 6, '06' and '6.0'."""
    if type(cell) is float:  # long columns of numbers are keys, and need none of the rest
        return str(int(cell)) if 0 < cell < 1e15 and cell.is_integer() else f"{cell:.15g}"
    word = text(cell).casefold()
    whole = re.fullmatch(r"(-?)0*(\d+)([.,]0{1,2})?", word, re.ASCII)
    return whole[1] + whole[2] if whole else word


def month(cell: Cell) -> int | None:
    """1 to 12 from a number or an English name, whole or shortened."""
    word = level_key(cell).rstrip(".")
    if word.isascii() and word.isdigit():
        return int(word) if len(word) <= 2 and 1 <= int(word) <= 12 else None
    return next((i for i, name in enumerate(MONTHS, 1) if len(word) >= 3 and name.startswith(word)), None)


def without_footnote(cell: Cell) -> Cell:
    """0.45 from '0.45a', '0.45*' or '*0.45', and a year or a season likewise. Any other cell stays as it is."""
    if not isinstance(cell, str) or (bare := _FOOTNOTE.sub("", word := text(cell))) == word:
        return cell
    return bare if re.fullmatch(r"[-+\u2212]?[\d.,]*\d[\d.,/-]*%?", bare, re.ASCII) else cell


def quoted(word: object) -> str:
    """As it would be written in a config, for a remedy that works when pasted."""
    plain = re.fullmatch(r"[^\W_]([\w .]*[\w.])?|[^\W\d_][\w ./-]*\w|-?\d[\d.e+-]*", word := str(word))
    return word if plain and word.casefold() not in ("null", "choose") else json.dumps(word, ensure_ascii=False)


def flow(value: Any) -> str:
    """A value, a list or a mapping, likewise. A list of one is written as its value."""
    if isinstance(value, dict):
        pairs = (f"{quoted(key)}: {flow(each)}" for key, each in value.items())
        return f"{{{', '.join(pairs)}}}"
    if not isinstance(value, list):
        return quoted(value)
    return quoted(value[0]) if len(value) == 1 else f"[{', '.join(map(quoted, value))}]"
