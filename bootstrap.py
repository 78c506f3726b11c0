"""Sets up .venv from the lock in envs/, then builds the example paper or runs the tests.

python3 bootstrap.py run [ARGS]     cotrend run, in this folder
python3 bootstrap.py test [ARGS]    pytest
python3 bootstrap.py setup          only the environment
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
LOCK = ROOT / "envs" / "requirements.txt"
STAMP = VENV / "installed-from"
COMMANDS = {"run": ["cotrend", "run"], "test": ["pytest", "--numprocesses", "auto"], "setup": None}


def set_up() -> None:
    """Builds the environment again if the lock, the Python or this folder's path has changed."""
    sources = [LOCK.read_bytes(), (ROOT / "pyproject.toml").read_bytes(), f"{ROOT} {sys.version}".encode()]
    wanted = hashlib.sha256(b"".join(sources)).hexdigest()
    if PYTHON.exists() and STAMP.exists() and STAMP.read_text() == wanted:
        return
    print("Installing into .venv. This takes a few minutes, once.", flush=True)
    venv.create(VENV, clear=True, with_pip=True, symlinks=os.name != "nt")
    install = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps"]
    subprocess.run([*install, "--no-compile", "--requirement", str(LOCK)], check=True)
    subprocess.run([*install, "--no-build-isolation", "--editable", str(ROOT)], check=True)
    # Unlike pip, this uses every core, skips the libraries' tests, and covers cotrend, which each job would
    # otherwise compile afresh where Python may not write bytecode. A file that fails costs only time.
    compiler = [str(PYTHON), "-m", "compileall", "-qq", "-j", "0", "-x", r"site-packages.*[\\/]tests[\\/]"]
    subprocess.run([*compiler, str(VENV), str(ROOT / "lib")], capture_output=True)
    STAMP.write_text(wanted)


def unsuitable(version: tuple[int, int], system: str) -> str | None:
    """Snakemake needs `immutables`, whose wheels stop at 3.13. Linux usually has a compiler to build it with."""
    newest = (3, 14) if system == "linux" else (3, 13)
    if (3, 11) <= version <= newest:
        return None
    return (
        f"cotrend installs on Python 3.11 to 3.{newest[1]} on this system, and this is {version[0]}.{version[1]}. "
        "Install Python 3.13, and run this with it: 'py -3.13' on Windows, 'python3.13' elsewhere."
    )


def main(arguments: list[str]) -> int:
    if not arguments or arguments[0] not in COMMANDS:
        print(__doc__, file=sys.stderr)
        return 2
    if refusal := unsuitable(sys.version_info[:2], sys.platform):
        print(refusal, file=sys.stderr)
        return 2
    try:
        set_up()
    except (subprocess.CalledProcessError, OSError) as error:
        print(
            f"The set-up failed: {error}\nCheck the network, and that Python's venv module is installed.",
            file=sys.stderr,
        )
        return 1
    command = COMMANDS[arguments[0]]
    return subprocess.run([str(PYTHON), "-m", *command, *arguments[1:]], cwd=ROOT).returncode if command else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
