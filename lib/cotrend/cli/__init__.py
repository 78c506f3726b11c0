"""The cotrend command. Each subcommand imports what it needs only when it runs."""

from __future__ import annotations

import atexit
import gc
import io
import os
import sys
from pathlib import Path

import click

from cotrend import __version__
from cotrend.cli.terminal import show_problems
from cotrend.errors import CotrendError, describe_os_error

_STUDY = click.argument("folder", metavar="[DIR]", default=".", type=click.Path(path_type=Path))
_CORES = click.option("--cores", "-c", type=click.IntRange(min=1), help="How many to use. Default: all.")


class _RunCommand(click.Command):
    """Keeps what follows -- for Snakemake, so that it cannot be taken for DIR."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        split = args.index("--") if "--" in args else len(args)
        ctx.meta["snakemake"] = args[split + 1 :]
        return super().parse_args(ctx, args[:split])


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="cotrend")
def cotrend() -> None:
    """From survey data to one index of abundance and its working paper.

    Exit status: 0 done, 1 a failed fit or check, 2 bad input or usage.
    """


@cotrend.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--from", "first", metavar="FILE...", multiple=True, type=click.Path(path_type=Path), help="Your own data files."
)
@click.option(
    "--example",
    type=click.Choice(["blacktip", "trawl"]),
    help="Which simulated study to write. blacktip (default): nine shark surveys. trawl: a stratified trawl survey.",
)
@click.argument("more", metavar="", nargs=-1, type=click.Path(path_type=Path))
def init(folder: Path, first: tuple[Path, ...], example: str | None, more: tuple[Path, ...]) -> None:
    """Write an example study, or a config for your own files. Never overwrites."""
    from cotrend.cli.init import init_example, init_from

    if more and not first:
        raise click.UsageError("Put --from before the data files.")
    if example and first:
        raise click.UsageError("Give either --example or --from.")
    init_from(folder, [*first, *more]) if first else init_example(folder, example or "blacktip")


@cotrend.command()
@_STUDY
def check(folder: Path) -> None:
    """Read the config and every file, and report what was understood. Fits nothing."""
    from cotrend.cli.check import check_study

    check_study(folder)


@cotrend.command(cls=_RunCommand, epilog="Arguments after -- go to Snakemake.")
@_STUDY
@click.option(
    "--target",
    type=click.Choice(["all", "tables", "paper", "simulation"]),
    default="all",
    help="tables: fits and exports. paper: also the working paper. all (default): also the survey reports. "
    "simulation: only the simulation study.",
)
@_CORES
@click.option("--dry-run", "-n", is_flag=True, help="Say what would run and why, and stop.")
@click.pass_context
def run(ctx: click.Context, folder: Path, target: str, cores: int | None, dry_run: bool) -> None:
    """Bring a study's results up to date."""
    from cotrend.cli.run import run_study

    run_study(folder, target, cores, dry_run, ctx.meta["snakemake"])


@cotrend.command()
@_STUDY
@click.option("--output", "-o", required=True, type=click.Path(dir_okay=False, path_type=Path), metavar="FILE.zip")
def archive(folder: Path, output: Path) -> None:
    """Pack a finished study for review."""
    from cotrend.cli.review import archive_study

    for line in archive_study(folder, output):
        click.echo(line)


@cotrend.command()
@click.argument("file", metavar="FILE.zip", type=click.Path(path_type=Path))
@click.option("--rerun", is_flag=True, help="Also recompute the numbers with the installed cotrend.")
@_CORES
def verify(file: Path, rerun: bool, cores: int | None) -> None:
    """Check an archive against its hashes."""
    from cotrend.cli.review import verify_file

    for line in verify_file(file, rerun, cores):
        click.echo(line)


@cotrend.command()
@click.argument("old", type=click.Path(path_type=Path))
@click.argument("new", type=click.Path(path_type=Path))
@click.option(
    "--figure", type=click.Path(dir_okay=False, path_type=Path), default="cotrend-diff.png", show_default=True
)
def diff(old: Path, new: Path, figure: Path) -> None:
    """Say what changed between two studies or archives."""
    from cotrend.provenance.diff import compare_studies

    for line in compare_studies(old, new, figure):
        click.echo(line)


@cotrend.command()
def schema() -> None:
    """Print the JSON schema of config.yaml, for an editor's completion."""
    import json

    from cotrend.config.study import Config

    click.echo(json.dumps(Config.model_json_schema(), indent=1))


def main() -> None:
    atexit.register(gc.freeze)  # or Python sweeps all that it has loaded for garbage as it ends
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a pipe or a file its code page, which few names fit; its console takes any letter.
            legacy = os.name == "nt" and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if legacy else None, errors="replace")
    try:
        cotrend(prog_name="cotrend")
    except CotrendError as error:
        show_problems(error.problems)
        sys.exit(error.status)
    except OSError as error:
        show_problems([describe_os_error(error)])
        sys.exit(1)
