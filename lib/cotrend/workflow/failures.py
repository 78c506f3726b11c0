"""Why a step failed in the present run. Its job leaves a note, since it may have run on another machine."""

from __future__ import annotations

import shutil
from pathlib import Path

from cotrend.storage.files import remove_file, write_whole
from cotrend.storage.paths import SCRATCH

_NOTES = Path(SCRATCH, "failures")  # within the working directory, which is the study


def note_failure(step: str, cause: str | None) -> None:
    if cause is None:
        remove_file(_NOTES / f"{step}.txt")
    else:
        write_whole(_NOTES / f"{step}.txt", cause.encode(errors="replace"))


def failure_of(step: str) -> str | None:
    note = _NOTES / f"{step}.txt"
    return note.read_text(encoding="utf-8") if note.exists() else None


def forget_failures() -> None:
    shutil.rmtree(_NOTES, ignore_errors=True)
