"""A method is added by one file, and then runs from config to paper."""

import os
import shutil

import pandas as pd
import pytest

from helpers import ROOT, cotrend, index_study, indices, prose

RECONCILIATION = """
from cotrend.reconciliation.declaration import Method, Text


def fit(panel, settings):
    import numpy as np

    from cotrend.reconciliation.result import from_normal

    logs = np.log(panel.index) - panel.mean(np.log(panel.index))
    variance = np.nansum(np.log1p(panel.cv**2), axis=1) / panel.observed.sum(axis=1) ** 2
    return from_normal("geometric", panel.years, np.nanmean(logs, axis=1), np.diag(variance), settings.bias_correction)


METHOD = Method(
    name="geometric",
    title="geometric-mean",
    fit=fit,
    keys={"bias_correction"},
    text=Text(reason="it is simple.", model="We averaged the centred log indices."),
)
"""


@pytest.fixture
def code(tmp_path):
    """A copy of the workflow, to add files to."""
    for name in ("lib", "rules", "scripts", "profiles", "resources/templates"):
        shutil.copytree(ROOT / name, tmp_path / "code" / name)
    shutil.copy(ROOT / "Snakefile", tmp_path / "code")
    return tmp_path / "code/lib"


def test_toy_methods_run_from_config_to_paper(code, tmp_path):
    (code / "cotrend/reconciliation/geometric").mkdir()
    (code / "cotrend/reconciliation/geometric/__init__.py").write_text(RECONCILIATION)
    table = indices(surveys=2, years=6)
    study = index_study(tmp_path / "study", table, methods=["geometric"], bias_correction=False)
    output = cotrend("run", study, env=os.environ | {"PYTHONPATH": str(code)})

    assert "main: the geometric-mean index" in output
    assert "We chose the geometric-mean index because it is simple." in prose(study)
    assert "We averaged the centred log indices." in prose(study)
    exported = pd.read_csv(study / "results/exports/main.jabba_cpue.csv").main
    expected = table.pivot(index="year", columns="survey", values="index").prod(axis=1).to_numpy() ** 0.5
    assert (exported / exported[0]).tolist() == pytest.approx(expected / expected[0])
