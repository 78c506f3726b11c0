"""Sets up .venv from the lock in envs/, then builds the example paper or runs the tests.

python3 bootstrap.py run [ARGS]     cotrend run, in this folder
python3 bootstrap.py test [ARGS]    pytest
python3 bootstrap.py setup          only the environment
python3 bootstrap.py manual         the manual as a site, to read from site/index.html

On Windows, type py in place of python3.
"""

from __future__ import annotations

import hashlib
import os
import platform
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
LOCK = ROOT / "envs" / "requirements.txt"
STAMP = VENV / "installed-from"
COMMANDS = {
    "run": ["cotrend", "run"],
    "test": ["pytest", "--numprocesses", "auto"],
    "setup": None,
    "manual": ["sphinx", "--quiet", "--fail-on-warning", "--fresh-env", "docs", "site"],
}
PIP = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]


def set_up() -> None:
    """Builds the environment again if the lock, the Python or this folder's path has changed."""
    sources = [LOCK.read_bytes(), (ROOT / "pyproject.toml").read_bytes(), f"{ROOT} {sys.version}".encode()]
    wanted = hashlib.sha256(b"".join(sources)).hexdigest()
    if PYTHON.exists() and STAMP.exists() and STAMP.read_text() == wanted:
        return
    print("Installing into .venv. This takes a few minutes, once.", flush=True)
    venv.create(VENV, clear=True, with_pip=True, symlinks=os.name != "nt")
    subprocess.run([*PIP, "--no-deps", "--no-compile", "--requirement", str(LOCK)], check=True)
    subprocess.run([*PIP, "--no-deps", "--no-build-isolation", "--editable", str(ROOT)], check=True)
    # Unlike pip, this uses every core, skips the libraries' tests, and covers cotrend, which each job would
    # otherwise compile afresh where Python may not write bytecode. A file that fails costs only time.
    compiler = [str(PYTHON), "-m", "compileall", "-qq", "-j", "0", "-x", r"site-packages.*[\\/]tests[\\/]"]
    subprocess.run([*compiler, str(VENV), str(ROOT / "lib")], capture_output=True)
    STAMP.write_text(wanted)


def add_extra(name: str) -> None:
    """Libraries that only one command needs are left out of the lock, and installed on first use."""
    import tomllib  # which an unsuitable Python may lack

    wanted = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["optional-dependencies"]
    subprocess.run([*PIP, "--constraint", str(LOCK), *wanted[name]], check=True)


def unsuitable(version: tuple[int, int], system: str) -> str | None:
    """Snakemake needs `immutables`, whose wheels stop at 3.13. Linux usually has a compiler to build it with."""
    newest = (3, 14) if system == "linux" else (3, 13)
    if (3, 11) <= version <= newest:
        return None
    return (
        f"cotrend installs on Python 3.11 to 3.{newest[1]} on this system, and this is {version[0]}.{version[1]}. "
        "Install Python 3.13, and run this with it: 'py -3.13' on Windows, 'python3.13' elsewhere."
    )


def too_old_a_mac(version: tuple[int, int], macos: str, machine: str) -> str | None:
    """pyproj's wheels for Python 3.13 need a newer macOS than those for 3.11 and 3.12. `macos` is empty elsewhere."""
    oldest = 12 if version < (3, 13) else 14 if machine == "arm64" else 13
    if not macos or macos == "10.16" or int(macos.split(".")[0]) >= oldest:  # 10.16 stands for any from 11 on
        return None
    return (
        f"cotrend's libraries for Python {version[0]}.{version[1]} need macOS {oldest} or newer here, and this is "
        f"{macos}. With Python 3.11 or 3.12, macOS 12 is enough."
    )


def main(arguments: list[str]) -> int:
    if not arguments or arguments[0] not in COMMANDS:
        print(__doc__, file=sys.stderr)
        return 2
    version = sys.version_info[:2]
    if refusal := unsuitable(version, sys.platform) or too_old_a_mac(
        version, platform.mac_ver()[0], platform.machine()
    ):
        print(refusal, file=sys.stderr)
        return 2
    try:
        set_up()
        if arguments[0] == "manual":
            add_extra("manual")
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
