"""cotrend run: says what will be done, has Snakemake do it, and reports the results."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import click

from cotrend.cli.terminal import show_grouped, show_warnings
from cotrend.config.loading import CONFIG, read_config
from cotrend.errors import CotrendError, counted, listing
from cotrend.inspection.cached import Inspected
from cotrend.provenance.record import Record, changed_since, read_record
from cotrend.storage.paths import RESULTS, SIMULATION
from cotrend.workflow.launch import launch
from cotrend.workflow.messages import DONE, ENDED, PLANNED, UNCHANGED, WARNING
from cotrend.workflow.run_lock import lock
from cotrend.workflow.run_summary import cautions, exported

_NOTHING = "Nothing to do: the results are up to date."


class _Progress:
    def __init__(self, relay: bool) -> None:
        self.relay = relay  # the user is talking to Snakemake, and will want its answer
        self.planned: list[tuple[int, str, str]] = []
        self.warnings: list[str] = []
        self.done, self.announced, self.ended = 0, False, False

    def __call__(self, kind: str, text: str) -> None:
        if kind == PLANNED:
            number, _, rest = text.partition(" ")
            cause, _, title = rest.partition(": ")
            self.planned.append((int(number), cause, title))
        elif kind:
            self.announce()
        elif self.relay:
            click.echo(text)
        if kind in (DONE, UNCHANGED):
            self.done += 1
            note = " (unchanged)" if kind == UNCHANGED else ""
            click.echo(f"[{self.done}/{max(self.done, self.steps)}] {text}{note}")
        elif kind == WARNING:
            self.warnings.append(text)
        elif kind == ENDED:
            self.ended = True

    @property
    def steps(self) -> int:
        return sum(number >= 0 for number, _, _ in self.planned)

    def announce(self) -> None:
        if not self.announced and (self.planned or not self.relay):
            click.echo(f"{counted(self.steps, 'step')} to run." if self.steps else _NOTHING)
            by_cause = defaultdict(list)
            for _, cause, title in sorted(set(self.planned)):
                by_cause[cause].append(title)
            for cause, titles in by_cause.items():
                click.echo(f"  {cause}: {listing(titles, 8)}")
        self.announced = True


def run_study(folder: Path, target: str, cores: int | None, dry_run: bool, extra: Sequence[str]) -> None:
    if not (extra and folder.is_dir()) and not (folder / CONFIG).is_file():
        read_config(folder)  # explains, before the lock would create the folder
    with lock(folder):
        # Snakemake's arguments can change the config, so with any it must look for itself.
        study, record = None if extra else Inspected.from_folder(folder), read_record(folder)
        if study and record and study.recall() and _is_finished(study, record, target):
            click.echo(_NOTHING)
            if not dry_run:
                _conclude(study, record, target)
            return
        progress = _Progress(relay=bool(extra))
        arguments = [target, "--dry-run", *extra] if dry_run else [target, *extra]
        try:
            launch(folder, arguments, cores, progress, study.check if study else None)
        except CotrendError:
            show_warnings(progress.warnings + _outdated(read_record(folder) if progress.ended else None))
            raise
        progress.announce()
        show_warnings(progress.warnings)
        if progress.ended and (record := read_record(folder)):
            study = Inspected.as_recorded(folder, record)
            if not (extra or _is_finished(study, record, target)):
                raise CotrendError("the config or an input file changed during the run. Run again.")
            _conclude(study, record, target)


def _is_finished(study: Inspected, record: Record, target: str) -> bool:
    return target in record.targets and not changed_since(study.folder, record, study.sources())


def _outdated(record: Record | None) -> list[str]:
    stale = record.outdated if record else []
    return [f"{RESULTS}/ still holds earlier results, now out of date, of: {listing(stale, 6)}."] if stale else []


def _conclude(study: Inspected, record: Record, target: str) -> None:
    folder, config, is_simulation = study.folder, study.config, target == "simulation"
    steps = [step for step in record.steps if step.wrote[0].startswith(SIMULATION) == is_simulation]
    for key, index in exported(study, steps).items():
        click.secho(f"{key}: {index.headline()}", bold=True)
    show_grouped(cautions(study, steps))
    show_warnings(_outdated(record))
    if record.overridden_config:
        click.echo(f"These results follow Snakemake's arguments. The next plain run returns them to {CONFIG}.")
    click.echo(f"Results: {folder / RESULTS}")
    documents = [path for step in steps for path in step.wrote if path.endswith(".pdf")]
    reports = [path for path in documents if path.startswith(f"{RESULTS}/surveys/")]
    shown = {"Survey reports": f"{RESULTS}/surveys/*/report.pdf" if reports[1:] else "".join(reports)}
    shown["Simulation report" if is_simulation else "Working paper"] = "".join(set(documents) - set(reports))
    for label, path in shown.items():
        if path:
            click.echo(f"{label}: {folder / path} (also .docx and .html)")
    if not (config.surveys or is_simulation):
        click.echo("The config has no 'surveys'. For its simulation study, add: --target simulation")
    elif not (config.analyses or is_simulation) and len(config.surveys) > 1:
        click.echo(
            "The config has no 'analyses', so nothing was reconciled. Add 'analyses: {main: {}}' to use every survey."
        )
