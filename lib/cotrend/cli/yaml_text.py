"""Pieces of a drafted config."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable


def quoted(text: str) -> str:
    is_plain = re.fullmatch(r"[^\W\d]([\w ./-]*\w)?", text) and text.casefold() != "null"
    return text if is_plain else json.dumps(text, ensure_ascii=False)


def comment(text: str) -> str:
    return "# " + " ".join(text.split())


def bracketed(names: Iterable[str]) -> str:
    return f"[{', '.join(map(quoted, names))}]"
