"""The area of each stratum, from a column of the sets or from a table of its own."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from cotrend.errors import listing
from cotrend.inputs.columns.factors import spelled_like
from cotrend.inputs.files.layout import read_table
from cotrend.inputs.files.table import Table
from cotrend.numerics.arrays import Array
from cotrend.standardization.sample import in_natural_order
from cotrend.standardization.settings import Strata
from cotrend.storage.text_files import locate


def areas_in(table: Table, levels: Array, strata: Strata, whole: bool = False) -> dict[str, float]:
    """`levels` holds each row's stratum. A stratum's rows must agree on its area, though some may be blank."""
    column = table.named(strata.area, "strata.area")
    areas, named = table.numbers(column), pd.notna(levels)
    table.refuse(named & (areas <= 0), column, "is not above zero, as an area must be. Correct it.")
    usual = pd.Series(areas[named]).groupby(levels[named]).first()
    own = pd.Series(levels).map(usual).to_numpy(float)
    if (differs := np.abs(areas - own) > 1e-6 * own).any():
        row = differs.argmax()
        table.refuse(
            differs,
            column,
            f"differs from {own[row]:g}, which an earlier row gives as the area of stratum '{levels[row]}'. A stratum "
            "has one area: correct it, choose one survey with 'where', or give the areas in a 'file' under 'strata'.",
        )
    if missing := in_natural_order(usual.index[usual.isna()]):
        remedy = "Fill it in" if whole else "Fill it in, or leave those sets out with 'where'"
        table.refuse(named & np.isnan(own), column, f"leaves stratum {listing(missing, 5)} with no area. {remedy}.")
    return usual.to_dict()


def read_areas(folder: Path, strata: Strata, wanted: set[str]) -> dict[str, float]:
    """From the strata's own file, with each stratum spelled as the sets spell it in `wanted`."""
    assert strata.file
    table = read_table(locate(folder, strata.file), strata.file, strata, [strata.column, strata.area])
    column = table.named(strata.column, "strata.column")
    levels = table.levels(column)
    table.refuse(pd.isna(levels), column, "should name a stratum. Fill it in, or delete the row.")
    areas = areas_in(table, spelled_like(levels, wanted), strata, True)
    if missing := in_natural_order(wanted - set(areas)):
        raise table.error(
            f"there is no area for stratum {listing(missing)}, which the sets have. "
            "Add a row for it, or leave those sets out with 'where'."
        )
    return areas
