"""What `reconcile` returns: a method's result, which prints in one screen and draws the paper's figures."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from cotrend.api.display import Display
from cotrend.errors import InputError, listing, suggestion
from cotrend.reconciliation.analysis import FittedAnalysis
from cotrend.reconciliation.checks import no_overlap
from cotrend.reconciliation.exported_index import exported_index
from cotrend.reconciliation.methods import PUBLISHED, TITLES
from cotrend.reconciliation.result_files import StoredAnalysis
from cotrend.storage.json_values import json_ready
from cotrend.wording import capital, spelled

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Reconciliation:
    """The method's own results, such as a DFA's `trend` or a consensus's `catchability`, are attributes too."""

    analysis: FittedAnalysis
    method: str
    further_warnings: list[str] = field(default_factory=list)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name in self.__dataclass_fields__:
            raise AttributeError(name)
        return getattr(self.analysis.result(self.method), name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(name for name in dir(self.analysis.result(self.method)) if name[0] != "_")]

    @property
    def index(self) -> pd.DataFrame | None:
        """None for a DFA with several trends."""
        return self.analysis.result(self.method).index

    @property
    def covariance(self) -> pd.DataFrame | None:
        """Of the log index, between years."""
        found = self.analysis.result(self.method).log_indices.get(self.method)
        return found.covariance_table() if found else None

    @cached_property
    def summary(self) -> dict[str, Any]:
        """A DFA's is fit.json, and another method's is its part of that file."""
        own = self.analysis.summary if self.method == PUBLISHED else self.analysis.summary_of(self.method)
        warnings = [*own["warnings"], *self.further_warnings]
        if apart := no_overlap(self.analysis.panel):  # not every method checks the data itself
            warnings.append(" ".join(apart))
        return own | {"warnings": list(dict.fromkeys(warnings))}

    @property
    def diagnostics(self) -> dict[str, Any]:
        return self.analysis.diagnostics

    @property
    def sensitivity(self) -> dict[str, Any]:
        own = None if self.method == PUBLISHED else getattr(self.analysis.result(self.method), "sensitivity", None)
        return own or self.analysis.sensitivity

    @cached_property
    def comparisons(self) -> dict[str, Reconciliation]:
        others = (name for name in self.analysis.settings.fitted if name != self.method)
        return {name: replace(self, method=name, further_warnings=[]) for name in others}

    def _read(self, name: str) -> Any:
        """A result file's content, as a study would have stored it."""
        if name == "sensitivity.json" and self.method != PUBLISHED:
            return {self.method: self.sensitivity}
        content = self.analysis.file(name)
        if content is None and name.startswith(f"{self.method}_"):  # a table that a study makes only with 'sensitivity'
            content = self.analysis.result(self.method).table(name.removesuffix(".csv"))
        return json_ready(content.to_dict("list")) if isinstance(content, pd.DataFrame) else content

    def plot(self, kind: str = "index") -> Figure:
        """One of the paper's figures: index, inputs, comparison, leave-out or peels, or one of the method's own.

        A DFA adds dfa, residuals, residuals-by-year and rivals. A consensus adds catchability and hindcast.
        """
        from cotrend.figures import style
        from cotrend.figures.analysis import figures_of

        kinds, name = figures_of(self.method), str(kind).replace("_", "-")
        if name == "index" and self.index is None:
            name = self.method
        if name not in kinds:
            raise InputError(f"kind: '{kind}' is not a figure of the {self._title}. {suggestion(name, kinds)}")
        with style.live_gallery() as gallery:
            kinds[name](gallery, StoredAnalysis(self._read))
        if not gallery.figures:
            raise InputError(f"this {self._title} has nothing to show for '{kind}'. Choose another kind.")
        return next(iter(gallery.figures.values()))

    @property
    def _title(self) -> str:
        return f"{TITLES[self.method]} index"

    def _display(self) -> Display:
        surveys = self.analysis.panel.surveys
        facts = {"Surveys": listing(surveys, 6), "Result": exported_index(self._read, self.method).headline()}
        table = self.trend.iloc[:, :9] if self.index is None else self.index
        return Display(
            f"{capital(self._title)} of {spelled(len(surveys), 'survey')}", facts, table, self.summary["warnings"]
        )

    def __repr__(self) -> str:
        return self._display().text()

    def _repr_html_(self) -> str:
        return self._display().html()
