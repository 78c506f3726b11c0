"""Joins a study to one Snakemake process.

Snakemake judges by dates and by its own metadata, which a copy, a touch or a deleted folder mislead. So the
rules' inputs are ancient, and each job gets one more: a verdict, which is new only if the step is out of date.
"""

from __future__ import annotations

import atexit
import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import Any, ClassVar

from cotrend.config.overrides import overridden_study
from cotrend.errors import CotrendError, InputError
from cotrend.inspection.cached import Inspected
from cotrend.provenance.record import Record, is_written, write_record
from cotrend.storage.files import PARTIAL, json_bytes, write_whole
from cotrend.storage.paths import LOGS, PROVENANCE, RESULTS, SCRATCH, SNAKEFILE
from cotrend.storage.text_files import spelled_path
from cotrend.workflow import run_lock, saving
from cotrend.workflow.launch import LAUNCHED
from cotrend.workflow.messages import ENDED, PLANNED, WARNING, say, say_error
from cotrend.workflow.receipts import receipt_path
from cotrend.workflow.run_summary import cautions
from cotrend.workflow.steps import Step, Unread, Verdicts, find_steps

_JOB = "{params.python:q} -P -m cotrend.workflow.job "  # not script:, which fails when Python's path has a space


def run_script(name: str) -> str:
    """The shell command of a rule that scripts/NAME.py carries out."""
    return f"{_JOB}{name} {{params.orders:q}}"


@contextlib.contextmanager
def _plainly() -> Iterator[None]:
    try:
        yield
    except (CotrendError, OSError) as error:
        say_error(error)
        sys.stderr.flush()
        os._exit(getattr(error, "status", 1))  # Snakemake would bury the message under a traceback


