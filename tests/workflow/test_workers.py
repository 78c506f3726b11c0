"""Jobs that share a process give what each would give alone."""

import json
import os
import subprocess
import sys

import pytest

from cotrend.provenance.software import LIBRARIES
from helpers import cotrend, differing, indices, result_bytes, specification, write_study

ALONE = """
import json, sys
from cotrend.workflow import job
assert job.main(*sys.argv[1:]) == 0
print(json.dumps(list(sys.modules)))
"""


@pytest.mark.parametrize("step", ["prepare_index/S2", "reconcile_indices/two", "draw_survey/Líne 2.b"])
def test_a_job_alone_gives_the_same_results_and_receipt(study, step):
    before, receipt = result_bytes(study), study / f"results/.steps/{step}.json"
    receipt.unlink()
    file = specification(study, step)
    command = [sys.executable, "-c", ALONE, step.split("/")[0], file]
    done = subprocess.run(command, env=os.environ | {"COTREND_STUDY": str(study)}, capture_output=True, check=True)
    assert not differing(result_bytes(study), before)
    loaded = set(json.loads(done.stdout.splitlines()[-1]))
    libraries = {name for name, modules in LIBRARIES.items() if modules.split()[0] in loaded}
    assert set(json.loads(receipt.read_bytes())["libraries"]) == libraries | {"python"}


def test_jobs_share_a_process_and_the_death_of_one_stops_no_other(tmp_path):
    surveys = {key: {"script": "own.py", "inputs": "i.csv"} for key in "ABCD"}
    write_study(tmp_path, {"surveys": surveys}, i=indices(surveys=1).drop(columns="survey"))
    (tmp_path / "own.py").write_text(
        "import os, psutil, shutil, sys\n"
        "worker = next(each for each in psutil.Process().parents() if 'cotrend.workflow.workers' in each.cmdline())\n"
        "is_first = not os.path.exists('workers')\n"
        "print(worker.pid, file=open('workers', 'a'))\n"
        "worker.kill() if is_first else shutil.copy(*sys.argv[1:])\n"
    )
    assert cotrend("run", tmp_path, "--cores", "1", status=1).count("its process was killed") == 1
    first, *rest = (tmp_path / "workers").read_text().split()
    assert rest == [rest[0]] * 3 and first != rest[0] and len(list(tmp_path.glob("results/surveys/*/index.csv"))) == 3
