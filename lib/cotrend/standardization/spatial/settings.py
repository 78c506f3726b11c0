"""The keys under `spatial`."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, ValidationInfo, field_validator, model_validator

from cotrend import limits
from cotrend.errors import suggestion
from cotrend.settings import FileFormat, Names, Positive, described

Yearly = Literal["independent", "ar1", "random_walk", "none"]
DeltaPart = Literal["encounter", "positive"]
_PARTS = {"encounter": "encounter", "binomial": "encounter"} | dict.fromkeys(
    ["positive", "gamma", "lognormal"], "positive"
)
_TRUTHS = dict.fromkeys(["true", "yes", "on"], True) | dict.fromkeys(["false", "no", "off"], False)


class Spatial(FileFormat):
    """Asks for spatial fields. What is not given is worked out from the sets."""

    yearly: Yearly | dict[DeltaPart, Yearly] | None = described(
        None,
        "How each year's field follows from the year before: `independent` (the default), `ar1` or `random_walk`. "
        "`none` leaves it out. The parts of a delta model can differ: `{encounter: none, positive: ar1}`.",
    )
    lasting: bool | dict[DeltaPart, bool] = described(
        True, "Whether there is a field that all years share. The parts of a delta model can differ, as for `yearly`."
    )
    anisotropy: bool = described(False, "Lets the fields' range vary with direction, as it does along a shelf.")
    areas: str | None = described(
        None, "A column of the grid, or of the sets if the grid is built. Each of its levels gets an index of its own."
    )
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

    def of_part(self, is_encounter: bool) -> tuple[bool, Yearly]:
        """Its `lasting` and its `yearly`. A method with one part takes those of the positive part."""
        part: DeltaPart = "encounter" if is_encounter else "positive"
        lasting = self.lasting.get(part, True) if isinstance(self.lasting, dict) else self.lasting
        yearly = self.yearly.get(part) if isinstance(self.yearly, dict) else self.yearly
        return lasting, yearly or "independent"

    @property
    def has_yearly_fields(self) -> bool:
        return any(self.of_part(is_encounter)[1] != "none" for is_encounter in (True, False))

    @field_validator("yearly", "lasting", mode="before")
    @classmethod
    def _for_all_or_by_part(cls, given: Any, info: ValidationInfo) -> Any:
        choices = {name: name for name in get_args(Yearly)} if info.field_name == "yearly" else _TRUTHS
        if isinstance(given, list | tuple):
            if len(given) != 2:
                raise ValueError("a list has one value for the encounter part, and one for the positive. Give two.")
            given = dict(zip(get_args(DeltaPart), given, strict=True))
        if isinstance(given, dict):
            return {_one_of(_PARTS, part): _one_of(choices, value) for part, value in given.items()}
        return _one_of(choices, given)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.has_yearly_fields or self.of_part(True)[0] or self.of_part(False)[0]):
            raise ValueError("'yearly: none' with 'lasting: false' leaves no field. Keep either, or remove 'spatial'.")
        if self.mesh and self.vertices:
            raise ValueError("'vertices' is for a mesh that cotrend builds, and 'mesh' gives one. Remove either.")
        if isinstance(self.cell_area, str) and not (self.grid and any(map(str.isalpha, self.cell_area))):
            raise ValueError("'cell_area' is a number of km² above zero, or a column of the 'grid'. Correct it.")
        return self


def _one_of(choices: dict[str, Any], given: Any) -> Any:
    if (word := str(given).casefold()) not in choices:
        raise ValueError(f"'{given}' is not a choice here. {suggestion(word, choices)}")
    return choices[word]
