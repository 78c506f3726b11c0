"""Simulated catch weights with the two faults that a model's CVs miss: trips that differ, and a few huge catches."""

from __future__ import annotations

import numpy as np
import pandas as pd

from cotrend.numerics.arrays import Array


def tows_by_trip(
    rng: np.random.Generator, years: int = 8, trips: int = 10, tows: int = 10, trip_sd: float = 0.5
) -> tuple[pd.DataFrame, Array]:
    """Delta-gamma catches, of which a trip's share a lognormal factor. Also the true log index, up to a constant."""
    trip = np.repeat(np.arange(years * trips), tows)
    year, truth = trip // trips, 0.4 * np.sin(np.arange(years))
    effort, depth = rng.uniform(0.5, 1.5, len(trip)), rng.uniform(50, 250, len(trip))
    mean = effort * np.exp(truth[year] - depth / 200 + rng.normal(0, trip_sd, years * trips)[trip])
    catch = (rng.random(len(trip)) < 0.7) * rng.gamma(1.2, 20 * mean / 1.2)
    return pd.DataFrame({"year": 2000 + year, "trip": trip, "effort": effort, "depth": depth, "catch": catch}), truth


def tows_with_schools(
    rng: np.random.Generator, lost_from: str, years: int = 12, tows: int = 250
) -> tuple[pd.DataFrame, Array]:
    """Lognormal catches, and schools 25 times as large that hold half the stock at first. Also the true index.

    The stock falls steadily to 0.55 of its start. It is lost from "all" catches alike, from the "schools" alone, which
    grow rarer, or from "none".
    """
    year, left = np.repeat(np.arange(years), tows), np.linspace(1, 1 if lost_from == "none" else 0.55, years)
    count, stratum = len(year), np.tile(np.arange(tows) % 2, years)
    schools = (2 * left - 1 if lost_from == "schools" else np.ones(years)) / 24
    size = np.where(rng.random(count) < schools[year], 25, 1) * (left[year] if lost_from == "all" else 1)
    catch = (rng.random(count) < 0.6) * size * (1 + stratum) * rng.lognormal(2, 0.9, count)
    return pd.DataFrame({"year": 2000 + year, "stratum": stratum, "area": 100.0, "catch": catch}), left
