"""Reconciliation against MARSS and JAGS."""

import json

import pytest
from pytest import approx

import cotrend
from helpers import REFERENCE, reference_cases, reference_file


@pytest.mark.parametrize("case", reference_cases("dfa"))
def test_matches_marss(case):
    surveys, keys, expected = case["config"]["surveys"], dict(case["config"]["analyses"]["main"]), case["expected"]
    table = cotrend.read_indices(reference_file(next(iter(surveys.values()))["index"]))
    table["survey"] = table.survey.replace({each.get("name", key): key for key, each in surveys.items()})
    if "covariates" in keys:
        keys["covariates"] = keys["covariates"] | {"file": reference_file(keys["covariates"]["file"])}
    result = cotrend.reconcile(table, **keys)
    summary, loadings = result.summary, result.loadings.set_index("survey")

    assert summary["converged"]
    assert summary["log_likelihood"] == approx(expected["log_likelihood"], abs=0.001)
    assert summary["parameters"] == expected["parameters"]
    assert summary["aicc"] == approx(expected["aicc"], abs=0.002)
    assert result.trend.year.tolist() == expected["years"]
    assert loadings.fit_ratio.to_dict() == approx(expected["fit_ratio"], abs=0.002)
    if "loading" in expected:
        assert loadings.loading.to_dict() == approx(expected["loading"], abs=0.002)
        assert loadings.se.to_dict() == approx(expected["loading_se"], rel=0.01)
        assert result.trend.trend.tolist() == approx(expected["trend"], abs=0.002)
        assert result.trend.se.tolist() == approx(expected["trend_se"], abs=0.002)
    if "index" in expected:
        assert summary["gsd"] == approx(expected["gsd"], rel=1e-6)
        assert result.index["index"].tolist() == approx(expected["index"], rel=0.002)


def test_hierarchical_matches_jags():
    expected = json.loads((REFERENCE / "hierarchical_six_surveys.json").read_text())
    result = cotrend.reconcile(cotrend.read_indices(reference_file(expected["input"])), "hierarchical")
    assert result.summary["converged"]
    assert result.index.year.tolist() == expected["year"]
    assert result.index["index"].tolist() == approx(expected["index"], rel=0.02)
    assert result.index.cv.tolist() == approx(expected["cv"], rel=0.05)
    assert result.summary["process_sd"] == approx(expected["process_sd"], rel=0.05)
