"""Runs Snakemake through its command line, and picks the jobs' own messages out of its output."""

from __future__ import annotations

import ctypes
import os
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path

from cotrend.errors import DISK_FULL, CotrendError, InputError
from cotrend.workflow.job import DONE, FAILED, REFUSED, UNCHANGED
from cotrend.workflow.locking import HELD_BY_PARENT
from cotrend.workflow.places import BUNDLE, LOGS


def launch(
    folder: Path,
    target: str,
    cores: int | None,
    extra: Sequence[str],
    progress: Callable[[str], None],
    **environment: str,
) -> None:
    """The caller holds the study's lock."""
    command = [sys.executable, "-P", "-m", "snakemake", target, "--snakefile", str(BUNDLE / "Snakefile")]
    command += ["--cores", str(cores or "all"), *extra]
    log = folder / LOGS / "snakemake.log"
    log.parent.mkdir(exist_ok=True)
    problems: dict[str, list[str]] = {FAILED: [], REFUSED: []}
    last: deque[str] = deque(maxlen=6)
    with (
        log.open("w", buffering=1, encoding="utf-8") as record,
        subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | environment | {HELD_BY_PARENT: "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            preexec_fn=_die_with_parent if sys.platform == "linux" else None,
        ) as snakemake,
    ):
        for line in snakemake.stdout or ():
            record.write(line)
            kind = next((kind for kind in (DONE, UNCHANGED, FAILED, REFUSED) if kind in line), None)
            text = line.partition(kind)[2].strip() if kind else line.rstrip()
            if kind in problems:
                problems[kind].append(text)
            elif kind:
                progress(text + " (unchanged)" * (kind == UNCHANGED))
            elif "No space left on device" in line or "Disk quota exceeded" in line:
                problems[FAILED].append(DISK_FULL)
            elif extra:  # the user is talking to Snakemake, and will want its answer
                print(text, flush=True)
            elif text:
                last.append(text)
    if snakemake.returncode:
        found = problems[REFUSED] + problems[FAILED]
        refused = problems[REFUSED] or (not found and snakemake.returncode == 2)
        raise (InputError if refused else CotrendError)(*found or [f"Snakemake stopped. See {log}. {' '.join(last)}"])


def _die_with_parent() -> None:
    """Otherwise a killed run would free the lock while its Snakemake worked on."""
    set_parent_death_signal = 1
    ctypes.CDLL(None).prctl(set_parent_death_signal, signal.SIGKILL)
