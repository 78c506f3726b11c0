"""The example study's data, simulated from known trends.

Run `python -m cotrend.simulation.example FOLDER` to write them again. The designs follow the surveys
of SEDAR65-AW03 in outline. The trends and catch rates are invented, and say nothing about the real stock.
"""

from __future__ import annotations

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from cotrend.numerics.arrays import Array, se_log_from_cv

SEED = 65
_KNOTS = {
    "age_0": {2001: 0.8, 2005: 0.55, 2010: 1.0, 2013: 1.7, 2018: 1.1},
    "all_ages": {1974: 1.9, 1990: 1.4, 1998: 0.6, 2005: 0.7, 2013: 1.5, 2018: 1.3},
}
_STATIONS = {  # region, latitude, longitude
    "C": ("south", 36.75, -75.75), "VA": ("south", 36.65, -75.60), "T": ("east", 37.00, -75.40),
    "V": ("east", 36.90, -75.20), "L": ("north", 37.30, -75.55), "W": ("north", 37.55, -75.40),
}  # fmt: skip


def _span(*ranges: int | tuple[int, int]) -> list[int]:
    return [year for each in ranges for year in ([each] if isinstance(each, int) else range(each[0], each[1] + 1))]


def true_abundance(stock: str, years: Array) -> Array:
    knots = _KNOTS[stock]
    return np.exp(np.interp(years, list(knots), np.log(list(knots.values()))))


@dataclass(frozen=True)
class Design:
    stock: str
    years: list[int]
    sets: int
    mean_catch: float
    effort: dict[str, float]  # typical values
    factors: dict[str, dict[str, float]]  # each level's multiplier
    local_sd: float  # of annual changes in availability, which set surveys in conflict
    drift: float = 0.0  # in log catchability, each year


_SUMMER = {"5": 0.7, "6": 1.1, "7": 1.4, "8": 1.0}
_SEASONS = {"spring": 0.7, "summer": 1.5, "fall": 0.9}
DESIGNS = {
    "ll": Design(
        "age_0",
        _span((2005, 2018)),
        980,
        0.9,
        {"hooks": 50, "soak_hours": 0.5},
        {"month": _SUMMER, "area": {"estuary": 1.4, "sound": 0.7}},
        0.10,
    ),
    "gnlong": Design(
        "age_0",
        _span((2001, 2018)),
        720,
        1.4,
        {"soak_hours": 1},
        {"month": _SUMMER},
        0.20,
    ),
    "gnshort": Design(
        "age_0",
        _span((2006, 2018)),
        520,
        0.8,
        {"soak_hours": 0.5},
        {"month": _SUMMER},
        0.35,
        -0.03,
    ),
    "vasmap": Design(
        "all_ages",
        _span((1974, 1975), (1980, 1981), 1983, (1987, 1988), (1990, 1992), (1995, 2002), 2004, (2006, 2018)),
        667,
        0.48,
        {"hooks": 100, "soak_hours": 4.6},
        {
            "month": {"6": 0.6, "7": 1.3, "8": 1.4, "9": 0.8},
            "station": {"C": 1.5, "VA": 1.3, "T": 0.6, "V": 0.5, "L": 1.0, "W": 1.1},
        },
        0.25,
    ),
    "nefsc": Design(
        "all_ages",
        _span(1996, 1998, 2001, 2004, 2007, 2009, 2012, 2015, 2018),
        720,
        0.5,
        {"hooks": 300, "soak_hours": 3},
        {"area": {"north": 0.5, "central": 1.0, "south": 1.7}},
        0.25,
    ),
    "seamap": Design(
        "all_ages",
        _span((2007, 2018)),
        1200,
        0.8,
        {"hooks": 60, "soak_hours": 0.5},
        {"season": _SEASONS, "area": {"GA": 1.2, "SC": 0.8}},
        0.08,
    ),
    "reddrum": Design(
        "all_ages",
        _span((1996, 2006)),
        1650,
        0.13,
        {"hooks": 120, "soak_hours": 0.75},
        {"season": _SEASONS, "area": {"A": 1.4, "B": 1.0, "C": 0.9, "D": 0.6}},
        0.25,
        0.06,
    ),
}


