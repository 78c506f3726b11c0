"""Runs the script that a lab has written for one of its indices."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from cotrend.errors import CotrendError, InputError
from cotrend.storage.files import remove_file

_LAST_LINES = 15


def interpreter(script: str) -> str:
    if script.lower().endswith(".py"):
        return sys.executable
    if not (program := shutil.which("Rscript")):
        raise InputError(
            f"{script} needs Rscript, which is not on the PATH. Install R, or add its bin folder to the PATH."
        )
    return program


def run_script(script: str, inputs: Sequence[str], output: Path, log: Path) -> None:
    """From the study's folder, as `SCRIPT INPUT... OUTPUT`. All that it prints goes to `log`."""
    remove_file(output)
    paths = [os.path.join(".", file) if file.startswith("-") else file for file in (script, *inputs)]
    command = [interpreter(script), *(path.replace("\\", "/") for path in paths), output.as_posix()]
    with log.open("wb") as stream:
        # Unbuffered, so that its last lines are its last, and in UTF-8, since Windows would print in its code page.
        settings = os.environ | {"PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8"}
        status = subprocess.run(
            command, env=settings, stdin=subprocess.DEVNULL, stdout=stream, stderr=stream
        ).returncode
    if status or not output.is_file():
        fault = f"stopped with status {status}" if status else "did not write the file that its last argument names"
        lines = log.read_text(encoding="utf-8", errors="replace").rstrip().splitlines()[-_LAST_LINES:]
        shown = f"Its last lines follow, and {log.as_posix()} has them all." if lines else "It printed nothing."
        raise CotrendError("\n  | ".join([f"{script} {fault}. {shown}", *(line[:300] for line in lines)]))
