"""The wheel in real Windows Python, under Wine. tools/wine_setup.sh says how to run these."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest

from helpers import ROOT, cotrend, index_study, indices, write_study

pytestmark = pytest.mark.skipif(
    not os.environ.get("COTREND_WINE"), reason="COTREND_WINE does not name a folder that tools/wine_setup.sh has made"
)
PREFIX = Path(os.environ.get("COTREND_WINE", "")).resolve() / "prefix"
HOME, WINDOWS_HOME = PREFIX / "drive_c/users/Łódź lab", r"C:\users\Łódź lab"
SETTINGS = os.environ | {
    "WINEPREFIX": str(PREFIX),
    "WINEDEBUG": "-all",
    "WINEDLLOVERRIDES": "ucrtbase=n,b;winedbg.exe=d",
    "WINEPATH": r"C:\Python312;C:\Python312\Library\bin",
    "LANG": "C.UTF-8",
    "PYTHONDONTWRITEBYTECODE": "",
}
TOLERANCE = 1e-5  # relative, between the tables of the two systems


def start(program, *arguments, cwd):
    """Through cmd, since Wine resets TEMP, which on a user's machine lies in the home folder."""
    command = ["/usr/lib/wine/wine64", "cmd", "/c", rf"set TEMP={WINDOWS_HOME}\temp&", rf"{program}.exe", *arguments]
    settings = SETTINGS | {"WINEPATH": rf"{WINDOWS_HOME}\env\Scripts;{SETTINGS['WINEPATH']}"}
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen(command, cwd=cwd, env=settings, encoding="utf-8", errors="replace", **pipes)


def windows(program, *arguments, cwd, status=0):
    process = start(program, *arguments, cwd=cwd)
    output = process.communicate()[0]
    assert process.returncode == status and "Traceback" not in output, output
    return output


