"""cotrend init."""

from __future__ import annotations

import os
import re
import shlex
from pathlib import Path

import click

from cotrend.config.loading import CONFIG, PLACEHOLDER
from cotrend.errors import InputError
from cotrend.storage.paths import BUNDLE, EXAMPLE, TRAWL_EXAMPLE


def init_example(folder: Path, name: str) -> None:
    if name == "trawl":
        files = {path.name: path for path in sorted((BUNDLE / TRAWL_EXAMPLE).iterdir())}
    else:  # the clone's own study
        sources = [BUNDLE / CONFIG, *sorted((BUNDLE / EXAMPLE).iterdir())]
        files = {path.relative_to(BUNDLE).as_posix(): path for path in sources}
    _write_new(folder, {name: path.read_bytes() for name, path in files.items()})
    click.echo(f"Wrote the example study, whose data are simulated. Next: cotrend run {_quoted(str(folder))}")


def init_from(folder: Path, files: list[Path]) -> None:
    from cotrend.cli.draft import draft_config

    text = draft_config(folder, files)
    _write_new(folder, {CONFIG: text.encode()})
    name = _quoted(str(folder))
    if f": {PLACEHOLDER}" in text:
        click.echo(f"Wrote {folder / CONFIG}. Replace each {PLACEHOLDER} in it, then: cotrend check {name}")
    else:
        click.echo(f"Wrote {folder / CONFIG}. Next: cotrend check {name}, then cotrend run {name}")


def _quoted(name: str) -> str:
    """cmd.exe knows only double quotes. They serve other shells too, unless the name has something to expand."""
    if re.fullmatch(r"[\w./:\\-]+" if os.name == "nt" else r"[\w./-]+", name):
        return name
    return shlex.quote(name) if os.name != "nt" and re.search(r'[$`"\\!]', name) else f'"{name}"'


def _write_new(folder: Path, files: dict[str, bytes]) -> None:
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name a folder for the study, before any --from.")
    if existing := [name for name in files if (folder / name).exists() or (folder / name).is_symlink()]:
        raise InputError(f"{folder / existing[0]} exists already, and init never overwrites. Choose another folder.")
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with (folder / name).open("xb") as stream:
            stream.write(data)
