"""The keys under `strata`."""

from cotrend.settings import FileFormat, described


class Strata(FileFormat):
    column: str = described(..., "The column that names each set's stratum.")
    area: str = described(..., "The column of each stratum's area.")
    file: str | None = described(None, "A table with both columns, where the areas are not among the sets.")
