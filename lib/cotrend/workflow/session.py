"""Joins a study to one Snakemake process.

Snakemake judges by dates and by its own metadata, which a copy, a touch or a deleted folder mislead. So the
rules' inputs are ancient, and each job gets one more: a trigger file, which is new only if the step is out of date.
"""

from __future__ import annotations

import atexit
import contextlib
import gc
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, ClassVar

from cotrend.config.overrides import overridden_study
from cotrend.errors import CotrendError, InputError
from cotrend.inspection.cases import Cases
from cotrend.provenance.record import Record, StepRecord, is_written, write_record
from cotrend.storage.files import PARTIAL, json_bytes, remove_file, value_hash, write_whole
from cotrend.storage.paths import LOGS, PROVENANCE, RESULTS, SCRATCH, SNAKEFILE
from cotrend.storage.text_files import spelled_path
from cotrend.workflow import run_lock, saving, workers
from cotrend.workflow.failures import failure_of, forget_failures
from cotrend.workflow.launch import LAUNCHED
from cotrend.workflow.messages import ENDED, FAILED, PLANNED, WARNING, say, say_error
from cotrend.workflow.receipts import Receipt, read_receipt, receipt_path
from cotrend.workflow.run_summary import cautions
from cotrend.workflow.snakemake_internals import Rule, Wildcards, Workflow
from cotrend.workflow.steps import TRIGGER, Plan, Step, Unreadable, find_steps

_JOB = " ".join(["{params.python:q}", *workers.COMMAND])  # not script:, which fails when Python's path has a space
_TRIGGERS = f"{SCRATCH}/triggers"


def run_script(name: str) -> str:
    """The shell command of a rule that scripts/NAME.py carries out."""
    return f"{_JOB} {name} {{params.specification:q}}"


