"""init, check and run, as a user meets them."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

import cotrend as api
from cotrend.simulation.example import example_files
from cotrend.simulation.trawl_example import trawl_files
from forms import save_book
from helpers import ROOT, cotrend, edit_config, index_study, indices, prose, result_bytes, sets, write_study


@pytest.mark.parametrize(("folder", "files"), [("example", example_files), ("trawl", trawl_files)])
def test_example_data_are_what_the_generator_writes(folder, files):
    for name, text in files().items():
        assert (ROOT / "resources" / folder / name).read_text() == text and "Simulated" in text.splitlines()[0]


def test_trawl_example_finds_its_truth_and_is_refitted_by_a_reviewer(tmp_path):
    cotrend("init", "study", "--example", "trawl", cwd=tmp_path)
    study = tmp_path / "study"
    plain = {"methods": ["delta_gamma", "poisson_link", "stratified"], "smooths": [], "spatial": False}
    plain["standard_errors"] = "model"
    edit_config(study, lambda c: c["surveys"].update(Plain=c["surveys"]["Winter"] | plain))
    edit_config(study, lambda c: c["analyses"]["biomass"]["surveys"].append("Plain"))
    assert not re.search("warning: survey (Summer|Winter)", cotrend("run", study))
    index, truth = (
        pd.read_csv(study / "results/surveys/Summer/index.csv"),
        pd.read_csv(study / "truth.csv", comment="#"),
    )
    assert np.corrcoef(np.log(index["index"]), np.log(truth.abundance))[0, 1] > 0.85
    assert index.cv.tolist() == pd.read_csv(study / "results/surveys/Summer/weight.csv").cv_relative.tolist()
    for words in ("area-weighted", "we fitted five families", "effect of each term"):
        assert words in prose(study, "surveys/Summer/report")
    for words in ("Poisson-link index", "The gamma's shape was"):
        assert words in prose(study, "surveys/Plain/report")
    for words in (
        "For Winter, one Tweedie regression",
        "For Winter, the model has spatial fields",
        "the stratified total",
    ):
        assert words in prose(study) + prose(study, "paper/supplement")

    cotrend("archive", study, "--output", tmp_path / "a.zip")
    output = cotrend("verify", tmp_path / "a.zip", "--rerun")
    assert "Plain delta_gamma: agrees" in output and "not refitted, because of a smooth" in output
    assert "Winter tweedie: the catch model was not refitted, because of its spatial terms" in output
    (study / "strata.csv").write_text((study / "strata.csv").read_text().replace("1400", "1500"))
    assert "its inputs changed: standardize Summer, standardize Winter" in cotrend("run", study, "--dry-run")


@pytest.mark.parametrize(("unit", "method"), [(1, "count"), (0.37, "weight")])
def test_init_makes_the_sound_choices_for_sets(tmp_path, unit, method):
    table = sets().assign(hooks=lambda t: 400 * t.hooks, soak_hours=2.1, catch=lambda t: unit * t.catch)
    table.rename(columns={"catch": "total_catch"}).to_csv(tmp_path / "sets.csv", index=False)
    cotrend("init", "study", "--from", "sets.csv", cwd=tmp_path)
    text = (tmp_path / "study/config.yaml").read_text()
    survey = yaml.safe_load(text)["surveys"]["sets"]
    assert (survey["encounter_offset"], survey["passed_cv"], survey["methods"][-1]) == (False, "relative", method)
    assert survey["effort"]["per"] == 800 and "Probably [hooks, soak_hours]" in text and "Perhaps total_catch" in text


def test_init_never_overwrites(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    assert "never overwrites" in cotrend("init", tmp_path, status=2)
    assert [path.name for path in tmp_path.iterdir()] == ["config.yaml"] and (
        tmp_path / "config.yaml"
    ).read_text() == "mine"


def test_wide_excel_sheet_becomes_a_paper_with_no_edit(tmp_path):
    names = {"S1": "Trawl N/S", "S2": "Baía 2.0", "S3": "NO", "S4": "=SUM(A1)", "S5": "it's $(x) & `y`"}
    table = indices(gaps=0.2).replace({"survey": names})
    wide = table.pivot(index="year", columns="survey").swaplevel(axis=1)
    columns = [(name, kind) for name in names.values() for kind in ("index", "cv")]
    header = ["Year", *(" " + name + " CV" * (kind == "cv") for name, kind in columns)]
    rows = [[year, *(None if pd.isna(cell) else cell for cell in row)] for year, *row in wide[columns].itertuples()]
    save_book(
        tmp_path / "my indices.xlsx", {"Notes": [["Simulated"]], "Data": [["Indices for review"], [], header, *rows]}
    )
    cotrend("init", "study", "--from", "my indices.xlsx", cwd=tmp_path)
    assert "paper.pdf" in cotrend("run", "study", cwd=tmp_path)
    results = tmp_path / "study/results"
    assert pd.read_csv(results / "analyses/main/index.csv")["index"].tolist() == approx(
        api.reconcile(table).index["index"].tolist()
    )
    assert "'=SUM(A1)" in (results / "analyses/main/loadings.csv").read_text(encoding="utf-8")
    assert (results / "paper/paper.pdf").stat().st_size > 10_000


def test_init_from_sets_and_a_jabba_pair(tmp_path):
    sets().rename(columns={"catch": "sharks"}).to_csv(tmp_path / "sets.csv", index=False)
    for name, column in (("cpueX.csv", "index"), ("seX.csv", "cv")):
        indices(surveys=2).pivot(index="year", columns="survey", values=column).to_csv(tmp_path / name)
    cotrend("init", "study", "--from", "sets.csv", "cpueX.csv", "seX.csv", cwd=tmp_path)
    assert cotrend("check", tmp_path / "study", status=2).count("replace CHOOSE") == 3
    config = tmp_path / "study/config.yaml"
    config.write_text(
        config.read_text().replace("CHOOSE", "sharks", 1).replace("CHOOSE", "[hooks]", 1).replace("CHOOSE", "[]")
    )
    assert "from sets, S1, S2" in cotrend("check", tmp_path / "study")


def test_check_reports_rows_and_every_problem_at_once(tmp_path):
    good = sets().astype({"catch": object})
    good.loc[0, "catch"] = None
    bad = good.assign(catch=good.catch.mask(good.index == 5, "many"), hooks=good.hooks.mask(good.index == 7, -1))
    surveys = {
        "Good": {"sets": "good.csv", "where": {"region": "north"}},
        "Bad": {"sets": "bad.csv", "effort": "hooks"},
        "Gone": {"index": "god.csv"},
        "Typo": {"sets": "good.csv", "factor": ["month"]},
    }
    output = cotrend("check", write_study(tmp_path, {"surveys": surveys}, good=good, bad=bad), status=2)
    for part in (
        "years: 2000–2005",
        "region is not north",
        "bad.csv, line 7",
        "bad.csv, line 9",
        "'good.csv'?",
        "'factors'?",
    ):
        assert part in output
    assert not (tmp_path / "results").exists()


def test_two_surveys_cannot_silently_read_one_unnamed_series(tmp_path):
    index_study(tmp_path, indices(surveys=2))
    indices(surveys=1).drop(columns="survey").to_csv(tmp_path / "indices.csv", index=False)
    assert "S1, S2 would all read" in cotrend("check", tmp_path, status=2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda c: c["surveys"]["S1"].update(index="absent.csv"), "absent.csv: no such file"),
        (lambda c: c["surveys"]["Net"].update(factors=["regoin"]), "Did you mean 'region'"),
        (lambda c: c["analyses"]["one"].update(years=[2004, 2005]), "has 2 values"),
        (lambda c: c["analyses"]["one"].update(surveys=["Net", "S3"]), "'S3' is not a key"),
        (lambda c: c["analyses"]["one"].update(constants={"Net": 50, "S1": 1e-9}), "flip the series"),
        (lambda c: c["paper"].update(sections={"results": "none.md"}), "none.md: no such file"),
    ],
)
def test_bad_input_stops_before_any_fit_and_keeps_results(fitted, change, message):
    before = result_bytes(fitted)
    edit_config(fitted, change)
    output = cotrend("run", fitted, "--target", "tables", status=2)
    assert message in output and "[1/" not in output and result_bytes(fitted) == before


def test_check_names_rows_that_no_survey_reads(fitted):
    assert "No survey reads" not in cotrend("check", fitted)
    with (fitted / "indices.csv").open("a") as stream:
        stream.write("2006,1S,1.5,0.2\n")
    assert "No survey reads '1S' in indices.csv (line 34)" in cotrend("check", fitted)


def test_init_leaves_an_unclear_index_column_to_choose(tmp_path):
    (tmp_path / "a.csv").write_text("year,cpue,obs,cv\n2001,2,9,.2\n")
    cotrend("init", tmp_path / "study", "--from", tmp_path / "a.csv")
    assert "columns.index: replace CHOOSE" in cotrend("check", tmp_path / "study", status=2)


def test_a_failed_fit_shows_its_message_and_keeps_results(fitted):
    before = result_bytes(fitted)
    edit_config(fitted, lambda c: c["surveys"]["Net"].update(factors=["hooks"], candidates=[["hooks", "year:hooks"]]))
    output = cotrend("run", fitted, "--target", "tables", status=1)
    assert "no count model can be used" in output and "now out of date" in output
    assert "FitError" in (fitted / "logs/standardize_survey/Net.log").read_text()
    assert result_bytes(fitted) == before


def test_result_files_have_the_documented_columns(finished_study):
    def columns(name):
        return ", ".join(pd.read_csv(finished_study / "results" / name))

    assert columns("surveys/Net/count.csv") == "year, index, se, cv, lower, upper, sets, positive_sets, cv_relative"
    assert columns("surveys/Net/index.csv") == columns("surveys/S1/index.csv") == "year, index, cv"
    assert columns("analyses/one/rescaled.csv") == "year, survey, value"
    assert columns("analyses/one/trend.csv") == "year, trend, se, lower, upper"
    assert columns("analyses/one/loadings.csv") == "survey, loading, se, lower, upper, fit_ratio, constant"
    assert columns("analyses/one/index.csv") == "year, index, se_log, cv, lower, upper, se_effective"
    fit = json.loads((finished_study / "results/analyses/one/fit.json").read_text(encoding="utf-8"))
    assert {"log_likelihood", "parameters", "aicc", "gsd", "converged", "warnings"} <= set(fit)


def test_exports_follow_the_chosen_method(tmp_path):
    export = {"method": "state_space", "fleet": 3, "month": 6, "years": [1985, 2019]}
    output = cotrend(
        "run", index_study(tmp_path, indices(surveys=2), compare=["state_space"], export=export), "--target", "tables"
    )
    assert "only two surveys" in output and not (tmp_path / "results/paper").exists()
    index = pd.read_csv(tmp_path / "results/analyses/main/state_space.csv")
    back = api.read_indices(shutil.copy(tmp_path / "results/exports/main.ss3.txt", tmp_path / "data.ss"))
    assert set(back.survey) == {"3"} and back[["index", "cv"]].to_numpy() == approx(index[["index", "cv"]].to_numpy())
    se = pd.read_csv(tmp_path / "results/exports/main.jabba_se.csv")
    assert se.year.tolist() == list(range(1985, 2020)) and se.main[5:].tolist() == approx(index.se_log.tolist())
