"""The steps of a study as its rules state them, and which are out of date by content.

A step's identity is its rule's `data` and `settings` params, its outputs, and the results that it takes. A data
file counts through `data`, which holds what was read from it, so other surveys' rows in it change nothing.
"""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from snakemake.io import apply_wildcards

from cotrend.errors import InputError
from cotrend.provenance import software
from cotrend.storage.files import value_hash
from cotrend.storage.json_values import json_ready
from cotrend.storage.paths import LOGS, RECEIPTS, RESULTS
from cotrend.workflow.receipts import Receipt, read_receipt, receipt_path, why_outdated


class Step:
    """One job of a rule. Its log's path, logs/SCRIPT/KEY.log, names it."""

    def __init__(self, rule: Any, wildcards: dict[str, str]) -> None:
        self._rule, self._wildcards = rule, SimpleNamespace(**wildcards)
        self.name = self._paths(rule.log)[0].removeprefix(f"{LOGS}/").removesuffix(".log")
        self.title = rule.message.format(wildcards=self._wildcards)
        self.outputs = self._paths(rule.output)
        self.inputs = {name: self._paths(item) for name, item in rule.input.items() if name != "verdict"}
        self.files = [path for paths in self.inputs.values() for path in paths]
        self.results = [path for path in self.files if path.startswith(f"{RESULTS}/")]
        self.after: list[str] = []  # the steps that make those

    def _paths(self, item: Any, is_pattern: bool = True) -> list[str]:
        if callable(function := getattr(item, "callable", None) or item):
            return self._paths(function(self._wildcards), is_pattern=False)
        if isinstance(item, str):
            return [str(apply_wildcards(str(item), vars(self._wildcards))) if is_pattern else str(item)]
        return [path for each in item for path in self._paths(each, is_pattern)]

    def orders(self) -> dict[str, Any]:
        """All that the job is told. Its params are evaluated afresh, as another rule may just have made a file."""
        given = {name: value for name, value in self._rule.params.items() if name in ("settings", "data", "reading")}
        params = {name: value(self._wildcards) if callable(value) else value for name, value in given.items()}
        problems = [problem for each in params.values() if isinstance(each, Unread) for problem in each]
        params = json_ready(params)
        identity = {
            "data": value_hash(params.get("data")),
            "settings": value_hash([params.get("settings"), self.results, self.outputs]),
        }
        stated = {"name": self.name, "title": self.title, "inputs": self.inputs, "outputs": self.outputs}
        return stated | {"params": params, "problems": problems, "identity": identity, "software": software.installed()}


class Unread(list[str]):
    """A param's value while its files cannot be read: the reasons. The job reports them if they last."""


def find_steps(rules: Iterable[Any], files: Iterable[str]) -> dict[str, Step]:
    """For each of these files, and each that they are made from, the step that makes it. Earlier steps come first."""
    makers: dict[str, Step] = {}
    rules = list(rules)
    plain_outputs = {str(path): rule for rule in rules if not rule.wildcard_names for path in rule.output}
    patterned = [rule for rule in rules if rule.wildcard_names]

    def visit(path: str) -> None:
        rule = plain_outputs.get(path) or next((each for each in patterned if each.is_producer(path)), None)
        if rule and path not in makers:
            step = Step(rule, rule.get_wildcards(path))
            for result in step.results:
                visit(result)
            step.after = list(dict.fromkeys(makers[result].name for result in step.results if result in makers))
            makers.update(dict.fromkeys(step.outputs, step))

    for file in files:
        visit(file)
    if any(rule.output and not rule.output[0].startswith(f"{RESULTS}/") for rule in rules):
        raise InputError(f"cotrend's results must stay in {RESULTS}/. Remove the module's 'prefix'.")
    return makers


class Verdicts:
    def __init__(self, folder: Path, makers: dict[str, Step]) -> None:
        self.folder, self.steps = folder, {step.name: step for step in makers.values()}
        self.current: dict[str, Receipt] = {}
        self.outdated: dict[str, str] = {}  # with the cause
        for name, step in self.steps.items():
            receipt = read_receipt(receipt_path(folder, name))
            cause = why_outdated(folder, receipt, step.orders()["identity"], software.installed())
            if cause or any(each in self.outdated for each in step.after):
                self.outdated[name] = cause or "it uses results that are being redone"
            elif receipt:
                self.current[name] = receipt

    def orphans(self) -> list[Path]:
        """Receipts of steps that the study no longer has."""
        wanted = {receipt_path(self.folder, name) for name in self.steps}
        existing = sorted((self.folder / RECEIPTS).glob("*/*.json"))
        # On some file systems a path can differ in case or accents and still be the same file.
        return [p for p in existing if p not in wanted and not any(w.exists() and p.samefile(w) for w in wanted)]
