"""Runs one step's script. What the script reads is recorded, and what it writes appears only if it succeeds."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import runpy
import traceback
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from cotrend.errors import CotrendError, InputError
from cotrend.provenance.software import Software, watch_imports
from cotrend.storage.files import csv_bytes, json_bytes, parse_csv, read_whole
from cotrend.storage.json_values import from_json
from cotrend.storage.paths import BUNDLE, LOGS, RESULTS, scope_of_step
from cotrend.workflow.failures import note_failure
from cotrend.workflow.messages import DONE, FAILED, STARTED, UNCHANGED, say, say_error
from cotrend.workflow.receipts import Receipt, read_receipt, receipt_path, why_outdated
from cotrend.workflow.run_lock import STUDY
from cotrend.workflow.saving import save

_FIGURES = "figures"  # in such a folder a rule names only a list, and the images that it lists lie beside it


@dataclass(frozen=True)
class Specification:
    """All that a job is told."""

    name: str
    title: str
    inputs: dict[str, list[str]]
    outputs: list[str]
    params: dict[str, Any]
    problems: list[str]  # of data files that cannot be read
    data_hash: str
    settings_hash: str
    software: Software
    may_skip: bool = True
    handed_over: list[str] = field(default_factory=list)  # its former outputs, which other steps now make

    @staticmethod
    def read(file: str) -> Specification:
        return from_json(Specification, json.loads(read_whole(Path(os.environ[STUDY], file))))


class Job:
    """A rule's inputs, outputs and params. Paths are relative to the study, which is the working directory."""

    def __init__(self, given: Specification) -> None:
        self.scope, self.key = scope_of_step(given.name), given.name.split("/")[-1]
        self.settings, self.data, self.reading = (given.params[key] for key in ("settings", "data", "reading"))
        self.log = Path(LOGS, f"{given.name}.log")
        self.warnings: list[str] = []
        self.read_hashes: dict[str, str] = {}
        self.written: dict[str, bytes] = {}
        self._inputs = {name: list(map(PurePosixPath, paths)) for name, paths in given.inputs.items()}
        self._input_paths = {path for paths in given.inputs.values() for path in paths}
        self._output_paths = given.outputs
        self._outputs = {PurePosixPath(path).name: PurePosixPath(path) for path in given.outputs}

    def _read(self, path: PurePosixPath) -> bytes:
        data = read_whole(Path(path))
        self.read_hashes[str(path)] = hashlib.sha256(data).hexdigest()
        return data

    def content(self, path: str) -> Any:
        """Of one input, by its path. None if the rule has no such input."""
        if path not in self._input_paths:
            return None
        return (parse_csv if path.endswith(".csv") else json.loads)(self._read(PurePosixPath(path)))

    def copy(self, name: str) -> None:
        """Each file of the rule's input `name` becomes the output in the same position."""
        self.written |= dict(zip(self._output_paths, map(self._read, self._inputs[name]), strict=True))

    def read(self, name: str) -> dict[str, dict[str, Any]]:
        """The content of the rule's input `name`: by folder, and then by file."""
        found: dict[str, dict[str, Any]] = {}
        for path in self._inputs.get(name, []):
            found.setdefault(path.parent.name, {})[path.name] = self.content(str(path))
        return found

    def read_figures(self, name: str) -> dict[str, dict[str, bytes]]:
        """The images that the rule's input `name` lists: by the folder above theirs, and then by file."""
        found: dict[str, dict[str, bytes]] = {}
        for path in self._inputs[name]:
            images = {image: self._read(path.with_name(image)) for image in json.loads(self._read(path))}
            found.setdefault(path.parts[-3], {}).update(images)
        return found

    def write(self, files: dict[str, Any]) -> None:
        """The rule's outputs by file name, as bytes, tables or JSON values."""
        for name, content in files.items():
            encode = bytes if isinstance(content, bytes) else csv_bytes if name.endswith(".csv") else json_bytes
            self.written[str(self._outputs[name])] = encode(content)

    def write_figures(self, images: dict[str, bytes]) -> None:
        [listing] = (path for path in self._outputs.values() if path.parent.name == _FIGURES)
        self.written |= {str(listing.with_name(name)): image for name, image in images.items()}
        self.write({listing.name: list(images)})

    def confirm(self, planned: Any, actual: Any) -> None:
        """The receipt will vouch for the data that were planned, so they must be the data that were read."""
        if planned != actual:
            raise InputError("an input file changed during the run. Run again.")


def _run(script: str, file: str, given: Specification) -> str:
    folder, hashes = Path(), (given.data_hash, given.settings_hash)
    if given.problems:
        raise InputError(*given.problems)
    last = read_receipt(receipt_path(folder, given.name))
    if given.may_skip and not why_outdated(folder, last, *hashes, given.software):
        return UNCHANGED  # the steps before it wrote the same bytes as last time
    job = Job(given)
    with watch_imports() as imported:
        runpy.run_path(str(BUNDLE / "scripts" / f"{script}.py"), run_name="cotrend.script")["main"](job)
    if missing := set(given.outputs) - set(job.written):
        raise RuntimeError(f"the script did not write {missing}")
    if ((now := Specification.read(file)).data_hash, now.settings_hash) != hashes:
        raise CotrendError(f"a later run has taken over this step, so {RESULTS}/ is left to it.")
    used = vars(given.software.used_by(script, imported))
    receipt = Receipt(**used, data=hashes[0], settings=hashes[1], read=job.read_hashes, warnings=job.warnings)
    save(folder, given.name, job.written, receipt, given.handed_over)
    return DONE


def main(script: str, file: str) -> int:
    """The exit status. A failure becomes a message, and leaves its traceback in the step's log."""
    os.chdir(os.environ[STUDY])
    given = Specification.read(file)
    log = Path(LOGS, f"{given.name}.log")
    say(STARTED, given.title)
    note_failure(given.name, "its job was stopped before it had finished.")  # unless it lives to say otherwise
    try:
        with log.open("w", encoding="utf-8") as stream, contextlib.redirect_stderr(stream):
            try:
                say(_run(script, file, given), given.title)
            except Exception:
                traceback.print_exc()
                raise
    except Exception as error:
        unexpected = CotrendError(f"unexpected {type(error).__name__}: {error}. Please report this, with {log}.")
        told = error if isinstance(error, CotrendError | OSError) else unexpected
        say_error(told, f"{given.title}: ")
        note_failure(given.name, str(told))
        return 1
    note_failure(given.name, None)
    return 0


def report_death(script: str, file: str) -> None:
    remedy = f"If memory ran out, use fewer --cores. A crash is shown in {LOGS}/snakemake.log."
    say(FAILED, f"{Specification.read(file).title}: its process was killed. {remedy}")
