"""The keys that govern a survey's standard errors."""

from __future__ import annotations

from typing import Literal

from cotrend.settings import Settings, described


class StandardErrors(Settings):
    standard_errors: Literal["model", "jackknife"] = described(
        "model", "`jackknife` gives a model's index CVs that do not depend on its distribution. `init` writes it."
    )
    cluster: str | list[str] | None = described(
        None, "The column, or columns, of the trip or station whose sets are not independent. The jackknife needs it."
    )
    split_half: bool = described(True, "Tests the CVs of the index that is passed on, by splitting the sets in two.")
