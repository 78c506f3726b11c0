"""The steps of a study as its rules state them, and which are out of date by content.

A step's identity is its rule's `data` and `settings` params, its outputs, and the results that it takes. A data
file counts through `data`, which holds what was read from it, so other surveys' rows in it change nothing.
"""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping
from pathlib import Path

from cotrend.errors import InputError
from cotrend.provenance import software
from cotrend.storage.files import value_hash
from cotrend.storage.json_values import json_ready
from cotrend.storage.paths import LOGS, RESULTS, scope_of_step
from cotrend.workflow.job import Specification
from cotrend.workflow.receipts import Receipt, all_receipts, read_receipt, receipt_path, why_outdated
from cotrend.workflow.snakemake_internals import Rule, Wildcards

TRIGGER = "trigger"  # the input that cotrend adds to each rule


class Step:
    """One job of a rule. Its log's path, logs/SCRIPT/KEY.log, names it. A stock's or a scenario's scope comes first."""

    def __init__(self, rule: Rule, wildcards: Wildcards, cases: Mapping[str, str]) -> None:
        """`cases` gives the name of each by its scope."""
        self.rule, self._wildcards = rule, wildcards
        self.name = rule.log(wildcards).removeprefix(f"{LOGS}/").removesuffix(".log")
        self.scope = scope_of_step(self.name)
        self.script = self.name.split("/")[-2]
        self.message = rule.message(wildcards)
        self.title = f"{self.message} ({cases[self.scope]})" if self.scope else self.message
        self.outputs = rule.outputs(wildcards)
        self.inputs = {name: rule.input(name, wildcards) for name in rule.input_names if name != TRIGGER}
        self.files = [path for paths in self.inputs.values() for path in paths]
        self.results = [path for path in self.files if path.startswith(f"{RESULTS}/")]
        self.after: list[str] = []  # the steps that make those

    def specification(self) -> Specification:
        """Its params are evaluated afresh, as another rule may just have made a file."""
        params = {name: self.rule.param(name, self._wildcards) for name in ("settings", "data", "reading")}
        problems = [problem for each in params.values() if isinstance(each, Unreadable) for problem in each]
        params = json_ready(params)
        hashes = value_hash(params["data"]), value_hash([params["settings"], self.results, self.outputs])
        stated = self.name, self.title, self.inputs, self.outputs
        return Specification(*stated, params, problems, *hashes, software.installed())


class Unreadable(list[str]):
    """A param's value while its files cannot be read: the reasons. The job reports them if they last."""


def find_steps(rules: list[Rule], files: Iterable[str], cases: Mapping[str, str]) -> dict[str, Step]:
    """By name, the steps that make these files and all that they are made from. Earlier steps come first."""
    if any(not path.startswith(f"{RESULTS}/") for rule in rules for path in rule.output_patterns):
        raise InputError(f"cotrend's results must stay in {RESULTS}/. Remove the module's 'prefix'.")
    makers: dict[str, Step] = {}
    plain_outputs = {path: rule for rule in rules if not rule.has_wildcards for path in rule.output_patterns}
    patterned = [rule for rule in rules if rule.has_wildcards]

    def visit(path: str) -> None:
        if path not in makers and (
            rule := plain_outputs.get(path) or next((r for r in patterned if r.makes(path)), None)
        ):
            step = Step(rule, rule.wildcards_of(path), cases)
            for result in step.results:
                visit(result)
            step.after = list(dict.fromkeys(makers[result].name for result in step.results if result in makers))
            makers.update(dict.fromkeys(step.outputs, step))

    for file in files:
        visit(file)
    return {step.name: step for step in makers.values()}


class Plan:
    """Which steps are up to date, and why the others are not."""

    def __init__(self, folder: Path, steps: dict[str, Step], forced: Container[str] = ()) -> None:
        self.folder, self.steps = folder, steps
        self.positions = {name: position for position, name in enumerate(steps)}
        self.outputs = {path for step in steps.values() for path in step.outputs}
        self.current: dict[str, Receipt] = {}
        self.outdated: dict[str, str] = {}
        for name, step in steps.items():
            receipt, now = read_receipt(receipt_path(folder, name)), step.specification()
            cause = why_outdated(folder, receipt, now.data_hash, now.settings_hash, now.software)
            if name in forced:
                cause = "it was forced"
            if cause or any(each in self.outdated for each in step.after):
                self.outdated[name] = cause or "it uses results that are being redone"
            elif receipt:
                self.current[name] = receipt

    def orphans(self) -> list[Path]:
        """Receipts of steps that the study no longer has."""
        wanted = {receipt_path(self.folder, name) for name in self.steps}
        others = [path for path in all_receipts(self.folder) if path not in wanted]
        # On some file systems a path can differ in case or accents and still be the same file.
        return [path for path in others if not any(each.exists() and path.samefile(each) for each in wanted)]

    def waiting_for(self, steps: Iterable[str]) -> set[str]:
        """The steps that are made, at any remove, from these."""
        found = set(given := set(steps))
        for name, step in self.steps.items():
            if found.intersection(step.after):
                found.add(name)
        return found - given

    def dates(self) -> dict[str, dict[Path, int]]:
        """Of each step's receipt and outputs."""
        found = {}
        for name, step in self.steps.items():
            paths = [receipt_path(self.folder, name), *(self.folder / output for output in step.outputs)]
            found[name] = {path: path.stat().st_mtime_ns for path in paths if path.exists()}
        return found
