"""The public trawl surveys that the benchmarks of CVs use. COTREND_SHARED names the folder that holds `data/`."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import rdata

_COLUMNS = ["year", "catch", "effort", "depth"]


def trawl_series() -> Iterator[tuple[str, pd.DataFrame]]:
    """Each with the columns year, catch, effort and depth."""
    folder = Path(os.environ["COTREND_SHARED"]) / "data" / "sets"
    dogfish = pd.read_csv(folder / "dogfish_trawl.csv").drop_duplicates()
    for survey, tows in dogfish.groupby("survey"):
        yield f"dogfish, {survey}", _named(tows, "year", "catch_kg", "area_swept_km2", "depth_m")
    lingcod = pd.read_csv(folder / "lingcod_trawl.csv").query("Depth_m < 549")  # it is never caught deeper
    yield "lingcod", _named(lingcod, "Year", "total_catch_wt_kg", "Area_swept_ha", "Depth_m")
    yield "Pacific cod", _named(pd.read_csv(folder / "pcod_trawl.csv").assign(one=1), "year", "density", "one", "depth")

    with warnings.catch_warnings(action="ignore"):  # about R's classes of dates
        hauls, catches = (rdata.read_rds(folder / f"west_coast_{name}.rds") for name in ("hauls", "catches"))
    hauls, codes = hauls.query("survey_name == 'Triennial'"), pd.read_csv(folder / "west_coast_species.csv")
    for name in ("canary rockfish", "north pacific hake", "sablefish", "petrale sole"):
        own = catches[catches.itis == codes.set_index("common_name").itis[name]].groupby("event_id").catch_weight.sum()
        tows = hauls.assign(catch=hauls.event_id.astype(float).map(own).fillna(0))
        yield f"{name}, Triennial", _named(tows, "year", "catch", "effort", "depth_m")


def _named(tows: pd.DataFrame, *columns: str) -> pd.DataFrame:
    return tows[list(columns)].set_axis(_COLUMNS, axis=1).dropna().astype(float).reset_index(drop=True)
