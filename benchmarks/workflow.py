"""Times the example study on two cores, in units of a trivial Snakemake run with nothing to do.

workflow.py [STUDY]     with a folder that another release's `init` wrote, times a copy of that example
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from measure import COTREND, command, heading, snakemake_unit

heading()
unit = snakemake_unit()
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    if sys.argv[1:]:
        shutil.copytree(sys.argv[1], folder / "study", ignore=shutil.ignore_patterns("results", ".snakemake"))
    else:
        command([*COTREND, "init", "study"], folder)

    def report(label: str) -> None:
        before = os.times()
        seconds, megabytes = command([*COTREND, "run", "study", "--cores", "2"], folder)
        after = os.times()
        cpu = after.children_user + after.children_system - before.children_user - before.children_system
        print(f"{label:<20}{seconds:6.2f} s {seconds / unit:6.1f} units {cpu:6.1f} CPU s, largest {megabytes:4.0f} MB")

    report("cold run")
    report("nothing to do")
    sets = folder / "study/resources/example/vasmap_sets.csv"  # the survey with the most models and figures
    lines = sets.read_text().splitlines(keepends=True)
    sets.write_text(
        "".join(
            lines + [line.replace("SIM-", "NEW-").replace(",2017,", ",2018,") for line in lines if ",2017," in line]
        )
    )
    report("one-survey update")
