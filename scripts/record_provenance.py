"""Writes results/provenance.json from the steps' receipts."""

import os
import sys
from pathlib import Path

from cotrend.errors import InputError
from cotrend.provenance.record import write_record
from cotrend.workflow.job import WARNING, reporting, say
from cotrend.workflow.locking import HELD_BY_PARENT
from cotrend.workflow.outcome import cautions
from cotrend.workflow.plan import Plan

with reporting(sys.argv[1], "record provenance"):
    plan, target = Plan(Path()), sys.argv[1].split("/")[1]
    if plan.to_run(target):
        raise InputError("the config or an input file changed during the run. Run again.")
    write_record(plan)
    if not os.environ.get(HELD_BY_PARENT):  # `cotrend run` shows them itself
        for warning in cautions(plan, target):
            say(WARNING, warning)
