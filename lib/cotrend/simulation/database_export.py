"""The trawl example as a database would export it: for each year, a file of stations and one of all species' catches.

python -m cotrend.simulation.database_export FOLDER [FIRST_YEAR LAST_YEAR]
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from cotrend.storage.paths import BUNDLE, TRAWL_EXAMPLE

_NOTICE = "# Simulated data. These are not observations.\n"


def write_export(folder: Path, first: int = 0, last: int = 9999) -> None:
    tows = pd.read_csv(BUNDLE / TRAWL_EXAMPLE / "tows.csv", comment="#").rename(columns={"season": "survey"})
    rng = np.random.default_rng(1)
    others = {name: (rng.gamma(1, 20, len(tows)) * (rng.random(len(tows)) < 0.5)).round(2) for name in ("cod", "skate")}
    caught = tows[["tow", "year"]].assign(flatfish=tows.pop("catch_kg"), **others)
    catches = caught.melt(["tow", "year"], var_name="species", value_name="weight_kg").query("weight_kg > 0")
    folder.mkdir(parents=True, exist_ok=True)
    for year, stations in tows[tows["year"].between(first, last)].groupby("year"):
        own = catches[catches["year"] == year].drop(columns="year").sort_values(["tow", "species"])
        for name, table in (("stations", stations), ("catches", own)):
            file, content = folder / f"{name}_{year}.csv", _NOTICE + table.to_csv(index=False, lineterminator="\n")
            if file.exists() and file.read_bytes() != content.encode():
                raise SystemExit(f"{file} already holds other data. Name an empty folder.")
            file.write_bytes(content.encode())


if __name__ == "__main__":
    write_export(Path(sys.argv[1]), *map(int, sys.argv[2:]))
