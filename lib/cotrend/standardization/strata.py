"""The keys under `strata`."""

from typing import Annotated

from pydantic import BeforeValidator

from cotrend.settings import FileFormat, as_list, described


class Strata(FileFormat):
    column: str = described(..., "The column that names each set's stratum.")
    area: str = described(..., "The column of each stratum's area.")
    file: str | None = described(None, "A table with both columns, where the areas are not among the sets.")
    year: str | None = described(None, "The column of `file` with the first year of each row's design.")
    redesigned: Annotated[list[int], BeforeValidator(as_list)] | None = described(
        None, "The first year of each new design, whose strata are then those that it sampled. `[]` means one design."
    )
