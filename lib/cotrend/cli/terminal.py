"""Warnings and errors in the terminal."""

from __future__ import annotations

from collections.abc import Iterable

import click


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def show_problems(problems: Iterable[str]) -> None:
    for problem in problems:
        click.echo(f"{click.style('error:', fg='red', bold=True)} {_printable(problem)}", err=True)


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"{click.style('warning:', fg='yellow', bold=True)} {_printable(warning)}")
