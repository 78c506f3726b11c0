"""Lines for the user. `cotrend run` picks them out of Snakemake's output by their starts."""

from __future__ import annotations

import sys

from cotrend.errors import CotrendError, InputError, describe_os_error

PLANNED, STARTED, DONE, UNCHANGED, WARNING, FAILED, REFUSED, ENDED = KINDS = [
    f"[cotrend] {word}: "
    for word in ("planned", "started", "done", "unchanged", "warning", "failed", "bad input", "ended")
]
MORE = "[cotrend] ... "


def say(kind: str, text: str) -> None:
    sys.stdout.buffer.write(f"{kind}{text}".replace("\n", f"\n{MORE}").encode(errors="replace") + b"\n")
    sys.stdout.flush()


def say_error(error: CotrendError | OSError, prefix: str = "") -> None:
    for problem in error.problems if isinstance(error, CotrendError) else [describe_os_error(error)]:
        say(REFUSED if isinstance(error, InputError) else FAILED, prefix + problem)
