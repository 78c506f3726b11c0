"""The result of a method that gives an index and a few figures about its fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from cotrend.numerics.arrays import Array
from cotrend.reconciliation.findings import Check, Finding, recorded, warnings_of
from cotrend.reconciliation.log_index import LogIndex, normal
from cotrend.reconciliation.methods import TITLES
from cotrend.storage.json_values import json_ready


@dataclass(frozen=True)
class Reconciled:
    method: str
    log_index: LogIndex
    index: pd.DataFrame
    estimates: Any = None  # a dataclass, whose fields join the summary
    converged: bool = True
    has_signal: bool = True
    findings: Mapping[tuple[str, str], Finding | None] = field(default_factory=dict)  # by code and title
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    refits: None = None

    @property
    def log_indices(self) -> dict[str, LogIndex]:
        return {self.method: self.log_index}

    @property
    def usable(self) -> bool:
        return self.converged and self.has_signal

    @property
    def checks(self) -> list[Check]:
        failed = Finding(
            f"The {TITLES[self.method]} fit did not converge.", "Its results mean nothing.", "Do not use it."
        )
        findings = {("not_converged", "Convergence"): None if self.converged else failed, **self.findings}
        return [check for names, finding in findings.items() for check in recorded(self.method, *names, finding)]

    @cached_property
    def summary(self) -> dict[str, Any]:
        own = {"method": self.method, "converged": self.converged} | (json_ready(self.estimates) or {})
        return json_ready(own | {"usable": self.usable, "warnings": warnings_of(self.checks), "checks": self.checks})

    def table(self, name: str) -> pd.DataFrame:
        return self.tables[name]


def from_normal(
    method: str,
    years: Array,
    log_index: Array,
    covariance: Array,
    bias_correction: bool,
    surveyed: list[int] | None = None,
    **rest: Any,
) -> Reconciled:
    """From a normal estimate of the log index. `rest` are further fields of the result."""
    found = replace(normal(years, log_index, covariance), surveyed=surveyed)
    return Reconciled(method, found, found.table(bias_correction), **rest)
