"""Finds a pandoc that runs here."""

from __future__ import annotations

import contextlib
import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from cotrend.errors import CotrendError

_OLDEST = (3, 8)


def package_folder(name: str) -> Path:
    spec = find_spec(name)
    assert spec and spec.origin
    return Path(spec.origin).parent


def _bundled() -> str:
    return str(package_folder("pypandoc") / "files" / "pandoc")


def _installed() -> str:
    """pypandoc-binary's wheel for Apple Silicon holds an Intel program, which runs only under Rosetta."""
    found = "there is none on the PATH"
    if program := shutil.which("pandoc"):
        with contextlib.suppress(OSError):
            version = re.search(r"(\d+)\.(\d+)", _run(program, ["--version"], Path()).stdout)
            if version and (int(version[1]), int(version[2])) >= _OLDEST:
                return program
        found = f"{program} is too old"
    raise CotrendError(
        f"the pandoc that comes with cotrend does not run on this computer, and {found}. Install pandoc "
        f"{_OLDEST[0]}.{_OLDEST[1]} or newer: on a Mac, 'brew install pandoc'. Or use '--target tables'."
    )


def _run(program: str, arguments: Sequence[str], folder: Path) -> subprocess.CompletedProcess[str]:
    settings = os.environ | {"SOURCE_DATE_EPOCH": "315532800", "LC_ALL": "C.UTF-8"}
    command = [program, *arguments]
    return subprocess.run(command, cwd=folder, env=settings, capture_output=True, encoding="utf-8", errors="replace")


def run_pandoc(arguments: Sequence[str], folder: Path) -> subprocess.CompletedProcess[str]:
    """The bundled one comes first, since another would give other bytes."""
    try:
        return _run(_bundled(), arguments, folder)
    except OSError:
        return _run(_installed(), arguments, folder)
