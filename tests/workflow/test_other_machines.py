"""What Windows and macOS need, as far as another system can show it."""

import json
import os
import re
import runpy
import subprocess
import zipfile

import pytest

from cotrend import CotrendError
from cotrend.documents import pandoc
from helpers import COTREND, ROOT, cotrend, write_study


@pytest.mark.skipif(os.name == "nt", reason="makes a link and a shell script")
def test_a_pandoc_that_does_not_run_here(tmp_path, monkeypatch):
    working, foreign = pandoc._bundled(), tmp_path / "intel"
    foreign.write_bytes(b"\xcf\xfa\xed\xfe")
    foreign.chmod(0o755)
    monkeypatch.setattr(pandoc, "_bundled", lambda: str(foreign))
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(CotrendError, match="none on the PATH. Install pandoc 3.8.*brew install pandoc"):
        pandoc.run_pandoc(["--version"], tmp_path)
    (own := tmp_path / "pandoc").write_text("#!/bin/sh\necho pandoc 2.17")
    own.chmod(0o755)
    with pytest.raises(CotrendError, match="too old"):
        pandoc.run_pandoc(["--version"], tmp_path)
    own.unlink()
    own.symlink_to(working)
    assert "html" in pandoc.run_pandoc(["--list-output-formats"], tmp_path).stdout


def test_bootstrap_names_the_pythons_that_work():
    unsuitable = runpy.run_path(str(ROOT / "bootstrap.py"))["unsuitable"]
    assert not any(unsuitable(version, system) for version in ((3, 11), (3, 13)) for system in ("win32", "darwin"))
    assert all("3.11 to 3.13" in unsuitable(v, system) for v in ((3, 10), (3, 14)) for system in ("win32", "darwin"))


def test_bootstrap_names_the_macs_that_work():
    refusal = runpy.run_path(str(ROOT / "bootstrap.py"))["too_old_a_mac"]
    assert "macOS 14 or newer" in refusal((3, 13), "13.6.1", "arm64") and refusal((3, 12), "11.7", "x86_64")
    working = [((3, 12), "12.7", "arm64"), ((3, 13), "13.6", "x86_64"), ((3, 13), "26.0", "arm64"), ((3, 13), "", "")]
    assert not any(refusal(*system) for system in working)


def test_a_script_and_snakemake_print_letters_that_the_code_page_lacks(tmp_path):
    """Python on Windows writes to a pipe or a file in the code page, as it does here when told to."""
    write_study(tmp_path, {"surveys": {"Łódź": {"script": "połów.py"}}})
    (tmp_path / "połów.py").write_text('print("Gdańsk")\nraise SystemExit(3)\n', encoding="utf-8")
    run = subprocess.run([*COTREND, "run"], cwd=tmp_path, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    log = (tmp_path / "logs/snakemake.log").read_text(encoding="utf-8")
    assert run.returncode == 1 and "połów.py stopped with status 3" in log and "| Gdańsk" in log
    assert "\ufffd" not in log and "\\u01" not in log


def test_init_quotes_a_path_as_cmd_does(tmp_path):
    assert 'cotrend run "my study"' in cotrend("init", "my study", "--example", "trawl", cwd=tmp_path)


@pytest.mark.parametrize("name", ["paper/paper", "surveys/Net/report"])
def test_word_files_define_every_style_that_they_use(finished_study, name):
    word = zipfile.ZipFile(finished_study / f"results/{name}.docx")
    xml = " ".join(word.read(part).decode() for part in word.namelist() if part.endswith(".xml"))
    used = set(re.findall(r'<w:(?:[pr]Style|tblStyle|basedOn|next|link) w:val="([^"]+)"', xml))
    assert used and not used - set(re.findall(r'w:styleId="([^"]+)"', xml))


def test_the_crate_describes_its_software_and_office_files(study, tmp_path):
    cotrend("archive", study, "--output", tmp_path / "a.zip")
    graph = json.loads(zipfile.ZipFile(tmp_path / "a.zip").read("ro-crate-metadata.json"))["@graph"]
    entities = {each["@id"]: each for each in graph}
    assert all(entities["#cotrend"][key] for key in ("name", "url", "version"))
    assert entities["results/paper/paper.docx"]["encodingFormat"].endswith("wordprocessingml.document")


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="needs a clone")
def test_a_fresh_clone_has_a_results_folder():
    assert subprocess.run(["git", "ls-files", "results"], cwd=ROOT, capture_output=True, check=True).stdout
