"""Times the Pacific cod cases, in the field data that COTREND_SHARED names, and a very large survey: [YEARS ...]."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import json
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from measure import COTREND, command, heading, median_seconds, snakemake_unit
from simulated.alternating_survey import alternating_survey

import cotrend


def pacific_cod(shared: Path) -> None:
    """In process: the files read, the fit, and the bias-corrected index with its standard errors."""
    files = [shared / "reference/spatial/pacific_cod_tweedie.json", *sorted(shared.glob("reference/fields/*.json"))]
    works = []
    for file in files:
        case = json.loads(file.read_text())
        keys = case["config"]["surveys"]["main"]
        keys["spatial"] |= {name: shared / keys["spatial"][name] for name in ("grid", "mesh")}
        works.append(partial(cotrend.standardize, shared / keys.pop("sets"), case["method"], **keys))
    unit, times = snakemake_unit(), median_seconds(*works, repeats=5)
    for file, seconds in zip(files, times, strict=True):
        print(f"{file.stem:<40}{seconds:6.2f} s {seconds / unit:6.1f} units {seconds / times[0]:6.1f} of the first")


def large(years: int, folder: Path) -> None:
    """The whole command with AR(1) fields, and the refit on a second mesh. Thirty years have 20,010 sets."""
    sets = alternating_survey(1, range(1961, 1961 + years), per_year=667, correlation=0.7, alternates=False).sets
    sets.to_csv(folder / "sets.csv", index=False)
    pd.DataFrame(np.indices((200, 100)).reshape(2, -1).T + 0.5, columns=["x", "y"]).to_csv(folder / "grid.csv")
    spatial = {"grid": "grid.csv", "vertices": 400, "yearly": "ar1"}
    survey = {"sets": "sets.csv", "methods": ["count"], "spatial": spatial}
    (folder / "config.yaml").write_text(yaml.safe_dump({"surveys": {"large": survey}}))
    before = os.times()
    seconds, megabytes = command([*COTREND, "run", "--target", "tables", "--cores", "1"], folder)
    busy = sum(os.times()[2:4]) - sum(before[2:4])
    print(f"{years} years, {len(sets):,} sets: {seconds:5.1f} s, {busy:5.1f} s of CPU, {megabytes:.0f} MB", flush=True)


heading()
if os.environ.get("COTREND_SHARED"):
    pacific_cod(Path(os.environ["COTREND_SHARED"]))
with tempfile.TemporaryDirectory() as scratch:
    for count in map(int, sys.argv[1:] or (15, 30, 60)):
        large(count, Path(scratch))
