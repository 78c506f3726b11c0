"""The progress of a run in the terminal: what will be done and why, each step as it ends, and the time left."""

from __future__ import annotations

import statistics
import time
from collections import Counter, defaultdict
from collections.abc import Callable

import click

from cotrend.errors import counted, listing
from cotrend.workflow.messages import DONE, ENDED, PLANNED, STARTED, UNCHANGED, WARNING

NOTHING = "Nothing to do: the results are up to date."
_SHORT_RUN = 15  # seconds, before which and within which no time is estimated


class Stopwatch:
    """Keeps lines about the time a few seconds apart."""

    def __init__(self) -> None:
        self._next = 0.0

    def is_due(self) -> bool:
        if is_due := time.monotonic() > self._next:
            self._next = time.monotonic() + 10
        return is_due


class TimeLeft:
    """A step is expected to take as long as the finished ones of its kind, which its title's first word gives."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._first = clock, 0.0
        self._waiting = Counter[str]()
        self._started: dict[str, float] = {}
        self._took: dict[str, list[float]] = defaultdict(list)

    def plan(self, title: str) -> None:
        self._waiting[title.split()[0]] += 1

    def start(self, title: str) -> None:
        self._first = self._first if self._started else self._clock()
        self._started[title] = self._clock()

    def end(self, title: str) -> str:
        """The time left in words, or nothing."""
        kind, now = title.split()[0], self._clock()
        self._waiting[kind] -= 1
        self._took[kind].append(now - self._started.get(title, now))
        every = [seconds for each in self._took.values() for seconds in each]
        if now - self._first < _SHORT_RUN or not sum(every):
            return ""
        work = sum(count * statistics.fmean(self._took.get(kind) or every) for kind, count in (+self._waiting).items())
        left = work * (now - self._first) / sum(every)  # which allows for the jobs that run side by side
        if left < _SHORT_RUN:
            return ""
        return f"about {round(left, -1):.0f} s left" if left < 90 else f"about {left / 60:.0f} min left"


class Progress:
    def __init__(self, relay: bool) -> None:
        self.relay = relay  # the user is talking to Snakemake, and will want its answer
        self.planned: list[tuple[int, str, str]] = []
        self.warnings: list[str] = []
        self.time_left = TimeLeft()
        self._clock = Stopwatch()
        self.done, self.announced, self.ended = 0, False, False

    def __call__(self, kind: str, text: str) -> None:
        if kind == PLANNED:
            number, _, rest = text.partition(" ")
            cause, _, title = rest.partition(": ")
            self.planned.append((int(number), cause, title))
            if int(number) >= 0:
                self.time_left.plan(title)
        elif kind:
            self.announce()
        elif self.relay:
            click.echo(text)
        if kind in (DONE, UNCHANGED):
            self.done += 1
            note = " (unchanged)" if kind == UNCHANGED else ""
            click.echo(f"[{self.done}/{max(self.done, self.steps)}] {text}{note}")
            if (left := self.time_left.end(text)) and self._clock.is_due():
                click.secho(f"  {left}", dim=True)
        elif kind == STARTED:
            self.time_left.start(text)
        elif kind == WARNING:
            self.warnings.append(text)
        elif kind == ENDED:
            self.ended = True

    @property
    def steps(self) -> int:
        return sum(number >= 0 for number, _, _ in self.planned)

    def announce(self) -> None:
        if not self.announced and (self.planned or not self.relay):
            click.echo(f"{counted(self.steps, 'step')} to run." if self.steps else NOTHING)
            by_cause = defaultdict(list)
            for _, cause, title in sorted(set(self.planned)):
                by_cause[cause].append(title)
            for cause, titles in by_cause.items():
                click.echo(f"  {cause}: {listing(titles, 8)}")
        self.announced = True
