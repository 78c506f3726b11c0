"""Decides, from content alone, which steps of a study are out of date.

Snakemake judges by dates and by its own metadata, which a copy, a touch or a deleted folder mislead.
So the plan compares each step's receipt with the present state, and tells Snakemake the verdict
through marker files: a step that is up to date has one, and a missing marker makes it run.
"""

from __future__ import annotations

from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from cotrend.config.loading import CONFIG, Study, load_study
from cotrend.errors import InputError
from cotrend.inputs.text import locate
from cotrend.limits import FILE_BYTES
from cotrend.workflow import software
from cotrend.workflow.files import PARTIAL, file_hash, json_bytes, read_json, value_hash, write_whole
from cotrend.workflow.places import CURRENT, ORDERS, PROVENANCE, RECEIPTS, RESULTS, SCRATCH
from cotrend.workflow.receipts import Receipt, read_receipt, receipt_path, remove_results, why_outdated
from cotrend.workflow.steps import RULES, TARGETS, Step, list_steps


class Plan:
    """Raises InputError, with every problem, unless the study's config and files are all sound."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.study = _load(folder)
        self.found, self.hashes = _inspected(self.study)
        self.steps = {step.name: step for step in list_steps(self.study.config, self.found, self.hashes)}
        self.receipts: dict[str, Receipt] = {}  # of the steps that are up to date
        self.outdated: dict[str, str] = {}
        self.fingerprints: dict[str, str] = {}
        hash_of = cache(lambda path: file_hash(folder / path))
        for name, step in self.steps.items():
            receipt, identity = read_receipt(receipt_path(folder, name)), step.identity()
            self.fingerprints[name] = value_hash([identity, *(self.fingerprints[each] for each in step.after)])
            cause = why_outdated(receipt, identity, hash_of)
            if cause or any(each in self.outdated for each in step.after):
                self.outdated[name] = cause or "it uses results that are being redone"
            elif receipt:
                self.receipts[name] = receipt

    def steps_for(self, target: str) -> list[Step]:
        return [step for step in self.steps.values() if RULES[step.rule][1] in TARGETS[target]]

    def to_run(self, target: str) -> list[Step]:
        return [step for step in self.steps_for(target) if step.name in self.outdated]

    def has_run(self, name: str) -> bool:
        return receipt_path(self.folder, name).exists()

    def orphans(self) -> list[Path]:
        """Receipts of steps that the config no longer has."""
        wanted = {receipt_path(self.folder, name) for name in self.steps}
        existing = sorted((self.folder / RECEIPTS).glob("*/*.json"))
        # On some file systems a path can differ in case or accents and still be the same file.
        return [p for p in existing if p not in wanted and not any(w.exists() and p.samefile(w) for w in wanted)]

    def warnings(self, target: str) -> list[str]:
        found = [
            f"survey {key}: {warning}"
            for key, survey in self.found["surveys"].items()
            for warning in survey["warnings"] + survey.get("lengths", {}).get("warnings", [])
        ]
        names = [step.name for step in self.steps_for(target) if step.name in self.receipts]
        return found + [warning for name in names for warning in self.receipts[name]["warnings"]]

    def tidy(self) -> None:
        """Removes the results of steps that are gone, and what a killed run left half written."""
        for path in self.orphans():
            receipt = read_receipt(path) or {"wrote": {}}
            kept = {file for each in self.receipts.values() for file in each["wrote"]}
            gone = [file for file in receipt["wrote"] if file not in kept]
            remove_results(self.folder, [*gone, path.relative_to(self.folder).as_posix()])
        for path in list((self.folder / RESULTS).rglob(f".*{PARTIAL}")):
            path.unlink(missing_ok=True)

    def hand_over(self) -> None:
        """Writes each step's orders for its job, and the markers for Snakemake."""
        for name, step in self.steps.items():
            orders = asdict(step) | {
                "title": step.title,
                "identity": step.identity(),
                "may_skip": name in self.outdated,  # otherwise the user has forced it
            }
            write_whole(self.folder / ORDERS / f"{name}.json", json_bytes(orders))
            set_marker(self.folder, name, name not in self.outdated)


def set_marker(folder: Path, name: str, current: bool) -> None:
    marker = folder / CURRENT / name
    if not current:
        marker.unlink(missing_ok=True)
    elif not marker.exists():
        write_whole(marker, b"")


def _load(folder: Path) -> Study:
    try:
        return load_study(folder)
    except InputError:
        from cotrend.workflow.inspection import inspect_folder

        raise InputError(*inspect_folder(folder)[1]) from None


def _inspected(study: Study) -> tuple[dict[str, Any], dict[str, Any]]:
    """The inspection and the hash of every input. It is repeated only if a byte has changed."""
    config, folder = study.config, study.folder
    files = [CONFIG, *(file for block in config.surveys.values() for file in block.files)]
    files += [file for analysis in config.analyses.values() for file in analysis.files]
    files += config.section_files

    def hashed(names: list[str]) -> dict[str, Any]:
        paths = {name: locate(folder, name) for name in names}
        return {name: file_hash(path, FILE_BYTES) for name, path in paths.items()}

    def images(found: dict[str, Any]) -> list[str]:
        return [image for section in found["sections"].values() for image in section["images"].values()]

    hashes = hashed(files)
    previous = locate(folder, config.paper.previous) if config.paper.previous else None
    earlier = previous and file_hash(previous / PROVENANCE if previous.is_dir() else previous)
    key = value_hash(
        [hashes, earlier, config.model_dump(mode="json"), software.code_hash("inspect"), software.libraries("inspect")]
    )
    cached = read_json(folder / SCRATCH / "inspection.json")
    if cached and cached.get("key") == key and all((pictures := hashed(images(cached["found"]))).values()):
        return cached["found"], hashes | pictures

    from cotrend.workflow.inspection import inspect_study  # pandas, which a run with nothing to do never loads

    found, problems = inspect_study(study)
    if problems:
        raise InputError(*problems)
    if hashed(files) != hashes:
        raise InputError("an input file changed while it was being read. Run again.")
    write_whole(folder / SCRATCH / "inspection.json", json_bytes({"key": key, "found": found}))
    return found, hashes | hashed(images(found))
