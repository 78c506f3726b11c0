"""Whether a change lies in the largest catches, where a model that follows the typical catch would miss it.

Such a model takes a year's mean catch to be a fixed multiple of its typical one. So the ratio of the arithmetic to the
geometric mean, of the positive catches over their fitted values, should not differ between early and late years.
"""

from __future__ import annotations

import numpy as np

from cotrend.cautions import Caution
from cotrend.numerics.arrays import Array
from cotrend.standardization.model import Model
from cotrend.standardization.predictions import fitted_catch
from cotrend.wording import rounded

_SHUFFLES, _LEVEL = 199, 0.02
_MATTERS = 1.3
_MOST_SETS = 10_000  # a random share of a larger survey shows a change of that size well enough
_FEWEST = 10  # positive sets in a year


def of_large_catches(model: Model, title: str, seed: int) -> list[Caution]:
    """A permutation test of the largest difference over all ways to cut the years in two."""
    sample, rng, rows = model.part.sample, np.random.default_rng(seed), model.part.rows
    ratios, codes = (sample.catch / fitted_catch([model]))[rows], sample.factors["year"].codes[rows]
    chosen = np.lexsort([ratios, codes])[np.sort(rng.permutation(len(rows))[:_MOST_SETS])]
    chosen = chosen[np.bincount(codes[chosen])[codes[chosen]] >= _FEWEST]
    years, starts, counts = np.unique(codes[chosen], return_index=True, return_counts=True)
    if len(years) < 4:
        return []
    logs = np.log(ratios[chosen])
    logs -= np.repeat(np.add.reduceat(logs, starts) / counts, counts)
    early = np.arange(2, len(years) - 1)  # at least two years on each side

    def differences(logs: Array) -> Array:
        gaps = np.cumsum(
            np.log(np.add.reduceat(np.exp(logs), starts) / counts) - np.add.reduceat(logs, starts) / counts
        )
        return (gaps[-1] - gaps[early - 1]) / (len(years) - early) - gaps[early - 1] / early

    found, shuffled = differences(logs), np.array([differences(rng.permutation(logs)) for _ in range(_SHUFFLES)])
    centre, spread = shuffled.mean(axis=0), shuffled.std(axis=0) + 1e-12
    sizes = np.abs(found - centre) / spread
    chance = (1 + np.sum((np.abs(shuffled - centre) / spread).max(axis=1) >= sizes.max())) / (1 + _SHUFFLES)
    change = found[sizes.argmax()]
    if chance > _LEVEL or abs(change) < np.log(_MATTERS):
        return []
    finding = (
        f"The largest catches have {'grown' if change > 0 else 'shrunk'} against the typical one, which the {title} "
        f"index follows. As a measure of total biomass it is about {rounded(np.exp(abs(change)))} times too "
        f"{'low' if change > 0 else 'high'} from {sample.years[years[early[sizes.argmax()]]]} on, against the rest."
    )
    other = "stratified" if sample.stratum else "tweedie"
    advice = f"Compare the {other} index, which is noisier but follows the mean. To pass it on, set 'use: {other}'."
    return [Caution("large_catches", finding, advice)]
