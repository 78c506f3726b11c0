"""A spreadsheet is read as it is shown."""

import datetime as dt

import numpy as np
import openpyxl
import pytest
from odf import opendocument, style, table, text
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

import cotrend as api
from forms import read_sets, save_book


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([2002, "#REF!", 0.2], "row 4, column 'index': '#REF!' is not a number"),
        ([2002, "=C3*2", 0.2], "row 4, column 'index'.*formula with no stored result"),
        (["=B3+1", "=C3*2", "=D3"], "row 4, column 'year'"),
    ],
)
def test_spreadsheet_errors_and_formulas_are_not_blanks(tmp_path, row, message):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Data")
    for cells in ([], ["year", "index", "cv"], [2001, 2, 0.2], row):
        sheet.append([None, *cells])
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(api.InputError, match=message):
        api.read_indices(tmp_path / "a.xlsx")


def test_sheets(tmp_path):
    rows = [["year", "index", "cv"], [2001, 2.5, 0.2]]
    path = save_book(tmp_path / "a.xlsx", {"Old": rows, "New data": [rows[0], [2001, 4.0, 0.2]], "Empty": []})
    with pytest.raises(api.InputError, match=r"several sheets hold data \(Old, New data\)"):
        api.read_indices(path)
    assert api.read_indices(path, sheet="new data")["index"][0] == api.read_indices(path, sheet=2)["index"][0] == 4


def test_what_a_spreadsheet_shows(tmp_path):
    book = openpyxl.Workbook()
    raised = CellRichText("14", TextBlock(InlineFont(vertAlign="superscript"), "1"))
    for row in (
        ["year", "catch", "soak"],
        [2001, 0, dt.time(1, 30)],
        [None, raised, dt.timedelta(hours=26)],
        [2002, 3, dt.time(2)],
    ):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.active.row_dimensions[4].hidden = True
    book.save(tmp_path / "a.xlsx")

    document, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="S")
    document.automaticstyles.addElement(up := style.Style(name="up", family="text"))
    up.addElement(style.TextProperties(textposition="super 58%"))
    for number, values in enumerate(
        (["year", "catch", "soak"], ["2001", "0", "1:30"], [None, "14", "26:00"], ["2002", "3", "2:00"])
    ):
        sheet.addElement(row := table.TableRow(visibility="collapse" if number == 3 else "visible"))
        for value in values:
            spans = {"numberrowsspanned": 2} if value == "2001" else {}
            row.addElement(cell := table.TableCell(valuetype="string", **spans) if value else table.CoveredTableCell())
            if value:
                cell.addElement(words := text.P(text=value))
            if value == "14":
                words.addElement(text.Span(text="1", stylename=up))
    document.spreadsheet.addElement(sheet)
    document.save(str(tmp_path / "a.ods"))

    for name in ("a.xlsx", "a.ods"):
        found, reading = read_sets(tmp_path / name, effort="soak")
        assert np.array([found.year, found.catch, found.effort]).tolist() == [
            [2001, 2001, 2002],
            [0, 14, 3],
            [1.5, 26, 2],
        ]
        assert all(
            part in " ".join(reading.notes) for part in ("Merged", "Hidden rows", "footnote", "hours and minutes")
        )
