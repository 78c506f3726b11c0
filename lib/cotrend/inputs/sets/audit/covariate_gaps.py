"""Sets that were given the usual value of a covariate, when they are just those whose value was unusual."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cotrend.errors import counted
from cotrend.inputs.reading import Finding
from cotrend.inputs.sets.audit.left_out import shift_by_leaving_out, shift_by_missing_range
from cotrend.inputs.sets.audit.records import Records
from cotrend.inputs.sets.audit.sizes import MATTERS, finding, jumps


def misfilled(records: Records) -> Iterator[Finding]:
    """They catch unlike the rest, and their years lack the values of the covariate that would explain it."""
    for name, values in records.sets.covariates.items():
        filled = records.unrecorded(name) & records.used
        years = jumps(records.total(filled), records.total(records.used), 0.05)
        if not years.any():
            continue
        covariates = records.sets.covariates | {name: np.where(filled, np.nan, values)}
        without = replace(records, sets=replace(records.sets, covariates=covariates))
        by_catches = shift_by_leaving_out(without, records.rate, filled)[1][years].mean()
        shift = -shift_by_missing_range(records, name, years)
        if abs(shift[years].mean()) > MATTERS and by_catches / -shift[years].mean() > 0.4:
            sets = counted(int(filled[years[records.year]].sum()), "set")
            yield finding(
                records, "misfilled", name, years, shift,
                f"In {{years}}, {sets} had no {name}, and were given a usual one. But their catches are those of a "
                f"range of {name} that these years lack, so the index may be {{size}}.",
                "To leave those sets out, write 'missing_covariates: drop'.",
            )  # fmt: skip
