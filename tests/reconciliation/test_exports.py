"""What an assessment is given, and whether its intervals then hold."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from simulated.assessment import assess, simulate_stock

import cotrend
from cotrend.reconciliation.exported_index import exported_index
from cotrend.reconciliation.exports import jabba_tables, stock_synthesis_rows
from cotrend.reconciliation.methods import METHODS
from cotrend.reconciliation.result_files import EXPORTS
from cotrend.reconciliation.settings import Reconciling
from cotrend.storage.files import csv_bytes
from helpers import indices, slow_cases
from papers import Analysed

INDEX = {"year": [2000, 2002], "index": [1.5, 0.123456789], "se_log": [0.2, 0.3]}
TABLE = indices(surveys=4, years=16, noise=0.3)


def observations(text):
    return [words for line in text.splitlines() if (words := line.split("#")[0].split())]


def test_stock_synthesis_rows():
    rows = observations(stock_synthesis_rows(INDEX, 4, 6.5, ["a\nheading"]))
    assert rows == [["2000", "6.5", "4", "1.5", "0.2"], ["2002", "6.5", "4", "0.123456789", "0.3"], ["-9999", *"1111"]]


def test_jabba_tables_have_every_year_and_no_formula():
    cpue, se = jabba_tables(INDEX, "=cmd", [1999, 2002])
    assert csv_bytes(cpue) == b"year,'=cmd\n1999,\n2000,1.5\n2001,\n2002,0.123456789\n"
    assert csv_bytes(se) == b"year,'=cmd\n1999,\n2000,0.2\n2001,\n2002,0.3\n"


@pytest.mark.parametrize(
    ("method", "keys"), [("consensus", {"methods": "consensus"}), ("bootstrap", {"bootstrap": 100})]
)
def test_effective_exports_hold_the_median_and_the_covariance(method, keys):
    analysis = Analysed(TABLE, sensitivity=False, export={"method": method, "se": "effective"}, **keys)
    (files, _), index = analysis.exports(), pd.DataFrame(analysis.files[f"{method}.csv"])
    assert set(files) == {f"main.{ending}" for ending in EXPORTS.values()}
    text = files["main.ss3.txt"].decode()
    *_, value, se = np.array(observations(text)[:-1], dtype=float).T
    assert value == approx((index["index"] * np.exp(-(index.se_log**2) / 2)).to_numpy())
    assert se == approx(index.se_effective.to_numpy()) and (se > 1.2 * index.se_log).all()
    assert files["main.jabba_cpue.csv"]["main"] == approx(value) and files["main.jabba_se.csv"]["main"] == approx(se)
    assert list(files["main.covariance.csv"]) == ["year", *map(str, index.year)]
    assert "Do not re-estimate" in text and "must not re-estimate its variance downward" in analysis.prose()
    assert "overstate" not in " ".join(exported_index(analysis.files.get, method).advice(analysis.settings))


@pytest.mark.parametrize(
    ("keys", "cautions"), [({}, 1), ({"export": {"se": "marginal"}}, 0), ({"methods": "hierarchical"}, 0)]
)
def test_an_old_config_keeps_its_numbers_and_is_cautioned_where_it_matters(keys, cautions):
    analysis = Analysed(TABLE, sensitivity=False, **keys)
    exported, (files, _) = exported_index(analysis.files.get, analysis.settings.export.method), analysis.exports()
    assert sum("se: effective" in each for each in exported.advice(analysis.settings)) == cautions
    assert files["main.jabba_cpue.csv"]["main"] == exported.table["index"]
    assert files["main.jabba_se.csv"]["main"] == exported.table["se_log"] and len(files) == 4


def test_an_unusable_index_exports_no_values():
    table = indices(surveys=2, truth=0.5 * (-1.0) ** np.arange(30))
    files, [warning] = Analysed(table, errors="equal", fixed_loadings={"S1": 0}, export={"se": "effective"}).exports()
    assert "exports hold no values" in warning and set(files["main.jabba_cpue.csv"]["main"]) == {None}
    assert files["main.covariance.csv"] == {"year": []}


@pytest.mark.parametrize("errors", ["mean_cv", "equal_covariance"])
def test_the_dfas_own_covariance_has_the_smoothers_variances(errors):
    result = cotrend.reconcile(indices(surveys=3, years=12, gaps=0.2), errors=errors)
    assert np.sqrt(np.diag(result.covariance)) == approx(result.index.se_log.to_numpy(), rel=1e-6)


@pytest.mark.parametrize("method", slow_cases(["dfa", "consensus"], always=["dfa"]))
def test_an_assessment_holds_the_true_depletion(method):
    held = {"se_log": [], "se_effective": []}
    for number in range(120):
        stock = simulate_stock(number, 5, held_out=True)
        result = METHODS[method].fit(stock.panel, Reconciling())
        log = result.log_indices[method]
        for column, hits in held.items():
            given = (log.years - stock.panel.years[0], log.log_median, np.diag(result.index[column] ** 2))
            mean, sd = assess(stock, [given])
            hits.append(abs(mean - stock.truth[-1]) < 1.96 * sd)
    assert np.mean(held["se_effective"]) > {"dfa": 0.85, "consensus": 0.91}[method] > np.mean(held["se_log"])


@pytest.mark.parametrize("method", ["dfa", "state_space", "drift"])
def test_years_beyond_the_data_weigh_least(method):
    index = cotrend.reconcile(TABLE, method, years=[TABLE.year.min() - 3, TABLE.year.max() + 1]).index
    inside = index.year.isin(TABLE.year)
    assert index.se_effective[~inside].min() > index.se_effective[inside].max()
