"""cotrend check."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from cotrend.cli.terminal import show_warnings
from cotrend.config.loading import doubts_about_config
from cotrend.errors import InputError, counted, listing
from cotrend.inputs.indices.own_script import interpreter
from cotrend.inspection.study import inspect_folder
from cotrend.wording import rounded, year_list


def check_study(folder: Path) -> None:
    found, problems = inspect_folder(folder, foresee=True)
    for key, survey in found["surveys"].items():
        click.secho(f"survey {key}", bold=True)
        (_show_script if "inputs" in survey else _show_survey)(key, survey)
        if lengths := found["lengths"].get(key):
            click.echo(f"  lengths from {lengths['file']}")
            _show_reading(key, lengths)
    for key, analysis in found["analyses"].items():
        click.secho(f"analysis {key}", bold=True)
        if "years" not in analysis:
            click.echo(f"  of {listing(analysis['surveys'])}; not checked until all their indices can be read")
            continue
        first, last = analysis["years"]
        click.echo(f"  {first}\u2013{last}: {counted(analysis['values'], 'value')} from {listing(analysis['surveys'])}")
        if analysis["outside"]:
            click.echo(f"  left out: {counted(analysis['outside'], 'value')} outside these years")
    for stock, trials in found.get("trials", {}).items():
        click.echo(f"simulated stock {stock}: {counted(trials, 'trial')}")
    show_warnings(about_config := doubts_about_config(folder) if found["surveys"] else [])
    if problems:
        raise InputError(*problems)
    readings = [*found["surveys"].values(), *found["lengths"].values()]
    doubts = len(about_config) + sum(len(reading["warnings"]) for reading in readings)
    verdict = (
        f"Nothing stops a run, but read the {counted(doubts, 'warning')} above." if doubts else "No problems found."
    )
    idle = not found["analyses"] and len(found["surveys"]) > 1
    click.echo(verdict + " There are no 'analyses', so nothing will be reconciled." * idle)


def _show_script(key: str, survey: dict[str, Any]) -> None:
    click.echo(
        f"  index from the script {survey['file']}, with {listing(survey['inputs']) or 'no inputs'}; not run now"
    )
    try:
        interpreter(survey["file"])
    except InputError as error:
        survey["warnings"].append(str(error))
        show_warnings([f"survey {key}: {error}"])


def _show_survey(key: str, survey: dict[str, Any]) -> None:
    click.echo(f"  {'sets' if 'digest' in survey else 'index'} from {survey['file']}")
    if join := survey["join"]:
        click.echo(
            f"  catches from {join['file']}: {counted(join['rows'], 'row')} joined to {counted(join['sets'], 'set')}, "
            f"of which {join['caught']:,} have a catch; total catch {rounded(join['total'], 8)}"
        )
    if survey["columns"]:
        click.echo(f"  columns: {listing(survey['columns'])}")
    click.echo(f"  years: {year_list(survey['years'])}")
    if survey.get("levels"):
        click.echo(f"  factors: {listing(f'{name} ({n} levels)' for name, n in survey['levels'].items())}")
    if ranges := survey.get("ranges"):
        click.echo(f"  numbers: {listing(f'{name} ({low:g} to {high:g})' for name, (low, high) in ranges.items())}")
    if survey.get("area"):
        click.echo(f"  area of the strata: {rounded(survey['area'], 6)}")
    if space := survey.get("space"):
        click.echo(f"  mesh: {space['vertices']:,} vertices, about {rounded(space['spacing'])} km apart")
        click.echo(f"  grid: {counted(space['cells'], 'cell')}, {rounded(space['area'], 4)} km²")
        for name, source in space["columns"].items():
            click.echo(f"    {name}: {source}")
    _show_reading(key, survey)


def _show_reading(key: str, reading: dict[str, Any]) -> None:
    used = min(reading["used"], reading["rows"] - sum(reading["left_out"].values()))  # a row can count many animals
    click.echo(f"  rows used: {used:,} of {reading['rows']:,}")
    for reason, rows in reading["left_out"].items():
        click.echo(f"  left out: {counted(rows, 'row')}, {reason}")
    for item in reading.get("unusable", []):
        levels = f" ({listing(item['levels'])})" if "levels" in item else ""
        click.echo(f"  left out: {counted(item['sets'], 'row')}, {item['reason']}{levels}")
    if reading["uncertainty"]:
        click.echo(f"  CVs were {reading['uncertainty']}")
    for note in reading["notes"]:
        click.echo(f"  note: {note}")
    show_warnings(f"survey {key}: {warning}" for warning in reading["warnings"])
