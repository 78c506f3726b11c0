"""The wheel, installed away from the clone, at a path with a space and an accent."""

import compileall
import os
import site
import subprocess
import sys
import sysconfig
import venv
import zipfile

import pandas as pd
import pypdf

from helpers import ROOT


def test_example_from_an_installed_wheel(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    home = tmp_path / "my énv"
    venv.create(home, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": home, "platbase": home})
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(paths["purelib"])
    compileall.compile_dir(paths["purelib"], quiet=2)  # as pip does
    # Borrows this environment's libraries. Its .pth files, one of which points to the clone, are not read.
    (home / paths["purelib"] / "libraries.pth").write_text("\n".join(site.getsitepackages()))

    def cotrend(*arguments):
        command = [f"{paths['scripts']}/python", "-m", "cotrend", *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    cotrend("init", "demo")
    cotrend("run", "demo")
    results = tmp_path / "demo/results"
    papers = list(results.rglob("*.pdf"))
    assert sorted(each.stem for each in papers if each.stem != "supplement") == ["paper", *["report"] * 7]
    assert all("Simulated data" in page.extract_text() for paper in papers for page in pypdf.PdfReader(paper).pages)
    truth = pd.read_csv(tmp_path / "demo/resources/example/truth.csv", comment="#")
    for name, rows in truth.groupby("analysis"):
        both = pd.read_csv(results / f"analyses/{name}/state_space.csv").merge(rows)
        assert both["index"].corr(both.abundance) > 0.7
    cotrend("archive", "demo", "--output", "demo.zip")
    assert "reproduced" in cotrend("verify", "demo.zip", "--rerun")
