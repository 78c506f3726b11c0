"""What a change reruns, and that the outcome is a clean run's, byte for byte."""

import base64
import os
import random
import shutil
import signal
import subprocess
import time

import pandas as pd
import pytest

from cotrend.errors import describe_os_error
from cotrend.workflow.run_lock import lock
from helpers import COTREND, ROOT, SNAKEMAKE, cotrend, differing, edit_config, ran, result_bytes, sets, slow_cases

ALL_FITS = {"standardize Net", "standardize Líne 2.b", "reconcile one", "reconcile two"}


def fits(output):
    return ran(output) & ALL_FITS


def assert_equals_clean_run(study, *options):
    clean = shutil.copytree(study, study.with_name("clean"), ignore=shutil.ignore_patterns("results", ".snakemake"))
    cotrend("run", clean, *options)
    assert not differing(result_bytes(study), result_bytes(clean))


def test_touch_copy_move_and_lost_metadata_rerun_nothing(study):
    moved = study.rename(study.with_name("elsewhere"))
    for path in [*moved.glob("*.*"), *moved.glob("results/surveys/*/index.csv")]:
        os.utime(path, (time.time() + 3600,) * 2)
    assert "Nothing to do" in cotrend("run", moved)
    for _ in range(2):
        assert "Nothing to be done" in subprocess.run(SNAKEMAKE, cwd=moved, capture_output=True, text=True).stderr
        shutil.rmtree(moved / ".snakemake")


def test_a_new_year_with_an_older_date_and_then_a_revised_index_under_plain_snakemake(study):
    added = sets(3, years=7).query("year == 2006").assign(gear="net")
    pd.concat([added, pd.read_csv(study / "sets.csv")]).to_csv(study / "sets.csv", index=False)
    os.utime(study / "sets.csv", (1e9, 1e9))
    shutil.rmtree(study / ".snakemake")
    assert "its inputs changed: standardize Net" in cotrend("run", study, "--dry-run")
    assert fits(cotrend("run", study)) == {"standardize Net", "reconcile one"}

    table = pd.read_csv(study / "indices.csv", dtype=str)
    table.loc[table.index[-1], "cv"] = "0.9"
    table.to_csv(study / "indices.csv", index=False)
    done = subprocess.run(SNAKEMAKE, cwd=study, capture_output=True, encoding="utf-8", check=True)
    assert fits(done.stdout) == {"reconcile two"} and "read index S1" not in ran(done.stdout)
    assert "warning: analysis one: The analysis has only two surveys" in done.stdout
    assert "Nothing to do" in cotrend("run", study)
    assert_equals_clean_run(study, "--cores", "1")  # the second update redid none of the first one's fits


@pytest.mark.parametrize("what", ["title", "text"])
def test_new_words_only_render(study, what):
    if what == "title":
        edit_config(study, lambda c: c["paper"].update(title="Fresh words"))
    else:
        (study / "introduction.md").write_text("Fresh words")
        os.utime(study / "introduction.md", (time.time() + 3600,) * 2)
    assert ran(cotrend("run", study)) == {"render the paper"}
    assert "Fresh words" in (study / "results/paper/paper.html").read_text(encoding="utf-8")


def test_saving_a_file_another_way_refits_nothing(study):
    (study / "sets.csv").write_bytes((study / "sets.csv").read_text().replace(",", "\t").encode("utf-16"))
    output = cotrend("run", study, "--dry-run")
    assert output == "1 step to run.\n  its inputs changed: render the paper\n"  # whose appendix has the file's hash


def test_settings_rerun_their_own_step_and_removed_results_go(study):
    def change(config):
        config["surveys"]["Net"]["methods"] = ["count"]  # the index passed on stays the same
        del config["analyses"]["two"], config["surveys"]["Líne 2.b"]

    edit_config(study, change)
    dated = (study / "results/analyses/one/index.csv").stat().st_mtime_ns
    assert fits(cotrend("run", study)) == {"standardize Net"}
    assert (study / "results/analyses/one/index.csv").stat().st_mtime_ns == dated and not (study / "edited").exists()
    assert not (study / "results/analyses/two").exists() and not (study / "results/surveys/Net/nominal.csv").exists()
    assert_equals_clean_run(study)


