"""A receipt records what a step read and wrote. It is written last, so only finished work has one."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from cotrend.workflow.files import read_json
from cotrend.workflow.places import RECEIPTS, RESULTS

Receipt = dict[str, Any]  # data, settings, code, libraries, read, wrote, warnings


def receipt_path(folder: Path, step: str) -> Path:
    return folder / RECEIPTS / f"{step}.json"


def read_receipt(path: Path) -> Receipt | None:
    receipt = read_json(path)
    whole = isinstance(receipt, dict) and all(isinstance(receipt.get(key), dict) for key in ("read", "wrote"))
    return receipt if whole else None


def why_outdated(receipt: Receipt | None, identity: dict[str, Any], hash_of: Callable[[str], str | None]) -> str | None:
    if receipt is None:
        return "not made yet"
    causes = {
        "data": "its inputs changed",
        "settings": "its settings changed",
        "code": "cotrend's code or templates changed",
        "libraries": "a library's version changed",
    }
    for key, cause in causes.items():
        if receipt.get(key) != identity[key]:
            return cause
    if any(hash_of(path) != digest for path, digest in receipt["wrote"].items()):
        return "a result is missing or was edited"
    if any(hash_of(path) != digest for path, digest in receipt["read"].items()):
        return "results that it uses changed"
    return None


def remove_results(folder: Path, paths: list[str]) -> None:
    """Deletes files that a receipt lists, and folders that this empties. Never anything outside results/."""
    for path in map(PurePosixPath, paths):
        if path.parts[:1] != (RESULTS,) or ".." in path.parts or "\\" in str(path):
            continue
        (folder / path).unlink(missing_ok=True)
        for parent in (folder / each for each in path.parents[:-2]):
            if parent.is_dir() and not any(parent.iterdir()):
                parent.rmdir()
