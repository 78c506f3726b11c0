"""How often an assessment's 95% interval holds the true depletion, by what it is given.

assessment.py [STOCKS]           on stocks that the effective SEs were not developed on (default 600)
assessment.py STOCKS --tuning    on those that they were
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
from collections.abc import Iterator

import numpy as np
import pandas as pd
from simulated.assessment import Index, Stock, assess, simulate_stock

from cotrend.numerics.arrays import Z95, Array, se_log_from_cv
from cotrend.reconciliation.methods import METHODS
from cotrend.reconciliation.settings import Reconciling

TUNING_SEED, REPORTED_SEED = 11, 2027
RECONCILED = ("consensus", "dfa")


def one_factor(years: Array, covariance: Array) -> Array:
    """A simpler rule to beat: every variance times the factor that gives a weighted line its true variance."""
    weights = 1 / covariance.diagonal()
    centred = years - weights @ years / weights.sum()
    slope = weights * centred
    return max(1, slope @ covariance @ slope / (slope @ centred)) / weights


def inputs(stock: Stock) -> Iterator[tuple[str, list[Index]]]:
    panel = stock.panel
    surveys = zip(panel.observed.T, np.log(panel.index).T, se_log_from_cv(panel.cv).T, strict=True)
    yield "the surveys", [(np.flatnonzero(seen), log[seen], np.diag(se[seen] ** 2)) for seen, log, se in surveys]
    for method in RECONCILED:
        result = METHODS[method].fit(panel, Reconciling(sensitivity=False))
        table, log = result.index, result.log_indices[method]
        assert table is not None
        rows, median = log.years - panel.years[0], log.log_median
        yield f"{method}, marginal", [(rows, np.log(table["index"].to_numpy()), np.diag(table["se_log"] ** 2))]
        yield f"{method}, effective", [(rows, median, np.diag(table["se_effective"] ** 2))]
        yield f"{method}, one factor", [(rows, median, np.diag(one_factor(log.years, log.covariance)))]
        yield f"{method}, covariance", [(rows, median, log.covariance)]


def main(stocks: int, tuning: bool) -> None:
    """The interval score is the interval's width plus 40 times any miss, on the log scale."""
    rows = []
    for number in range(stocks):
        stock = simulate_stock(number, TUNING_SEED if tuning else REPORTED_SEED, held_out=not tuning)
        for given, indices in inputs(stock):
            mean, sd = assess(stock, indices)
            error = abs(mean - stock.truth[-1])
            score = 2 * Z95 * sd + 40 * max(error - Z95 * sd, 0)
            rows.append((given, stock.life_history, error < Z95 * sd, error**2, score))
    table = pd.DataFrame(rows, columns=["given", "life history", "coverage", "RMSE", "score"])
    overall = table.drop(columns="life history").groupby("given", sort=False).mean()
    overall = overall.assign(RMSE=overall["RMSE"] ** 0.5, relative=overall["score"] / overall["score"].iloc[0])
    print(overall.join(table.pivot_table("coverage", "given", "life history")).round(3).to_string())
    scores = table.groupby("given")["score"].apply(np.array)
    gain = scores["consensus, one factor"] - scores["consensus, effective"]
    print(f"Effective SEs beat one factor by {gain.mean():.3f} in score, with an SE of {gain.std() / stocks**0.5:.3f}.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 600, "--tuning" in sys.argv)
