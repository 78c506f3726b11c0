"""Doubts about the product of an encounter probability and a positive catch rate."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cotrend.cautions import Caution
from cotrend.errors import listing
from cotrend.numerics.arrays import Array
from cotrend.standardization.index import annual_index
from cotrend.standardization.model import Model
from cotrend.standardization.selection import Selection
from cotrend.wording import rounded

_OFFSET_MATTERS = 1.1
_DISTORTED = 2.0
_MIXED_DEPARTS = 1.75
_FEW_TO_BE_CERTAIN = 20


def of_product(parts: Sequence[Selection], index: Array, certain: Array, flipped: Array) -> list[Caution]:
    sample, found = parts[0].chosen.part.sample, []
    years = np.array(sample.years)
    if any(part.is_mixed for part in parts):
        # Encounters are predicted for a typical station, but positive catches come mostly from the rich ones.
        change = index / annual_index([part.fixed for part in parts]).values
        if (departure := change.max() / change.min()) > _MIXED_DEPARTS:
            finding = (
                f"The random intercept changes the ratio between years by up to {departure:.1f} times. Where catches "
                "are patchy, a delta model with one can count a change twice."
            )
            found.append(Caution("mixed_delta", finding, "Compare the count or the Tweedie index, which does not."))
    if (thin := certain & (sample.by_year() < _FEW_TO_BE_CERTAIN)).any():
        finding = (
            f"Every set had a catch in {listing(years[thin])}, but there were under {_FEW_TO_BE_CERTAIN} sets. A catch "
            "is then taken as certain, so the index may be too high and its CV too low."
        )
        found.append(Caution("few_to_be_certain", finding, "Compare the count or the Tweedie index."))
    if flipped.any():
        finding = (
            f"Goodman's variance was not positive in {listing(years[flipped])}, so its last term was added "
            "instead of subtracted. Those years are very uncertain."
        )
        found.append(Caution("goodman", finding))
    return found


def of_offset(encounter: Model, index: Array, without: Array | None) -> list[Caution]:
    """With an offset, the chance of a catch is moved to unit effort while the positive catch rate is not.

    So shorter sets look like more fish, and the unit of effort shapes the index. `without` has no such offset.
    """
    sample = encounter.part.sample
    change = np.ones(1) if without is None else index / without
    if (moved := change.max() / change.min()) <= _OFFSET_MATTERS:
        return []
    size = f"{moved - 1:.0%}" if moved < 2 else f"a factor of {rounded(moved)}"
    finding = (
        f"Effort is an offset in the encounter model, so a change in effort per set passes for a change in abundance. "
        f"That raises {sample.years[change.argmax()]} against {sample.years[change.argmin()]} by {size}."
    )
    advice, typical = "Set 'encounter_offset: false'.", float(np.median(sample.effort))
    if moved > _DISTORTED and abs(np.log(typical)) > np.log(_DISTORTED):
        finding += f" The unit of effort adds to this, since a typical set has {rounded(typical)} units."
        advice += f" To keep the offset: Multiply 'per' under 'effort' by {rounded(typical).replace(',', '')}."
    return [Caution("encounter_offset", finding, advice)]
