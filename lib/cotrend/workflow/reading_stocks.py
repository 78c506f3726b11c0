"""Reads the data of many stocks side by side, and says how far it has got."""

from __future__ import annotations

import multiprocessing
import os
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress

from cotrend.inspection.cached import Inspected
from cotrend.workflow.run_lock import as_owner, exit_with_run

_FEWEST = 8  # stocks that are worth more processes
_stocks: list[Inspected] = []  # which those inherit


def read_stocks(cases: list[Inspected], cores: int | None, show: Callable[[int, int], None]) -> None:
    """Each stock's findings reach its cache. `show` hears the number of the stock that is next, and how many there are.

    Only on Linux can a new process safely inherit the tables that were read for the first stock.
    """
    _stocks[:] = [case for case in cases if case.study.stock and not case.base]
    count = len(_stocks)
    cores = min(cores or len(os.sched_getaffinity(0)), count) if sys.platform == "linux" and count >= _FEWEST else 1
    for number in range(count if cores == 1 else 1):
        show(number + 1, count)
        _read(number)
    if cores > 1:
        start = multiprocessing.get_context("fork"), _start, (as_owner(_stocks[0].folder),)
        with suppress(BrokenProcessPool), ProcessPoolExecutor(cores, *start) as pool:  # the caller reads what is left
            for number, _ in enumerate(pool.map(_read, range(1, count)), 2):
                show(number, count)


def _start(environment: dict[str, str]) -> None:
    os.environ.update(environment)
    exit_with_run()


def _read(number: int) -> None:
    for case in [_stocks[number], *_stocks[number].scenarios]:
        case.refresh()
