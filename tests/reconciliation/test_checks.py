"""Each check fires on data built to trip it, and none on clean data."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cotrend
from cotrend.reconciliation.dfa.checks import CHECKS
from cotrend.reconciliation.dfa.result import DfaResult
from helpers import REFERENCE, indices

CLEAN = indices()
LEVEL = np.log(CLEAN["index"]).groupby(CLEAN.survey).mean()
EARLY = CLEAN.survey.isin(["S1", "S2"])
NOISE = np.random.default_rng(0).normal(0, 1, (5, 30))
ANTITHETIC = CLEAN.assign(index=np.exp(np.linspace(0.5, -0.5, 30) + NOISE - 0.5 * NOISE.mean(axis=0)).ravel())
TRIPS = {
    "no_contrast": (indices(truth=np.zeros(30)), {}),
    "few_surveys": (indices(surveys=2), {}),
    "thin_years": (CLEAN[(CLEAN.year != 2000) & ((CLEAN.year > 1992) | (CLEAN.survey == "S1"))], {}),
    "uneven_periods": (CLEAN[(CLEAN.survey != "S1") | (CLEAN.year > 2010)], {}),
    "no_overlap": (CLEAN[(CLEAN.year < 2005) == EARLY], {}),
    "rescaling_matters": (CLEAN.assign(index=CLEAN["index"] * np.where(CLEAN.year == 2012, 30, 1)), {}),
    "out_of_proportion": (CLEAN, {"constants": np.exp(30 - LEVEL).to_dict()}),
    "dominant_survey": (CLEAN.assign(cv=CLEAN.cv.mask(CLEAN.survey == "S3", 0.01)), {}),
    "opposed_surveys": (indices(signs=[1, 1, 1, 1, -1]), {}),
    "sign_close_call": (indices(surveys=4, signs=[1, 1, -1, -1]), {}),
    "rival_maxima": (cotrend.read_indices(REFERENCE / "inputs" / "six_surveys.csv"), {}),
    "zero_variance": (pd.concat([CLEAN, CLEAN[CLEAN.survey == "S1"].assign(survey="copy")]), {"errors": "unequal"}),
    "no_standard_errors": (indices(truth=0.5 * (-1.0) ** np.arange(30), cv=30), {}),
    "unbalanced_constants": (CLEAN, {"constants": np.exp([1, 1, 1, 1, 6] - LEVEL).to_dict()}),
    "cancelling_errors": (ANTITHETIC, {"errors": "equal_covariance"}),
    "excess_scatter": (indices(noise=0.3, cv=0.02), {}),
    "implausible_precision": (indices(noise=0.005, cv=0.002), {}),
    "covariates_absorb_trend": (CLEAN, {"covariates": pd.DataFrame({"year": range(1990, 2020), "sst": range(30)})}),
    "retrospective": (CLEAN.assign(index=CLEAN["index"] * np.exp(np.clip(2014 - CLEAN.year, -5, 0) / 2), cv=1.5), {}),
    "large_cvs": (indices(cv=25), {}),
    "methods_disagree": (indices(signs=[1, 1, -1, -1, -1]), {"positive_survey": "S1", "compare": ["hierarchical"]}),
}


def fired(result):
    return {check["code"] for check in result.summary["checks"] if check["fired"]}


@pytest.mark.parametrize("code", TRIPS)
def test_check_fires_with_advice(code):
    table, keys = TRIPS[code]
    result = cotrend.reconcile(table, **keys)
    assert code in fired(result)
    [check] = [check for check in result.summary["checks"] if check["code"] == code]
    assert f"{check['finding']} {check['advice']}" in result.summary["warnings"]
    assert np.isfinite(result.index.to_numpy()).all() and (result.index.se_log > 0).all()


def test_a_fit_that_did_not_converge_says_so():
    fit = cotrend.reconcile(CLEAN).fit
    result = DfaResult(replace(fit, maximum=replace(fit.maximum, converged=False)))
    assert not result.summary.converged and {each.code for each in result.checks if each.fired} == {"not_converged"}


def test_every_check_has_a_test():
    assert {check.__name__ for check in CHECKS} <= {*TRIPS, "not_converged"}


@pytest.mark.parametrize("seed", range(10))
def test_clean_data_is_quiet(seed):
    assert cotrend.reconcile(indices(seed), compare=["state_space"]).summary["warnings"] == []


def test_years_that_rest_on_opposed_surveys_alone_are_listed():
    table = TRIPS["opposed_surveys"][0]
    assert "against all the data" not in " ".join(cotrend.reconcile(table).summary["warnings"])
    warnings = cotrend.reconcile(table[(table.year < 2015) | (table.survey == "S5")]).summary["warnings"]
    assert "covers 2015–2019, so there the index runs against all the data" in " ".join(warnings)


def test_a_covariate_unlike_the_trend_and_two_clear_trends_pass():
    noise = pd.DataFrame({"year": range(1990, 2020), "sst": np.random.default_rng(1).normal(size=30)})
    assert not fired(cotrend.reconcile(CLEAN, covariates=noise))
    assert "no_contrast" not in fired(cotrend.reconcile(CLEAN, trends=2))


def test_keys_that_only_the_dfa_uses_are_named():
    [warning] = cotrend.reconcile(CLEAN, "state_space", errors="equal", offsets=True).summary["warnings"]
    assert warning.startswith("Only the DFA uses errors, offsets")
    with pytest.raises(cotrend.InputError, match="no rows"):
        cotrend.reconcile(CLEAN[:0])


IGNORED = {
    "bootstrap": 100, "compare": ["drift"], "variants": [{"errors": "equal"}], "positive_survey": "S1",
    "constants": dict.fromkeys(LEVEL.index, 1e4), "start_loadings": {"S1": 1}, "export": {"fleet": 2},
}  # fmt: skip


@pytest.mark.parametrize(
    ("method", "key", "value"),
    [(method, *item) for method in ("consensus", "drift") for item in IGNORED.items()]
    + [("state_space", "seed", 2), ("hierarchical", "bias_correction", False), ("dfa", "seed", 3)],
)
def test_a_key_that_the_method_ignores_draws_a_warning(method, key, value):
    [warning] = cotrend.reconcile(CLEAN, method, **{key: value}).summary["warnings"]
    assert f"uses {key}." in warning


def test_keys_that_a_comparison_uses_draw_none():
    assert not cotrend.reconcile(CLEAN, compare="consensus", seed=2, change_years=3, sensitivity=False).summary[
        "warnings"
    ]


def test_a_doubtful_dfa_points_to_the_consensus():
    assert "'export: consensus'" in cotrend.reconcile(TRIPS["uneven_periods"][0]).summary["warnings"][-1]
    assert "consensus" not in " ".join(cotrend.reconcile(TRIPS["few_surveys"][0]).summary["warnings"])


def test_thin_years_are_listed():
    warnings = cotrend.reconcile(TRIPS["thin_years"][0]).summary["warnings"]
    assert warnings[0].startswith("Only one survey covers 1990–1992; no survey covers 2000.")
