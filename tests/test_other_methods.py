"""The state-space model against a dense REML fit, the sampler's own checks, and the exports."""

import numpy as np
from pytest import approx
from scipy import linalg, optimize

import cotrend
from cotrend.exports import jabba_tables, stock_synthesis_rows
from cotrend.reconciliation import hierarchical
from cotrend.workflow.files import csv_bytes
from helpers import indices


def test_state_space_equals_dense_reml():
    table = indices(1, surveys=3, years=15, noise=0.4, gaps=0.25)
    result = cotrend.reconcile(table, "state_space", bias_correction=False)
    y, time, survey = np.log(table["index"]).to_numpy(), table.year.to_numpy() - 1990, table.survey.factorize()[0]
    contrasts = linalg.null_space(np.eye(3)[survey].T)
    steps = np.arange(15)

    def covariance(sds):
        errors = np.diag(np.log1p(table.cv**2) + sds[1:][survey] ** 2)
        return contrasts.T @ (sds[0] ** 2 * np.minimum.outer(time, time) + errors) @ contrasts

    def deviance(sds):
        return np.linalg.slogdet(covariance(sds))[1] + y @ contrasts @ np.linalg.solve(covariance(sds), contrasts.T @ y)

    sds = np.abs(optimize.minimize(deviance, np.full(4, 0.2), method="Powell", tol=1e-12).x)
    assert [result.summary["process_sd"], *result.summary["extra_sd"].values()] == approx(sds, abs=1e-3)
    centre = np.eye(15) - 1 / 15
    cross = centre @ (sds[0] ** 2 * np.minimum.outer(steps, time)) @ contrasts
    gain = cross @ np.linalg.inv(covariance(sds))
    prior = centre @ (sds[0] ** 2 * np.minimum.outer(steps, steps)) @ centre
    assert np.log(result.index["index"]).tolist() == approx(gain @ contrasts.T @ y, abs=1e-3)
    assert result.index.se_log.tolist() == approx(np.sqrt(np.diag(prior - gain @ cross.T)), abs=1e-3)


def test_state_space_says_when_it_finds_no_change():
    table = indices(0, surveys=2, noise=0.01, signs=[1, -1], truth=0.2 * (-1.0) ** np.arange(30))
    assert "process variance went to zero" in cotrend.reconcile(table, "state_space").summary["warnings"][0]


def test_sampler_notices_chains_that_disagree(monkeypatch):
    draws = np.random.default_rng(0).normal(size=(400, 50, 1))
    r_hat, effective = hierarchical.convergence(draws)
    assert r_hat < 1.005 and effective == approx(20_000, rel=0.4)
    assert hierarchical.convergence(draws + (np.arange(50) < 10)[:, None])[0] > 1.05
    monkeypatch.setattr(hierarchical, "_DRAWS", 6)
    monkeypatch.setattr(hierarchical, "_EXTENSIONS", 1)
    summary = cotrend.reconcile(indices(), "hierarchical").summary
    assert not summary["converged"] and "did not converge" in summary["warnings"][0]


INDEX = {"year": [2000, 2002], "index": [1.5, 0.123456789], "se_log": [0.2, 0.3]}


def test_stock_synthesis_rows():
    lines = stock_synthesis_rows(INDEX, 4, 6.5, "a\nheading").splitlines()
    rows = [words for line in lines if (words := line.split("#")[0].split())]
    assert rows == [["2000", "6.5", "4", "1.5", "0.2"], ["2002", "6.5", "4", "0.123456789", "0.3"], ["-9999", *"1111"]]


def test_jabba_tables_have_every_year_and_no_formula():
    cpue, se = jabba_tables(INDEX, "=cmd", [1999, 2002])
    assert csv_bytes(cpue) == b"year,'=cmd\n1999,\n2000,1.5\n2001,\n2002,0.123456789\n"
    assert csv_bytes(se) == b"year,'=cmd\n1999,\n2000,0.2\n2001,\n2002,0.3\n"
