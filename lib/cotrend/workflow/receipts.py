"""A receipt records what a step read and wrote. It is written last, so only finished work has one."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from cotrend.provenance.software import state_of
from cotrend.storage.files import file_hash, read_json
from cotrend.storage.paths import RECEIPTS

Receipt = dict[str, Any]  # data, settings, modules, code, libraries, read, wrote, warnings


def receipt_path(folder: Path, step: str) -> Path:
    return folder / RECEIPTS / f"{step}.json"


def read_receipt(path: Path) -> Receipt | None:
    receipt = read_json(path)
    whole = isinstance(receipt, dict) and all(isinstance(receipt.get(key), dict) for key in ("read", "wrote"))
    return receipt if whole else None


def why_outdated(
    folder: Path, receipt: Receipt | None, identity: dict[str, str], software: dict[str, Any]
) -> str | None:
    if receipt is None:
        return "not made yet"
    now = identity | state_of(software, receipt.get("modules", []), receipt.get("libraries", []))
    causes = {
        "code": "cotrend's code or templates changed",
        "data": "its inputs changed",
        "settings": "its settings changed",
        "libraries": "a library's version changed",
    }
    for key, cause in causes.items():
        if receipt.get(key) != now[key]:
            return cause if key in receipt else "its last run was cut short"
    for key, cause in (("wrote", "a result is missing or was edited"), ("read", "results that it uses changed")):
        if any(file_hash(folder / path) != digest for path, digest in receipt[key].items()):
            return cause
    return None
