"""Simulated data and small studies for the tests."""

import contextlib
import html
import importlib
import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import yaml
from filelock import FileLock

from cotrend import cli

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = ROOT / "tests" / "reference"
SHARED = Path(os.environ["COTREND_SHARED"]) if os.environ.get("COTREND_SHARED") else None
needs_field_data = pytest.mark.skipif(SHARED is None, reason="COTREND_SHARED does not name the public field data")
COTREND = [sys.executable, "-m", "cotrend"]
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", "--cores", "all"]


def reference_cases(kind):
    """The project's own cases, and those on field data where these are at hand."""
    files = {path.stem: path for path in (SHARED / "reference" / kind).glob("*.json")} if SHARED else {}
    files |= {path.stem: path for path in (REFERENCE / kind).glob("*.json")}
    return [pytest.param(json.loads(path.read_text()), id=name) for name, path in sorted(files.items())]


def slow_cases(cases, always):
    """Parameters of a slow test. Those not in `always` run only with -m exhaustive."""
    return [pytest.param(case, marks=() if case in always else pytest.mark.exhaustive) for case in cases]


def reference_file(name):
    own = ROOT / "tests" / name
    return own if own.exists() else SHARED / name


def indices(seed=0, surveys=5, years=30, noise=0.15, signs=None, gaps=0.0, truth=None, cv=0.25):
    """Surveys of one smooth trend, each in its own units."""
    rng = np.random.default_rng(seed)
    truth = 0.6 * np.cos(np.linspace(0, 4, years)) if truth is None else truth
    tables = []
    for j in range(surveys):
        log = (signs[j] if signs else 1) * truth + rng.normal(0, noise, years) + rng.normal(0, 2)
        table = pd.DataFrame({"year": np.arange(1990, 1990 + years), "survey": f"S{j + 1}", "index": np.exp(log)})
        tables.append(table.assign(cv=cv * rng.uniform(0.8, 1.2, years))[rng.random(years) >= gaps])
    return pd.concat(tables, ignore_index=True)


def sets(seed=0, years=6, per_year=60, mean=2.0, size=1.5):
    """Negative binomial catches. The true index is `mean` times exp(0.1 x years since 2000)."""
    rng = np.random.default_rng(seed)
    count = years * per_year
    table = pd.DataFrame(
        {
            "year": np.repeat(np.arange(2000, 2000 + years), per_year),
            "month": rng.choice([6, 7, 8], count),
            "region": rng.choice(["north", "south"], count),
            "hooks": rng.uniform(0.5, 1.5, count).round(4),
        }
    )
    eta = 0.1 * (table.year - 2000) + 0.4 * (table.month - 7) + np.where(table.region == "north", 0.3, -0.3)
    return table.assign(catch=rng.poisson(mean * np.exp(eta) * table.hooks * rng.gamma(size, 1 / size, count)))


def write_study(folder, config, **tables):
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False, allow_unicode=True), encoding="utf-8")
    return folder


def built_once(tmp_path_factory, worker_id, name, build):
    """A folder that `build` fills once, however many processes run the tests."""
    base = tmp_path_factory.getbasetemp()
    folder = (base if worker_id == "master" else base.parent) / name
    with FileLock(f"{folder}.lock"):
        if not (done := Path(f"{folder}.done")).exists():
            build(folder)
            done.touch()
    return folder


def index_study(folder, table, paper=None, **analysis):
    surveys = {name: {"index": "indices.csv"} for name in table.survey.unique()}
    return write_study(folder, {"paper": paper, "surveys": surveys, "analyses": {"main": analysis}}, indices=table)


def edit_config(folder, change):
    config = yaml.safe_load((folder / "config.yaml").read_text(encoding="utf-8"))
    change(config)
    write_study(folder, config)


def cotrend(*arguments, status=0, cwd=".", **options):
    """Runs the command, checks its status and that it gave no traceback, and returns all that it printed.

    It runs in this process, which has the libraries loaded, unless it is given options for a process of its own.
    """
    arguments = list(map(str, arguments))
    if options:
        done = subprocess.run([*COTREND, *arguments], capture_output=True, encoding="utf-8", cwd=cwd, **options)
        code, output = done.returncode, done.stdout + done.stderr
    else:
        out, err = io.StringIO(), io.StringIO()
        with (
            contextlib.chdir(cwd),
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(err),
            mock.patch.object(sys, "argv", ["cotrend", *arguments]),
            _plot_settings_kept(arguments[0] == "diff"),
            pytest.raises(SystemExit) as stop,
        ):
            cli.main()
        code, output = stop.value.code, out.getvalue() + err.getvalue()
    assert code == status, output
    assert "Traceback" not in output
    return re.sub(r"\n {4}(?=\S)", " ", output) if arguments[0] == "run" else output  # unwraps the cautions


def _plot_settings_kept(draws):
    return importlib.import_module("matplotlib").rc_context() if draws else contextlib.nullcontext()


def snakemake(folder, *arguments, status=0, snakefile=ROOT / "Snakefile"):
    command = [sys.executable, "-m", "snakemake", "--snakefile", snakefile, "--cores", "2", "--nocolor", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    assert status in (None, done.returncode), done.stdout + done.stderr
    return done.stdout + done.stderr


def ran(output):
    """The titles of the steps that did their work."""
    titles = re.findall(r"(?m)^\[(?:\d+/\d+\]|cotrend\] done:) (.*)$", output)
    return {title for title in titles if "(unchanged)" not in title}


def specification(study, step):
    """The file that told a step's job what to do."""
    return next(
        file for file in study.glob(".snakemake/cotrend/jobs/*") if json.loads(file.read_bytes())["name"] == step
    )


def files_in_docs(page, heading):
    """The code blocks under a heading whose first line is a comment with a file's name."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8").split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return dict(re.findall(r"(?s)```\w+\n# (\S+)\n(.*?)```", text))


def result_bytes(folder):
    """Every file under results/, apart from the record that holds the time."""
    files = (path for path in sorted((folder / "results").rglob("*")) if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files if path.name != "provenance.json"}


def differing(a, b):
    return sorted(name for name in a.keys() | b.keys() if a.get(name) != b.get(name))


def prose(folder, name="paper/paper"):
    page = (folder / f"results/{name}.html").read_text(encoding="utf-8")
    return " ".join(html.unescape(re.sub("<[^>]*>", "", page)).replace("’", "'").split())
