"""Settings of one analysis."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from cotrend.errors import listing
from cotrend.reconciliation.methods import MADE_BY, METHODS, PUBLISHED
from cotrend.settings import FileFormat, Finite, Names, Positive, Seed, Settings, Years, as_list, described, distinct
from cotrend.wording import series

Errors = Literal["mean_cv", "annual_cv", "equal", "unequal", "equal_covariance", "unconstrained"]
if TYPE_CHECKING:
    MethodName = str
    IndexName = str
else:
    MethodName, IndexName = Literal[tuple(METHODS)], Literal[tuple(MADE_BY)]
Methods = Annotated[list[MethodName], BeforeValidator(as_list), AfterValidator(distinct)]
Spans = Annotated[list[Annotated[int, Field(ge=1)]], BeforeValidator(as_list), AfterValidator(distinct)]
_CHOICES = series(f"`{name}`" for name in METHODS)


class Covariates(FileFormat):
    file: str = described(..., "A table with a row for each year.")
    columns: Names = described(..., "The columns that are covariates. Each is z-scored.", min_length=1)


class Structure(Settings):
    """The form of a DFA. Models that differ only in these keys are fitted to the same data."""

    errors: Errors = described("mean_cv", "The form of the DFA's error covariance. The first two fix it at the CVs.")
    trends: int = described(1, "The DFA's trends, up to 6. With several it has no single index.", ge=1, le=6)
    offsets: bool = described(False, "Whether the DFA estimates a level for each survey.")
    covariates: Covariates | None = described(None, "Annual covariates of the DFA. In a variant, `none` removes them.")
    fixed_loadings: dict[str, Finite] = described({}, "Holds these surveys' loadings, as in `{Trawl: 0.5}`.")

    @field_validator("covariates", mode="before")
    @classmethod
    def _none(cls, covariates: Any) -> Any:
        return None if covariates in ("none", "false", False) else covariates


class Variant(Structure):
    """A model to compare by AICc. Keys that it leaves out are the analysis's own."""

    label: str | None = described(None, "The variant's name in the paper.")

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

    surveys: Names | None = described(
        None,
        "The surveys, by default all. It takes at least two, each with three or more values that vary.",
    )
    years: Years | None = described(None, "The years, as `[first, last]`. The default is those with data.")
    methods: Methods | None = described(
        None,
        f"The methods to fit, from {_CHOICES}. The default is `{PUBLISHED}`.",
        min_length=1,
    )
    compare: Methods = described([], "Further methods to fit beside those.")
    constants: dict[str, Positive] | None = described(
        None, "The constants that rescale the indices for the DFA: `auto`, the default, or one number for each survey."
    )
    start_loadings: dict[str, Finite] = described(
        {}, "The DFA reports the maximum reached from these, to reproduce an older fit. Surveys not named start at 0."
    )
    positive_survey: str | None = described(None, "Sets the DFA trend's sign so that this survey loads positively.")
    bias_correction: bool = described(True, "Whether the index is a mean. With `false` it is a median.")
    variants: list[Variant] = described(
        [], "Forms of the DFA to compare by AICc. Keys that a variant leaves out are the analysis's own.", max_length=50
    )
    bootstrap: int = described(0, "Replicates of the DFA's bootstrap; `true` is 1,000.", ge=0, le=20_000)
    change_years: Spans = described([5, 10], "The recent spans over which the index's change is given.")
    sensitivity: bool = described(True, "Leave-one-out and retrospective refits, and the consensus's hindcast.")
    seed: Seed = described(1, "Seeds the bootstrap, the consensus and the hierarchical model.")
    sampler: Literal["fast", "plain"] | None = described(
        None,
        "When the consensus's chains gain further steps, which change its draws but not its posterior. `fast`: as soon "
        "as they help, which `init` writes. `plain`: never. By default, only where the chains would be very slow.",
    )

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

    @property
    def fitted(self) -> list[str]:
        return list(dict.fromkeys([*(self.methods or [PUBLISHED]), *self.compare]))

    def gives_index(self, method: str) -> bool:
        """Several trends give no single index."""
        return self.trends == 1 or "trends" not in METHODS[method].keys

    def ignored(self, further: Sequence[str] = ()) -> str | None:
        """A sentence on the keys that are set, and that no fitted method uses."""
        used = {"surveys", "years", "methods", "compare", "change_years"}.union(
            *(METHODS[name].keys for name in self.fitted)
        )
        if self.bootstrap and "bootstrap" in used:
            used.add("seed")
        fields = Reconciling.model_fields
        keys = [key for key, field in fields.items() if key not in used and getattr(self, key) != field.default]
        keys += further
        users = {key: [method.title for method in METHODS.values() if key in method.keys] for key in keys}
        sentences = []
        if published_only := [key for key in keys if users[key] == [METHODS[PUBLISHED].title]]:
            sentences.append(f"Only the {METHODS[PUBLISHED].title} uses {listing(published_only)}.")
        if others := [key for key in keys if key not in published_only]:
            sentences.append(f"With method {series(map(repr, self.fitted))}, nothing uses {listing(others)}.")
        return " ".join([*sentences, "This index was fitted without."]) if keys else None

    def structures(self) -> list[Variant]:
        """The analysis's own model, then each variant with its missing keys filled in."""
        own = {key: getattr(self, key) for key in Structure.model_fields}
        changes = [{key: getattr(each, key) for key in each.model_fields_set} for each in self.variants]
        return [Variant(**(own | change)) for change in [{}, *changes]]


class Export(Settings):
    method: IndexName = described(
        PUBLISHED, "The index to export: a fitted method's, or `bootstrap`. The default is the first of `methods`."
    )
    se: Literal["marginal", "effective"] = described(
        "marginal",
        "`effective` exports the median, with SEs that allow for the error that neighbouring years share, and writes "
        "the covariance too. `marginal` exports the index with each year's own SE. `init` writes `effective`.",
    )
    fleet: int = described(1, "The fleet's number in Stock Synthesis.", ge=1)
    month: float = described(7, "The month of the observations in Stock Synthesis.", ge=1, lt=13)
    years: Years | None = described(None, "The years of the JABBA tables, which must be those of its catch table.")


class Analysis(Reconciling):
    label: str | None = described(None, "The analysis's name in the paper. The default is its key.")
    export: Export = described(
        Export(), "The index for the assessment, as a method's name or a block of keys. `init` writes `consensus`."
    )

    @model_validator(mode="before")
    @classmethod
    def _export_method(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        export, first = data.get("export"), as_list(data.get("methods") or PUBLISHED)[0]
        if isinstance(export, str):
            return data | {"export": {"method": export}}
        if isinstance(export, dict | None) and first != PUBLISHED and first in list(METHODS):
            return data | {"export": (export or {}) | {"method": (export or {}).get("method") or first}}
        return data

    @model_validator(mode="after")
    def _exportable(self) -> Self:
        method = self.export.method
        if MADE_BY[method] not in self.fitted:
            key = "methods" if self.methods else "compare"
            missing = "it" if MADE_BY[method] == method else MADE_BY[method]
            raise ValueError(f"'export' names {method}, which is not fitted. Add {missing} to '{key}'.")
        if method == "bootstrap" and not self.bootstrap:
            raise ValueError("'export' names the bootstrap, which is off. Add 'bootstrap: 1000'.")
        return self

    @property
    def exports(self) -> bool:
        return self.gives_index(MADE_BY[self.export.method])

    @property
    def files(self) -> list[str]:
        return list(dict.fromkeys(model.covariates.file for model in self.structures() if model.covariates))
