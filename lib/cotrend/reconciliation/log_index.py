"""A reconciled index on the log scale, with the covariance between its years, and the table made from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cotrend.numerics.arrays import Z95, Array, cv_from_se_log
from cotrend.numerics.effective_se import effective_se
from cotrend.storage.json_values import optional


@dataclass(frozen=True)
class LogIndex:
    years: Array
    log_median: Array
    se_log: Array
    covariance: Array
    # Error that the method's own model leaves out. It is too rough to serve in a likelihood, so it is not exported.
    further_covariance: Array | float = 0
    surveyed: list[int] | None = optional()  # the first and last years with data, if it may reach beyond them

    @property
    def total_covariance(self) -> Array:
        return self.covariance + self.further_covariance

    def table(self, bias_correction: bool) -> pd.DataFrame:
        """The index and its 95% interval, taking the estimate as normal."""
        log, se = self.log_median, self.se_log
        index = np.exp(log + se**2 / 2 if bias_correction else log)
        return self.table_of(index, np.exp(log - Z95 * se), np.exp(log + Z95 * se))

    def table_of(self, index: Array, lower: Array, upper: Array) -> pd.DataFrame:
        se = self.se_log
        columns = {"index": index, "se_log": se, "cv": cv_from_se_log(se), "lower": lower, "upper": upper}
        effective = effective_se(self.years, self.total_covariance, self.surveyed)
        return pd.DataFrame({"year": self.years, **columns, "se_effective": effective})

    def covariance_table(self) -> pd.DataFrame:
        return pd.DataFrame(self.covariance, pd.Index(self.years, name="year"), self.years)


def normal(years: Array, log_median: Array, covariance: Array) -> LogIndex:
    return LogIndex(years, log_median, np.sqrt(covariance.diagonal()), covariance)


def with_se(covariance: Array, se: Array) -> Array:
    """The same correlations, at other standard errors."""
    scale = se / np.sqrt(covariance.diagonal())
    return covariance * np.outer(scale, scale)
