"""Settings of one survey."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from cotrend.settings import FileFormat, Files, Names, Positive, Settings, Texts, Where, Years, as_list, file_list
from cotrend.standardization.settings import Models

Role = Literal[
    "year", "date", "catch", "latitude", "longitude", "x", "y", "survey", "index", "cv", "se", "se_log", "variance"
]
LengthRole = Literal["total_length", "fork_length", "sex", "month", "date", "region", "frequency"]


class Effort(Settings):
    columns: Names = []
    per: Positive = 1.0
    unit: str | None = None


class Pool(Settings):
    """A factor made by merging the levels of a column."""

    column: str
    levels: dict[str, Texts]


class Bins(Settings):
    """A factor made by cutting a number. A bin holds its lower edge; the last holds both."""

    column: str
    edges: list[float] = Field(min_length=3)

    @field_validator("edges", mode="before")
    @classmethod
    def _yaml_infinity(cls, edges: Any) -> Any:
        return [edge.replace(".inf", "inf") if isinstance(edge, str) else edge for edge in as_list(edges)]

    @field_validator("edges")
    @classmethod
    def _rising(cls, edges: list[float]) -> list[float]:
        if not all(low < high for low, high in itertools.pairwise(edges)):
            raise ValueError("each edge must be larger than the one before. Sort them.")
        return [min(max(edge, -1e300), 1e300) for edge in edges]  # JSON has no infinity


class Catches(FileFormat):
    """A table of catches, whose rows are summed for each set. With no `file` it is the sets' own."""

    file: Files | None = None
    by: dict[str, str] = Field(min_length=1)  # each column of the sets, with its name among the catches
    where: Where = {}
    columns: dict[Literal["catch"], str] = {}
    count_rows: bool = False
    sum_rows: bool | None = None
    repeated_rows: Literal["keep", "drop"] | None = None

    @field_validator("by", mode="before")
    @classmethod
    def _same_names(cls, by: Any) -> Any:
        return by if isinstance(by, dict) else {str(name): name for name in as_list(by)}


class Lengths(FileFormat):
    file: Files
    sexes: dict[str, Literal["female", "male", "unsexed"]] = {}
    columns: dict[LengthRole, str] = {}
    where: Where = {}
    unit: Literal["cm", "mm"] | None = None
    bin: Annotated[float, Field(ge=0.1, le=100)] = 5.0
    maturity_fork_length: dict[Literal["female", "male"], Positive] = {}


class Rows(FileFormat):
    """Which rows and columns of a file belong to a survey."""

    columns: dict[Role, str] = {}
    where: Where = {}
    years: Years | None = None
    repeated_rows: Literal["keep", "drop"] | None = None


class IndexReading(Rows):
    """How to read a finished index."""

    se_file: str | None = None
    se_match: Literal["name", "position"] = "name"
    se_scale: Literal["natural", "log"] | None = None
    cv_unit: Literal["fraction", "percent"] | None = None
    cv: Positive | None = None


class SetSettings(Rows, Models):
    """How to read set-level data, and what to fit to it."""

    catches: Catches | None = None
    effort: Effort = Effort()
    pool: dict[str, Pool] = {}
    bins: dict[str, Bins] = {}
    no_zeros: bool = False

    @field_validator("effort", mode="before")
    @classmethod
    def _columns_alone(cls, effort: Any) -> Any:
        return {"columns": effort} if isinstance(effort, str | list) else effort

    @model_validator(mode="after")
    def _derived_factors_are_used(self) -> Self:
        for name in [*self.pool, *self.bins]:
            if name not in [*self.fixed_factors, *(column for term in self.random_terms for column in term.columns)]:
                raise ValueError(f"'{name}' is pooled or binned, but no model uses it. Add it to 'factors'.")
        return self

    @model_validator(mode="after")
    def _both_coordinates(self) -> Self:
        if ("x" in self.columns) != ("y" in self.columns):
            raise ValueError("'columns' names only one of x and y. Name both.")
        return self


class Survey(SetSettings, IndexReading):
    label: str | None = None
    index: str | None = None
    name: str | None = None
    sets: Files | None = None
    script: str | None = None
    inputs: Texts = []
    confidential: bool = False
    lengths: Lengths | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(source is not None for source in (self.index, self.sets, self.script)) != 1:
            raise ValueError(
                "give either 'index' (a finished index), 'sets' (one row per set) or 'script' (your own), and only one."
            )
        if self.script is not None and not self.script.lower().endswith((".r", ".py")):
            raise ValueError("'script' must be an R or a Python file. For another language, call it from one of those.")
        owners = dict.fromkeys({*SetSettings.model_fields, "lengths"} - set(Rows.model_fields), ["sets"])
        owners |= dict.fromkeys({*IndexReading.model_fields, "name"} - set(Rows.model_fields), ["index", "script"])
        owners |= {"se_file": ["index"], "inputs": ["script"]}
        misplaced = {
            key: owners[key]
            for key in sorted(self.model_fields_set & set(owners))
            if all(getattr(self, kind) is None for kind in owners[key])
        }
        if misplaced:
            kind = next(iter(misplaced.values()))[0]
            keys = ", ".join(key for key, kinds in misplaced.items() if kinds[0] == kind)
            raise ValueError(f"{keys}: only for a survey with '{kind}'. Remove from this one.")
        return self

    @property
    def area_files(self) -> list[str]:
        """Of the strata, the grid and the mesh."""
        files = [self.strata.file] if self.strata else []
        return list(filter(None, files + ([self.spatial.grid, self.spatial.mesh] if self.spatial else [])))

    @property
    def set_files(self) -> list[str]:
        """Of the sets and of their catches."""
        return list(dict.fromkeys(file_list(self.sets) + file_list(self.catches.file if self.catches else None)))

    @property
    def length_files(self) -> list[str]:
        return file_list(self.lengths.file) if self.lengths else []

    @property
    def files(self) -> list[str]:
        named = [self.index, self.se_file, *self.set_files, *self.area_files, *self.length_files, self.script]
        return [file for file in [*named, *self.inputs] if file is not None]

    def with_files(self, change: Callable[[str], list[str]]) -> Self:
        """The same survey with each file of its sets, catches and lengths replaced by any number of others."""

        def changed(files: Any) -> Any:
            names = list(dict.fromkeys(name for file in file_list(files) for name in change(file)))
            return None if files is None else names[0] if isinstance(files, str) and len(names) == 1 else names

        blocks = {key: block for key in ("catches", "lengths") if (block := getattr(self, key)) and block.file}
        update = {key: block.model_copy(update={"file": changed(block.file)}) for key, block in blocks.items()}
        return self.model_copy(update=update | {"sets": changed(self.sets)}) if self.sets else self