def test_edited_or_lost_results_are_made_again(study):
    before = result_bytes(study)
    # As a kill leaves it when a job has finished, but Snakemake has yet to notice.
    marker = base64.urlsafe_b64encode(b"results/surveys/S1/index.csv").decode()
    (study / ".snakemake/incomplete" / marker).write_text('{"external_jobid": null}')
    (study / "results/analyses/two/index.csv").write_text("year,index\n")
    (study / "results/provenance.json").unlink()
    assert ran(cotrend("run", study)) == {"reconcile two"}
    assert not differing(result_bytes(study), before) and (study / "results/provenance.json").exists()


def test_a_smaller_target_says_what_it_leaves_stale(study):
    edit_config(study, lambda c: c["analyses"]["one"].update(errors="equal"))
    output = cotrend("run", study, "--target", "tables")
    assert fits(output) == {"reconcile one"} and "now out of date" in output and "Working paper" not in output


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        (
            "resources/templates/paper/introduction.md",
            "render report on Net, render report on Líne 2.b, render the paper",
        ),
        ("lib/cotrend/reconciliation/dfa/kalman_smoother.py", "reconcile one, reconcile two"),
        ("scripts/standardize_survey.py", "standardize Net, standardize Líne 2.b"),
    ],
)
def test_code_and_templates(study, tmp_path, file, expected):
    for part in ("lib", "scripts", "rules", "profiles", "resources/templates"):
        shutil.copytree(ROOT / part, tmp_path / "code" / part)
    shutil.copy(ROOT / "Snakefile", tmp_path / "code")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "code/lib")}
    assert "Nothing to do" in cotrend("run", study, "--dry-run", env=environment)
    with (tmp_path / "code" / file).open("a") as stream:
        stream.write("\n")
    assert f"templates changed: {expected}\n" in cotrend("run", study, "--dry-run", env=environment)


def test_library_version(study, tmp_path):
    (tmp_path / "scipy-0.dist-info").mkdir()
    (tmp_path / "scipy-0.dist-info/METADATA").write_text("Name: scipy\nVersion: 0\n")
    output = cotrend("run", study, "--dry-run", env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert "a library's version changed: standardize Net, standardize Líne 2.b\n" in output


def test_second_run_is_refused(study):
    with lock(study):
        assert "another run is already at work" in cotrend("run", study, status=1)
        assert "another run" in subprocess.run(SNAKEMAKE, cwd=study, capture_output=True, text=True).stdout


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_full_disk(study):
    (study / "introduction.md").write_text("{{ absent }}")  # makes the job write to its log
    (study / "logs/snakemake.log").unlink()
    (study / "logs/snakemake.log").symlink_to("/dev/full")
    assert "the disk is full" in cotrend("run", study, status=1)
    assert "results/a: the disk is full" in describe_os_error(OSError(28, "No space left on device", "results/a"))


@pytest.mark.skipif(os.name == "nt", reason="kills a process group")
@pytest.mark.parametrize("seed", slow_cases(range(20), always=(0,)))
def test_recovers_from_a_kill(study, seed):
    """Even seeds kill every process; odd seeds only the command, whose jobs must follow it."""
    expected, rng = result_bytes(study), random.Random(seed)
    shutil.rmtree(study / "results")
    with subprocess.Popen([*COTREND, "run", study], stdout=subprocess.PIPE, start_new_session=True) as process:
        for _ in range(rng.randrange(17)):  # lines of progress, so that the moments span the run on any machine
            process.stdout.readline()
        time.sleep(rng.random())
        (os.kill if seed % 2 else os.killpg)(process.pid, signal.SIGKILL)
    whole = {name: data for name, data in result_bytes(study).items() if "/." not in name}
    assert all(data == expected[name] for name, data in whole.items())
    cotrend("run", study)
    assert not differing(result_bytes(study), expected)
