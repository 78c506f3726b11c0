"""cotrend run: says what will be done, has Snakemake do it, and reports the results."""

from __future__ import annotations

import fnmatch
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import click

from cotrend.cli.progress import NOTHING, Progress, Stopwatch
from cotrend.cli.terminal import by_code, show_grouped, show_headlines, show_warnings
from cotrend.config.loading import CONFIG, read_config
from cotrend.errors import CotrendError, listing
from cotrend.inspection.cases import Cases
from cotrend.provenance.record import Record, changed_since, read_record
from cotrend.storage.files import write_whole
from cotrend.storage.paths import LOGS, RESULTS, SIMULATION
from cotrend.workflow.launch import launch
from cotrend.workflow.reading_stocks import read_stocks
from cotrend.workflow.run_lock import lock
from cotrend.workflow.run_summary import cautions, headlines

_MOST_STOCKS = 5  # whose cautions the terminal gives in full
# What a run points to at its end: the first path of each that it has made.
_SHOWN = {
    "Survey reports": ["surveys/*/report.pdf", "stocks/*/surveys/*/report.pdf"],
    "Working paper": ["paper/paper.pdf", "stocks/*/paper/paper.pdf"],
    "Supplement": ["paper/supplement.pdf"],
    "Simulation report": ["simulation/report.pdf"],
    "Scenarios": ["scenarios/indices.csv"],
    "Stocks": ["stocks/overview.pdf", "stocks/indices.csv"],
}


def run_study(folder: Path, target: str, cores: int | None, dry_run: bool, extra: Sequence[str]) -> None:
    if not (extra and folder.is_dir()) and not (folder / CONFIG).is_file():
        read_config(folder)  # explains, before the lock would create the folder
    with lock(folder):
        # Snakemake's arguments can change the config, so with any it must look for itself.
        study, record = None if extra else Cases.from_folder(folder), read_record(folder)
        if study and record and study.recall() and _is_finished(study, record, target):
            click.echo(NOTHING)
            if not dry_run:
                _conclude(study, record, target)
            return
        progress = Progress(relay=bool(extra))
        arguments = [target, "--dry-run", *extra] if dry_run else [target, *extra]
        try:
            launch(folder, arguments, cores, progress, partial(_check, study, cores) if study else None)
        except CotrendError:
            show_warnings(progress.warnings)
            if progress.ended and (record := read_record(folder)):
                if record.cases:  # the other stocks and scenarios have their results
                    _conclude(Cases.as_recorded(folder, record), record, target)
                else:
                    show_warnings(_outdated(record))
            raise
        progress.announce()
        show_warnings(progress.warnings)
        if progress.ended and (record := read_record(folder)):
            study = Cases.as_recorded(folder, record)
            if not (extra or _is_finished(study, record, target)):
                raise CotrendError("the config or an input file changed during the run. Run again.")
            _conclude(study, record, target)


def _check(cases: Cases, cores: int | None) -> None:
    clock = Stopwatch()

    def show(number: int, count: int) -> None:
        if clock.is_due():
            click.secho(f"Reading the data of stock {number} of {count}.", dim=True)

    cases.refresh(partial(read_stocks, cores=cores, show=show))
    cases.check()


def _is_finished(study: Cases, record: Record, target: str) -> bool:
    return target in record.targets and not changed_since(study.folder, record, study.sources())


def _outdated(record: Record) -> list[str]:
    stale = record.outdated
    return [f"{RESULTS}/ still holds earlier results, now out of date, of: {listing(stale, 6)}."] if stale else []


def _conclude(study: Cases, record: Record, target: str) -> None:
    folder, config, is_simulation = study.folder, study.bases[-1].config, target == "simulation"
    steps = [step for step in record.steps if step.wrote[0].startswith(SIMULATION) == is_simulation]
    show_headlines(headlines(study, steps))
    doubts = cautions(study, steps)
    if len(study.bases) > _MOST_STOCKS + 1 and doubts:
        write_whole(folder / LOGS / "cautions.txt", "".join(f"{each}\n" for each in doubts).encode())
        show_grouped(by_code(doubts))
        click.echo(f"The cautions in full: {folder / LOGS / 'cautions.txt'}")
    else:
        show_grouped(doubts)
    show_warnings(_outdated(record))
    if record.overridden_config:
        click.echo(f"These results follow Snakemake's arguments. The next plain run returns them to {CONFIG}.")
    click.echo(f"Results: {folder / RESULTS}")
    made = [path for step in steps for path in step.wrote]
    for label, patterns in _SHOWN.items():
        for pattern in (f"{RESULTS}/{each}" for each in patterns):
            if paths := fnmatch.filter(made, pattern):
                others = " (also .docx and .html)" if pattern.endswith(".pdf") else ""
                click.echo(f"{label}: {folder / (pattern if paths[1:] else paths[0])}{others}")
                break
    if not (config.surveys or is_simulation):
        click.echo("The config has no 'surveys'. For its simulation study, add: --target simulation")
    elif not (config.analyses or is_simulation) and len(config.surveys) > 1:
        click.echo(
            "The config has no 'analyses', so nothing was reconciled. Add 'analyses: {main: {}}' to use every survey."
        )
