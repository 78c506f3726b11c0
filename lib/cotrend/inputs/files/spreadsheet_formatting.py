"""What a spreadsheet shows that calamine does not report: errors, unevaluated formulas, raised footnote marks,
hidden rows, and in ods files merged cells. Rows and columns count from 1."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

from cotrend.inputs.files import cells

_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)</v>')
# A formula whose result is empty text has t="str", and is a true blank.
_UNEVALUATED = re.compile(rb'<c r="([A-Z]+)(\d+)"(?![^>]* t="str")[^>]*><f[^>]*>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')
_SHARED = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="s"[^>]*><v>(\d+)</v>')
_INLINE = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*>(<is><r>.*?</is>)', re.DOTALL)
_HIDDEN = re.compile(rb'<row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')
Place = tuple[int, int]


@dataclass
class Formatting:
    said: dict[Place, str] = field(default_factory=dict)  # cells that show something other than their value
    hidden: list[int] = field(default_factory=list)
    merged: list[tuple[Place, Place]] = field(default_factory=list)


def column_number(letters: bytes) -> int:
    """1 for A, 27 for AA."""
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))


def formatting(data: bytes, sheet: str) -> Formatting:
    """Nothing is found in an xls file."""
    if not data.startswith(b"PK"):
        return Formatting()
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        try:
            return _ods(book.read("content.xml"), sheet) if "content.xml" in book.namelist() else _xlsx(book, sheet)
        except (KeyError, ElementTree.ParseError):
            return Formatting()


def _marked(runs: list[tuple[str, bool]]) -> str | None:
    """A number with its raised parts as a footnote mark. Any other text stays as it is."""
    base = "".join(text for text, is_raised in runs if not is_raised)
    if not (any(is_raised for _, is_raised in runs) and cells.is_number(base)):
        return None
    marks = "".join(text for text, is_raised in runs if is_raised).strip()
    return base.strip() + (marks.translate(cells.RAISED) if marks.isdigit() else "*")


def _rich(item: ElementTree.Element) -> str | None:
    runs = item.findall("{*}r")
    return _marked(
        [(run.findtext("{*}t", ""), run.find("{*}rPr/{*}vertAlign[@val='superscript']") is not None) for run in runs]
    )


def _xlsx(book: zipfile.ZipFile, sheet: str) -> Formatting:
    xml, found = book.read(_member(book, sheet)), list[tuple[bytes, bytes, str | None]]()
    for pattern, sign, start in ((_ERROR, b't="e"', ""), (_UNEVALUATED, b"</f>", "=")):
        if sign in xml:
            found += [(a, b, start + said.decode(errors="replace")) for a, b, said in pattern.findall(xml)]
    if b"superscript" in xml:
        found += [(a, b, _rich(ElementTree.fromstring(item))) for a, b, item in _INLINE.findall(xml)]
    if "xl/sharedStrings.xml" in book.namelist() and b"superscript" in (strings := book.read("xl/sharedStrings.xml")):
        texts = [_rich(item) for item in ElementTree.fromstring(strings)]
        found += [(a, b, texts[int(number)]) for a, b, number in _SHARED.findall(xml) if int(number) < len(texts)]
    said = {(int(row), column_number(letters)): text for letters, row, text in found if text is not None}
    return Formatting(said, list(map(int, _HIDDEN.findall(xml))) if b"hidden=" in xml else [])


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


def _attribute(node: ElementTree.Element, name: str) -> str:
    return next((value for key, value in node.items() if key.endswith(f"}}{name}")), "")


def _ods(xml: bytes, sheet: str) -> Formatting:
    found, line = Formatting(), 1
    if not re.search(rb"-spanned=|visibility=|text-position=", xml):
        return found
    root = ElementTree.fromstring(xml)
    raised = {
        _attribute(style, "name")
        for style in root.iterfind(".//{*}style")
        if any(re.match(r"super|[1-9]", _attribute(each, "text-position")) for each in style)
    }
    for table in (table for table in root.iterfind(".//{*}table") if _attribute(table, "name") == sheet):
        for row in table.iterfind(".//{*}table-row"):
            if _attribute(row, "visibility") in ("collapse", "filter"):
                found.hidden.append(line)
            column = 1
            for cell in row:
                down, across = (int(_attribute(cell, f"number-{each}-spanned") or 1) for each in ("rows", "columns"))
                if down * across > 1:
                    found.merged.append(((line, column), (line + down - 1, column + across - 1)))
                for text in cell.iterfind("{*}p"):
                    runs = [(text.text or "", False)]
                    for span in text:
                        runs += [(span.text or "", _attribute(span, "style-name") in raised), (span.tail or "", False)]
                    found.said |= {(line, column): said} if (said := _marked(runs)) else {}
                column += int(_attribute(cell, "number-columns-repeated") or 1)
            line += int(_attribute(row, "number-rows-repeated") or 1)
    return found
