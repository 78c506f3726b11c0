"""The trawl example's data, simulated from a known trend.

Run `python -m cotrend.simulation.trawl_example FOLDER` to write them again. The stock and its shelf are invented.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from cotrend.geography.coast import KM_PER_DEGREE
from cotrend.numerics.arrays import Array
from cotrend.simulation.example import marked_as_simulated, write_files

SEED = 10
_YEARS = np.arange(2005, 2025)
_KNOTS = {2005: 1.5, 2012: 0.55, 2018: 0.8, 2024: 1.2}
_STRATA = pd.DataFrame({
    "stratum": ["north_inner", "north_outer", "south_inner", "south_outer", "slope"],
    "area_km2": [3200, 4100, 2500, 3600, 1400],
    "shallowest": [30, 110, 30, 110, 220],
    "deepest": [110, 220, 110, 220, 420],
    "southern": [45, 45, 44, 44, 44],
    "northern": [46, 46, 45, 45, 46],
    "tows": [18, 24, 14, 20, 10],
    "richness": [1.3, 1.2, 0.8, 0.9, 1.0],
})  # fmt: skip
_VESSELS = {"A": 1.25, "B": 0.8, "C": 1.05, "D": 0.9, "E": 1.1, "F": 0.95}
_POWER, _DISPERSION = 1.5, 4.0


def tweedie_catches(mean: Any, dispersion: float, power: float, rng: np.random.Generator) -> Array:
    lumps = rng.poisson(mean ** (2 - power) / (dispersion * (2 - power)))
    return rng.gamma(lumps * (2 - power) / (power - 1), dispersion * (power - 1) * mean ** (power - 1))


def _longitude(latitude: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """The bottom falls westwards, and the shelf widens to the north, so that each stratum covers its stated area."""
    km = np.zeros(len(depth))
    for _, band in _STRATA.groupby("shallowest"):
        widths = band["area_km2"] / (band["northern"] - band["southern"]) / KM_PER_DEGREE
        width = np.polyval(np.polyfit(band["southern"] + 0.5, widths, len(band) - 1), latitude)
        km += width * np.interp(depth, band[["shallowest", "deepest"]].iloc[0], [0, 1])
    return np.asarray(-124.2 - km / (KM_PER_DEGREE * np.cos(np.radians(latitude))))


def _tows(season: str, years: np.ndarray, abundance: pd.Series, rng: np.random.Generator) -> pd.DataFrame:
    """Tweedie catches around abundance, a preference for 130 m, the vessel, and each stratum's own good years."""
    cells = pd.DataFrame({"year": years}).merge(_STRATA, how="cross")
    cells["density"] = 150 * cells["richness"] * cells["year"].map(abundance) * rng.lognormal(0, 0.2, len(cells))
    design = cells.loc[cells.index.repeat(cells["tows"])].reset_index(drop=True)
    count = len(design)
    depth = rng.uniform(design["shallowest"], design["deepest"]).round()
    tows = design[["year", "stratum"]].assign(
        season=season,
        vessel=rng.choice(list(_VESSELS), count),
        latitude=(latitude := rng.uniform(design["southern"], design["northern"]).round(3)),
        longitude=(_longitude(latitude, depth) + rng.normal(0, 0.005, count)).round(3),
        depth_m=depth.astype(int),
        area_swept_km2=rng.uniform(0.06, 0.1, count).round(4),
    )
    habitat = np.exp(-((np.log(depth / 130) / 0.5) ** 2) / 2)
    mean = design["density"] * habitat * tows["vessel"].map(_VESSELS) * tows["area_swept_km2"]
    catch = tweedie_catches(mean, _DISPERSION, _POWER, rng)
    return tows.assign(catch_kg=np.ceil(100 * catch) / 100)


def trawl_files() -> dict[str, str]:
    rng = np.random.default_rng(SEED)
    abundance = pd.Series(np.exp(np.interp(_YEARS, list(_KNOTS), np.log(list(_KNOTS.values())))), _YEARS)
    tows = pd.concat([_tows("summer", _YEARS, abundance, rng), _tows("winter", _YEARS[1::2], abundance, rng)])
    tows.insert(0, "tow", [f"SIM-{number + 1:04d}" for number in range(len(tows))])
    truth = pd.DataFrame({"year": _YEARS, "abundance": abundance.round(4)})
    return marked_as_simulated({"tows": tows, "strata": _STRATA[["stratum", "area_km2"]], "truth": truth})


if __name__ == "__main__":
    write_files(trawl_files())
