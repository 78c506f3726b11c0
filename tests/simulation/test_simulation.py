"""The operating model's accounting, the scores, and a small study from config to report."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

from cotrend import InputError
from cotrend.simulation.operating import observe, project, selectivity, streams, unfished
from cotrend.simulation.settings import Simulation
from cotrend.simulation.stocks import resolve_stocks
from cotrend.simulation.summary import summarize
from cotrend.simulation.trials import Estimates, run_trial, score, simulate
from helpers import ROOT, cotrend, differing, result_bytes, write_study

STOCKS = resolve_stocks(Simulation())


def test_published_design():
    assert {name: len(stock.trials) for name, stock in STOCKS.items()} == {"sharpnose": 72, "sandbar": 82}
    start = unfished(STOCKS["sharpnose"])
    assert (start.pups, start.z_zero) == approx((3320.671, 1.904416), rel=1e-5)
    trials = STOCKS["sandbar"].trials
    assert (trials["SB3"].tags["pattern"], trials["SB140"].tags["pattern"]) == ("S1-", "S1+ S2- S3+ S4- S5+ S6+ S7+")
    sandbar = simulate("sandbar", STOCKS["sandbar"], "SB1", "published", 1, range(20))
    assert sandbar.truth.mean(axis=0)[[0, 19, 25, 39]] == approx([6555, 3112, 2429, 2692], rel=0.06)
    assert sandbar.panels[0].counts.tolist() == [33, 33, 27, 24, 18, 14, 8]


@pytest.mark.parametrize("name", STOCKS)
def test_unfished_stock_stays_at_equilibrium(name):
    numbers = project(STOCKS[name].model_copy(update={"variability": 0}), {1: 0}, streams(1, [], range(1))).numbers[0]
    assert numbers == approx(np.tile(numbers[0], (len(numbers), 1)), rel=1e-10)
    assert numbers[0, 0] == STOCKS[name].recruits


@pytest.mark.parametrize("name", STOCKS)
def test_numbers_balance(name):
    stock = project(STOCKS[name], {1: 0, 10: 0.4}, streams(1, [], range(5)))
    survivors = (stock.numbers - stock.catch - stock.natural_deaths).sum(axis=2)
    assert survivors[:, :-1] == approx(stock.numbers[:, 1:, 1:].sum(axis=2), rel=1e-10)
    assert not stock.catch[:, :9].any() and stock.catch[:, 9:].sum(axis=2).all()


@pytest.mark.parametrize("noise", ["published", "lognormal"])
def test_surveys_are_unbiased_with_the_stated_noise(noise):
    stock = STOCKS["sharpnose"]
    survey, numbers = stock.trials["SN1"].surveys["S2"], np.tile(unfished(stock).numbers, (400, 65, 1))
    index, cv = observe(stock, numbers, survey, noise, streams(1, [], range(400)))
    cells = 0.001 * selectivity(survey.selectivity, 18) * numbers[0, 0]
    spread = 0.5 if noise == "lognormal" else np.sqrt(np.sum(cells**2 * np.expm1((0.5 * cells) ** 2))) / cells.sum()
    assert index.mean() == approx(cells.sum(), rel=0.02) and index.std() / index.mean() == approx(spread, rel=0.06)
    assert (cv.min(), cv.max()) == approx((0.4, 0.6), abs=0.001)


def test_a_replicate_is_the_same_however_it_is_batched():
    def index(seed, replicates):
        return simulate("sandbar", STOCKS["sandbar"], "SB104", "published", seed, replicates).panels[-1].index

    assert np.array_equal(index(1, range(6)), index(1, range(5, 6))) and not np.array_equal(
        index(1, range(6)), index(2, range(6))
    )


def test_scores_tell_shape_from_size():
    truth = np.linspace(4, 1, 10)[None]

    def scores(log_index):
        return score(
            Estimates(log_index, log_index, log_index - 0.1, log_index + 0.1, 0 * truth + 0.05, np.ones(1)), truth
        )[0]

    exact, flattened = scores(np.log(7 * truth)), scores(np.log(truth + 2))
    assert [exact[key][0] for key in ("rmse", "log_rmse", "ratio_error", "coverage")] == approx([0, 0, 0, 1], abs=1e-9)
    assert (flattened["rmse"][0], flattened["ratio_error"][0]) == approx((0, 1), abs=1e-9) and flattened["coverage"] < 1
    assert scores(-np.log(truth))["wrong_way"] == 1


def test_findings_are_tested_on_a_whole_stock():
    settings = Simulation(replicates=8, stocks=["sharpnose"])
    stocks = resolve_stocks(settings)
    records = [
        each
        for trial in stocks["sharpnose"].trials
        for each in run_trial("sharpnose", stocks["sharpnose"], trial, settings)
    ]
    findings = summarize(records, stocks, settings)[1].findings
    assert len(findings) == 5 and findings[1]["agrees"]  # drift harms a flat stock most


def test_small_study_does_not_depend_on_the_split(tmp_path):
    documented = re.search(r"```yaml\n(.*?)```", (ROOT / "docs/simulation.md").read_text(encoding="utf-8"), re.S)[1]
    settings = yaml.safe_load(documented)["simulation"] | {
        "replicates": 4,
        "methods": {"dfa": 4, "average": 4, "dfa_offsets": 2, "state_space": 2, "drift": 2, "hierarchical": 1},
        "trials": ["creep", "SB1"],
    }
    settings["stocks"]["sandbar"] = None
    results = []
    for jobs in (1, 3):
        cotrend("run", write_study(tmp_path, {"simulation": settings | {"jobs": jobs}}), "--target", "simulation")
        results.append(
            {name: data for name, data in result_bytes(tmp_path).items() if not re.search("/parts/|/.steps/", name)}
        )
    assert not differing(*results) and "results/simulation/report.pdf" in results[0]
    scores = pd.read_csv(tmp_path / "results/simulation/scores.csv")
    assert len(scores) == 2 * 15 and scores.notna().all(axis=None) and scores.converged.all()
    cotrend("archive", tmp_path, "--output", tmp_path / "a.zip")
    assert "reproduced" in cotrend("verify", tmp_path / "a.zip", "--rerun")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"trials": ["SB42"]}, "no trial 'SB42'"),
        ({"stocks": {"sandbar": {"fecundty": 1}}}, "Did you mean 'fecundity'"),
        ({"stocks": {"sandbar": {"fecundity": 0.1}}}, "too few pups"),
        ({"stocks": {"mine": {"ages": 5}}}, "stocks.mine: natural_mortality: this is required"),
    ],
)
def test_faults_in_a_stock(settings, message):
    with pytest.raises(InputError, match=message):
        resolve_stocks(Simulation(**settings))
