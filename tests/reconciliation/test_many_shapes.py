"""Small index tables and keys of many ordinary shapes give finite numbers or a cotrend error, from every method."""

import json

import numpy as np
import pandas as pd
import pytest

import cotrend
from cotrend.reconciliation.consensus import hindcast
from cotrend.reconciliation.consensus import result as consensus
from cotrend.reconciliation.consensus.posterior import Effort
from cotrend.reconciliation.hierarchical import sampler as hierarchical
from cotrend.reconciliation.methods import METHODS
from cotrend.reconciliation.result_files import result_names
from helpers import slow_cases

NAMES = ["Trawl", "long line", "7", "Étude", "a|b", "NA ", "_x"]
ERRORS = ["mean_cv", "annual_cv", "equal", "unequal", "equal_covariance", "unconstrained"]


def draw_table(rng):
    years = np.arange(rng.integers(3, 22)) + rng.integers(1950, 2010)
    steps = rng.normal(0, rng.choice([0, 0.05, 0.3]), len(years))
    truth = steps.cumsum() + rng.choice([0, 0, -0.05, 0.2]) * np.arange(len(years))
    tables = []
    for name in rng.choice(NAMES, rng.integers(2, 6), replace=False):
        position = np.arange(len(years))
        kept = [
            position >= 0,
            position % 2 == 0,
            rng.random(len(years)) < 0.7,
            position >= len(years) // 2,
            position < len(years) // 2 + 1,
        ][rng.choice(5, p=[0.5, 0.1, 0.2, 0.1, 0.1])]
        if kept.sum() < 3 and rng.random() < 0.9:
            kept = position >= 0
        log = rng.choice([1, 1, 1, 0, -1]) * truth + rng.normal(0, rng.choice([0.001, 0.1, 0.3, 1]), len(years))
        log += rng.choice([0, 0, 0, 4]) * (position == rng.integers(len(years))) + rng.uniform(-9, 14)
        cv = rng.choice([0.01, 0.1, 0.3, 0.3, 1.5]) * np.exp(rng.normal(0, rng.choice([0, 0.4]), len(years)))
        index = np.ceil(np.exp(log)) if log.min() > 1 and rng.random() < 0.3 else np.exp(log)
        tables.append(pd.DataFrame({"year": years, "survey": name, "index": index, "cv": cv})[kept])
    return pd.concat(tables, ignore_index=True)


def draw_keys(rng, table):
    names, first, last = list(table.survey.unique()), int(table.year.min()), int(table.year.max())
    span = range(first - 3, last + 4)
    choices = {
        "years": [first + int(rng.integers(-3, 2)), last + int(rng.integers(0, 4))],
        "surveys": names[1:],
        "bias_correction": False,
        "change_years": [1, int(rng.integers(2, 30))],
        "seed": int(rng.integers(100)),
        "errors": str(rng.choice(ERRORS)),
        "trends": 2,
        "offsets": True,
        "covariates": pd.DataFrame({"year": span, "sst": rng.normal(size=len(span))}),
        "fixed_loadings": {names[-1]: float(rng.choice([0, 0.5]))},
        "start_loadings": {names[-1]: -1},
        "positive_survey": names[-1],
        "constants": {name: 20 / table["index"][table.survey == name].min() for name in names},
        "variants": [{"errors": "equal"}, {"offsets": True}],
        "bootstrap": 100,
    }
    return {key: value for key, value in choices.items() if rng.random() < 0.12} | {"sensitivity": rng.random() < 0.15}


@pytest.fixture(autouse=True)
def short_chains(monkeypatch):
    """The numbers must be finite however little the chains have run."""
    monkeypatch.setattr(hierarchical, "_EXTENSIONS", 1)
    monkeypatch.setattr(hierarchical, "_WARM_UP", 10)
    monkeypatch.setattr(hierarchical, "_DRAWS", 20)
    for module, name in ((consensus, "FULL"), (consensus, "REFIT"), (hindcast, "REFIT")):
        monkeypatch.setattr(module, name, Effort(0.02, 40))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", slow_cases(range(1000), always=range(40)))
def test_finite_numbers_or_a_cotrend_error(seed):
    rng = np.random.default_rng(seed)
    table = draw_table(rng)
    keys = draw_keys(rng, table)
    try:
        result = cotrend.reconcile(table, list(METHODS)[seed % len(METHODS)], **keys)
        files = {name: result.analysis.file(name) for name in result_names(result.analysis.settings)}
    except cotrend.CotrendError:
        return
    assert repr(result) and json.dumps(files["fit.json"], allow_nan=False)
    if result.index is not None:
        assert np.isfinite(result.index.to_numpy()).all() and (result.index.to_numpy() > 0).all()
