"""Runs one step's script: `python -m cotrend.workflow.job SCRIPT ORDERS`.

What the script reads is recorded, and what it writes appears only if it succeeds.
"""

from __future__ import annotations

import contextlib
import gc
import hashlib
import json
import os
import runpy
import sys
import traceback
from pathlib import Path, PurePosixPath
from typing import Any

from cotrend.errors import CotrendError, InputError
from cotrend.provenance.software import loaded
from cotrend.storage.files import csv_bytes, json_bytes, parse_csv
from cotrend.storage.paths import BUNDLE, LOGS, RESULTS
from cotrend.workflow.messages import DONE, STARTED, UNCHANGED, say, say_error
from cotrend.workflow.receipts import read_receipt, receipt_path, why_outdated
from cotrend.workflow.run_lock import STUDY, follow_owner
from cotrend.workflow.saving import save

_FIGURES = "figures"  # in such a folder a rule names only a list, and the images that it lists lie beside it


class Job:
    """A rule's inputs, outputs and params. Paths are relative to the study, which is the working directory."""

    def __init__(self, orders: dict[str, Any]) -> None:
        self.key: str = orders["name"].split("/")[1]
        self.settings, self.data, self.reading = (orders["params"].get(key) for key in ("settings", "data", "reading"))
        self.log = Path(LOGS) / f"{orders['name']}.log"
        self.warnings: list[str] = []
        self.read_hashes: dict[str, str] = {}
        self.written: dict[str, bytes] = {}
        self._inputs = {name: list(map(PurePosixPath, paths)) for name, paths in orders["inputs"].items()}
        self._outputs = {PurePosixPath(path).name: PurePosixPath(path) for path in orders["outputs"]}

    def _read(self, path: PurePosixPath) -> bytes:
        data = Path(path).read_bytes()
        self.read_hashes[str(path)] = hashlib.sha256(data).hexdigest()
        return data

    def read(self, name: str) -> dict[str, dict[str, Any]]:
        """The content of the rule's input `name`: by folder, and then by file."""
        found: dict[str, dict[str, Any]] = {}
        for path in self._inputs.get(name, []):
            content = (parse_csv if path.suffix == ".csv" else json.loads)(self._read(path))
            found.setdefault(path.parent.name, {})[path.name] = content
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


def _carry_out(script: str, file: Path, orders: dict[str, Any]) -> str:
    folder, identity, software = Path(), orders["identity"], orders["software"]
    if orders["problems"]:
        raise InputError(*orders["problems"])
    receipt = read_receipt(receipt_path(folder, orders["name"]))
    if orders["may_skip"] and not why_outdated(folder, receipt, identity, software):
        return UNCHANGED  # the steps before it wrote the same bytes as last time
    job = Job(orders)
    runpy.run_path(str(BUNDLE / "scripts" / f"{script}.py"))["main"](job)
    if missing := set(orders["outputs"]) - set(job.written):
        raise RuntimeError(f"the script did not write {missing}")
    if json.loads(file.read_bytes())["identity"] != identity:
        raise CotrendError(f"a later run has taken over this step, so {RESULTS}/ is left to it.")
    receipt = identity | loaded(software, script) | {"read": job.read_hashes, "warnings": job.warnings}
    save(folder, orders["name"], job.written, receipt)
    return DONE


def main(script: str, file: str) -> None:
    """A failure becomes a message, and leaves its traceback in the step's log."""
    follow_owner()
    gc.set_threshold(200_000)  # a job makes many objects and keeps most, so frequent sweeps are wasted
    os.chdir(os.environ[STUDY])
    orders = json.loads(Path(file).read_bytes())
    log, title = Path(LOGS) / f"{orders['name']}.log", orders["title"]
    say(STARTED, title)
    try:
        with log.open("w", encoding="utf-8") as stream, contextlib.redirect_stderr(stream):
            try:
                say(_carry_out(script, Path(file), orders), title)
            except Exception:
                traceback.print_exc()
                raise
    except Exception as error:
        unexpected = CotrendError(f"unexpected {type(error).__name__}: {error}. Please report this, with {log}.")
        say_error(error if isinstance(error, CotrendError | OSError) else unexpected, f"{title}: ")
        sys.exit(1)


if __name__ == "__main__":
    main(*sys.argv[1:])
    os._exit(0)  # taking numpy and its kin down again would cost a good part of a short job
