"""Data frames in R's .rds and .rda files, and SAS's .sas7bdat. They are known by their content."""

from __future__ import annotations

import io
import warnings
from typing import Any

import numpy as np
import pandas as pd

from cotrend.errors import InputError

_SAS = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
_R_STARTS = (b"X\n\0\0\0", b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"A\n2\n", b"A\n3\n")


def is_statistical_file(data: bytes) -> bool:
    return data.startswith((_SAS, *_R_STARTS))


def read_frames(data: bytes, shown: str) -> dict[str, pd.DataFrame]:
    """By name. The only one in an .rds or a SAS file has the name ''."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of classes such as the tibble, which then read as their parents do
            found = _sas(data) if data.startswith(_SAS) else _r(data)
    except Exception as error:  # each library has its own ways of failing on a damaged file
        raise InputError(f"{shown}: cannot be read as an R or a SAS file ({error}). Save its table as CSV.") from None
    objects = found if isinstance(found, dict) else {"": found}
    if not (frames := {str(name): each for name, each in objects.items() if isinstance(each, pd.DataFrame)}):
        raise InputError(f"{shown}: it holds no data frame. In R, save one with saveRDS(as.data.frame(x), FILE).")
    return frames


def _sas(data: bytes) -> pd.DataFrame:
    frame = pd.read_sas(io.BytesIO(data), format="sas7bdat", encoding="infer")
    return frame.map(lambda cell: cell.decode("cp1252", "replace") if isinstance(cell, bytes) else cell)


def _r(data: bytes) -> Any:
    import rdata

    def numbers(values: Any) -> Any:
        return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)

    def times(values: Any, attributes: Any) -> Any:
        """On the clock of their own zone. One with none was saved without it, and is taken as UTC."""
        zone = str(attributes.get("tzone", [""])[0]) or "UTC"
        return pd.to_datetime(numbers(values), unit="s", utc=True).tz_convert(zone).tz_localize(None).to_numpy()

    def durations(values: Any, attributes: Any) -> Any:
        unit = {"secs": "s", "mins": "m", "hours": "h", "days": "D", "weeks": "W"}[str(attributes["units"][0])]
        return pd.to_timedelta(numbers(values), unit=unit).array

    classes = dict(rdata.conversion.DEFAULT_CLASS_MAP) | {
        "Date": lambda values, _: pd.to_datetime(numbers(values), unit="D").to_numpy(),
        "POSIXct": times,
        "difftime": durations,
        "integer64": lambda values, _: pd.array(np.asarray(values).view(np.int64)).astype(str),
    }
    parsed = rdata.parser.parse_data(data, extension=".rda" if data.startswith(b"RD") else ".rds")
    return rdata.conversion.convert(parsed, classes)
