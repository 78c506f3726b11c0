"""Parquet files. They need fastparquet, which is an extra, or pyarrow."""

from __future__ import annotations

import io
from importlib.util import find_spec

import pandas as pd

from cotrend import limits
from cotrend.errors import InputError
from cotrend.inputs.files.compressed import refuse_over


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and b"\0" in data[:4096]


def read_parquet(data: bytes, shown: str) -> pd.DataFrame:
    if not (engine := next(filter(find_spec, ("fastparquet", "pyarrow")), None)):
        raise InputError(f"{shown}: Parquet files need another library. Install it with: pip install fastparquet")
    try:
        rows, columns, size = _declared_size(data, engine)
        if rows > limits.ROWS or rows * columns > limits.CELLS:
            raise InputError(f"{shown}: over the limit of {limits.ROWS:,} rows or {limits.CELLS:,} cells. Keep fewer.")
        refuse_over(size, limits.SPREADSHEET_BYTES, shown)
        frame = pd.read_parquet(io.BytesIO(data), engine=engine)
    except InputError:
        raise
    except Exception as error:  # each library has its own ways of failing on a damaged file
        raise InputError(f"{shown}: cannot be read as a Parquet file ({error}). Save its table as CSV.") from None
    frame = frame.reset_index(drop=all(name in (None, "index") for name in frame.index.names))
    for name, column in frame.items():
        if str(column.dtype).lower() == "float32":  # so that -99.9 is still the code that the config names
            frame[name] = column.to_numpy("float32", na_value=float("nan")).astype(str).astype(float)
        elif column.dtype == object:
            frame[name] = column.map(lambda cell: cell if pd.api.types.is_scalar(cell) else str(cell))
    return frame


def _declared_size(data: bytes, engine: str) -> tuple[int, int, int]:
    """Rows, columns and unpacked bytes, from the file's footer."""
    if engine == "fastparquet":
        import fastparquet

        file = fastparquet.ParquetFile(io.BytesIO(data))
        return file.count(), len(file.columns), sum(group.total_byte_size for group in file.row_groups)
    import pyarrow.parquet

    about = pyarrow.parquet.read_metadata(io.BytesIO(data))
    size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    return about.num_rows, about.num_columns, size
