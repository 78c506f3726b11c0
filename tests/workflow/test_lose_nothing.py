"""Edited and open results, and jobs whose run has died."""

import re
import subprocess
import time
from pathlib import Path

import psutil
import pytest

from cotrend import CotrendError
from cotrend.workflow.receipts import Receipt
from cotrend.workflow.saving import save
from helpers import COTREND, SNAKEMAKE, cotrend, edit_config, indices, write_study


def test_an_edited_result_is_set_aside_and_an_open_one_is_left(study):
    paper, lost = study / "results/paper/paper.docx", study / "results/analyses/two/fit.json"
    paper.write_bytes(b"a week's work")
    lost.write_bytes(b"notes")
    edit_config(study, lambda c: c["analyses"].pop("two"))
    (study / "results/paper/~$paper.docx").touch()
    failed = cotrend("run", study, status=1)
    assert "paper.docx is open in Word" in failed and paper.read_bytes() == b"a week's work"
    (study / "results/paper/~$paper.docx").unlink()
    copies = re.findall(r"kept as (\S+)\.\n", failed + cotrend("run", study))
    assert [(study / copy).read_bytes() for copy in copies] == [b"notes", b"a week's work"]
    assert paper.read_bytes().startswith(b"PK") and len(list((study / "edited").rglob("*.*"))) == 2


def test_a_file_that_windows_has_locked(tmp_path, monkeypatch):
    files, receipt, real = {"results/a.csv": b"1", "results/b.csv": b"1"}, Receipt(), Path.open
    save(tmp_path, "x/y", files, receipt)

    def locked(path, mode="r", *more, **keys):
        if path.name == "b.csv" and mode != "rb":
            raise PermissionError(13, "in use")
        return real(path, mode, *more, **keys)

    monkeypatch.setattr(Path, "open", locked)
    with pytest.raises(CotrendError, match="b.csv is open in a program such as Word or Excel"):
        save(tmp_path, "x/y", dict.fromkeys(files, b"2"), receipt)
    assert (tmp_path / "results/a.csv").read_bytes() == b"1"


@pytest.mark.parametrize("command", [[*COTREND, "run"], SNAKEMAKE], ids=["cotrend", "snakemake"])
def test_jobs_die_with_their_run(tmp_path, command):
    write_study(tmp_path, {"surveys": {"A": {"script": "slow.py"}, "S1": {"index": "i.csv"}}}, i=indices(surveys=1))
    (tmp_path / "slow.py").write_text("import time\nopen('started', 'w')\ntime.sleep(600)")
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        while not (tmp_path / "started").exists():
            assert run.poll() is None
            time.sleep(0.05)
        family = psutil.Process(run.pid).children(recursive=True)
        run.kill()

    def living():
        return [each for each in family if each.is_running() and each.status() != psutil.STATUS_ZOMBIE]

    for _ in range(300):
        time.sleep(0.1 * bool(living()))
    assert len(family) >= 2 and not living()