class Session:
    _open: ClassVar[dict[int, Session]] = {}

    @classmethod
    def of(cls, workflow: Any, config: dict[str, Any]) -> Session:
        """A module's Snakefile is read again for each `use rule`."""
        if id(workflow) not in cls._open:
            with _plainly():
                cls._open[id(workflow)] = cls(workflow, config)
        return cls._open[id(workflow)]

    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        self.workflow, self.folder = workflow, Path.cwd()
        self.is_module = not Path(workflow.main_snakefile).samefile(SNAKEFILE)
        self.is_launched = os.environ.pop(LAUNCHED, None) is not None
        if self.is_launched:
            run_lock.follow_owner()
        elif workflow.is_main_process:  # on a cluster each job reads the Snakefile again
            self._lock = run_lock.lock(self.folder)
            os.environ.update(run_lock.as_owner(self.folder))
        os.environ[run_lock.STUDY] = str(self.folder)
        given = workflow.config_settings
        sources = config if self.is_module else None, given.configfiles, given.config, given.replace_workflow_config
        self.study = Inspected(overridden_study(self.folder, *sources))
        (self.study.refresh if self.is_module else self.study.check)()
        self.targets: dict[str, list[str]] = {}
        self._announced: set[str] = set()

    @property
    def is_forced(self) -> bool:
        asked = self.workflow.dag_settings
        return bool(asked and (asked.forceall or asked.forcerun or asked.forcetargets))

    @property
    def may_ignore_dates(self) -> bool:
        """Not where Snakemake may run a job that no verdict foresees. Needless jobs then end at once."""
        return not (self.is_module or self.is_forced)

    def once_read(self, value: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """A params function for what the data files hold. In a module, other rules may have yet to make them."""

        def param(wildcards: Any) -> Any:
            if self.is_module:
                self.study.refresh()
            try:
                return value(wildcards)
            except InputError as error:
                return Unread(error.problems)

        return param

    def judge_by_content(self, **targets: list[str]) -> None:
        """Takes charge of the rules that use `run_script`. The targets' files are all that the study makes."""
        self.targets = targets
        self.workflow.set_default_input_flags()  # a verdict is never ancient
        for rule in self._rules():
            if "verdict" not in rule.input.keys():  # noqa: SIM118 - Snakemake's lists are not mappings
                rule.set_input(verdict=partial(self._verdict, rule))
                rule.set_params(python=sys.executable, orders=lambda wildcards, r=rule: self._orders(r, wildcards))

    def _rules(self) -> list[Any]:
        return [rule for rule in self.workflow.rules if (rule.shellcmd or "").startswith(_JOB)]

    def _judged(self) -> Verdicts:
        return Verdicts(self.folder, find_steps(self._rules(), (f for files in self.targets.values() for f in files)))

    @cached_property
    def _plan(self) -> Verdicts:
        """Made when Snakemake first asks, by which time it knows the study's own rules too."""
        with _plainly():
            rules = self.workflow.rules
            self.study.check(lambda file: any(rule.is_producer(spelled_path(file)) for rule in rules))
            self._hand_down(plan := self._judged())
            return plan

    def _hand_down(self, plan: Verdicts) -> None:
        write_whole(clock := self.folder / SCRATCH / "now", b"")
        now = clock.stat().st_mtime  # by the disk's clock
        for name, step in plan.steps.items():
            # A verdict must be newer than the outputs. And Snakemake fails a job whose input is dated in the future.
            for path in (self.folder / output for output in step.outputs):
                if path.exists() and path.stat().st_mtime > now - 3 * (name in plan.outdated):
                    os.utime(path, (now - 3, now - 3))
            if name in plan.outdated:
                write_whole(self.folder / _verdict_file(name), f"{plan.outdated[name]} {time.time_ns()}".encode())
        write_whole(self.folder / _verdict_file(PROVENANCE), str(time.time_ns()).encode())
        if self.workflow.executor_plugin and not self.workflow.dryrun:
            atexit.register(self._finish, self._dates(plan))
        for path in plan.orphans() if self.is_launched and self.workflow.executor_plugin else ():
            say(PLANNED, f"-1 no longer in the config, so removed: the results of {path.stem}")

    def _verdict(self, rule: Any, wildcards: Any) -> list[str]:
        name = Step(rule, dict(wildcards)).name
        if not self.workflow.is_main_process or name not in (plan := self._plan).outdated:
            return []
        step = plan.steps[name]
        if self.is_launched and self.workflow.executor_plugin and step.name not in self._announced:
            self._announced.add(step.name)
            say(PLANNED, f"{list(plan.steps).index(step.name)} {plan.outdated[step.name]}: {step.title}")
        return [_verdict_file(name), *self._logs(step.after)]

    def _logs(self, steps: Iterable[str]) -> list[str]:
        """Snakemake neither judges what comes after a job that will run, nor follows ancient inputs. Logs it does."""
        return [f"{LOGS}/{name}.log" for name in steps if name in self._plan.outdated]

    def _orders(self, rule: Any, wildcards: Any) -> str:
        """Snakemake evaluates params once more just before it starts a job."""
        step = Step(rule, dict(wildcards))
        file = f"{SCRATCH}/orders/{step.name}.json"
        if self.workflow.is_main_process:
            may_skip = step.name in self._plan.outdated or not self.is_forced
            with _plainly():
                write_whole(self.folder / file, json_bytes(step.orders() | {"may_skip": may_skip}))
        return file

    def record_verdict(self, wildcards: Any) -> list[str]:
        """The verdict for a rule that makes the provenance record."""
        if not self.workflow.is_main_process:
            return []
        record = self._describe(self._plan)
        if "all" in record["targets"] and is_written(self.folder, record):
            return []
        before = (step.name for step in self._plan.steps.values() if set(step.outputs) & set(self.targets["all"]))
        return [_verdict_file(PROVENANCE), *self._logs(before)]

    def record(self) -> Record:
        """Brings the provenance record up to date. It lists only results that are."""
        self.study.refresh()
        record = self._describe(self._judged())
        if not is_written(self.folder, record):
            write_record(self.folder, record)
        return record

    def _describe(self, plan: Verdicts) -> Record:
        sources = self.study.sources()
        steps = [
            {
                "step": name,
                "inputs": [file for file in sources["inputs"] if spelled_path(file) in plan.steps[name].files],
                "read": list(receipt["read"]),
                "wrote": list(receipt["wrote"]),
                "code": receipt["code"],
            }
            for name, receipt in plan.current.items()
        ]
        stale = {path for name in plan.outdated for path in plan.steps[name].outputs}
        return sources | {
            "results": {path: digest for receipt in plan.current.values() for path, digest in receipt["wrote"].items()},
            "steps": steps,
            "targets": [target for target, files in self.targets.items() if stale.isdisjoint(files)],
            "outdated": [plan.steps[name].title for name in plan.outdated if receipt_path(self.folder, name).exists()],
        }

    def _dates(self, plan: Verdicts) -> dict[str, dict[Path, int]]:
        """Of each step's receipt, and then of its outputs."""
        steps = {
            name: [receipt_path(self.folder, name), *(self.folder / f for f in step.outputs)]
            for name, step in plan.steps.items()
        }
        return {
            name: {path: path.stat().st_mtime_ns for path in paths if path.exists()} for name, paths in steps.items()
        }

    def _finish(self, dates: dict[str, dict[Path, int]]) -> None:
        """After any real run, of one file or of all, failed or not. A module has no onsuccess."""
        with _plainly():
            wanted = [path for step in self._plan.steps.values() for path in step.outputs]
            for receipt in self._plan.orphans():
                saving.discard(self.folder, receipt, wanted)
            for path in list((self.folder / RESULTS).rglob(f".*{PARTIAL}")):  # left by a killed run
                path.unlink(missing_ok=True)
            # Snakemake touches the outputs of a job that found nothing to change.
            for name, now in self._dates(self._plan).items() if self.may_ignore_dates else ():
                if now.get(own := receipt_path(self.folder, name)) == dates[name].get(own):
                    for path in (path for path in now if dates[name].get(path, now[path]) != now[path]):
                        os.utime(path, ns=(dates[name][path],) * 2)
            record = self.record()
            if self.is_launched:
                say(ENDED, "")
            else:
                for caution in cautions(self.study, record["steps"]):
                    say(WARNING, caution)


def _verdict_file(name: str) -> str:
    return f"{SCRATCH}/verdicts/{name}"
