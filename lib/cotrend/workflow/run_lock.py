"""One run at a time for each study, and no process that outlives its run."""

from __future__ import annotations

import contextlib
import os
import platform
import threading
import time
from pathlib import Path
from typing import Any

import psutil

from cotrend.errors import CotrendError
from cotrend.storage.paths import SCRATCH

_RUN = "COTREND_RUN"  # the process that holds the lock, for those that it starts
STUDY = "COTREND_STUDY"  # cmd.exe cannot pass on a working folder that is on a network share


def lock(folder: Path) -> Any:
    """The system frees it when this process dies."""
    from filelock import FileLock, Timeout

    held = FileLock(folder / SCRATCH / "lock")
    try:
        held.acquire(timeout=0.3)
    except Timeout:
        raise CotrendError(f"another run is already at work in {folder.resolve()}. Wait for it, or stop it.") from None
    return held


def as_owner(folder: Path) -> dict[str, str]:
    """The environment for the processes that belong to this one's run."""
    return {_RUN: f"{os.getpid()} {platform.node()}", STUDY: str(folder.resolve())}


def exit_with_run() -> None:
    """Ends this process and its children soon after the run's owner, however that dies. A cluster has its own ways."""
    number, _, host = os.environ.get(_RUN, "").partition(" ")
    if not number or host != platform.node():
        return

    def watch() -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            owner = psutil.Process(int(number))
            while owner.is_running() and owner.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.1)
        for child in psutil.Process().children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
