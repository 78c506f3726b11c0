"""Runs Snakemake through its command line, and picks cotrend's own messages out of its output."""

from __future__ import annotations

import os
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path

from cotrend.errors import DISK_FULL, CotrendError, InputError
from cotrend.storage.paths import LOGS, SNAKEFILE
from cotrend.workflow.messages import FAILED, KINDS, MORE, REFUSED
from cotrend.workflow.run_lock import as_owner

LAUNCHED = "COTREND_HOLDS_LOCK"
# As `python -m snakemake`, which spends a quarter of its start-up on sweeps for garbage that find none.
_SNAKEMAKE = "import gc, runpy; gc.set_threshold(200_000); runpy.run_module('snakemake', None, '__main__', True)"


def launch(
    folder: Path,
    arguments: Sequence[str],
    cores: int | None,
    hear: Callable[[str, str], None],
    meanwhile: Callable[[], None] | None = None,
    **environment: str,
) -> None:
    """The caller holds the study's lock. It hears each kind of message but errors, and Snakemake's lines as kind ''.

    `meanwhile` is done while Snakemake starts, and stops it by raising.
    """
    # On Windows, Snakemake would write its log and its output in a code page, which few names fit.
    command = [sys.executable, "-P", "-X", "utf8", "-c", _SNAKEMAKE, arguments[0], "--snakefile", SNAKEFILE]
    command += ["--cores", str(cores or "all"), *arguments[1:]]
    log = folder / LOGS / "snakemake.log"
    log.parent.mkdir(exist_ok=True)
    problems: dict[str, list[str]] = {FAILED: [], REFUSED: []}
    last, latest = deque[str](maxlen=6), list[str]()
    settings = os.environ | environment | as_owner(folder) | {LAUNCHED: "1", "PYTHONIOENCODING": "utf-8"}
    with (
        log.open("w", buffering=1, encoding="utf-8") as record,
        subprocess.Popen(
            command, cwd=folder, env=settings, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
            encoding="utf-8", errors="replace",
        ) as snakemake,
    ):  # fmt: skip
        try:
            if meanwhile:
                meanwhile()
        except BaseException:
            snakemake.kill()
            raise
        for line in snakemake.stdout or ():
            record.write(line)
            kind = next((kind for kind in (MORE, *KINDS) if kind in line), "")
            text = line.partition(kind)[2].rstrip() if kind else line.rstrip()
            if kind in problems:
                (latest := problems[kind]).append(text)
            elif kind == MORE and latest:
                latest[-1] += f"\n{text}"
            elif "No space left on device" in line or "Disk quota exceeded" in line:
                problems[FAILED].append(DISK_FULL)
            else:
                hear(kind, text)
                if text and not kind:
                    last.append(text)
    if snakemake.returncode:
        found = problems[REFUSED] + problems[FAILED]
        refused = problems[REFUSED] or (not found and snakemake.returncode == 2)
        raise (InputError if refused else CotrendError)(*found or [f"Snakemake stopped. See {log}. {' '.join(last)}"])
