"""What the Snakefile needs from the plan."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cotrend.errors import CotrendError, InputError, describe_os_error
from cotrend.provenance.record import is_recorded
from cotrend.workflow.job import FAILED, REFUSED, say
from cotrend.workflow.locking import HELD_BY_PARENT, lock
from cotrend.workflow.places import CURRENT
from cotrend.workflow.plan import Plan, set_marker
from cotrend.workflow.steps import TARGETS


class Workflow:
    def __init__(self, is_main_process: bool) -> None:
        """On a cluster each job reads the Snakefile again, and must leave the lock and the markers alone."""
        folder = Path()
        try:
            if is_main_process and not os.environ.get(HELD_BY_PARENT):
                self._lock = lock(folder)
            self.plan = Plan(folder)
            if is_main_process:
                self.plan.hand_over()
                for target in TARGETS:
                    set_marker(folder, f"record_provenance/{target}", is_recorded(self.plan, target))
        except (CotrendError, OSError) as error:
            for problem in error.problems if isinstance(error, CotrendError) else [describe_os_error(error)]:
                say(REFUSED if isinstance(error, InputError) else FAILED, problem)
            sys.stderr.flush()
            os._exit(getattr(error, "status", 1))  # Snakemake would bury the message under a traceback

    def markers(self, target: str) -> list[str]:
        return [f"{CURRENT}/{step.name}" for step in self.plan.steps_for(target)]

    def goal(self, target: str) -> list[str]:
        return [*self.markers(target), f"{CURRENT}/record_provenance/{target}"]

    def after(self, rule: str) -> Callable[[Any], list[str]]:
        """An input function: the markers of the steps whose results a job reads."""
        return lambda wildcards: [f"{CURRENT}/{name}" for name in self.plan.steps[f"{rule}/{wildcards.key}"].after]

    def fingerprint(self, rule: str) -> Callable[[Any], str]:
        """A parameter that changes with anything a job depends on, for targets that are named by file."""
        return lambda wildcards: self.plan.fingerprints[f"{rule}/{wildcards.key}"]

    def keys(self, rule: str) -> list[str]:
        return [step.key for step in self.plan.steps.values() if step.rule == rule]
