"""Text and numbers as Markdown. Anything not marked as Markdown is escaped, and so stays plain text."""

from __future__ import annotations

import math
import re
from typing import Any

_SPECIAL = re.compile(r"[!-/:-@\[-`{-~]")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ufffe\uffff]")
MINUS, NONE = "\u2212", "\u2013"


class Markdown(str):
    """Text whose markup is meant."""


def one_line(text: object) -> str:
    return " ".join(_CONTROL.sub(" ", str(text)).split())


def escape(value: Any) -> Markdown:
    if hasattr(value, "as_markdown"):
        value = value.as_markdown()
    if isinstance(value, Markdown):
        return value
    if isinstance(value, float):
        return significant(value)
    return Markdown(_SPECIAL.sub(r"\\\g<0>", _CONTROL.sub(" ", NONE if value is None else str(value))))


def significant(value: float | None, digits: int = 3) -> Markdown:
    """Rounded to significant digits, as a power of ten where plain digits would be unreadable."""
    if not value:
        return Markdown(NONE if value is None else "0")
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -4 <= int(exponent) < 9:
        return fixed(float(f"{mantissa}e{exponent}"), max(0, digits - 1 - int(exponent)))
    return Markdown(f"{mantissa}\u00a0\u00d7\u00a010^{int(exponent)}^".replace("-", MINUS))


def fixed(value: float | None, places: int = 2) -> Markdown:
    return Markdown(NONE if value is None else f"{value:z,.{places}f}".replace("-", MINUS))


def interval_end(value: float | None) -> Markdown:
    """Three places, or more where rounding would hide which side of zero it lies on."""
    return fixed(value, max(3, min(8, math.ceil(-math.log10(abs(value))))) if value else 3)


def percent(share: float | None, signed: bool = False) -> Markdown:
    if share is None:
        return Markdown(NONE)
    places = int(0 < abs(share) < 0.0095 or 0.995 <= (-share if signed else abs(share)) < 1)
    return Markdown(f"{'+' if signed and share >= 0.0005 else ''}{fixed(100 * share, places)}%")


def p_value(p: float | None, stated: bool = False) -> Markdown:
    """With `stated`, as a clause: 'p = 0.031'."""
    if p is None:
        return Markdown(NONE)
    number = "\\<\u00a00.001" if p < 0.001 else fixed(p, 4 if 0.0495 <= p < 0.05 else 3)
    return Markdown(f"*p*\u00a0{'' if p < 0.001 else '=' + chr(0xA0)}{number}" if stated else number)
