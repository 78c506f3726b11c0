"""cotrend check."""

from __future__ import annotations

from pathlib import Path

import click

from cotrend.cli.terminal import show_warnings
from cotrend.config.loading import doubts_about_config
from cotrend.errors import InputError, counted
from cotrend.inspection.study import inspect_folder


def check_study(folder: Path) -> None:
    found = inspect_folder(folder, with_cautions=True)
    for key, survey in found.surveys.items():
        click.secho(f"survey {key}", bold=True)
        for reading in filter(None, [survey, found.lengths.get(key)]):
            _show(reading.description)
            show_warnings(f"survey {key}: {warning}" for warning in reading.warnings)
    for key, analysis in found.analyses.items():
        click.secho(f"analysis {key}", bold=True)
        _show(analysis.description)
    for stock, trials in found.trials.items():
        click.echo(f"simulated stock {stock}: {counted(trials, 'trial')}")
    show_warnings(about_config := doubts_about_config(folder) if found.surveys else [])
    if found.problems:
        raise InputError(*found.problems)
    count = len(about_config + found.warnings)
    line = f"Nothing stops a run, but read the {counted(count, 'warning')} above." if count else "No problems found."
    if not found.analyses and len(found.surveys) > 1:
        line += " There are no 'analyses', so nothing will be reconciled."
    click.echo(line)


def _show(lines: list[str]) -> None:
    click.echo("\n".join(f"  {line}" for line in lines))
