"""The exported index in the terminal, the exports and the paper, and what changed since a previous study."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest

from cotrend.cli.terminal import show_grouped
from cotrend.reconciliation.exported_index import exported_index
from helpers import cotrend, edit_config, index_study, indices, prose, sets
from papers import Analysed

TABLE = indices(surveys=4, years=24, truth=np.linspace(0.5, -0.5, 24)).query("survey != 'S1' or year > 2005")
TABLE = TABLE.assign(index=TABLE["index"] * np.where((TABLE.survey == "S2") & (TABLE.year >= 2001), 3, 1))
EXPORT = {"method": "consensus", "se": "effective"}


def test_the_consensus_leads_from_fit_to_archive(tmp_path):
    output = cotrend("run", index_study(tmp_path, TABLE, compare=["consensus"], export=EXPORT))
    folder, text = tmp_path / "results/analyses/main", prose(tmp_path)
    found = json.loads((folder / "fit.json").read_bytes())["comparisons"]["consensus"]
    index, whole = pd.read_csv(folder / "consensus.csv"), found["changes"][0]
    assert list(index) == list(pd.read_csv(folder / "index.csv"))
    assert pd.read_csv(tmp_path / "results/exports/main.jabba_se.csv").main.equals(index["se_effective"])
    covariance = pd.read_csv(folder / "consensus_covariance.csv", index_col="year")
    assert covariance.equals(pd.read_csv(tmp_path / "results/exports/main.covariance.csv", index_col="year"))
    assert np.sqrt(np.diag(covariance)) == pytest.approx(index.se_log.to_numpy())
    assert len(pd.read_csv(folder / "consensus_hindcast.csv")) == found["hindcast"]["values"] == 12

    assert f"main: the consensus index fell by {-whole['change']:.0%} in 1990–2013" in output
    assert "The DFA index, which is not exported" in output and "unwise" not in output
    summary = text[text.rindex("Summary") : text.rindex("Introduction")]
    for part in (f"From 1990 to 2013 it fell by {-whole['change']:.0%}", "changed in S2", "We chose the consensus"):
        assert part in summary
    assert "by a step up in about 2001" in text
    row = TABLE.iloc[0]
    supplement = prose(tmp_path, "paper/supplement")
    assert f"({row.cv:.2f})" in supplement[supplement.index("The input indices, each") :]

    cotrend("archive", tmp_path, "--output", tmp_path / "a.zip")
    assert "reproduced" in cotrend("verify", tmp_path / "a.zip", "--rerun")


def test_the_consensus_alone_from_check_to_update(tmp_path):
    study = index_study(tmp_path / "study", TABLE, methods=["consensus"], sensitivity=False, errors="equal")
    cotrend("check", study)
    output = cotrend("run", study, "--target", "tables")
    assert "main: the consensus index fell" in output and "Only the DFA uses errors" in output
    written = {path.name for path in (study / "results/analyses/main").iterdir()}
    assert "consensus.csv" in written and not {"index.csv", "trend.csv", "loadings.csv"} & written
    cotrend("archive", study, "--output", study / "old.zip")
    assert "reproduced" in cotrend("verify", study / "old.zip", "--rerun")

    index_study(study, TABLE.query("survey != 'S4'"), {"previous": "old.zip"}, methods="consensus", sensitivity=False)
    cotrend("run", study)
    text = prose(study)
    assert "We chose the consensus" in text and "no longer includes S4" in text and "loading" not in text.lower()
    assert "S4" in cotrend("diff", study / "old.zip", study)


def test_a_default_export_draws_a_caution_and_a_chosen_one_does_not():
    default, chosen = Analysed(TABLE), Analysed(TABLE, export="dfa")
    advice = [" ".join(exported_index(each.files.get, "dfa").advice(each.settings)) for each in (default, chosen)]
    assert "unwise one to export" in advice[0] and "unwise" not in advice[1]
    assert "against the DFA, so its index may mislead" in default.prose() and "export:" not in default.prose()


def test_cautions_are_grouped_and_wrapped(capsys):
    show_grouped(["survey A: Shared.", "survey B: Shared.", "survey A: " + "Long " * 40, "survey A: Short."])
    lines = capsys.readouterr().out.splitlines()
    assert lines[:3] == ["warning: survey A, survey B", "  - Shared.", "warning: survey A"]
    assert max(map(len, lines)) < 100 and lines[-1] == "  - Short."


def test_the_paper_says_what_changed(study, tmp_path):
    cotrend("archive", study, "--output", study / "old.zip")
    shutil.copytree(study, tmp_path / "old")
    more = sets(3, years=7).query("year == 2006").assign(gear="net")
    pd.concat([pd.read_csv(study / "sets.csv"), more]).to_csv(study / "sets.csv", index=False)
    table = pd.read_csv(study / "indices.csv")
    table.loc[(table.survey == "S2") & (table.year == 1995), "index"] = 12.34
    table.to_csv(study / "indices.csv", index=False)

    def update(config):
        config["paper"]["previous"] = "old.zip"
        config["surveys"]["Net"]["candidates"] = [[]]

    edit_config(study, update)
    cotrend("run", study)
    text = prose(study)
    for part in (
        "Net. It gains 2006.",
        "flipped from negative binomial with year and region to negative binomial with year alone",
        "S2. Its value for 1995 was revised",
        "One. The reconciled index gains 2006",
        "shows old against new",
    ):
        assert part in text
    assert "12.34" in prose(study, "paper/supplement")
    assert not re.search(r"S1\. It", text)
    cotrend("archive", study, "--output", tmp_path / "new.zip")
    assert "reproduced" in cotrend("verify", tmp_path / "new.zip", "--rerun")

    edit_config(study, lambda c: c["paper"].update(previous=str(tmp_path / "old")))
    cotrend("run", study)
    assert prose(study) == text.replace("old.zip", "old")
    for previous, message in ((".", "this study itself"), ("none.zip", "no such file")):
        edit_config(study, lambda c, name=previous: c["paper"].update(previous=name))
        assert re.search(f"config.yaml, line .*{message}", cotrend("check", study, status=2))
