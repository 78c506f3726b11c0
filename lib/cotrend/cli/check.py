"""cotrend check."""

from __future__ import annotations

from pathlib import Path

import click

from cotrend.cli.terminal import show_warnings
from cotrend.config.loading import doubts_about_config, load_study
from cotrend.config.scenarios import changes_in_words
from cotrend.errors import InputError, counted
from cotrend.inputs.files.tables import reading_once
from cotrend.inspection.cached import Inspected
from cotrend.inspection.cases import Cases
from cotrend.inspection.findings import Findings
from cotrend.inspection.study import inspect_sound_surveys


def check_study(folder: Path) -> None:
    try:
        cases = Cases(load_study(folder))
    except InputError as error:
        _show_findings(found := inspect_sound_surveys(folder), Findings())
        raise InputError(*error.problems, *found.problems) from None
    with reading_once():
        for case in cases.all:
            case.found = case.inspect(with_cautions=True)
    for case in cases.all:
        if case.study.name:
            click.secho(f"\n{case.study.name}", bold=True, underline=True)
        if case.base:
            _show(_changes(case, case.base))
        _show_findings(case.found, case.base.found if case.base else Findings())
    show_warnings(about_config := doubts_about_config(folder))
    if problems := cases.told({case: case.found.problems for case in cases.all}):
        raise InputError(*problems)
    count = len(about_config) + sum(
        len(set(case.found.warnings) - set(case.base.found.warnings if case.base else ())) for case in cases.all
    )
    line = f"Nothing stops a run, but read the {counted(count, 'warning')} above." if count else "No problems found."
    if not (config := cases.bases[-1].config).analyses and len(config.surveys) > 1:
        line += " There are no 'analyses', so nothing will be reconciled."
    click.echo(line)


def _changes(case: Inspected, base: Inspected) -> list[str]:
    changed = [(kind, key) for kind in ("surveys", "analyses") for key in case.own(kind)]
    lines = [
        f"changes {key}: {'; '.join(changes_in_words(base.config, case.config, kind, key))}" for kind, key in changed
    ]
    return lines or ["changes no fit"]


def _show_findings(found: Findings, shown: Findings) -> None:
    """Leaves out what has been `shown` of a scenario's base."""
    for noun, readings in ("survey", found.surveys), ("reference", found.references):
        for key in (key for key in readings if readings[key] != shown.surveys.get(key)):
            click.secho(f"{noun} {key}", bold=True)
            for reading in filter(None, [readings[key], found.lengths.get(key) if noun == "survey" else None]):
                _show(reading.description)
                show_warnings(f"{noun} {key}: {warning}" for warning in reading.warnings)
    for key, analysis in found.analyses.items():
        if analysis != shown.analyses.get(key):
            click.secho(f"analysis {key}", bold=True)
            _show(analysis.description)
    for stock, trials in found.trials.items():
        click.echo(f"simulated stock {stock}: {counted(trials, 'trial')}")


def _show(lines: list[str]) -> None:
    click.echo("\n".join(f"  {line}" for line in lines))