def simulate_sets(design: Design, rng: np.random.Generator) -> pd.DataFrame:
    """Negative binomial catches around abundance times availability times the factors' multipliers."""
    years = np.array(design.years)
    which = np.sort(np.arange(design.sets) % len(years))
    local = np.exp(rng.normal(0, design.local_sd, len(years)) + design.drift * (years - years.mean()))
    mean = (true_abundance(design.stock, years) * local)[which]
    sets = pd.DataFrame({"set": [f"SIM-{number + 1:04d}" for number in range(design.sets)], "year": years[which]})
    for name, levels in design.factors.items():
        sets[name] = rng.choice(list(levels), design.sets)
        mean = mean * sets[name].map(levels).to_numpy()
    for name, typical in design.effort.items():
        values = typical * rng.uniform(0.85, 1.15, design.sets)
        sets[name] = values.round().astype(int) if name == "hooks" else values.round(2)
        mean = mean * sets[name].to_numpy()
    size = 0.9
    sets["blacktip"] = rng.poisson(mean * design.mean_catch / mean.mean() * rng.gamma(size, 1 / size, design.sets))
    return sets


def _lengths(sets: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """One row for each animal caught, with the fork-to-total lines of SEDAR65-DW05."""
    animals = sets.loc[sets.index.repeat(sets["blacktip"]), ["set", "year", "month", "region"]]
    sex = rng.choice(["F", "M", "U"], len(animals), p=[0.52, 0.45, 0.03])
    fork = np.clip(rng.normal(np.where(sex == "F", 122, 114), 19), 55, 170)
    total = np.where(sex == "F", 4.06 + 1.20 * fork, 3.37 + 1.21 * fork) + rng.normal(0, 2.2, len(fork))
    return animals.assign(sex=sex, fork_length=fork.round(1), total_length=total.round(1))


def _finished_indices(rng: np.random.Generator) -> pd.DataFrame:
    tables = []
    for name, years, level, typical_cv in [
        ("Bottom LL", (1994, 2007), 60, 0.35),
        ("Research", (2008, 2018), 350, 0.25),
    ]:
        year = np.array(_span(years))
        cv = typical_cv * rng.uniform(0.75, 1.25, len(year))
        sd = se_log_from_cv(cv)
        index = level * true_abundance("all_ages", year) * np.exp(rng.normal(-(sd**2) / 2, sd))
        tables.append(pd.DataFrame({"year": year, "survey": name, "index": index.round(2), "cv": cv.round(3)}))
    return pd.concat(tables)


def example_files() -> dict[str, str]:
    rng = np.random.default_rng(SEED)
    tables = {f"{name}_sets": simulate_sets(design, rng) for name, design in DESIGNS.items()}
    vasmap = tables["vasmap_sets"]
    region, north, east = zip(*(_STATIONS[name] for name in vasmap["station"]), strict=True)
    vasmap.insert(4, "region", region)
    for name, centre in (("latitude", north), ("longitude", east)):
        vasmap[name] = rng.normal(centre, 0.02).round(3)
    tables |= {"vasmap_lengths": _lengths(vasmap, rng), "indices": _finished_indices(rng)}
    truth = [
        (year, stock, true_abundance(stock, np.array(year)).round(4))
        for stock, knots in _KNOTS.items()
        for year in _span((min(knots), max(knots)))
    ]
    tables["truth"] = pd.DataFrame(truth, columns=["year", "analysis", "abundance"])
    return marked_as_simulated(tables)


def marked_as_simulated(tables: dict[str, pd.DataFrame]) -> dict[str, str]:
    """The text of each file. Its first line says that it is simulated."""
    title = "# Simulated data. These are not observations.\n"
    return {f"{name}.csv": title + table.to_csv(index=False, lineterminator="\n") for name, table in tables.items()}


def write_files(files: dict[str, str]) -> None:
    for name, text in files.items():
        (Path(sys.argv[1]) / name).write_bytes(text.encode())


if __name__ == "__main__":
    write_files(example_files())
