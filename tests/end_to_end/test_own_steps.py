"""The worked examples of docs/own-steps.md, and what goes wrong with them."""

import contextlib
import os
import shutil
import sqlite3
import zipfile

import numpy as np
import pandas as pd
import pytest

from helpers import cotrend, edit_config, files_in_docs, indices, prose, ran, sets, snakemake, write_study

TRAWL = indices(surveys=1, years=16).drop(columns="survey")
TRANSECTS = sets(mean=20).rename(columns={"catch": "density"})
PYTHON = """
import sys
import pandas as pd
by_year = pd.read_csv(sys.argv[1]).groupby("year").density
pd.DataFrame({"index": by_year.mean(), "cv": by_year.sem() / by_year.mean()}).to_csv(sys.argv[2])
"""


def example(folder, heading, **tables):
    write_study(folder, {}, trawl=TRAWL, **tables)
    for name, text in files_in_docs("own-steps.md", heading).items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


@pytest.fixture
def scripted(tmp_path):
    return example(tmp_path / "my étude", "An index from your own script", transects=TRANSECTS)


def in_python(study, script=PYTHON, **keys):
    (study / "acoustic.py").write_text(script)
    edit_config(study, lambda c: c["surveys"]["Acoustic"].update(script="acoustic.py", **keys))
    return study


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_the_r_example(scripted):
    assert "not run now" in cotrend("check", scripted)
    cotrend("run", scripted, "--target", "tables")
    found, by_year = pd.read_csv(scripted / "results/surveys/Acoustic/index.csv"), TRANSECTS.groupby("year").density
    assert np.allclose(found[["index", "cv"]].T, [by_year.mean(), by_year.sem() / by_year.mean()])
    (scripted / "acoustic.R").write_text('stop("no echo")')
    assert "| Error: no echo" in cotrend("run", scripted, "--target", "tables", status=1)


def test_a_script_reruns_by_content_and_is_archived_but_never_verified(scripted, tmp_path):
    witness = tmp_path / "ran"
    cotrend("run", in_python(scripted, f"{PYTHON}open({str(witness)!r}, 'w')"))
    assert "We made the index of Acoustic with our own code" in prose(scripted)
    assert "acoustic.py" in prose(scripted, "paper/supplement")
    witness.unlink()
    os.utime(scripted / "acoustic.py")
    assert "Nothing to do" in cotrend("run", scripted)
    cotrend("archive", scripted, "--output", tmp_path / "a.zip")
    names = " ".join(zipfile.ZipFile(tmp_path / "a.zip").namelist())
    assert "_acoustic.py" in names and "_transects.csv" in names
    output = cotrend("verify", tmp_path / "a.zip", "--rerun")
    assert "never run: the indices of Acoustic" in output and "reproduced" in output and not witness.exists()

    assert ran(cotrend("run", in_python(scripted), "--target", "tables")) == {"run the script of Acoustic"}
    TRANSECTS[1:].to_csv(scripted / "transects.csv", index=False)
    assert "reconcile main" in ran(cotrend("run", in_python(scripted, confidential=True)))
    assert "acoustic.py, transects.csv" in cotrend("archive", scripted, "--output", tmp_path / "a.zip")
    assert "acoustic" not in " ".join(zipfile.ZipFile(tmp_path / "a.zip").namelist())


@pytest.mark.parametrize(
    ("script", "status", "message"),
    [
        ("print('reading')\nraise SystemExit('no echo')", 1, "them all.\n  | reading\n  | no echo\n"),
        ("pass", 1, "did not write the file that its last argument names"),
        ("import sys\nopen(sys.argv[2], 'w').write('year,index,cv\\n2000,-1,0.2')", 2, "Acoustic.csv, line 2"),
    ],
)
def test_a_script_that_fails(scripted, script, status, message):
    assert message in cotrend("run", in_python(scripted, script), "--target", "tables", status=status)
    assert not (scripted / "results/surveys/Acoustic/index.csv").exists()


def test_a_missing_rscript_or_input_is_named(scripted, tmp_path):
    if shell := shutil.which("bash"):
        (tmp_path / "bash").symlink_to(shell)
    without = {"env": os.environ | {"PATH": str(tmp_path)}}
    assert "needs Rscript" in cotrend("check", scripted, **without)
    assert "acoustic.R needs Rscript" in cotrend("run", scripted, "--target", "tables", status=2, **without)
    (scripted / "transects.csv").unlink()
    assert "transects.csv: no such file" in cotrend("run", scripted, status=2)


@pytest.mark.skipif(os.name == "nt", reason="the example's last rule calls cp")
def test_the_module_example(tmp_path):
    study = example(tmp_path, "Rules before and after")

    def export(table, *arguments, status=0):
        with contextlib.closing(sqlite3.connect(study / "survey.sqlite")) as database:
            table.to_sql("sets", database, if_exists="replace")
        return snakemake(study, *arguments, snakefile="Snakefile", status=status)

    assert "bad input: standardize Longline: survey Longline: data/longline.csv, line 2" in export(
        sets().assign(catch=-1), status=1
    )
    assert "standardize Longline" in ran(export(sets()))
    first = (study / "assessment/index.ss").read_text()
    assert first == (study / "results/exports/main.ss3.txt").read_text()
    assert not ran(export(sets().assign(unused=1)))
    assert ran(export(sets(years=7))) == {"standardize Longline", "reconcile main", "export main"}
    assert "\n2006 " in (study / "assessment/index.ss").read_text() and "\n2006 " not in first

    own = ["cotrend_all", "--config", "database=x", "paper={title: Changed}"]
    assert "render the paper" in ran(snakemake(study, *own, snakefile="Snakefile")) and "Changed" in prose(study)
    cotrend("archive", study, "--output", tmp_path / "a.zip")
    (study / "trawl.csv").write_text("year,index,cv\n2000,-1,0.2")
    assert "trawl.csv, line 2" in snakemake(study, snakefile="Snakefile", status=2)


def test_a_modules_own_config_and_a_changed_rule(tmp_path):
    table = indices(surveys=2).replace({"survey": {"S1": "NO"}})
    write_study(tmp_path, {}, indices=table)
    (tmp_path / "config.yaml").write_text("surveys: {NO: {index: indices.csv}, S2: {index: indices.csv}}\n")
    (tmp_path / "Snakefile").write_text(
        'import cotrend\nconfigfile: "config.yaml"\n'
        'module m:\n    snakefile: cotrend.SNAKEFILE\n    config: config | {"analyses": {"a": {"errors": "equal"}}}\n'
        "use rule * from m\nuse rule reconcile_indices_a from m with:\n    threads: 2\n"
        "use rule export_index from m with:\n    priority: 1\n"
        "assert rules.export_index.output.stock_synthesis.endswith('.ss3.txt')\n"
    )
    assert {"reconcile a", "export a"} <= ran(snakemake(tmp_path, "tables", snakefile="Snakefile"))
    assert pd.read_csv(tmp_path / "results/analyses/a/loadings.csv", keep_default_na=False).survey[0] == "NO"
