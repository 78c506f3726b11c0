"""What a reconciliation method declares, and what its fit must offer.

Loading a config reads every declaration, so a declaration imports its fitting code only inside its functions.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    import pandas as pd

    from cotrend.reconciliation.findings import Check
    from cotrend.reconciliation.log_index import LogIndex
    from cotrend.reconciliation.panel import Panel
    from cotrend.reconciliation.refits import Refits
    from cotrend.reconciliation.settings import Reconciling


class Result(Protocol):
    """A fitted method. `result.Reconciled` is enough for one that has only an index."""

    @property
    def index(self) -> pd.DataFrame | None: ...
    @property
    def log_indices(self) -> dict[str, LogIndex]:
        """Its own, if it has one, and any further indices, by name."""

    @property
    def converged(self) -> bool: ...
    @property
    def usable(self) -> bool: ...
    @property
    def checks(self) -> list[Check]: ...
    @property
    def refits(self) -> Refits | None: ...
    @property
    def summary(self) -> object:
        """Its part of fit.json, as a dataclass or as JSON values."""

    def table(self, name: str) -> pd.DataFrame:
        """One of the tables that the method declares."""


@dataclass(frozen=True)
class Text:
    """Markdown with Jinja, for the paper. In the last two, `a` is the analysis and `m` the method's summary."""

    reason: str  # ends the sentence "We chose the ... index because"
    model: str
    results: str = ""
    diagnostics: str = ""


@dataclass(frozen=True)
class Method:
    name: str
    title: str  # as in "the ... index"
    fit: Callable[[Panel, Reconciling], Result]
    text: Text
    keys: Collection[str] = ()  # those of an analysis that it uses, besides 'surveys', 'years' and 'change_years'
    # The tables that it writes besides its index.
    tables: Callable[[Reconciling], list[str]] = lambda settings: []
    # Refuses what cannot be fitted. The third argument marks the surveys whose values are final.
    check: Callable[[Panel, Reconciling, Sequence[bool]], None] = lambda panel, settings, final: None
    # Where that is faster. It makes its own checks.
    fit_together: Callable[[Sequence[Panel], Reconciling], Sequence[Result]] | None = None
    sampled_years_only: bool = False  # it says nothing of a year with no survey
    further_indices: Mapping[str, str] = field(default_factory=dict)  # tables that can be exported, with their titles
    changes_of_medians: bool = False  # otherwise a change is the ratio of two values in the index's table

    def fit_many(self, panels: Sequence[Panel], settings: Reconciling) -> Sequence[Result]:
        if self.fit_together:
            return self.fit_together(panels, settings)
        for panel in panels:
            self.check(panel, settings, [True] * len(panel.surveys))
        return [self.fit(panel, settings) for panel in panels]
