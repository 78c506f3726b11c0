"""A receipt records what a step read and wrote. It is written last, so only finished work has one."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from cotrend.provenance.software import Dependencies, Software
from cotrend.storage.files import file_hash, read_json
from cotrend.storage.json_values import from_json
from cotrend.storage.paths import RECEIPTS


@dataclass(frozen=True, kw_only=True)
class Receipt(Dependencies):
    """Files go by their paths, with their hashes. So do the rule's `data` and `settings`."""

    data: str = ""
    settings: str = ""
    read: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    wrote: dict[str, str] = field(default_factory=dict)
    had: dict[str, str] = field(default_factory=dict)  # before, while they are being replaced


def receipt_path(folder: Path, step: str) -> Path:
    return folder / RECEIPTS / f"{step}.json"


def all_receipts(folder: Path) -> list[Path]:
    return sorted((folder / RECEIPTS).rglob("*.json"))


def read_receipt(path: Path) -> Receipt | None:
    receipt = read_json(path)
    whole = isinstance(receipt, dict) and all(isinstance(receipt.get(key), dict) for key in ("read", "wrote"))
    return from_json(Receipt, receipt) if whole else None


def why_outdated(folder: Path, receipt: Receipt | None, data: str, settings: str, software: Software) -> str | None:
    if receipt is None:
        return "not made yet"
    if not receipt.code:
        return "its last run was cut short"
    now = software.state_of(receipt.modules, receipt.libraries)
    if receipt.code != now.code:
        return "cotrend's code or templates changed"
    if receipt.data != data:
        return "its inputs changed"
    if receipt.settings != settings:
        return "its settings changed"
    if receipt.libraries != now.libraries:
        return "a library's version changed"
    for files, cause in (
        (receipt.wrote, "a result is missing or was edited"),
        (receipt.read, "results that it uses changed"),
    ):
        if any(file_hash(folder / path) != digest for path, digest in files.items()):
            return cause
    return None
