"""Errors that users see as a message and an exit status, never as a traceback."""

from __future__ import annotations

import difflib
import errno
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class CotrendError(Exception):
    """A failure with one or more problems to report."""

    status = 1

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = list(dict.fromkeys(problems))

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InputError(CotrendError, ValueError):
    """A file, setting or argument that cannot be used as it is."""

    status = 2


class FitError(CotrendError):
    """Valid input for which no sound estimate exists."""


class Problems:
    """Collects input errors, so that the user sees them all at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, problem: str) -> None:
        self.found.append(problem)

    @contextmanager
    def collect(self, prefix: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.found.extend(prefix + problem for problem in error.problems)

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*self.found)


def listing(items: Iterable[object], most: int = 12) -> str:
    """Items joined by commas, cut short when there are many."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    by_folded = {name.casefold(): name for name in known if name}
    near = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if near:
        return f"Did you mean '{by_folded[near[0]]}'?"
    return f"Choose from: {listing(by_folded.values(), 40)}." if by_folded else "There are none."


def counted(number: int, noun: str) -> str:
    """'1 set', '2,500 sets'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


DISK_FULL = "the disk is full. Free some space and run again; finished steps are kept."


def describe_os_error(error: OSError) -> str:
    where = f"{error.filename}: " if error.filename else ""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return where + DISK_FULL
    return f"{where}{error.strerror or error}. Check the path and its permissions, and close any program using it."
