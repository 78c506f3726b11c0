"""Reads the table that has a row for each stock."""

from __future__ import annotations

import numpy as np

from cotrend.config.loading import Study
from cotrend.config.stocks import Row, named_columns
from cotrend.inputs.columns.selection import rows_where
from cotrend.inputs.files import cells
from cotrend.inputs.files.stacking import read_files
from cotrend.inputs.reading import Reading


def read_sample_sheet(study: Study) -> list[Row]:
    sheet = study.config.stocks
    assert sheet and sheet.file
    table = read_files(study.folder, sheet.file, sheet, [sheet.key, *sheet.where, *named_columns(study)])
    table = table.take(rows_where(table, sheet.where, Reading(), every=True))
    key = table.named(sheet.key, "stocks.key")
    texts = [list(map(cells.text, column)) for column in table.columns]
    table.refuse(np.array(texts[key]) == "", key, "should name a stock. Fill it in, or leave the row out with 'where'.")
    return [dict(zip(table.header, row, strict=True)) | {"stock": row[key]} for row in zip(*texts, strict=True)]
