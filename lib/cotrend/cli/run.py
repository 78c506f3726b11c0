"""cotrend run: says what will be done, has Snakemake do it, and reports the outcome."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import click

from cotrend.cli.terminal import show_grouped, show_warnings
from cotrend.config.loading import CONFIG, read_config
from cotrend.errors import CotrendError, InputError, counted, listing
from cotrend.provenance.record import is_recorded
from cotrend.workflow.launch import launch
from cotrend.workflow.locking import lock
from cotrend.workflow.outcome import cautions, headlines
from cotrend.workflow.places import PAPER, RESULTS, SIMULATION
from cotrend.workflow.plan import Plan
from cotrend.workflow.steps import Step


def run_study(folder: Path, target: str, cores: int | None, dry_run: bool, extra: Sequence[str]) -> None:
    if not (folder / CONFIG).is_file():
        read_config(folder)  # explains, before the lock would create the folder
    with lock(folder):
        plan = Plan(folder)
        steps = plan.to_run(target)
        _announce(plan, steps)
        if dry_run or {"-n", "--dry-run", "--dryrun"} & set(extra):
            return
        if extra or not is_recorded(plan, target):
            done = 0

            def progress(title: str) -> None:
                nonlocal done
                done += 1
                click.echo(f"[{done}/{max(done, len(steps))}] {title}")

            try:
                launch(folder, target, cores, extra, progress)
            except CotrendError:
                _warn_outdated(folder)
                raise
            plan = Plan(folder)
        _conclude(plan, target)


def _announce(plan: Plan, steps: list[Step]) -> None:
    click.echo(f"{counted(len(steps), 'step')} to run." if steps else "Nothing to do: the results are up to date.")
    by_cause = defaultdict(list)
    for step in steps:
        by_cause[plan.outdated[step.name]].append(step.title)
    for cause, titles in by_cause.items():
        click.echo(f"  {cause}: {listing(titles, 8)}")
    if orphans := plan.orphans():
        click.echo(
            f"  no longer in the config, so removed: the results of {listing(dict.fromkeys(p.stem for p in orphans))}"
        )


def _warn_outdated(folder: Path) -> None:
    try:
        plan = Plan(folder)
    except (InputError, OSError):
        return
    if old := [plan.steps[name].title for name in plan.outdated if plan.has_run(name)]:
        show_warnings([f"{RESULTS}/ still holds earlier results, now out of date, of: {listing(old, 6)}."])


def _conclude(plan: Plan, target: str) -> None:
    for line in headlines(plan, target):
        click.secho(line, bold=True)
    show_grouped(cautions(plan, target))
    if any(map(plan.has_run, plan.outdated)):
        _warn_outdated(plan.folder)
    click.echo(f"Results: {plan.folder / RESULTS}")
    if target == "simulation":
        click.echo(f"Simulation report: {plan.folder / SIMULATION / 'report.pdf'} (also .docx and .html)")
        return
    if not plan.study.config.surveys:
        click.echo("The config has no 'surveys'. For its simulation study, add: --target simulation")
    if reports := [name for name in plan.receipts if name.startswith("render_report/")]:
        where = reports[0].split("/")[1] if len(reports) == 1 else "*"
        click.echo(f"Survey reports: {plan.folder / RESULTS / 'surveys' / where / 'report.pdf'} (also .docx and .html)")
    if "render_paper/paper" in plan.receipts:
        click.echo(f"Working paper: {plan.folder / PAPER / 'paper.pdf'} (also .docx and .html)")
    elif not plan.study.config.analyses and len(plan.study.config.surveys) > 1:
        click.echo(
            "The config has no 'analyses', so nothing was reconciled. Add 'analyses: {main: {}}' to use every survey."
        )
