"""Gives pandoc's Word file its page, styles, running heads and table layout."""

from __future__ import annotations

import io
import zipfile
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH as Align
from docx.enum.text import WD_TAB_ALIGNMENT
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Inches, Pt, RGBColor

_TEXT_WIDTH = 6.5
_FONT = "Times New Roman"
_W = nsdecls("w")
_KEEP_WITH_NEXT = parse_xml(f"<w:keepNext {_W}/>")

# name: size, bold, space before, space after, alignment
_STYLES: dict[str, tuple[float, bool, float, float, Any]] = {
    "Normal": (11, False, 0, 6, None),
    "Body Text": (11, False, 0, 8, None),
    "First Paragraph": (11, False, 0, 8, None),
    "Compact": (11, False, 1, 1, None),
    "Title": (20, True, 110, 28, Align.CENTER),
    "Author": (13, False, 0, 8, Align.CENTER),
    "Affiliation": (10, False, 0, 2, Align.CENTER),
    "Date": (12, False, 18, 0, Align.CENTER),
    "Cover Note": (10, False, 40, 0, Align.CENTER),
    "Heading 1": (14, True, 16, 6, None),
    "Heading 2": (12, True, 12, 4, None),
    "Heading 3": (11, True, 10, 3, None),
    "Table Caption": (10, False, 14, 4, None),
    "Captioned Figure": (11, False, 14, 0, Align.CENTER),
    "Image Caption": (10, False, 4, 14, None),
    "Table Text": (9, False, 1, 1, None),
    "Table Heading": (9, True, 2, 2, None),
    "Bibliography": (10, False, 0, 4, None),
    "Source Code": (8, False, 0, 8, None),
    "Header": (9, True, 0, 0, Align.CENTER),
    "Footer": (9, False, 0, 0, None),
}


@dataclass(frozen=True)
class Page:
    """The plain text of a document's properties and running heads."""

    title: str
    authors: str
    notice: str
    id: str


def style_document(path: Path, page: Page) -> bytes:
    document = docx.Document(str(path))
    document.core_properties.title, document.core_properties.author = page.title[:255], page.authors[:255]
    _set_styles(document)
    _set_page(document, page)
    for table in document.tables:
        _lay_out(table, document.styles)
    stream = io.BytesIO()
    document.save(stream)
    return _without_times(stream)


def _set_styles(document: Any) -> None:
    known = {style.name.lower(): style for style in document.styles}
    for name, (size, bold, before, after, alignment) in _STYLES.items():
        style = known.get(name.lower()) or document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        for fonts in style.element.xpath("w:rPr/w:rFonts"):  # theme fonts would override ours
            fonts.getparent().remove(fonts)
        font, paragraph = style.font, style.paragraph_format
        font.name, font.size, font.bold, font.italic, font.color.rgb = _FONT, Pt(size), bold, False, RGBColor(0, 0, 0)
        paragraph.space_before, paragraph.space_after, paragraph.alignment = Pt(before), Pt(after), alignment
    if not document.styles.element.xpath("w:style[@w:styleId='TableNormal']"):  # pandoc's Table is based on it
        document.styles.add_style("Normal Table", WD_STYLE_TYPE.TABLE, builtin=True).style_id = "TableNormal"
    hanging = known["bibliography"].paragraph_format
    hanging.left_indent, hanging.first_line_indent = Inches(0.3), Inches(-0.3)
    known["verbatim char"].font.size = Pt(8)


def _set_page(document: Any, page: Page) -> None:
    section = document.sections[0]
    section.page_width, section.page_height = Inches(8.5), Inches(11)
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = Inches(1)
    section.header_distance = section.footer_distance = Inches(0.5)
    section.gutter = 0
    header, footer = section.header.paragraphs[0], section.footer.paragraphs[0]
    header.style, footer.style = document.styles["Header"], document.styles["Footer"]
    header.text, footer.text = page.notice, f"{page.id}\t"
    footer.paragraph_format.tab_stops.add_tab_stop(Inches(_TEXT_WIDTH), WD_TAB_ALIGNMENT.RIGHT)
    footer._p.append(parse_xml(f'<w:fldSimple {_W} w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'))


def _lay_out(table: Any, styles: Any) -> None:
    """Column widths from the text that they hold, and short tables kept on one page."""
    rows = [row.tc_lst for row in table._tbl.tr_lst]
    texts = [["".join(node.text or "" for node in cell.iter(qn("w:t"), qn("m:t"))) for cell in row] for row in rows]
    columns = list(zip(*texts, strict=False))
    least = [0.2 + 0.068 * min(34, max(len(word) for text in column for word in text.split(" "))) for column in columns]
    most = [max(low, 0.2 + 0.062 * max(map(len, column))) for low, column in zip(least, columns, strict=True)]
    spare = max(0, min(1, (_TEXT_WIDTH - sum(least)) / max(sum(most) - sum(least), 1e-9)))
    widths = [low + spare * (high - low) for low, high in zip(least, most, strict=True)]
    widths = [width * min(1, _TEXT_WIDTH / sum(widths)) for width in widths]
    table.autofit = False
    rules = "".join(f'<w:{side} w:val="single" w:sz="6" w:space="0" w:color="000000"/>' for side in ("top", "bottom"))
    table._tbl.tblPr.find(qn("w:tblLayout")).addprevious(parse_xml(f"<w:tblBorders {_W}>{rules}</w:tblBorders>"))
    total = table._tbl.tblPr.find(qn("w:tblW"))
    total.set(qn("w:type"), "dxa")
    total.set(qn("w:w"), str(round(1440 * sum(widths))))
    for column, width in zip(table.columns, widths, strict=False):
        column.width = Inches(width)
    heading, text = styles["Table Heading"].style_id, styles["Table Text"].style_id
    sizes = [parse_xml(f'<w:tcW {_W} w:type="dxa" w:w="{round(1440 * width)}"/>') for width in widths]
    for number, row in enumerate(rows):  # python-docx's own setters would take most of the document's time
        for cell, size in zip(row, sizes, strict=False):
            cell.get_or_add_tcPr().insert(0, copy(size))
            for paragraph in cell.p_lst:
                style = paragraph.get_or_add_pPr().get_or_add_pStyle()
                style.set(qn("w:val"), text if number else heading)
                if number < len(rows) - 1 and (len(rows) <= 20 or number < 2):
                    style.addnext(copy(_KEEP_WITH_NEXT))


def _without_times(stream: io.BytesIO) -> bytes:
    """The same zip with fixed dates, so that the same document is the same bytes."""
    result = io.BytesIO()
    with zipfile.ZipFile(stream) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            method = zipfile.ZIP_STORED if name.endswith(".png") else zipfile.ZIP_DEFLATED
            new.writestr(zipfile.ZipInfo(name), old.read(name), method)
    return result.getvalue()
