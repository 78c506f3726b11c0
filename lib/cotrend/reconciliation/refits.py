"""An index refitted without each survey and without its last years, as sensitivity.json holds it."""

from __future__ import annotations

from dataclasses import dataclass, field

from cotrend.storage.json_values import OPTIONAL


@dataclass(frozen=True)
class Refit:
    """Without `survey`, or up to `last_year`. It has an index unless there is a `reason` why not."""

    survey: str | None = field(default=None, metadata=OPTIONAL)
    last_year: int | None = field(default=None, metadata=OPTIONAL)
    dropped: list[str] | None = field(default=None, metadata=OPTIONAL)  # the surveys of which too little remains
    reason: str | None = None
    years: list[int] | None = field(default=None, metadata=OPTIONAL)
    index: list[float] | None = field(default=None, metadata=OPTIONAL)
    correlation: float | None = field(default=None, metadata=OPTIONAL)
    largest_change: float | None = field(default=None, metadata=OPTIONAL)
    last_change: float | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True)
class Refits:
    leave_out: list[Refit] = field(default_factory=list)
    peels: list[Refit] = field(default_factory=list)
    mohns_rho: float | None = None
