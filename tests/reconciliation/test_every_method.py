"""What every declared method must do. A new one is tested by being declared."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

import cotrend
from cotrend.reconciliation.methods import METHODS
from cotrend.reconciliation.result_files import result_names
from cotrend.reconciliation.settings import Analysis, Reconciling
from cotrend.settings import validate
from helpers import indices

TRUTH = np.linspace(0.6, -0.6, 14)
TABLE = indices(surveys=4, years=14, truth=TRUTH, noise=0.1).replace({"survey": {"S1": "<b>&S1"}})


@pytest.fixture(scope="module", params=METHODS)
def result(request):
    return cotrend.reconcile(TABLE, request.param, sensitivity=False)


def test_it_follows_a_clear_decline(result):
    index = result.index
    assert list(index)[:6] == ["year", "index", "se_log", "cv", "lower", "upper"]
    assert index.year.tolist() == list(range(1990, 2004)) and np.isfinite(index.to_numpy()).all()
    assert ((index.lower < index["index"]) & (index["index"] < index.upper)).all()
    log = np.log(index["index"])
    assert (log - log.mean()).tolist() == approx(TRUTH, abs=0.2)


def test_its_covariance_gives_its_effective_ses_and_its_changes(result):
    index, covariance = result.index, result.covariance.to_numpy()
    assert covariance == approx(covariance.T) and np.linalg.eigvalsh(covariance)[0] > -1e-9
    assert np.sqrt(covariance.diagonal()) == approx(index.se_log.to_numpy())
    assert (index.se_log <= index.se_effective + 1e-12).all()
    assert [each["span"] for each in result.summary["changes"]] == [13, 10, 5]
    whole = result.summary["changes"][0]
    assert whole["lower"] < np.expm1(-1.2) < whole["upper"] and whole["probability_of_decline"] > 0.99


def test_its_files_are_those_that_it_declares(result):
    summary = json.loads(json.dumps(result.summary, allow_nan=False))
    assert (summary["method"], summary["converged"], summary["usable"]) == (result.method, True, True)
    for name in result_names(result.analysis.settings):
        assert isinstance(result.analysis.file(name), pd.DataFrame if name.endswith(".csv") else dict)
    assert set(METHODS[result.method].keys) <= set(Reconciling.model_fields)


def test_units_and_order_do_not_matter(result):
    other = TABLE.assign(index=TABLE["index"] * np.where(TABLE.survey == "S2", 1000, 1))[::-1]
    again = cotrend.reconcile(other, result.method).index
    assert again["index"].tolist() == approx(result.index["index"].tolist(), rel=1e-4)


def test_it_prints_in_a_screen_and_escapes_names(result):
    lines, page = repr(result).splitlines(), result._repr_html_()
    assert len(lines) <= 25 and max(map(len, lines)) <= 120
    assert "index fell by" in lines[2] and "1990" in lines[4] and "2003" in repr(result)
    assert "&lt;b&gt;&amp;S1" in page and "<b>" not in page and "<table" in page
    assert pickle.loads(pickle.dumps(result)).index.equals(result.index)


def test_it_plots_its_index(result):
    figure = result.plot()
    assert isinstance(figure, Figure)
    assert figure.axes[0].lines[0].get_ydata().tolist() == approx(result.index["index"].tolist())
    with pytest.raises(cotrend.InputError, match="Did you mean 'inputs'"):
        result.plot("input")


@pytest.mark.parametrize(
    ("method", "kinds"),
    [("dfa", "dfa residuals residuals_by_year leave-out peels comparison"), ("consensus", "catchability hindcast")],
)
def test_a_method_plots_its_own_figures(method, kinds):
    result = cotrend.reconcile(TABLE, methods=[method, "state_space"], sensitivity=method == "dfa")
    assert all(result.plot(kind).axes for kind in kinds.split())
    assert result.method == method and list(result.comparisons) == ["state_space"]


def test_the_first_method_is_exported_unless_another_is_named():
    assert validate(Analysis, {"compare": "drift"}).fitted == ["dfa", "drift"]
    alone = validate(Analysis, {"methods": "consensus", "export": {"fleet": 3}})
    assert (alone.fitted, alone.export.method, alone.export.fleet) == (["consensus"], "consensus", 3)
    assert not {"index.csv", "loadings.csv"} & set(result_names(alone))
    for export in ("dfa", "bootstrap"):
        with pytest.raises(cotrend.InputError, match="not fitted. Add (it|dfa) to 'methods'"):
            validate(Analysis, {"methods": ["consensus"], "export": export})


def test_declarations_load_nothing_heavy():
    code = "import sys, cotrend.config.study; print({'scipy.special', 'pandas', 'matplotlib'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"
