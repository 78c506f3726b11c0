"""Standardization against R's glm, emmeans, gamlss and lme4, and against Cortés's tables."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import logit

import cotrend
from cotrend.standardization.families.count_families import count_family
from cotrend.standardization.families.count_names import REGRESSION_FAMILIES, SCREENED_FAMILIES
from cotrend.standardization.screening import screen
from cotrend.standardization.stepwise import forward_by_deviance
from helpers import REFERENCE, reference_cases, reference_file

LONGLINE = REFERENCE / "inputs" / "longline_sets.csv"
SCREENING = json.loads((REFERENCE / "screening_and_random_station.json").read_text())
NAMES = {code: name for name, code in (REGRESSION_FAMILIES | SCREENED_FAMILIES).items()}


@pytest.mark.parametrize("case", reference_cases("sets"))
def test_matches_r(case):
    keys = dict(case["config"]["surveys"]["main"])
    file = reference_file(keys.pop("sets"))
    for method in keys["methods"]:
        result, expected = cotrend.standardize(file, method, **keys), case["expected"][method]
        assert result.summary["sets"] == case["expected"]["sets"]
        assert result.index.year.tolist() == expected["year"]
        assert result.index["index"].tolist() == approx(expected["index"], rel=0.005 if method == "count" else 0.002)
        assert result.index.se.tolist() == approx(expected["se"], rel=0.03 if method == "count" else 0.01)
        for part in {"binomial", "lognormal", "models"} & set(expected):
            for ours, theirs in zip(result.summary[part], expected[part], strict=True):
                assert (ours["terms"], ours["parameters"]) == (theirs["terms"], theirs["parameters"])
                assert ours["minus_two_log_likelihood"] == approx(theirs["minus_two_log_likelihood"], abs=0.01)
        for part in {"binomial_terms", "poisson_terms"} & set(expected):
            assert result.summary[part] == expected[part]


@pytest.mark.parametrize("code", NAMES)
def test_log_probabilities_match_gamlss(code):
    family, table = (
        count_family(NAMES[code]),
        pd.read_csv(REFERENCE / "count_distributions.csv").query("family == @code"),
    )
    assert len(table)
    for row in table.itertuples():
        shapes = [value for value in (row.sigma, row.nu, row.tau) if not np.isnan(value)]
        inverse = {np.exp: np.log, np.sinh: np.arcsinh}
        theta = [inverse.get(shape.natural, logit)(value) for shape, value in zip(family.shapes, shapes, strict=True)]
        # gamlss's mu is the base family's mean, and ours includes the extra zeros.
        mean = row.mu * (1 - shapes[-1]) if code.startswith("ZI") and code != "ZIPF" else row.mu
        eta = logit(mean) if code.endswith("LG") else np.log(mean)
        [ours] = family.log_density(np.array([float(row.y)]), np.array([eta]), theta)
        if code == "DPO":  # gamlss approximates the constant, so compare with the same set's first probability
            first = table.query("mu == @row.mu and sigma == @row.sigma").iloc[0]
            ours += first.log_probability - family.log_density(np.array([float(first.y)]), np.array([eta]), theta)[0]
        assert ours == approx(row.log_probability, abs=1e-7)


def test_screening_is_no_worse_than_gamlss():
    ours = {row.gamlss: row for row in screen(pd.read_csv(LONGLINE).catch.to_numpy(float))}
    same = {"SI": "SICHEL", "GEOMo": "GEOM", "ZIP2": "ZIP", "ZINBF.1": "ZINBF"}
    for code, aic in SCREENING["screening_aic"].items():
        assert aic - 0.5 < ours[same.get(code, code)].aic <= aic + 0.05, code
    assert ours["LG"].status == ours["ZIPF"].status == "ineligible"
    assert {code for code, row in ours.items() if row.kept} == {"PIG", "WARING", "GPO", "SICHEL", "ZIPIG", "NBI"}


def test_random_intercepts_match_lme4():
    effort = {"columns": ["hooks", "soak_hours"], "per": 100}
    result = cotrend.standardize(LONGLINE, "delta_lognormal", effort=effort, factors=["month"], random="station")
    for part in ("binomial", "lognormal"):
        ours, theirs = result.summary["chosen"][part]["random"], SCREENING["random_station"][part]
        assert ours["minus_two_log_likelihood"] == approx(theirs["minus_two_log_likelihood"], abs=0.02)
        assert ours["parameters"] == theirs["parameters"]
        assert ours["sd"] == approx(theirs["station_sd"], rel=0.01)
        assert ours["used"]


@pytest.mark.parametrize(
    "table", [rows for _, rows in pd.read_csv(REFERENCE / "stepwise_tables.csv").groupby(["species", "part"])]
)
def test_forward_selection_makes_cortes_choices(table):
    published = {
        frozenset(row.terms.split("+")) - {""}: (row.deviance, row.df) for row in table.fillna("").itertuples()
    }
    terms, _ = forward_by_deviance(["season", "area"], lambda names: published[frozenset(names)])
    assert "+".join(terms) == table.final_model.iloc[0]