@contextlib.contextmanager
def _exit_on_error() -> Iterator[None]:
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
            with _exit_on_error():
                cls._open[id(workflow)] = cls(Workflow(workflow), config)
        return cls._open[id(workflow)]

    def __init__(self, workflow: Workflow, config: dict[str, Any]) -> None:
        atexit.register(gc.freeze)  # or Python spends half a second on garbage as it ends
        self.workflow, self.folder = workflow, Path.cwd()
        self.is_module = not workflow.snakefile.samefile(SNAKEFILE)
        self.is_launched = os.environ.pop(LAUNCHED, None) is not None
        if self.is_launched:
            run_lock.exit_with_run()
        elif workflow.is_main_process:
            self._lock = run_lock.lock(self.folder)
            os.environ.update(run_lock.as_owner(self.folder))
        os.environ[run_lock.STUDY] = str(self.folder)
        os.environ.pop(workers.POOL, None)  # a cluster's job must do its work where it was sent
        self.cases = Cases(overridden_study(self.folder, config if self.is_module else None, workflow.overrides))
        (self.cases.refresh if self.is_module else self.cases.check)()
        self.targets: dict[str, list[str]] = {}
        self.failures: dict[str, str] = {}  # of stocks and scenarios, by scope, once Snakemake has done what it can
        self._names = {scope: case.study.name for scope, case in self.cases.by_scope.items()}
        self._scheduled: set[str] = set()

    def once_read(self, value: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """A params function for what the data files hold. In a module, other rules may have yet to make them."""

        def param(wildcards: Any) -> Any:
            if self.is_module:
                self.cases.refresh()
            try:
                return value(wildcards)
            except InputError as error:
                return Unreadable(error.problems)

        return param

    def rerun_by_content(self, **targets: list[str]) -> None:
        """Takes charge of the rules that use `run_script`. The targets' files are all that the study makes."""
        self.targets = targets
        self.workflow.clear_input_flags()  # a trigger is never ancient
        for rule in self._rules():
            if TRIGGER not in rule.input_names:
                rule.add_input(TRIGGER, partial(self._trigger, rule))
                rule.add_param("python", lambda wildcards: sys.executable)
                rule.add_param("specification", partial(self._specification, rule))

    def _rules(self) -> list[Rule]:
        return [rule for rule in self.workflow.rules if rule.command.startswith(_JOB)]

    def _steps(self) -> dict[str, Step]:
        return find_steps(self._rules(), (file for files in self.targets.values() for file in files), self._names)

    def _is_forced(self, step: Step) -> bool:
        return self.workflow.forces(step.rule.name, step.outputs)

    @cached_property
    def _plan(self) -> Plan:
        """Made when Snakemake first asks, by which time it knows the study's own rules too."""
        with _exit_on_error():
            rules = self.workflow.rules
            if self.is_module:
                self.cases.check(lambda file: any(rule.makes(spelled_path(file)) for rule in rules))
            steps = self._steps()
            plan = Plan(self.folder, steps, {name for name, step in steps.items() if self._is_forced(step)})
            self._write_triggers(plan)
            if self.workflow.runs_jobs:
                forget_failures()
                self.workflow.lift_local_rate_limit()
                if not self.is_module:  # whose own rules may have such params
                    self.workflow.record_params_without_pandas()
                self._pool = workers.Pool()
                atexit.register(self._finish, plan.dates())
            for path in plan.orphans():
                self._announce(-1, "no longer in the config, so removed", f"the results of {_removed(path)}")
            return plan

    def _announce(self, position: int, cause: str, title: str) -> None:
        if self.is_launched and self.workflow.schedules_jobs:
            say(PLANNED, f"{position} {cause}: {title}")

    def _write_triggers(self, plan: Plan) -> None:
        write_whole(clock := self.folder / _TRIGGERS / PROVENANCE, str(time.time_ns()).encode())
        now = clock.stat().st_mtime  # by the disk's clock
        for name, step in plan.steps.items():
            # A trigger must be newer than the outputs. And Snakemake fails a job whose input is dated in the future.
            for path in (self.folder / output for output in step.outputs):
                if path.exists() and path.stat().st_mtime > (now - 3 if name in plan.outdated else now):
                    os.utime(path, (now - 3, now - 3))
            if name in plan.outdated:
                write_whole(self.folder / _TRIGGERS / name, f"{plan.outdated[name]} {time.time_ns()}".encode())

    def _trigger(self, rule: Rule, wildcards: Wildcards) -> list[str]:
        name = Step(rule, wildcards, self._names).name
        if not self.workflow.is_main_process or name not in (plan := self._plan).outdated:
            return []
        if name not in self._scheduled:
            self._scheduled.add(name)
            self._announce(plan.positions[name], plan.outdated[name], plan.steps[name].title)
        return [f"{_TRIGGERS}/{name}", *self._logs(plan.steps[name].after)]

    def _logs(self, steps: Iterable[str]) -> list[str]:
        """Snakemake neither judges what comes after a job that will run, nor follows ancient inputs. Logs it does."""
        return [f"{LOGS}/{name}.log" for name in steps if name in self._plan.outdated]

    def _specification(self, rule: Rule, wildcards: Wildcards) -> str:
        return self._specify(Step(rule, wildcards, self._names))

    def _specify(self, step: Step) -> str:
        file = _specification_file(step)
        if self.workflow.is_main_process:
            last = read_receipt(receipt_path(self.folder, step.name)) or Receipt()
            handed_over = [path for path in last.wrote if path in self._plan.outputs]
            given = replace(step.specification(), may_skip=not self._is_forced(step), handed_over=handed_over)
            with _exit_on_error():
                write_whole(self.folder / file, json_bytes(given))
        return file

    def record_trigger(self, wildcards: Any) -> list[str]:
        """For a rule that makes the provenance record."""
        if not self.workflow.is_main_process:
            return []
        record, made = self._describe(self._plan), set(self.targets["all"])
        if "all" in record.targets and is_written(self.folder, record):
            return []
        before = (name for name, step in self._plan.steps.items() if made.intersection(step.outputs))
        return [f"{_TRIGGERS}/{PROVENANCE}", *self._logs(before)]

    def record(self) -> Record:
        """Brings the provenance record up to date. It lists only results that are."""
        self.cases.refresh()
        record = self._describe(Plan(self.folder, self._steps()))
        if not is_written(self.folder, record):
            write_record(self.folder, record)
        return record

    def _describe(self, plan: Plan) -> Record:
        sources, steps = self.cases.sources(), []
        spelled = {file: spelled_path(file) for file in sources.inputs}
        for name, receipt in plan.current.items():
            inputs = [file for file in spelled if spelled[file] in plan.steps[name].files]
            steps.append(StepRecord(name, inputs, list(receipt.read), list(receipt.wrote), receipt.code))
        stale = {path for name in plan.outdated for path in plan.steps[name].outputs}
        return replace(
            sources,
            results={path: digest for receipt in plan.current.values() for path, digest in receipt.wrote.items()},
            steps=steps,
            targets=[target for target, files in self.targets.items() if stale.isdisjoint(files)],
            outdated=[plan.steps[name].title for name in plan.outdated if receipt_path(self.folder, name).exists()],
        )

    def _finish_without_failures(self) -> None:
        """Snakemake drops all that waits for a failed job. What sums up stocks or scenarios can do without some."""
        steps, tables = self._plan.steps, set(self.targets["tables"])
        failed = {name: cause for name in steps if name in self._scheduled and (cause := failure_of(name))}
        for name, cause in failed.items():
            if _specification_file(steps[name]) not in self._pool.files:  # it told only the cluster's log
                say(FAILED, f"{steps[name].title}: {cause}")
            if steps[name].scope and tables.intersection(steps[name].outputs):
                told = cause if cause.startswith("survey ") else f"{steps[name].message}: {cause}"
                self.failures.setdefault(steps[name].scope, told)
        if not self.failures:
            return
        waiting, plan = self._plan.waiting_for(failed) & self._scheduled, Plan(self.folder, self._steps())
        unfinished = set(plan.outdated)
        for name, step in plan.steps.items():
            can_run = unfinished.isdisjoint(step.after) and step.scope not in self.failures
            if name in waiting and name in unfinished and can_run:
                (self.folder / LOGS / name).parent.mkdir(parents=True, exist_ok=True)
                if self._pool.run([step.script, self._specify(step)], dict(os.environ)) == 0:
                    unfinished.remove(name)

    def _finish(self, dates: dict[str, dict[Path, int]]) -> None:
        """After any real run, of one file or of all, failed or not. A module has no onsuccess."""
        with _exit_on_error():
            self._finish_without_failures()
            for receipt in self._plan.orphans():
                saving.discard(self.folder, receipt, self._plan.outputs)
            for path in list((self.folder / RESULTS).rglob(f".*{PARTIAL}")):  # left by a killed run
                remove_file(path)
            # Snakemake touches the outputs of a job that found nothing to change.
            for name, now in self._plan.dates().items() if not self.is_module else ():
                if now.get(own := receipt_path(self.folder, name)) == dates[name].get(own):
                    for path in (path for path in now if dates[name].get(path, now[path]) != now[path]):
                        os.utime(path, ns=(dates[name][path],) * 2)
            record = self.record()
            if self.is_launched:
                say(ENDED, "")
            else:
                for caution in cautions(self.cases, record.steps):
                    say(WARNING, caution)


def _specification_file(step: Step) -> str:
    """By a hash, so that no user's text gets into a command."""
    return f"{SCRATCH}/jobs/{step.script}-{value_hash(step.name)[:16]}.json"


def _removed(receipt: Path) -> str:
    *scope, _, key = receipt.with_suffix("").parts[receipt.parts.index(".steps") + 1 :]
    return f"{key} in {'/'.join(scope)}" if scope else key
