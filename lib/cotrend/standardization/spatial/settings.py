"""The keys under `spatial`."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import Field, model_validator

from cotrend import limits
from cotrend.settings import FileFormat, Names, Positive, described


class Spatial(FileFormat):
    """Asks for spatial fields. What is not given is worked out from the sets."""

    grid: str | None = described(
        None, "A table of the cells that the index sums over, or in Python a DataFrame. Without it, one is built."
    )
    cell_area: Annotated[Positive | str, Field(union_mode="left_to_right")] | None = described(
        None, "A number of km², or the grid's column. With no `grid`, it is the size of the cells that are built."
    )
    mesh: str | None = described(None, "A JSON file with the mesh of an earlier fit. Without it, one is built.")
    vertices: Annotated[int, Field(ge=limits.FEWEST_VERTICES, le=limits.VERTICES)] | None = described(
        None, "The most vertices that a built mesh may have. The default is 100 to 350, by the places sampled."
    )
    hold: Names = described(
        [], "Columns that describe the fishing and not the place, such as `[hour]`. Every cell takes their average."
    )
    trust_positions: bool = described(False, "Accepts sets that lie on land, or far from the rest.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.mesh and self.vertices:
            raise ValueError("'vertices' is for a mesh that cotrend builds, and 'mesh' gives one. Remove either.")
        if isinstance(self.cell_area, str) and not (self.grid and any(map(str.isalpha, self.cell_area))):
            raise ValueError("'cell_area' is a number of km² above zero, or a column of the 'grid'. Correct it.")
        return self
