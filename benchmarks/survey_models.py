"""Times the smooth and crossed-random models beside mgcv and glmmTMB, and a very large survey with both.

The comparison needs Rscript with those packages, and the field data that COTREND_SHARED names.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import json
import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from measure import COTREND, ROOT, command, heading, median_seconds

import cotrend

PEERS = {"two_smooths_north": "mgcv", "tweedie_smooth_hs": "mgcv", "crossed_random_north": "glmmTMB"}


def beside_r(shared: Path, name: str, folder: Path) -> None:
    """Both start from the survey's rows in memory. Ours also cleans them, and checks the residuals."""
    case = json.loads((shared / f"reference/models/{name}.json").read_text())
    keys = case["config"]["surveys"]["main"]
    sets = pd.read_csv(shared / keys.pop("sets"))
    sets = sets[sets["survey"] == keys.pop("where")["survey"]]
    sets.to_csv(folder / "sets.csv", index=False)
    [ours] = median_seconds(partial(cotrend.standardize, sets, case["method"], **keys))
    script = ROOT / "benchmarks" / "survey_models.R"
    theirs = float(
        subprocess.run(["Rscript", script, name, folder / "sets.csv"], capture_output=True, check=True).stdout
    )
    print(f"{name:<22} {1e3 * ours:5.0f} ms, {PEERS[name]} {1e3 * theirs:5.0f} ms: {theirs / ours:.1f} times as fast")


def large(count: int, folder: Path) -> None:
    rng = np.random.default_rng(1)
    sets = pd.DataFrame({"year": rng.integers(1985, 2025, count), "vessel": rng.integers(2000, size=count)})
    for name, low, high in (("depth", 20, 400), ("latitude", 30, 45), ("hooks", 0.5, 1.5)):
        sets[name] = rng.uniform(low, high, count).round(3)
    eta = np.sin(sets["year"] / 6) / 2 + np.sin(sets["depth"] / 60) + np.cos(sets["latitude"] / 2) / 2
    eta += rng.normal(0, 0.4, 2000)[sets["vessel"]]
    sets["catch"] = rng.poisson(np.exp(eta) * sets["hooks"] * rng.gamma(1, 1, count))
    sets.to_csv(folder / "sets.csv")
    survey = {
        "sets": "sets.csv", "effort": "hooks", "smooths": ["depth", "latitude"], "random": "vessel",
        "methods": ["count"], "family": "negative_binomial", "repeated_rows": "keep",
    }  # fmt: skip
    (folder / "config.yaml").write_text(yaml.safe_dump({"surveys": {"large": survey}}))
    seconds, megabytes = command([*COTREND, "run", "--target", "tables"], folder)
    print(f"{count:>7,} sets, two smooths, 2,000 vessels: {seconds:5.1f} s, largest process {megabytes:.0f} MB")


heading()
with tempfile.TemporaryDirectory() as scratch:
    if os.environ.get("COTREND_SHARED") and shutil.which("Rscript"):
        for name in PEERS:
            beside_r(Path(os.environ["COTREND_SHARED"]), name, Path(scratch))
    else:
        print("The comparison with R needs Rscript and COTREND_SHARED.")
    for count in (50_000, 500_000):
        large(count, Path(scratch))
