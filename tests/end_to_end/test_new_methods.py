"""A method is added by one file, and then runs from config to paper."""

import os
import shutil

import pandas as pd
import pytest

from helpers import ROOT, cotrend, files_in_docs, indices, prose, sets, write_study


@pytest.fixture
def code(tmp_path):
    """A copy of the workflow, to add files to."""
    for name in ("lib", "rules", "scripts", "profiles", "resources/templates"):
        shutil.copytree(ROOT / name, tmp_path / "code" / name)
    shutil.copy(ROOT / "Snakefile", tmp_path / "code")
    return tmp_path / "code/lib"


def test_the_manuals_toy_methods_run_from_config_to_paper(code, tmp_path):
    files = files_in_docs("development.md", "Adding a method")
    assert len(files) == 2
    for name, text in files.items():
        (code.parent / name).parent.mkdir(exist_ok=True)
        (code.parent / name).write_text(text)
    table, tows = indices(surveys=1, years=16).query("year >= 2000"), sets()
    surveys = {"S1": {"index": "indices.csv"}, "Net": {"sets": "sets.csv", "effort": "hooks", "methods": ["poisson"]}}
    config = {"surveys": surveys, "analyses": {"main": {"methods": ["geometric"], "bias_correction": False}}}
    study = write_study(tmp_path / "study", config, indices=table, sets=tows)
    output = cotrend("run", study, env=os.environ | {"PYTHONPATH": str(code)})

    totals = tows.groupby("year").sum()
    net = (totals.catch / totals.hooks).to_numpy()
    assert pd.read_csv(study / "results/surveys/Net/poisson.csv")["index"].tolist() == pytest.approx(net, rel=1e-5)
    assert "The Poisson index comes from a regression of the counts" in prose(study, "surveys/Net/report")
    assert "main: the geometric-mean index" in output
    assert "We chose the geometric-mean index because it is simple." in prose(study)
    assert "We averaged the centred log indices." in prose(study)
    exported = pd.read_csv(study / "results/exports/main.jabba_cpue.csv").main
    expected = (net * table["index"].to_numpy()) ** 0.5
    assert (exported / exported[0]).tolist() == pytest.approx(expected / expected[0], rel=1e-5)
