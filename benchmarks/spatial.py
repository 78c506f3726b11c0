"""Times the Pacific cod Tweedie case, which needs the field data that COTREND_SHARED names, and a very large survey."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import json
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from measure import COTREND, command, heading, median_seconds, snakemake_unit
from simulated.shifting_survey import shifting_survey

import cotrend


def pacific_cod(shared: Path) -> None:
    """In process: the files read, the fit, and the bias-corrected index with its standard errors."""
    keys = json.loads((shared / "reference/spatial/pacific_cod_tweedie.json").read_text())["config"]["surveys"]["main"]
    keys["spatial"] |= {name: shared / keys["spatial"][name] for name in ("grid", "mesh")}
    unit = snakemake_unit()
    [seconds] = median_seconds(partial(cotrend.standardize, shared / keys.pop("sets"), "tweedie", **keys), repeats=5)
    print(f"{'Pacific cod':<20}{seconds:6.2f} s {seconds / unit:6.1f} units")


def large(years: int, folder: Path) -> None:
    """The whole command, with the refit on a second mesh. Thirty years have 20,010 sets."""
    sets = shifting_survey(1, years=years, per_year=667, sampled=1).sets
    sets.to_csv(folder / "sets.csv", index=False)
    pd.DataFrame(np.indices((200, 100)).reshape(2, -1).T + 0.5, columns=["x", "y"]).to_csv(folder / "grid.csv")
    survey = {"sets": "sets.csv", "methods": ["tweedie"], "spatial": {"grid": "grid.csv", "vertices": 400}}
    (folder / "config.yaml").write_text(yaml.safe_dump({"surveys": {"large": survey}}))
    seconds, megabytes = command([*COTREND, "run", "--target", "tables"], folder)
    print(f"{years} years, {len(sets):,} sets, 400 vertices, 20,000 cells: {seconds:5.1f} s, {megabytes:.0f} MB")


heading()
if os.environ.get("COTREND_SHARED"):
    pacific_cod(Path(os.environ["COTREND_SHARED"]))
with tempfile.TemporaryDirectory() as scratch:
    for count in (10, 20, 30, 60):
        large(count, Path(scratch))
