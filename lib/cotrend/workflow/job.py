"""Runs one step: what a script reads is recorded, and what it writes appears only if it succeeds."""

from __future__ import annotations

import contextlib
import hashlib
import json
import sys
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from cotrend.errors import CotrendError, InputError, describe_os_error
from cotrend.workflow.files import csv_bytes, file_hash, json_bytes, parse_csv, write_whole
from cotrend.workflow.places import LOGS, ORDERS
from cotrend.workflow.receipts import read_receipt, receipt_path, remove_results, why_outdated

# A job's lines for the user start with these. `cotrend run` picks them out of Snakemake's output.
WARNING = "[cotrend] warning: "
DONE, UNCHANGED, FAILED, REFUSED = (f"[cotrend] {word}: " for word in ("done", "unchanged", "failed", "bad input"))


class Job:
    """Paths are relative to the study, which is the working directory."""

    def __init__(self, orders: dict[str, Any]) -> None:
        self.key: str = orders["key"]
        self.settings: dict[str, Any] = orders["settings"]
        self.data: dict[str, Any] = orders["data"]
        self.files: list[str] = orders["files"]
        self.reading: dict[str, Any] = orders["reading"]
        self.read_hashes: dict[str, str] = {}
        self.outputs: dict[str, bytes] = {}
        self.warnings: list[str] = []

    def read(self, path: str) -> bytes:
        data = Path(path).read_bytes()
        self.read_hashes[path] = hashlib.sha256(data).hexdigest()
        return data

    def read_json(self, path: str) -> Any:
        return json.loads(self.read(path))

    def read_csv(self, path: str) -> dict[str, list[Any]]:
        return parse_csv(self.read(path))

    def write(self, path: str, data: bytes) -> None:
        self.outputs[path] = data

    def write_all(self, folder: str, files: dict[str, bytes]) -> None:
        self.outputs |= {f"{folder}/{name}": data for name, data in files.items()}

    def write_json(self, path: str, value: Any) -> None:
        self.write(path, json_bytes(value))

    def write_csv(self, path: str, table: Any) -> None:
        self.write(path, csv_bytes(table))

    def confirm(self, planned: str, actual: str) -> None:
        """The receipt will vouch for the data that were planned, so they must be the data that were read."""
        if planned != actual:
            raise InputError("an input file changed during the run. Run again.")


def run(script: Callable[[Job], None]) -> None:
    """The entry point of every script. The command line names the step."""
    name, folder = sys.argv[1], Path()
    orders = json.loads((folder / ORDERS / f"{name}.json").read_bytes())
    with reporting(name, orders["title"]):
        old = read_receipt(receipt_path(folder, name))
        if orders["may_skip"] and not why_outdated(old, orders["identity"], lambda path: file_hash(folder / path)):
            say(UNCHANGED, orders["title"])  # the steps before it wrote the same bytes as last time
            return
        job = Job(orders)
        script(job)
        wrote = {path: hashlib.sha256(data).hexdigest() for path, data in job.outputs.items()}
        remove_results(folder, [path for path in (old["wrote"] if old else ()) if path not in wrote])
        # Should the job be killed from here on, this receipt matches nothing but still owns every file.
        write_whole(receipt_path(folder, name), json_bytes({"read": {}, "wrote": wrote}))
        for path, data in job.outputs.items():
            write_whole(folder / path, data)
        receipt = orders["identity"] | {"read": job.read_hashes, "wrote": wrote, "warnings": job.warnings}
        write_whole(receipt_path(folder, name), json_bytes(receipt))
        say(DONE, orders["title"])


def say(kind: str, text: str) -> None:
    sys.stdout.buffer.write(f"{kind}{' '.join(text.split())}\n".encode())
    sys.stdout.flush()


@contextlib.contextmanager
def reporting(name: str, title: str) -> Iterator[None]:
    """Turns a failure into a message, and leaves its traceback in the step's log."""
    log = Path(LOGS) / f"{name}.log"
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("w", encoding="utf-8") as stream, contextlib.redirect_stderr(stream):
            try:
                yield
            except Exception:
                traceback.print_exc()
                raise
    except Exception as error:
        if isinstance(error, CotrendError):
            problems = error.problems
        elif isinstance(error, OSError):
            problems = [describe_os_error(error)]
        else:
            problems = [f"unexpected {type(error).__name__}: {error}. Please report this, with {log}."]
        for problem in problems:
            say(REFUSED if isinstance(error, InputError) else FAILED, f"{title}: {problem}")
        sys.exit(1)
