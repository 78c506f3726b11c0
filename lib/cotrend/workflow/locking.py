"""One run at a time for each study. The system frees the lock when its process dies."""

from __future__ import annotations

from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from cotrend.errors import CotrendError
from cotrend.workflow.places import SCRATCH

HELD_BY_PARENT = "COTREND_HOLDS_LOCK"  # set by `cotrend run` for the Snakemake that it starts


def lock(folder: Path) -> BaseFileLock:
    held = FileLock(folder / SCRATCH / "lock")
    try:
        held.acquire(timeout=0.3)
    except Timeout:
        raise CotrendError(f"another run is already at work in {folder.resolve()}. Wait for it, or stop it.") from None
    return held
