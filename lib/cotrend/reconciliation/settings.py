"""Settings of one analysis."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from cotrend.settings import FileFormat, Finite, Names, Positive, Seed, Settings, Years, as_list, distinct

Errors = Literal["mean_cv", "annual_cv", "equal", "unequal", "equal_covariance", "unconstrained"]
OtherMethod = Literal["consensus", "hierarchical", "state_space", "drift"]


class Covariates(FileFormat):
    file: str
    columns: Names = Field(min_length=1)


class Structure(Settings):
    """The form of a DFA. Models that differ only in these keys are fitted to the same data."""

    errors: Errors = "mean_cv"
    trends: int = Field(default=1, ge=1, le=6)
    offsets: bool = False
    covariates: Covariates | None = None
    fixed_loadings: dict[str, Finite] = {}

    @field_validator("covariates", mode="before")
    @classmethod
    def _none(cls, covariates: Any) -> Any:
        return None if covariates in ("none", "false", False) else covariates


class Variant(Structure):
    """A model to compare by AICc. Keys that it leaves out are the analysis's own."""

    label: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _same_data(cls, data: Any) -> Any:
        for key in ("surveys", "years", "constants"):
            if isinstance(data, dict) and key in data:
                raise ValueError(
                    f"'{key}' changes the data, and AICc compares only fits to the same data. "
                    "Make this a separate analysis."
                )
        return data


class Reconciling(Structure):
    """Every key that changes an analysis's numbers."""

    surveys: Names | None = None
    years: Years | None = None
    constants: dict[str, Positive] | None = None
    start_loadings: dict[str, Finite] = {}
    positive_survey: str | None = None
    bias_correction: bool = True
    compare: Annotated[list[OtherMethod], BeforeValidator(as_list), AfterValidator(distinct)] = []
    variants: list[Variant] = Field(default=[], max_length=50)
    bootstrap: int = Field(default=0, ge=0, le=20_000)
    change_years: Annotated[list[Annotated[int, Field(ge=1)]], BeforeValidator(as_list), AfterValidator(distinct)] = [
        5,
        10,
    ]
    sensitivity: bool = True
    seed: Seed = 1

    @field_validator("constants", mode="before")
    @classmethod
    def _auto(cls, constants: Any) -> Any:
        if isinstance(constants, str) and constants != "auto":
            raise ValueError(f"'{constants}' is not a choice. Write auto, or one number for each survey.")
        return None if isinstance(constants, str) else constants

    @field_validator("bootstrap", mode="before")
    @classmethod
    def _switch(cls, replicates: Any) -> Any:
        return {"true": 1000, "false": 0}.get(str(replicates).lower(), replicates)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if 0 < self.bootstrap < 100:
            raise ValueError("'bootstrap' needs at least 100 replicates for a 95% interval. Try 1000.")
        if self.trends > 1 and (self.bootstrap or self.start_loadings):
            raise ValueError("'bootstrap' and 'start_loadings' need a single trend. Remove them or 'trends'.")
        if self.positive_survey and any(self.fixed_loadings.values()):
            raise ValueError("'fixed_loadings' sets the trend's sign already. Remove 'positive_survey'.")
        if any(model.trends > 1 and model.fixed_loadings for model in self.structures()):
            raise ValueError("'fixed_loadings' needs a single trend, since several trends are rotated.")
        return self

    def structures(self) -> list[Variant]:
        """The analysis's own model, then each variant with its missing keys filled in."""
        own = {key: getattr(self, key) for key in Structure.model_fields}
        changes = [{key: getattr(each, key) for key in each.model_fields_set} for each in self.variants]
        return [Variant(**(own | change)) for change in [{}, *changes]]


class Export(Settings):
    method: Literal["dfa", "bootstrap", OtherMethod] = "dfa"
    fleet: int = Field(default=1, ge=1)
    month: float = Field(default=7, ge=1, lt=13)
    years: Years | None = None


class Analysis(Reconciling):
    label: str | None = None
    export: Export = Export()

    @field_validator("export", mode="before")
    @classmethod
    def _method_alone(cls, export: Any) -> Any:
        return {"method": export} if isinstance(export, str) else export

    @model_validator(mode="after")
    def _exportable(self) -> Self:
        method = self.export.method
        if method == "bootstrap" and not self.bootstrap:
            raise ValueError("'export' names the bootstrap, which is off. Add 'bootstrap: 1000'.")
        if method not in ("dfa", "bootstrap") and method not in self.compare:
            raise ValueError(f"'export' names {method}, which is not fitted. Add it to 'compare'.")
        return self

    @property
    def exports(self) -> bool:
        """Several trends give no single index."""
        return self.trends == 1 or self.export.method != "dfa"

    @property
    def files(self) -> list[str]:
        return list(dict.fromkeys(model.covariates.file for model in self.structures() if model.covariates))
