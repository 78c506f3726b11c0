"""Hashes, all-or-nothing writes, and the result files' formats."""

from __future__ import annotations

import csv
import hashlib
import io
import json
import math
import os
import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from cotrend.errors import CotrendError
from cotrend.storage.json_values import json_ready

PARTIAL = ".partial"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_WINDOWS = os.name == "nt"
_WRITING_SECONDS, _READING_SECONDS = 10.0, 1.0  # to wait for a file that another process holds
T = TypeVar("T")


def _patiently(action: Callable[[], T], seconds: float) -> T:
    """Windows refuses to replace or remove a file while it is read, and to read it while it is replaced."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            return action()
        except PermissionError:
            if not _WINDOWS or time.monotonic() > deadline:
                raise
            time.sleep(random.uniform(0, 0.005))  # unevenly, so as not to fall in step with a busy reader


def _alter(path: Path, action: Callable[[], object]) -> None:
    try:
        _patiently(action, _WRITING_SECONDS)
    except PermissionError:
        if not _WINDOWS:
            raise
        raise CotrendError(
            f"{path} is read-only, or another program holds it: Word, Excel, a PDF viewer, a virus scanner, or a sync "
            "client such as OneDrive. Close or pause that, and run again; finished steps are kept."
        ) from None


def read_whole(path: Path) -> bytes:
    return _patiently(path.read_bytes, _READING_SECONDS)


def remove_file(path: Path) -> None:
    """It need not exist."""
    _alter(path, lambda: path.unlink(missing_ok=True))


def file_hash(path: Path, most: float = math.inf) -> str | None:
    """SHA-256, or None if there is no such file to read or it has more than `most` bytes."""
    try:
        if not path.is_file() or path.stat().st_size > most:
            return None
        with _patiently(lambda: path.open("rb"), _READING_SECONDS) as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except (OSError, ValueError):
        return None


def value_hash(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` only once it is whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL}")
    try:
        yield partial
        _alter(path, lambda: partial.replace(path))
    finally:
        with suppress(PermissionError):  # the next run clears it away
            partial.unlink(missing_ok=True)


def write_whole(path: Path, data: bytes) -> None:
    with replacing(path) as partial:
        partial.write_bytes(data)


def json_bytes(value: Any) -> bytes:
    return (json.dumps(json_ready(value), indent=1, ensure_ascii=False, allow_nan=False) + "\n").encode()


def read_json(path: Path) -> Any:
    """The file's value, or None if it is absent or damaged."""
    try:
        return json.loads(read_whole(path))
    except (OSError, ValueError):
        return None


def csv_bytes(table: Any) -> bytes:
    """From a DataFrame or a mapping of columns. Text that a spreadsheet would run as a formula gets a leading '."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
        return f"{value:.12g}" if isinstance(value, float) else value

    stream = io.StringIO()
    columns = [[name, *json_ready(column)] for name, column in table.items()]
    csv.writer(stream, lineterminator="\n").writerows(map(cell, row) for row in zip(*columns, strict=True))
    return stream.getvalue().encode()


def parse_csv(data: bytes) -> dict[str, list[Any]]:
    """The columns of a table that `csv_bytes` wrote. Blanks are None."""

    def value(name: str, text: str) -> Any:
        if name != "survey":
            with suppress(ValueError):
                return (int if name == "year" else float)(text) if text else None
        return text[1:] if text[:1] == "'" and text[1:].startswith(_FORMULA_STARTS) else text

    header, *rows = csv.reader(io.StringIO(data.decode()))
    return {name: [value(name, row[i]) for row in rows] for i, name in enumerate(header)}
