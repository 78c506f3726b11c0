"""Writes results/provenance.json from the steps' receipts."""

import sys
from pathlib import Path

from cotrend.errors import InputError
from cotrend.provenance.record import write_record
from cotrend.workflow.job import reporting
from cotrend.workflow.plan import Plan

with reporting(sys.argv[1], "record provenance"):
    plan = Plan(Path())
    if plan.to_run(sys.argv[1].split("/")[1]):
        raise InputError("the config or an input file changed during the run. Run again.")
    write_record(plan)
