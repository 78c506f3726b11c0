"""Settings of one survey."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, field_validator, model_validator

from cotrend import limits
from cotrend.config.expressions import parse_expression
from cotrend.settings import (
    FileFormat,
    Files,
    Names,
    Positive,
    Settings,
    Texts,
    Where,
    Years,
    as_list,
    described,
    file_list,
)
from cotrend.standardization.settings import Models

Role = Literal[
    "year", "date", "catch", "latitude", "longitude", "quadrant", "x", "y",
    "survey", "index", "cv", "se", "se_log", "variance",
]  # fmt: skip
LengthRole = Literal["total_length", "fork_length", "sex", "month", "date", "region", "frequency"]
Sex = Literal["female", "male", "unsexed"]
Repeats = Literal["keep", "drop"]
_REPEATS = "What to do with a row that repeats another in every column."
_LISTED = "List it under `factors` too, or name it as the strata's `column`."


def _parsed(text: str) -> str:
    parse_expression(text)
    return text


Derived = dict[str, Annotated[str, AfterValidator(_parsed)]]


class Effort(Settings):
    columns: Names = described([], "The columns whose product is a set's effort.")
    per: Positive = described(1.0, "The amount of that product which is one unit of effort.")
    unit: str | None = described(None, "The name of that unit in the report.")


class Pool(Settings):
    """A factor made by merging the levels of a column."""

    column: str = described(..., "The column whose levels are merged.")
    levels: dict[str, Texts] = described(..., "Each new level with those that it holds: `{spring: [4, 5]}`.")


class Bins(Settings):
    """A factor made by cutting a number. A bin holds its lower edge; the last holds both."""

    column: str = described(..., "The column of numbers that is cut.")
    edges: list[float] = described(..., "Rising edges, as in `[0, 50, inf]`. A bin holds its lower one.", min_length=3)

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

    file: Files | None = described(None, "A file, a list or a pattern. With none, the rows are the sets' own.")
    by: dict[str, str] = described(
        {},
        "The columns that identify a set: a list, or a map from the sets' names to the catches'. "
        "Only DATRAS records can do without it.",
    )
    derived: Derived = described({}, "New columns of the catches, as for the sets.", max_length=limits.DERIVED)
    where: Where = described({}, "Chooses the rows to sum, such as a species or sizes. A set with none caught nothing.")
    columns: dict[Literal["catch"], str] = described({}, "Names the column of amounts: `{catch: weight_kg}`.")
    count_rows: bool = described(False, "Takes each row as one animal.")
    sum_rows: bool | None = described(None, "`false` says that each row repeats a total, and `true` that it is a part.")
    once_per: Names = described(
        [], "The columns, such as sex, that divide a set's catch into parts, if each row repeats its part's total."
    )
    unmatched: Literal["stop", "drop"] = described("stop", "What to do with a chosen row that belongs to no set.")
    repeated_rows: Repeats | None = described(None, _REPEATS)

    @field_validator("by", mode="before")
    @classmethod
    def _same_names(cls, by: Any) -> Any:
        return by if isinstance(by, dict) else {str(name): name for name in as_list(by)}


class Lengths(FileFormat):
    file: Files = described(..., "A file, a list or a pattern, with a row for each animal or each length.")
    sexes: dict[str, Sex] = described({}, "The file's codes for sex: `{1: male, 2: female, 0: unsexed}`.")
    columns: dict[LengthRole, str] = described(
        {},
        "The file's names for `total_length`, `fork_length`, `sex`, `month`, `date`, `region` or `frequency`, "
        "which can be `none`.",
    )
    where: Where = described({}, "Keeps some of the rows, as a survey's `where` does.")
    unit: Literal["cm", "mm"] | None = described(None, "The unit of the file's lengths.")
    bin: float = described(5.0, "The width of a length class, in cm.", ge=0.1, le=100)
    maturity_fork_length: dict[Literal["female", "male"], Positive] = described(
        {}, "The fork length in cm at which each sex matures: `{female: 123, male: 115}`."
    )


class Rows(FileFormat):
    """Which rows and columns of a file belong to a survey."""

    columns: dict[Role, str] = described(
        {},
        "The file's names for `year`, `date`, `catch`, `latitude`, `longitude`, `quadrant`, `x`, `y`, `survey`, "
        "`index`, `cv`, `se`, `se_log` or `variance`. A `date` gives each set its year, `month` and `day_of_year`.",
    )
    where: Where = described(
        {},
        "Keeps the rows with a value, or one of a list: `{usable: Y, month: [6, 7]}`. A range of numbers or dates "
        "includes its ends: `{depth: {min: 55, max: 350}, date: {min: 2001-06-01}}`. `{gear: {not: [B, C]}}` keeps "
        "all other rows, blanks included.",
    )
    years: Years | None = described(None, "Keeps the years `[first, last]`.")
    repeated_rows: Repeats | None = described(None, _REPEATS)


class IndexReading(Rows):
    """How to read a finished index."""

    se_file: str | None = described(None, "JABBA's table of standard errors.")
    se_match: Literal["name", "position"] = described("name", "How the columns of `se_file` pair with the index's.")
    se_scale: Literal["natural", "log"] | None = described(
        None, "The scale of a column named `se` or `variance`. If unset it is read as `natural`, with a warning."
    )
    cv_unit: Literal["fraction", "percent"] | None = described(None, "The unit of the file's CVs.")
    cv: Positive | None = described(None, "The CV of years that have none.")


class SetSettings(Rows, Models):
    """How to read set-level data, and what to fit to it."""

    derived: Derived = described(
        {},
        'New columns, each from an expression: `{swept: "distance * width / 1000"}`. One can use those before it, '
        "or replace a column of the file.",
        max_length=limits.DERIVED,
    )
    catches: Catches | None = described(None, "A table of catches, whose rows are summed for each set.")
    effort: Effort = described(Effort(), "The product of some columns, over `per`. Without it each set counts as 1.")
    pool: dict[str, Pool] = described({}, f"Makes a factor by merging a column's levels. {_LISTED}")
    bins: dict[str, Bins] = described({}, f"Makes a factor by cutting a number into ranges. {_LISTED}")
    no_zeros: bool = described(False, "Confirms that every set had a catch.")
    missing_covariates: Literal["drop", "keep"] = described(
        "drop",
        "`keep` gives a set with a blank under `linear` or `smooths` the value that is usual for such sets, and `drop` "
        "leaves it out. `init` writes `keep`.",
    )
    accept: dict[str, str] = described(
        {},
        "The audit's findings that you have looked into, each with your reason for the report: "
        "`{vessel 2015: The two were calibrated}`. A list of their names will do.",
    )

    @field_validator("accept", mode="before")
    @classmethod
    def _names_alone(cls, accept: Any) -> Any:
        given = accept if isinstance(accept, dict) else dict.fromkeys(map(str, as_list(accept)))
        return {name: reason or "" for name, reason in given.items()}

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
    label: str | None = described(None, "A description of the survey for the documents.")
    index: str | None = described(None, "The file of a finished index. Give this, `sets` or `script`.")
    name: str | None = described(None, "The survey's name in that file, if it is not the key.")
    sets: Files | None = described(None, "The file with a row for each set, or a list or a pattern of them.")
    script: str | None = described(None, "Your R or Python script. It takes the keys of a finished index.")
    inputs: Texts = described([], "The files that the script reads.")
    from_survey: str | None = described(
        None, "Another survey, whose spatial model has `areas`. This one is then the index of one of them."
    )
    area: str | None = described(None, "With `from_survey`, the area whose index this survey is.")
    confidential: bool = described(False, "Keeps all but the annual index out of archives.")
    lengths: Lengths | None = described(None, "The lengths of the animals, for the survey's report.")

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.from_survey is not None or self.area is not None:
            if self.from_survey is None or self.area is None:
                raise ValueError("'from_survey' and 'area' go together. Give both.")
            if others := self.model_fields_set - {"from_survey", "area", "label", "confidential"}:
                raise ValueError(
                    f"{', '.join(sorted(others))}: not for a survey with 'from_survey'. Remove from this one."
                )
            return self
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
