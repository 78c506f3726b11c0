"""Warnings and errors in the terminal."""

from __future__ import annotations

import re
import shutil
import textwrap
from collections import defaultdict
from collections.abc import Iterable

import click

from cotrend.errors import listing


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def show_problems(problems: Iterable[str]) -> None:
    for problem in problems:
        shown = "\n  | ".join(map(_printable, problem.split("\n  | ")))  # the lines that a script printed
        click.echo(f"{click.style('error:', fg='red', bold=True)} {shown}", err=True)


def show_headlines(lines: Iterable[str]) -> None:
    for line in lines:
        click.secho(_printable(line), bold=True)


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"{click.style('warning:', fg='yellow', bold=True)} {_printable(warning)}")


def by_code(cautions: Iterable[str]) -> list[str]:
    """Those of one code become the first of them, as an example. Each starts with what it concerns, and a colon."""
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    for owner, _, text in (caution.partition(": ") for caution in cautions):
        code = re.search(r"\[\w+\]$", text)
        groups[code[0] if code else text].setdefault(owner, text)
    firsts = ((*next(iter(group.items())), len(group) - 1) for group in groups.values())
    return [f"{owner}{f', and {more} more like it' if more else ''}: {text}" for owner, text, more in firsts]


def show_grouped(warnings: Iterable[str]) -> None:
    """Each starts with what it concerns and a colon. One that several share is said once, under all their names."""
    owners: dict[str, list[str]] = defaultdict(list)
    for owner, _, text in (_printable(warning).partition(": ") for warning in dict.fromkeys(warnings)):
        owners[text].append(owner)
    groups: dict[str, list[str]] = defaultdict(list)
    for text, names in owners.items():
        groups[listing(names, 8)].append(text)
    width = min(shutil.get_terminal_size((100, 0)).columns, 100) - 1
    wrapper = textwrap.TextWrapper(width, "  - ", "    ", break_long_words=False, break_on_hyphens=False)
    for heading, texts in groups.items():
        show_warnings([heading])
        click.echo("\n".join(map(wrapper.fill, texts)))
    if any(re.search(r"\[\w+\]$", text) for text in owners):
        click.echo("The manual's page cautions.md explains each [code].")