@pytest.fixture(scope="module")
def installed():
    """Wine's own services start first, or they would hold a command's pipe open after it has ended."""
    quiet = {"env": SETTINGS, "stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    subprocess.run(["/usr/lib/wine/wineserver", "--persistent"], **quiet)
    subprocess.run(["/usr/lib/wine/wine64", "wineboot"], check=True, **quiet)
    shutil.rmtree(HOME / "tests", ignore_errors=True)
    (HOME / "temp").mkdir(exist_ok=True)
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", HOME / "tests"]
    subprocess.run(build, cwd=ROOT, check=True)
    [wheel] = (HOME / "tests").glob("*.whl")
    options = ["--quiet", "--no-index", "--no-deps", "--force-reinstall"]
    windows("python", "-m", "pip", "install", *options, wheel.name, cwd=wheel.parent)
    yield
    subprocess.run(["/usr/lib/wine/wineserver", "--kill"], **quiet)


@pytest.fixture
def folder(installed, request):
    (own := HOME / "tests" / request.node.name[5:25]).mkdir()
    return own


@pytest.mark.parametrize("example", ["blacktip", "trawl"])
def test_example(example, folder, tmp_path):
    windows("cotrend", "init", "study", "--example", example, cwd=folder)
    windows("cotrend", "run", "study", cwd=folder)
    assert all((folder / f"study/results/paper/paper.{kind}").stat().st_size for kind in ("pdf", "docx", "html"))
    assert "Nothing to do" in windows("cotrend", "run", "study", cwd=folder)
    windows("cotrend", "archive", "study", "--output", "windows.zip", cwd=folder)
    windows("cotrend", "verify", "windows.zip", cwd=folder)
    assert "reproduced" in cotrend("verify", folder / "windows.zip", "--rerun")

    cotrend("init", linux := tmp_path / "study", "--example", example)
    cotrend("run", linux, "--target", "tables")
    assert len(tables := list(linux.glob("results/**/*.csv"))) > 10
    for table in tables:
        ours, theirs = (
            pd.read_csv(study / table.relative_to(linux), comment="#") for study in (linux, folder / "study")
        )
        pd.testing.assert_frame_equal(theirs, ours, rtol=TOLERANCE, atol=1e-8, obj=str(table))


def test_an_archive_from_linux_recomputes(folder, study):
    cotrend("archive", study, "--output", folder / "linux.zip")
    assert "reproduced" in windows("cotrend", "verify", "linux.zip", "--rerun", cwd=folder)


def test_a_script_prints_and_fails_in_polish(folder):
    write_study(folder, {"surveys": {"Łódź": {"script": "połów.py"}}})
    (folder / "połów.py").write_text('print("Gdańsk")\nraise SystemExit("zły połów")\n', encoding="utf-8")
    output = windows("cotrend", "run", cwd=folder, status=1)
    assert all(words in output for words in ("script of Łódź", "połów.py stopped", "| Gdańsk", "| zły połów"))
    log = (folder / "logs/snakemake.log").read_text(encoding="utf-8")
    assert "\ufffd" not in log and "Logging error" not in log


def test_writing_beside_a_busy_reader(folder):
    (folder / "race.py").write_text("""
import subprocess, sys
from pathlib import Path
from cotrend.storage.files import read_json, write_whole

file, done = Path("receipt.json"), Path("done")
if sys.argv[1:]:
    print("reading", flush=True)
    while not done.exists():
        assert read_json(file) is not None
else:
    write_whole(file, b"0")
    reader = subprocess.Popen([sys.executable, __file__, "read"], stdout=subprocess.PIPE)
    reader.stdout.readline()
    try:
        for number in range(300):
            write_whole(file, b"%d" % number)
    finally:
        done.touch()
    sys.exit(reader.wait())
""")
    windows("python", "race.py", cwd=folder)
    assert (folder / "receipt.json").read_text() == "299"


def test_a_killed_run_leaves_no_process_and_resumes(folder):
    def at_work():
        names = (" ".join(each.info["cmdline"] or []) for each in psutil.process_iter(["cmdline"]))
        return [name for name in names if WINDOWS_HOME in name and ("snakemake" in name or "workers" in name)]

    index_study(folder, indices(surveys=3))
    (folder / "run.py").write_text("""
import subprocess, sys, psutil
run = subprocess.Popen([sys.executable, "-m", "cotrend", "run"], stdout=subprocess.PIPE)
next(line for line in run.stdout if line.startswith(b"[2/"))
psutil.Process(run.pid).children()[0].kill()  # a virtual environment's python.exe only starts the real one
""")
    windows("python", "run.py", cwd=folder)
    for _ in range(100):
        time.sleep(0.2 if at_work() else 0)
    assert not at_work() and not (folder / "results/paper/paper.pdf").exists()
    windows("cotrend", "run", cwd=folder)
    assert (folder / "results/paper/paper.pdf").exists()


@pytest.mark.parametrize(("keys", "problem"), [(["CON"], "device name"), (["Net", "NET"], "share a folder")])
def test_keys(keys, problem, folder):
    write_study(folder, {"surveys": {key: {"index": "indices.csv", "name": "S1"} for key in keys}}, indices=indices())
    assert problem in windows("cotrend", "check", cwd=folder, status=2)


def test_scenarios_and_stocks(folder):
    table = pd.concat(
        [indices(seed, surveys=3).assign(stock=name) for seed, name in enumerate(["śledź", "CON", "a/b"])]
    )
    config = {
        "stocks": list(table.stock.unique()),
        "surveys": {key: {"index": "indices.csv", "where": {"stock": "{stock}"}} for key in ("S1", "S2", "S3")},
        "analyses": {"main": {"methods": ["consensus"], "sensitivity": False}},
        "scenarios": {"bez_łodzi": {"analyses": {"main": {"surveys": ["S1", "S2"]}}}},
    }
    write_study(folder, config, indices=table)
    windows("cotrend", "run", "--target", "tables", cwd=folder)
    assert set(pd.read_csv(folder / "results/stocks/indices.csv").stock) == set(table.stock)
    assert len(list(folder.glob("results/stocks/*/scenarios/bez_łodzi/analyses/main/consensus.csv"))) == 3
    windows("cotrend", "archive", "--output", "all.zip", cwd=folder)
    assert "reproduced" in cotrend("verify", folder / "all.zip", "--rerun")


def test_a_long_path(folder):
    """Wine has no limit of 259 characters, so this shows only that cotrend has none of its own."""
    write_study(
        folder / ("d" * 150), {"surveys": {"k" * 110: {"index": "indices.csv", "name": "S1"}}}, indices=indices()
    )
    windows("cotrend", "run", "d" * 150, cwd=folder)
    assert (folder / ("d" * 150) / "results/surveys" / ("k" * 110) / "index.csv").exists()
