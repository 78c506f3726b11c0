"""What a Snakemake user would try: files by name, config on the command line, graphs, lint and report."""

import json
import os
import re
import shutil
import subprocess
import sys

import pandas as pd

from cotrend.storage.files import file_hash
from helpers import (
    ROOT,
    cotrend,
    differing,
    edit_config,
    index_study,
    indices,
    ran,
    result_bytes,
    snakemake,
    specification,
)

INDEX = "results/analyses/two/index.csv"


def recorded(study):
    record = json.loads((study / "results/provenance.json").read_bytes())
    assert all(file_hash(study / name) == digest for name, digest in (record["inputs"] | record["results"]).items())
    return record


def test_one_file_is_never_stale_and_leaves_a_true_record(study):
    before = (study / INDEX).read_bytes()
    (study / INDEX).write_text("year,index\n")
    os.utime(study / INDEX, (4e9, 4e9))
    assert ran(snakemake(study, INDEX)) == {"reconcile two"} and (study / INDEX).read_bytes() == before

    shutil.rmtree(study / ".snakemake")
    table = pd.read_csv(study / "indices.csv")
    table.loc[table.index[-1], "index"] *= 2
    table.to_csv(study / "indices.csv", index=False)
    os.utime(study / "indices.csv", (1e9, 1e9))
    assert ran(snakemake(study, INDEX)) == {"read index S2", "reconcile two"}
    record = recorded(study)
    assert INDEX in record["results"] and "results/paper/paper.pdf" not in record["results"]
    assert "render the paper" in record["outdated"] and (study / INDEX).read_bytes() != before

    assert "draw analysis two" in ran(snakemake(study, "results/analyses/two/figures/index.png"))
    assert "render the paper" in ran(snakemake(study, "results/provenance.json"))
    assert not recorded(study)["outdated"] and "Nothing to do" in cotrend("run", study)


def test_every_result_has_a_rule(tmp_path, finished_study):
    keys = {"compare": ["consensus", "drift"], "bootstrap": 100}
    cotrend("run", index_study(tmp_path, indices(surveys=3, years=12), **keys), "--target", "tables")
    for study in (shutil.copytree(finished_study, tmp_path / "copy"), tmp_path):
        files = [f"results/{name}" for name in result_bytes(study) if not name.startswith("results/.")]
        shutil.rmtree(study / "results")
        output = snakemake(study, "--dry-run", *(file.removeprefix("results/") for file in files))
        assert "MissingRule" not in output and "total" in output


def test_config_on_the_command_line_changes_the_results_and_the_archive(fitted, tmp_path):
    before = result_bytes(fitted)
    (fitted / "other.yaml").write_text("analyses:\n  one:\n    errors: equal\n    label: NO\n")
    output = cotrend("run", fitted, "--target", "tables", "--", "--configfile", "other.yaml")
    assert "reconcile one" in ran(output) and "reconcile two" not in ran(output) and "follow Snakemake's" in output
    assert recorded(fitted)["config"]["analyses"]["one"]["label"] == "NO"
    output = snakemake(fitted, "tables", "--config", "analyses={two: {bias_correction: false}}")
    assert {"reconcile one", "reconcile two"} <= ran(output)
    assert json.loads((fitted / "results/analyses/two/fit.json").read_bytes())["bias_correction"] is False
    assert "arguments given to Snakemake" in cotrend("archive", fitted, "--output", tmp_path / "a.zip")
    assert "reproduced" in cotrend("verify", tmp_path / "a.zip", "--rerun")

    assert "--config: analysis: unknown key" in snakemake(fitted, "--config", "analysis=1", status=2)
    (fitted / "other.yaml").write_text("analyses:\n  one:\n    errors: equl\n")
    assert "other.yaml, line 3" in snakemake(fitted, "--configfile", "other.yaml", status=2)
    cotrend("run", fitted, "--target", "tables")
    assert not differing(result_bytes(fitted), before)


def test_graphs_lint_and_report(study):
    graph = snakemake(study, "--filegraph")
    assert all(name in graph for name in ("sets.csv", "indices.csv", "introduction.md", INDEX, "paper.pdf"))
    dag = snakemake(study, "--dag")
    names = dict(re.findall(r'(\d+)\[label = "(\w+)', dag))
    edges = {(names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", dag)}
    assert {("standardize_survey_Net", "reconcile_indices_one"), ("reconcile_indices_one", "render_paper")} <= edges
    assert ("standardize_survey_Net", "reconcile_indices_two") not in edges and "[cotrend]" not in dag
    findings = set(re.findall(r"(?m)^ +\* (.*):$", snakemake(study, "--lint", status=1)))
    assert findings == {"Specify a conda environment or container for each rule."}
    snakemake(study, "--report", "report.html")
    assert (study / "report.html").stat().st_size > 10_000


def test_forcing_a_rule_runs_it_and_what_follows_from_it(fitted):
    output = cotrend("run", fitted, "--target", "tables", "--", "-R", "reconcile_indices_one")
    assert ran(output) == {"reconcile one"} and "export one (unchanged)" in output


def test_a_data_file_with_braces_and_a_job_that_starts_in_another_folder(tmp_path):
    study = index_study(tmp_path / "s", indices(surveys=2))
    (study / "indices.csv").rename(study / "{a}.csv")
    edit_config(study, lambda c: [each.update(index="./{a}.csv") for each in c["surveys"].values()])
    cotrend("run", study, "--target", "tables")
    (study / "results/surveys/S1/index.csv").unlink()
    job = [
        sys.executable,
        "-m",
        "cotrend.workflow.workers",
        "prepare_index",
        specification(study, "prepare_index/S1"),
    ]
    subprocess.run(job, cwd=tmp_path, env=os.environ | {"COTREND_STUDY": str(study)}, check=True)  # as under cmd.exe
    assert (study / "results/surveys/S1/index.csv").exists()


def test_the_layer_knows_no_rule_by_name():
    code = " ".join(path.read_text(encoding="utf-8") for path in (ROOT / "lib/cotrend/workflow").glob("*.py"))
    assert not [path.stem for path in (ROOT / "scripts").glob("*.py") if path.stem in code]
