"""Joins a table of catches of several species to its sets, through the workflow, at two sizes."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from measure import COTREND, command, heading

heading()
for count in (20_000, 200_000):
    rng = np.random.default_rng(1)
    tows = np.char.add("T", np.arange(count).astype(str))
    sets = pd.DataFrame({"tow": tows, "year": rng.integers(1985, 2025, count), "km": rng.uniform(1, 2, count).round(3)})
    catches = pd.DataFrame({"tow": rng.choice(tows, 10 * count), "species": rng.integers(100, 120, 10 * count)})
    survey = {"sets": "sets.csv", "effort": "km", "methods": ["nominal"]}
    join = {"file": "catches.csv", "by": ["tow"], "where": {"species": 107}, "repeated_rows": "keep"}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sets.to_csv(folder / "sets.csv", index=False)
        catches.assign(catch=rng.gamma(1, 50, 10 * count).round(2)).to_csv(folder / "catches.csv", index=False)
        (folder / "config.yaml").write_text(yaml.safe_dump({"surveys": {"large": survey | {"catches": join}}}))
        seconds, megabytes = command([*COTREND, "run", "--target", "tables"], folder)
    print(f"{10 * count:>9,} catches, {count:>7,} sets: {seconds:5.1f} s, largest process {megabytes:.0f} MB")
