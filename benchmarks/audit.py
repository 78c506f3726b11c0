"""The audit of the records on simulated surveys: its false alarms, the faults that it finds, and its cost.

python benchmarks/audit.py [SURVEYS] [FIRST_SEED]
"""

from __future__ import annotations

import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import cotrend
from cotrend.config.survey import SetSettings
from cotrend.inputs.reading import Finding
from cotrend.inputs.sets.reading import read_sets

Keys = dict[str, Any]
TRENDS = ("flat", "wandering", "steep decline", "collapse", "boom", "dip")


def clean_survey(seed: int, sets: int | None = None) -> tuple[pd.DataFrame, Keys]:
    """Sound records of a stock that changes, with the harmless clutter of a real file."""
    rng = np.random.default_rng(seed)
    years = int(rng.integers(8, 26))
    count = sets or years * int(rng.choice([30, 60, 120, 250]))
    time, year = np.arange(years), np.sort(rng.integers(years, size=count))
    trend = [
        np.zeros(years),
        np.cumsum(rng.normal(0, 0.3, years)),
        np.log(rng.uniform(0.02, 0.15)) * time / years + 1,
        np.where(time >= rng.integers(3, years - 2), np.log(rng.uniform(0.05, 0.3)), 0) + 0.5,
        np.log(rng.uniform(5, 30)) * time / years - 1,
        -2 * np.exp(-(((time - years / 2) / (years / 6)) ** 2)),
    ][seed % len(TRENDS)] + rng.normal(0, rng.uniform(0.05, 0.3), years)
    depth, region = rng.gamma(6, 25, count), rng.integers(4, size=count)
    effort = rng.uniform(0.7, 1.3, count)
    place = rng.normal(0, 0.6, 4)[region] - rng.uniform(0, 1) * (depth - 150) / 60
    mean = rng.choice([0.5, 2, 10, 50]) * np.exp(trend[year] + place) * effort
    family = rng.integers(3)
    if family == 0:  # negative binomial
        size = rng.choice([0.3, 1, 4])
        number = rng.poisson(mean * rng.gamma(size, 1 / size, count))
        weight = rng.gamma(4 * number + 1e-9, 0.2) * np.exp(rng.normal(0, 0.2, years))[year]
    elif family == 1:  # Tweedie
        power = rng.uniform(1.2, 1.8)
        number = rng.poisson(groups := mean ** (2 - power) / rng.uniform(0.5, 3))
        weight = rng.gamma(number * (2 - power) / (power - 1) + 1e-9, mean / groups * (power - 1) / (2 - power))
    else:  # delta-lognormal, with encounters that also go their own way
        share = rng.uniform(0.2, 0.8)
        odds = np.exp(share * (trend[year] + place) + rng.normal(0.5, 1) + rng.normal(0, 0.3, years)[year])
        weight = np.exp((1 - share) * (trend[year] + place) + rng.normal(1, rng.uniform(0.7, 1.5), count)) * effort
        number = (rng.random(count) < odds / (1 + odds)) * (1 + rng.poisson(weight))
    weight = np.where(number > 0, np.maximum(weight.round(2), 0.01), 0)
    fleet = year * 3 // years + rng.integers(2, size=count)  # each vessel overlaps with the next
    table = pd.DataFrame(
        {
            "tow": np.arange(count) + 1,
            "year": 1995 + year,
            "cruise": [f"C{each}" for each in year],
            "month": rng.choice([6, 7, 8], count),
            "vessel": np.array(list("ABCD"))[fleet],
            "observer": rng.integers(3, size=count) + 3 * (year >= rng.integers(2, 3 * years)),
            "region": np.array(list("NESW"))[region],
            "depth": depth.round(),
            "temperature": (9 - depth / 60 + rng.normal(0, 0.7, years)[year] + rng.normal(0, 1, count)).round(1),
            "effort": effort.round(3),
            "number": number,
            "weight": weight,
            "present": (number > 0).astype(int),
            "other_species": rng.poisson(np.exp(place + rng.normal(0, 0.7, years)[year])),
        }
    )
    table["temperature"] = table["temperature"].mask(rng.random(count) < rng.uniform(0, 0.2, years)[year])
    keys: Keys = {"columns": {"catch": "weight" if family else "number"}, "effort": "effort"}
    keys |= [{}, {"factors": ["region"]}, {"factors": ["region"], "smooths": ["depth", "temperature"]}][rng.integers(3)]
    return table, keys | {"methods": ["tweedie"], "no_zeros": bool(number.all())}


