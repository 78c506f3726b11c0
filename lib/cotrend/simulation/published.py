"""The two stocks and 154 trials of Peterson et al. (2021), as settings that a config can override.

The selectivity curves are assumptions: the paper gives its own only in a supplement. So is the
choice of which sandbar surveys drift in steps and which along a jittered line.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

Block = dict[str, Any]


def sharpnose() -> Block:
    return {
        "ages": 18,
        "natural_mortality": [0.209],
        "maturity": [0.185, 0.953, 0.999, 1],
        "fecundity": [
            0.401, 0.762, 1.133, 1.448, 1.686, 1.852, 1.963, 2.035, 2.081,
            2.110, 2.128, 2.139, 2.146, 2.150, 2.153, 2.155, 2.156, 2.156,
        ],
        "recruits": 494.48,
        "z_min": 0.209,
        "beta": 0.5807613,
        "fleets": [{"selectivity": {"rise": 1, "fall": 10}}],
        "years": [40, 65],
        "surveys": {
            "S1": {"cv": 0.5, "catchability": 0.001, "selectivity": {"rise": 0}},
            "S2": {"cv": 0.5, "catchability": 0.001, "selectivity": {"rise": 1.5}},
            "S3": {"cv": 0.5, "catchability": 0.001, "selectivity": {"rise": 0.5, "fall": 8}},
            "S4": {"cv": 0.5, "catchability": 0.001, "selectivity": {"rise": 1}, "years": list(range(55, 66))},
        },
        "trials": _sharpnose_trials(),
    }  # fmt: skip


def _sharpnose_trials() -> Block:
    fishing = {
        "constant": {1: 0.2},
        "increasing": {1: 0, 51: 0.4},
        "decreasing": {1: 0.4, 51: 0},
        "U": {1: 0, 41: 0.4, 51: 0.2, 56: 0.05},
    }
    changes: Block = {
        "steady": {},
        "sudden": {"S1": {50: 0.00025, 51: 0.001}, "S3": {50: 0.003, 51: 0.002}},
        "gradual": {"S1": {50: 0.00025, 65: 0.001}, "S3": {50: 0.003, 60: 0.002}},
    }
    precisions = {"equal": (0.5, 0.5, 0.5), "S1 best": (0.3, 0.5, 0.7), "S3 best": (0.7, 0.5, 0.3)}
    trials = {}
    for number, (count, pattern, change, cvs) in enumerate(itertools.product((3, 4), fishing, changes, precisions), 1):
        surveys: Block = {f"S{j}": {"cv": cv} for j, cv in enumerate(precisions[cvs], 1)}
        for name, catchability in changes[change].items():
            surveys[name]["catchability"] = catchability
        kind, stock = (
            "drifting" if changes[change] else "steady",
            "flat stock" if pattern == "constant" else "changing stock",
        )
        trials[f"SN{number}"] = {
            "fishing": fishing[pattern],
            "surveys": surveys,
            "without": ["S4"] if count == 3 else [],
            "tags": {
                "fishing": pattern,
                "catchability": change,
                "cvs": cvs,
                "surveys": count,
                "groups": f"{kind}, {stock}",
            },
        }
    return trials


def sandbar() -> Block:
    cvs = (0.38, 0.48, 0.65, 0.24, 0.30, 0.36, 0.40)
    curves = [(0, None), (3, None), (1, 20), (2, None), (0, 15), (4, None), (1, None)]
    # Chosen so that abundance follows the replicate that the authors published.
    fleets = [(0.2, 9, None), (0.044, 4, None), (0.754, 0, 2), (0.002, -20, None)]
    return {
        "ages": 31,
        "sexes": 2,
        "cycle": 2.5,
        "natural_mortality": [0.1604] * 5 + [0.1578, 0.1168],
        "maturity": [0] * 5 + [
            0.01, 0.02, 0.03, 0.06, 0.12, 0.21, 0.33, 0.49, 0.65, 0.78, 0.88, 0.93, 0.96, 0.98, 0.99, 0.99, 1,
        ],
        "fecundity": [10.1835 - 3.5728 * math.exp(-0.124 * age) for age in range(31)],
        "recruits": 500,
        "z_min": 0.1604,
        "beta": 0.3582577,
        "fleets": [{"share": share, "selectivity": {"rise": rise, "fall": fall}} for share, rise, fall in fleets],
        "years": [51, 90],
        "fishing": {1: 0, 46: 0.1, 56: 0.3, 66: 0.2, 76: 0.05},
        "surveys": {
            f"S{j}": {"cv": cv, "catchability": 0.01, "selectivity": {"rise": rise, "fall": fall}}
            for j, (cv, (rise, fall)) in enumerate(zip(cvs, curves, strict=True), 1)
        },
        "trials": _sandbar_trials(),
    }  # fmt: skip


def _sandbar_trials() -> Block:
    years: dict[int, Sequence[int]] = {
        1: [*range(51, 54), *range(59, 65), *range(67, 91)], 2: range(58, 91), 3: range(64, 91), 4: range(67, 91),
        5: range(73, 91), 6: range(66, 80), 7: range(68, 90, 3),
    }  # fmt: skip
    groups: list[tuple[list[tuple[int, ...]], list[str]]] = [
        ([()], [""]),
        ([(j,) for j in years], ["+", "-"]),
        ([(1, 3), (3, 5), (5, 7)], ["++", "--", "+-", "-+"]),
        ([(1, 3, 5), (2, 4, 6), (3, 5, 7)], ["+++", "---"]),
        ([(1, 3, 5), (2, 4, 6), (3, 5, 7)], ["+-+", "-+-"]),
        ([tuple(years)], ["+-+-+++", "-+-+---"]),
    ]
    patterns = [dict(zip(which, signs, strict=True)) for sets, ways in groups for which in sets for signs in ways]
    trials = {}
    for base, coverage in ((0, "gaps"), (100, "complete")):
        for number, pattern in enumerate(patterns, 1):
            surveys = {
                f"S{j}": ({"years": list(years[j])} if coverage == "gaps" else {})
                | (_drift(pattern[j] == "+", in_steps=j % 2 == 1) if j in pattern else {})
                for j in years
            }
            drifts = " ".join(f"S{j}{sign}" for j, sign in pattern.items())
            kinds = ["up to three drifting" if len(pattern) <= 3 else "all drifting"]
            if not pattern:
                kinds.insert(0, "steady")
            tags = {"data": coverage, "drifting": len(pattern), "pattern": drifts or "steady"}
            tags["groups"] = "; ".join(f"{coverage}, {kind}" for kind in kinds)
            trials[f"SB{base + number}"] = {"surveys": surveys, "tags": tags}
    return trials


def _drift(rises: bool, in_steps: bool) -> Block:
    levels = [0.01 + 0.005 * step for step in range(8)][:: 1 if rises else -1]
    if in_steps:
        return {"catchability": {51 + offset: levels[offset // 5] for offset in range(40)}}
    return {"catchability": {51: levels[0], 90: levels[-1]}, "jitter": 0.005}


STOCKS = {"sharpnose": sharpnose, "sandbar": sandbar}
