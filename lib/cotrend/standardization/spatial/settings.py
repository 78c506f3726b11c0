"""The keys under `spatial`."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import Field, model_validator

from cotrend import limits
from cotrend.settings import FileFormat, Names, Positive


class Spatial(FileFormat):
    """Asks for spatial fields. What is not given is worked out from the sets."""

    grid: str | None = None
    cell_area: Annotated[Positive | str, Field(union_mode="left_to_right")] | None = None  # km², or the grid's column
    mesh: str | None = None
    vertices: Annotated[int, Field(ge=limits.FEWEST_VERTICES, le=limits.VERTICES)] | None = None
    hold: Names = []
    trust_positions: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.mesh and self.vertices:
            raise ValueError("'vertices' is for a mesh that cotrend builds, and 'mesh' gives one. Remove either.")
        if isinstance(self.cell_area, str) and not (self.grid and any(map(str.isalpha, self.cell_area))):
            raise ValueError("'cell_area' is a number of km² above zero, or a column of the 'grid'. Correct it.")
        return self
