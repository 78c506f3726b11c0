"""Whether CVs hold on real trawl surveys: each year's tows are split in two, and each half is fitted afresh.

This shares no code with the split-half test in the reports, whose result on the whole survey is shown beside it.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
from typing import Any

import numpy as np
import pandas as pd
from trawl_series import trawl_series

import cotrend
from cotrend.numerics.arrays import Z95

SPLITS = 6
KEYS = {"effort": "effort", "smooths": "depth", "candidates": [["s(depth)"]], "repeated_rows": "keep", "no_zeros": True}
CASES = ["tweedie:model", "delta_gamma:model", "tweedie:jackknife", "weight:jackknife"]


def compared(tows: pd.DataFrame, keys: dict[str, Any], seed: int) -> pd.DataFrame:
    first = tows.sample(frac=1, random_state=seed).groupby("year").cumcount().sort_index() % 2 == 0
    a, b = (cotrend.standardize(half, **keys).index.set_index("year") for half in (tows[first], tows[~first]))
    ratio = np.log(a["index"] / b["index"]).dropna()
    table = pd.DataFrame({"difference": ratio - ratio.mean(), "se": np.hypot(a.cv_relative, b.cv_relative)}).dropna()
    return table.assign(within=table.difference.abs() < Z95 * table.se)


def line(name: str, table: pd.DataFrame) -> str:
    return f"{name:<32} {table.within.mean():6.1%} of {len(table):4}, RMS {np.sqrt(np.mean(table.difference**2)):.3f}"


if __name__ == "__main__":
    series = dict(trawl_series())
    for case in sys.argv[1:] or CASES:
        keys, tables = KEYS | dict(zip(("method", "standard_errors"), case.split(":"), strict=True)), []
        print(case)
        for name, tows in series.items():
            tables.append(pd.concat([compared(tows, keys, seed) for seed in range(SPLITS)]))
            whole = cotrend.standardize(tows, **keys).summary
            own, codes = (
                whole["split_half"],
                {each["code"] for each in whole["cautions"]} & {"split_half", "large_catches"},
            )
            print(line(name, tables[-1]), f"| report {own['within']:.0%}", whole.get("family", ""), *codes, flush=True)
        print(line("the first six", pd.concat(tables[:6])), line("all", pd.concat(tables)), sep="\n", flush=True)
