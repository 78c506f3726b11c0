"""Finds the cells of an xlsx file that calamine reads as blank though they are not: errors and unevaluated formulas."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)</v>')
# A formula whose result is empty text has t="str", and is a true blank.
_UNEVALUATED = re.compile(rb'<c r="([A-Z]+)(\d+)"(?![^>]* t="str")[^>]*><f[^>]*>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')


def column_number(letters: bytes) -> int:
    """1 for A, 27 for AA."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))


def faulty_cells(data: bytes, sheet: str) -> dict[tuple[int, int], str]:
    """What each such cell says, by its row and column from 1. Other formats give none."""
    if not data.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        try:
            xml = book.read(_member(book, sheet))
        except (KeyError, ElementTree.ParseError):
            return {}
    return {
        (int(row), column_number(letters)): start + said.decode(errors="replace")
        for pattern, sign, start in ((_ERROR, b't="e"', ""), (_UNEVALUATED, b"</f>", "="))
        if sign in xml
        for letters, row, said in pattern.findall(xml)
    }


def _member(book: zipfile.ZipFile, sheet: str) -> str:
    targets = {
        link.get("Id"): link.get("Target", "")
        for link in ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
    }
    links = {
        node.get("name"): value
        for node in ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, value in node.items()
        if key.endswith("}id")
    }
    return posixpath.join("/xl", targets[links[sheet]]).lstrip("/")
