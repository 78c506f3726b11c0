"""How an index moves without each survey or without its last years, and how the surveys agree."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cotrend.errors import CotrendError
from cotrend.numerics.arrays import Array
from cotrend.reconciliation.panel import FEWEST_VALUES, Panel
from cotrend.reconciliation.refits import Refit, Refits

PEELS = 5


def correlation(a: Array, b: Array) -> float:
    """Over the positions where both have a value. NaN if they are too few, or either is constant."""
    both = ~(np.isnan(a) | np.isnan(b))
    if both.sum() < FEWEST_VALUES or not (np.ptp(a[both]) > 1e-12 and np.ptp(b[both]) > 1e-12):
        return np.nan
    return float(np.corrcoef(a[both], b[both])[0, 1])


def correlations(panel: Panel) -> dict[str, Any]:
    """Of the log indices, for each pair of surveys over the years that they share."""
    logs = np.log(panel.index).T
    return {
        "r": [[correlation(a, b) for b in logs] for a in logs],
        "shared_years": panel.observed.T.astype(int) @ panel.observed,
    }


@dataclass(frozen=True)
class Refitter:
    """`fit` gives a smaller panel's log index in each of its years, or raises an error that says why it cannot."""

    panel: Panel
    log_index: Array
    fit: Callable[[Panel], Array]

    @cached_property
    def refits(self) -> Refits:
        names = np.array(self.panel.surveys)
        without = [replace(self._refit(self.panel.subset(names != name)), survey=name) for name in self.panel.surveys]
        return Refits(without, self._peels, self.mohns_rho)

    @property
    def mohns_rho(self) -> float | None:
        ends = [peel.last_change for peel in self._peels if peel.last_change is not None]
        return float(np.mean(ends)) if ends else None

    @cached_property
    def _peels(self) -> list[Refit]:
        panel, peels = self.panel, []
        last = int(panel.years[panel.with_data][-1])
        for year in range(last - 1, max(last - 1 - PEELS, panel.years[0]), -1):
            peeled = panel.subset(np.ones(len(panel.surveys), dtype=bool), year)
            dropped = [name for name, usable in zip(peeled.surveys, peeled.usable, strict=True) if not usable]
            peels.append(replace(self._refit(peeled.subset(peeled.usable)), last_year=year, dropped=dropped))
        return peels

    def _refit(self, panel: Panel) -> Refit:
        """The refitted index over its years with data, scaled to the full index's geometric mean there."""
        if len(panel.surveys) < 2:
            return Refit(reason="fewer than two surveys would remain")
        try:
            new = self.fit(panel)[rows := panel.with_data]
        except CotrendError as error:
            return Refit(reason=str(error).split(". ")[0])
        base = self.log_index[rows]
        new = new - new.mean() + base.mean()
        return Refit(
            years=panel.years[rows].tolist(),
            index=np.exp(new).tolist(),
            correlation=correlation(base, new),
            largest_change=float(np.expm1(new - base)[np.abs(new - base).argmax()]),
            last_change=float(np.expm1(new[-1] - base[-1])),
        )
