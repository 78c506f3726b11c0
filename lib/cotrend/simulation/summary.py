"""The trials' records as tidy tables, and as the numbers that the report shows."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import pandas as pd

from cotrend.numerics.arrays import Array
from cotrend.simulation.findings import compare_findings
from cotrend.simulation.operating import expected_catchability, fishing_rates
from cotrend.simulation.report import FirstTrial, Fishing, Report, StockReport, TrialErrors, Violin
from cotrend.simulation.settings import Simulation, Stock
from cotrend.simulation.trials import ERROR_EDGES, Record

_KEYS = ["stock", "trial", "noise", "method"]
_SUMMARIES = {
    "replicates": ("rmse", "size"),
    "median_rmse": ("rmse", "median"),
    "median_log_rmse": ("log_rmse", "median"),
    "mean_log_rmse": ("log_rmse", "mean"),
    "median_ratio_error": ("ratio_error", "median"),
    **{key: (key, "mean") for key in ("coverage", "mean_se", "declines", "wrong_way", "converged")},
}


def summarize(
    records: list[Record], stocks: dict[str, Stock], settings: Simulation
) -> tuple[dict[str, pd.DataFrame], Report]:
    order = {(name, trial): i for name, stock in stocks.items() for i, trial in enumerate(stock.trials)}
    records = sorted(records, key=lambda each: (list(stocks).index(each.stock), order[each.stock, each.trial]))
    scores, annual = [], []
    for record in records:
        keys, (first, last) = {key: getattr(record, key) for key in _KEYS}, stocks[record.stock].years
        scores.append(pd.DataFrame(keys | {"replicate": np.arange(len(record.scores["rmse"])) + 1} | record.scores))
        errors = dict(zip(("mean_error", "error_05", "error_50", "error_95"), record.annual_error, strict=True))
        annual.append(pd.DataFrame(keys | {"year": np.arange(first, last + 1)} | errors))
    tables = {"scores": pd.concat(scores, ignore_index=True), "annual": pd.concat(annual, ignore_index=True)}
    tables["summary"] = tables["scores"].groupby(_KEYS, sort=False).agg(**_SUMMARIES).reset_index()
    tables["comparison"] = _comparison(tables["scores"], stocks)
    tables["trials"] = pd.DataFrame(
        {"stock": name, "trial": key} | {tag: text for tag, text in trial.tags.items() if tag not in _KEYS}
        for name, stock in stocks.items()
        for key, trial in stock.trials.items()
    )
    noise = "published" if "published" in settings.noise else settings.noise[0]
    lead = "dfa" if "dfa" in settings.methods else next(iter(settings.methods))
    report = Report(
        seed=settings.seed,
        noise=list(settings.noise),
        lead={"noise": noise, "method": lead},
        replicates={method: settings.replicates_of(method) for method in settings.methods},
        fits=len(tables["scores"]),
        unconverged=int((tables["scores"]["converged"] == 0).sum()),
        stocks=[
            _stock(name, stock, [each for each in records if (each.stock, each.noise) == (name, noise)], lead)
            for name, stock in stocks.items()
        ],
        comparison=tables["comparison"].to_dict("records"),
        findings=compare_findings(tables, noise),
    )
    return tables, report


def _groups(stock: Stock) -> dict[str, list[str]]:
    """The trials that are scored together. A trial's `groups` tag lists its groups, split by semicolons."""
    groups = defaultdict(list)
    for key, trial in stock.trials.items():
        for group in trial.tags.get("groups", "all trials").split(";"):
            groups[group.strip()].append(key)
    return groups


def _comparison(scores: pd.DataFrame, stocks: dict[str, Stock]) -> pd.DataFrame:
    """Each method over each group, with its RMSE relative to the published DFA's on the very same replicates."""
    pairing = ["stock", "trial", "noise", "replicate"]
    paired = scores.merge(
        scores.loc[scores["method"] == "dfa", [*pairing, "rmse"]], "left", pairing, suffixes=("", "_dfa")
    )
    parts = []
    for name, stock in stocks.items():
        for group, trials in _groups(stock).items():
            rows = paired[(paired["stock"] == name) & paired["trial"].isin(trials)].assign(
                group=group, trials=len(trials)
            )
            keys = ["stock", "noise", "group", "trials", "method"]
            part = rows.groupby(keys, sort=False).agg(**_SUMMARIES)
            both = rows.dropna(subset="rmse_dfa").groupby(keys, sort=False)[["rmse", "rmse_dfa"]].median()
            parts.append(part.assign(relative_rmse=both["rmse"] / both["rmse_dfa"]).reset_index())
    table = pd.concat(parts, ignore_index=True)
    return table.assign(replicates=table["replicates"] // table["trials"])


def _violin(values: Array, weights: Array) -> Violin:
    """A smoothed outline between the 0.5% and 99.5% points."""
    order = np.argsort(values)
    shares = np.cumsum(weights[order]) / weights.sum()
    low, first, median, third, high = values[order][np.searchsorted(shares, [0.005, 0.25, 0.5, 0.75, 0.995])]
    at = np.linspace(low, high, 40)
    density = (
        np.exp(-0.5 * ((at[:, None] - values) / max(0.35 * (third - first), 0.01, (high - low) / 25)) ** 2) @ weights
    )
    return Violin(at.round(4), (density / density.max()).round(3), median)


def _stock(name: str, stock: Stock, records: list[Record], lead: str) -> StockReport:
    leading = {each.trial: each for each in records if each.method == lead}
    years, first = np.arange(stock.years[0], stock.years[1] + 1), next(iter(stock.trials))
    fishing: dict[tuple[float, ...], Fishing] = {}
    catchability: dict[tuple[float, ...], None] = {}
    for key, trial in stock.trials.items():
        rates = fishing_rates(trial.fishing, years)
        fishing.setdefault(tuple(rates), Fishing(trial.tags.get("fishing", key), rates, leading[key].example.abundance))
        for survey in trial.surveys.values():
            catchability[tuple(expected_catchability(survey, years))] = None
    centres = (ERROR_EDGES[1:] + ERROR_EDGES[:-1]) / 2
    trials = [
        TrialErrors(
            key,
            rmse=_violin(np.array(each.scores["rmse"]), np.ones(len(each.scores["rmse"]))),
            error=_violin(centres, np.array(each.error_counts)),
        )
        for key, each in leading.items()
    ]
    annual = {
        group: np.mean([leading[key].annual_error[0] for key in keys], axis=0) for group, keys in _groups(stock).items()
    }
    example = FirstTrial(first, {each.method: each.example for each in records if each.trial == first})
    return StockReport(name, years, list(fishing.values()), np.array(list(catchability)), example, trials, annual)