def _catch(keys: Keys) -> str:
    return str(keys["columns"]["catch"])


def _scaled(table: pd.DataFrame, keys: Keys, factor: Any) -> pd.DataFrame:
    return table.assign(**{_catch(keys): table[_catch(keys)] * factor})


def _alone(table: pd.DataFrame, keys: Keys) -> pd.DataFrame:
    return table.drop(columns=list({"number", "weight", "present"} - {_catch(keys)}))


# Each takes a table, its keys, which rows are of the last third of the years, and a uniform number for each row.
FAULTS: dict[str, Callable[[pd.DataFrame, Keys, Any, Any], pd.DataFrame]] = {
    "zeros left out": lambda t, k, late, u: t[~late | (t.number > 0)],
    "half the catches written as 0": lambda t, k, late, u: _scaled(t, k, ~(late & (u < 0.5))),
    "large catches left blank": lambda t, k, late, u: _scaled(
        t, k, np.where(late & (t.weight > t.weight[late].quantile(0.8)), np.nan, 1)
    ),
    "40% of hauls invalid": lambda t, k, late, u: _alone(_scaled(t, k, ~(bad := late & (u < 0.4))), k).assign(
        code=np.where(bad, "X", "G")
    ),
    "a second gear, 3 times as good": lambda t, k, late, u: _scaled(
        _alone(t, k), k, 1 + 2 * (new := late & (u < 0.5))
    ).assign(rig=np.where(new, "b", "a")),
    "a new gear, 2.5 times as good": lambda t, k, late, u: _scaled(_alone(t, k), k, 1 + 1.5 * late).assign(
        gear=np.where(late, "b", "a")
    ),
    "grams for kilograms": lambda t, k, late, u: _scaled(t, k, 1 + 999 * late),
}


def findings(table: pd.DataFrame, keys: Keys) -> list[Finding]:
    return read_sets(Path(), table, SetSettings(**keys))[1].findings


def with_fault(name: str, seed: int) -> tuple[pd.DataFrame, Keys] | None:
    """None where there are too few zeros for their loss to matter."""
    table, keys = clean_survey(seed)
    late = (table.year > table.year.quantile(2 / 3)).to_numpy()
    if name == "zeros left out" and (table.number[late] == 0).mean() < 0.25:
        return None
    return FAULTS[name](table, keys, late, np.random.default_rng(seed).random(len(table))), keys


def main(surveys: int, first: int) -> None:
    alarms = {seed: findings(*clean_survey(seed)) for seed in range(first, first + surveys)}
    print(f"Clean surveys with a finding: {sum(map(bool, alarms.values()))} of {surveys}")
    print(" ", dict(Counter(TRENDS[seed % len(TRENDS)] for seed, found in alarms.items() if found)))
    print(" ", dict(Counter(f"{each.kind} {each.column}" for found in alarms.values() for each in found)))
    for name in FAULTS:
        faulty = list(filter(None, (with_fault(name, seed) for seed in range(first, first + surveys // 5))))
        print(f"{name}: found in {sum(bool(findings(*each)) for each in faulty)} of {len(faulty)}")
    for sets in (50_000, 200_000):
        table, keys = clean_survey(1, sets)
        seconds = []
        for audit in (False, True):
            start = time.process_time()
            read_sets(Path(), table, SetSettings(**keys), audit=audit)
            seconds.append(time.process_time() - start)
        print(f"{sets:,} sets: reading takes {seconds[0]:.2f} s, and the audit {seconds[1] - seconds[0]:.2f} s more")
    table, keys = clean_survey(1, 50_000)
    start = time.process_time()
    cotrend.standardize(table, **keys | {"factors": ["region", "month"], "smooths": ["depth"]})
    print(f"Reading, auditing and fitting 50,000 sets takes {time.process_time() - start:.1f} s")


if __name__ == "__main__":
    main(*map(int, [*sys.argv[1:], *["500", "20000"][len(sys.argv) - 1 :]]))
