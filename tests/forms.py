"""Writes one table in the many forms in which people keep it."""

import csv
import io
import re

import openpyxl
import pytest
import xlwt
import yaml
from odf import opendocument, table, text

from cotrend import InputError
from cotrend.config.survey import Lengths, SetSettings
from cotrend.inputs.sets import lengths, reading

TEXT_FORMS = [
    {"delimiter": delimiter, "decimal": decimal, "encoding": encoding, "newline": newline}
    for delimiter, decimal in [(",", "."), (";", ","), ("\t", "."), ("\t", ","), (" ", "."), (" ", ",")]
    for encoding, newline in [
        ("utf-8", "\n"),
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r\n"),
        ("cp1252", "\r"),
        ("utf-16-le", "\n"),
    ]
]
FORMS = [*TEXT_FORMS, *({"book": kind} for kind in ("xlsx", "xls", "ods") for _ in range(3))]


def save(folder, header, rows, form, rng):
    """Saves the rows with a random choice of clutter. None is a missing value."""
    is_spaced = form.get("delimiter") == " "
    blank = str(rng.choice(["NA", ".", "-"] + ["", ""] * (not is_spaced)))
    header = [
        str(rng.choice([name, name.upper(), name.title(), name if is_spaced else f" {name} "])) for name in header
    ]
    grid = [header, *([blank if cell is None else cell for cell in row] for row in rows)]
    if rng.random() < 0.3:  # R's row names, as write.csv and write.table give them
        grid = [[""] * (not is_spaced) + header, *([str(i), *row] for i, row in enumerate(grid[1:], 1))]
    elif rng.random() < 0.4 and not is_spaced:
        grid = [["", *row, "", ""] for row in grid]
    if rng.random() < 0.5:
        grid.insert(3, [])
    if rng.random() < 0.5:
        grid = [["Table 3. Values by year, 2024 update"], [], *grid]
    if rng.random() < 0.5:
        grid += [[], ["Source: simulated for a test in 2024"], ["Values are provisional"]]
    if "book" in form:
        return save_book(folder / f"data.{form['book']}", {"Sheet1": grid})
    thousands = rng.random() < 0.5
    swap = str.maketrans(".,", ",.") if form["decimal"] == "," else {}
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=form["delimiter"], lineterminator=form["newline"])
    for row in grid:
        if len(row) == 1 and is_spaced:
            stream.write(row[0] + form["newline"])
        else:
            writer.writerow(
                [format(cell, "," * thousands).translate(swap) if isinstance(cell, float) else cell for cell in row]
            )
    (folder / "data.txt").write_bytes(stream.getvalue().encode(form["encoding"]))
    return folder / "data.txt"


def save_book(path, sheets):
    {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}[path.suffix](path, sheets)
    return path


def _xlsx(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, grid in sheets.items():
        sheet = book.create_sheet(name)
        for row in grid:
            sheet.append(row)
    book.save(path)


def _xls(path, sheets):
    book = xlwt.Workbook()
    for name, grid in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(grid):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell)
    book.save(str(path))


def _ods(path, sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, grid in sheets.items():
        sheet = table.Table(name=name)
        for row in grid:
            line = table.TableRow()
            for cell in row or [""]:
                is_text = isinstance(cell, str)
                box = table.TableCell(valuetype="string") if is_text else table.TableCell(valuetype="float", value=cell)
                box.addElement(text.P(text=str(cell)))
                line.addElement(box)
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.save(str(path))


def read_sets(path, **keys):
    return reading.read_sets(path.parent, path.name, SetSettings(**keys))


def read_lengths(path, **keys):
    return lengths.read_lengths(path.parent, Lengths(file=path.name, **keys))


def with_remedy(read, number=0, **keys):
    """Reads, pastes the remedy that the refusal offers, and reads again."""
    with pytest.raises(InputError) as refusal:
        read(**keys)
    remedy = re.findall(r"'(\w+: .*?)'(?=[ .,]|$)", str(refusal.value))[number]
    return read(**keys | yaml.load(remedy, yaml.BaseLoader))


def pasted(message, keys, number=0):
    """A survey's keys, with the line that a message offers put where it says."""
    line = yaml.load(re.findall(r"'(\w+: .*?)'(?=[ .,]|$)", message)[number], yaml.BaseLoader)
    is_of_catches = "under 'catches'" in message.lower() and "accept" not in line
    return keys | ({"catches": keys["catches"] | line} if is_of_catches else line)
