"""Scenarios and references, from the config to the paper and the archive."""

import json
import shutil

import pandas as pd
import pytest
from pytest import approx

import cotrend as api
from helpers import built_once, cotrend, edit_config, indices, ran, result_bytes, sets, write_study

SCRIPT = "import shutil, sys\nshutil.copy(*sys.argv[1:])\nopen('runs', 'a').write('.')\n"
SCENARIOS = {
    "no_s2": {"label": "Without S2", "analyses": {"main": {"surveys": ["Net", "S1", "Own"]}}},
    "no_region": {"surveys": {"*": {"factors": []}}},
    "month 6": {"analyses": {"main": {"export": {"month": 6}}}},
}


def write(folder):
    table = indices(surveys=3, years=16)
    surveys = {
        "Net": {
            "sets": "sets.csv",
            "effort": "hooks",
            "factors": ["region"],
            "methods": ["count"],
            "family": "poisson",
        },
        "S1": {"index": "indices.csv"},
        "S2": {"index": "indices.csv"},
        "Own": {"script": "own.py", "inputs": "own.csv", "name": "S3"},
    }
    config = {"surveys": surveys, "analyses": {"main": {"sensitivity": False}}, "scenarios": SCENARIOS}
    config["references"] = {"accepted": {"index": "accepted.csv"}}
    accepted = table.query("survey == 'S1' and year < 2000")[["year", "index"]]
    write_study(folder, config, sets=sets(), indices=table, own=table.query("survey == 'S3'"), accepted=accepted)
    (folder / "own.py").write_text(SCRIPT)
    (folder / "output").write_text(cotrend("run", folder, "--target", "tables"), encoding="utf-8")


@pytest.fixture(scope="module")
def finished(tmp_path_factory, worker_id):
    return built_once(tmp_path_factory, worker_id, "scenarios", write)


@pytest.fixture
def study(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "study")


def fits(output):
    return {title for title in ran(output) if title.startswith(("standardize", "reconcile", "run the", "export"))}


def test_a_step_that_a_scenario_does_not_change_runs_once(finished):
    assert fits((finished / "output").read_text(encoding="utf-8")) == {
        *("standardize Net", "run the script of Own", "reconcile main", "export main"),
        *("reconcile main (scenario no_s2)", "export main (scenario no_s2)", "export main (scenario month 6)"),
        *(f"{step} (scenario no_region)" for step in ("standardize Net", "reconcile main", "export main")),
    }
    assert (finished / "runs").read_text() == "."


def test_a_scenario_equals_its_config_run_alone(finished, tmp_path):
    alone = shutil.copytree(finished, tmp_path / "alone", ignore=shutil.ignore_patterns("results", ".snakemake"))
    edit_config(alone, lambda c: [c.pop("scenarios"), c.pop("references"), c["surveys"]["Net"].update(factors=[])])
    cotrend("run", alone, "--target", "tables")
    start = "results/scenarios/no_region/"
    own = {name.replace(start, "results/"): data for name, data in result_bytes(finished).items() if start in name}
    assert own == {name: data for name, data in result_bytes(alone).items() if "/.steps/" not in name}


def test_the_table_and_the_comparison(finished):
    table, results = pd.read_csv(finished / "results/scenarios/indices.csv"), finished / "results"
    assert ", ".join(table) == "scenario, series, year, index, cv, lower, upper"
    assert list(table.scenario.unique()) == ["base", *SCENARIOS] and len(table.groupby(["scenario", "series"])) == 20
    three = table.query("scenario == 'base' and series in ['Net', 'S1', 'Own']").rename(columns={"series": "survey"})
    expected = api.reconcile(three[["year", "survey", "index", "cv"]], surveys=["Net", "S1", "Own"]).index
    columns = ["year", "index", "cv", "lower", "upper"]
    assert table.query("scenario == 'no_s2' and series == 'main'")[columns].to_numpy() == approx(
        expected[columns].to_numpy(), rel=1e-5
    )
    count = pd.read_csv(results / "surveys/Net/count.csv")
    assert table.query("scenario == 'base' and series == 'Net'")[columns].to_numpy() == approx(
        count[columns].to_numpy()
    )

    main = json.loads((results / "scenarios/comparison.json").read_bytes())["series"]["main"]
    lines = main["scenarios"]
    assert lines["no_s2"]["changes"] == ["without S2"] and lines["no_region"]["changes"] == [
        "factors set to none for Net"
    ]
    keys = {"method": "count", "family": "poisson", "effort": "hooks"}
    aic = [api.standardize(sets(), factors=factors, **keys).aic for factors in ([], ["region"])]
    assert lines["no_region"]["delta_aic"] == {"Net": approx(aic[0] - aic[1])} and not lines["no_s2"]["delta_aic"]
    assert main["references"]["accepted"]["departure"]["year"] < 2000


def test_editing_one_scenario_reruns_only_it_and_a_removed_one_goes(finished, study):
    def change(config):
        del config["scenarios"]["month 6"]
        config["scenarios"]["no_s2"]["surveys"] = {"Net": {"years": [2001, 2005]}}  # which it had shared

    edit_config(study, change)
    output = cotrend("run", study, "--target", "tables")
    assert fits(output) == {f"{step} (scenario no_s2)" for step in ("standardize Net", "reconcile main", "export main")}
    assert len(pd.read_csv(study / "results/scenarios/no_s2/surveys/Net/index.csv")) == 5
    assert not (study / "results/scenarios/month 6").exists() and not (study / "edited").exists()
    assert not json.loads((study / "results/scenarios/comparison.json").read_bytes())["series"]["main"]["scenarios"][
        "no_s2"
    ]["delta_aic"]
    assert "Nothing to do" in cotrend("run", study, "--target", "tables")
    changes = cotrend("diff", finished, study, cwd=study)
    assert "Scenario month 6\n  removed" in changes and "Survey Net (scenario no_s2)\n  index: 2000 removed" in changes
    assert "Analysis main\n" not in changes and "no_region" not in changes


def test_a_scenario_that_fails_is_named_and_the_others_finish(study):
    failing = {"surveys": {"Net": {"factors": ["hooks"], "candidates": [["hooks", "year:hooks"]]}}}
    edit_config(study, lambda c: c["scenarios"].update(bad=failing, equal={"analyses": {"*": {"errors": "equal"}}}))
    output = cotrend("run", study, "--target", "tables", status=1)
    assert "error: standardize Net (scenario bad): " in output and "main (scenario equal): the DFA index" in output
    assert list(pd.read_csv(study / "results/scenarios/indices.csv").scenario.unique()) == ["base", *SCENARIOS, "equal"]
    assert json.loads((study / "results/scenarios/comparison.json").read_bytes())["failed"] == ["bad"]


def test_a_column_that_a_scenario_misspells_stops_the_run_before_any_fit(study):
    edit_config(study, lambda c: c["scenarios"].update(typo={"surveys": {"Net": {"factors": ["regoin"]}}}))
    before, output = result_bytes(study), cotrend("run", study, status=2)
    assert "scenario typo: survey Net: " in output and "'region'?" in output and result_bytes(study) == before
    output = cotrend("check", study, status=2)
    assert "scenario no_s2\n  changes main: without S2\nanalysis main\n" in output and "reference accepted" in output


def test_an_archive_with_scenarios_recomputes(finished, tmp_path):
    cotrend("archive", finished, "--output", tmp_path / "a.zip")
    output = cotrend("verify", tmp_path / "a.zip", "--rerun")
    assert "reproduced" in output and "scenario no_region: Net count: agrees" in output and "no_s2: Net" not in output
