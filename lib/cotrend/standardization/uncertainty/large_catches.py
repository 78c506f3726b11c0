"""Whether a change lies in the largest catches, where a model that follows the typical catch would miss it.

Such a model gives every year the same upper tail, relative to its fitted values. A permutation test asks whether the
tail differs between early and late years. The ratio of the arithmetic to the geometric mean then says by how much.
"""

from __future__ import annotations

import numpy as np

from cotrend.cautions import Caution
from cotrend.numerics.arrays import Array
from cotrend.standardization.model import Model
from cotrend.standardization.predictions import fitted_catch
from cotrend.wording import rounded

_SHUFFLES, _LEVEL = 199, 0.02
_TAIL, _MATTERS = 0.95, 1.2
_MOST_SETS = 10_000  # a random share of a larger survey shows a change of that size well enough
_FEWEST = 10  # positive sets in a year


def of_large_catches(model: Model, title: str, seed: int) -> list[Caution]:
    sample, rng, rows = model.part.sample, np.random.default_rng(seed), model.part.rows
    ratios, codes = (sample.catch / fitted_catch([model]))[rows], sample.factors["year"].codes[rows]
    chosen = np.lexsort([ratios, codes])[np.sort(rng.permutation(len(rows))[:_MOST_SETS])]
    chosen = chosen[np.bincount(codes[chosen])[codes[chosen]] >= _FEWEST]
    years, starts, counts = np.unique(codes[chosen], return_index=True, return_counts=True)
    if len(years) < 4:
        return []
    logs = np.log(ratios[chosen])
    logs -= np.repeat(np.add.reduceat(logs, starts) / counts, counts)
    contrasts = _contrasts(len(years))
    tail = np.maximum(logs - np.quantile(logs, _TAIL), 0)  # on the log scale, so that no one catch decides the test
    tails = np.array(
        [np.add.reduceat(each, starts) for each in (tail, *(rng.permutation(tail) for _ in range(_SHUFFLES)))]
    )
    scores = tails / counts @ contrasts.T / np.sqrt(contrasts**2 @ (1 / counts))
    chance = np.mean(np.abs(scores).max(axis=1) >= np.abs(scores[0]).max())
    cut = int(np.abs(scores[0, :-1]).argmax())
    change = contrasts[cut] @ np.log(np.add.reduceat(np.exp(logs), starts) / counts)
    if chance > _LEVEL or change * np.sign(scores[0, cut]) < np.log(_MATTERS):
        return []
    finding = (
        f"The largest catches have {'grown' if change > 0 else 'shrunk'} against the typical one, which the {title} "
        f"index follows. As a measure of total biomass it is about {rounded(np.exp(abs(change)))} times too "
        f"{'low' if change > 0 else 'high'} from {sample.years[years[cut + 2]]} on, against the rest."
    )
    other = "stratified" if sample.stratum else "tweedie"
    advice = f"Compare the {other} index, which is noisier but follows the mean. To pass it on, end 'methods' with it."
    return [Caution("large_catches", finding, advice)]


def _contrasts(years: int) -> Array:
    """Late less early years, for each cut that leaves two on either side. The last row is a straight trend."""
    late = np.arange(years) >= np.arange(2, years - 1)[:, None]
    cuts = late / late.sum(axis=1, keepdims=True) - ~late / (~late).sum(axis=1, keepdims=True)
    return np.vstack([cuts, np.arange(years) - (years - 1) / 2])
