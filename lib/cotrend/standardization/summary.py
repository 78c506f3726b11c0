"""What a method chose and found, as METHOD.json holds it."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from typing import Any

from cotrend.cautions import Caution
from cotrend.numerics.arrays import Array
from cotrend.standardization.methods import SurveyMethod, survey_method
from cotrend.standardization.spatial.results import Fields, SpatialSummary
from cotrend.standardization.uncertainty.results import Jackknife, SplitHalf
from cotrend.storage.json_values import from_json, json_ready, optional


@dataclass(frozen=True)
class LeftOut:
    reason: str
    sets: int
    levels: list[Any] | None = optional()  # the years, or a factor's levels


@dataclass(frozen=True)
class Candidate:
    terms: list[str]
    family: str
    minus_two_log_likelihood: float
    parameters: float | None
    aic: float
    status: str  # fitted, skipped or failed
    reason: str | None


@dataclass(frozen=True)
class Mixed(Candidate):
    """The best candidate, with the random intercepts added."""

    sd: float | None
    sds: dict[str, float]
    fixed_aic: float
    used: bool


@dataclass(frozen=True)
class Chosen(Candidate):
    shapes: dict[str, float]
    sets: int
    random: Mixed | None
    smooth_df: dict[str, float] = field(default_factory=dict)
    fields: Fields | None = optional()
    year_effect: str | None = optional()  # random_walk or none, where there is no year factor
    year_sds: dict[str, float] | None = optional()  # of that walk's steps


@dataclass(frozen=True)
class DevianceRow:
    step: int
    terms: list[str]
    accepted: bool = False
    reason: str | None = None  # why it has no deviance
    deviance: float | None = optional()
    df: float | None = optional()
    deviance_per_df: float | None = optional()
    reduction_percent: float | None = optional()
    chi_square: float | None = optional()
    p: float | None = optional()


@dataclass(frozen=True)
class TermTest:
    term: str
    df: float
    chi_square: float
    p: float | None


@dataclass(frozen=True)
class Stepwise:
    terms: list[str]
    deviance_table: list[DevianceRow]
    type_iii: list[TermTest]
    aic: float
    bic: float


@dataclass(frozen=True)
class Alternative:
    """One of the methods that another chooses among."""

    family: str
    aic: float | None = None
    parameters: float | None = None
    index: Array | None = None
    reason: str | None = None  # why it could not be used


@dataclass(frozen=True)
class Trend:
    slope: float
    p: float
    log_slope: float
    percent_per_year: float
    log_p: float


@dataclass(frozen=True, kw_only=True)
class Summary:
    method: str
    sets: int
    left_out: list[LeftOut]
    minus_two_log_likelihood: float | None
    chosen: dict[str, Chosen]  # by part
    pin: dict[str, list[str]]  # what `terms` would need to keep these choices
    passed_cv: str = "marginal"
    trend: Trend | None
    cautions: list[Caution]
    spatial: SpatialSummary | None = optional()
    jackknife: Jackknife | None = optional()
    split_half: SplitHalf | None = optional()
    details: dict[str, Any] = field(default_factory=dict)  # the method's own keys, as JSON values

    @property
    def declared(self) -> SurveyMethod:
        """A method that chooses among others takes on the parts of its choice."""
        method = survey_method(self.method)
        if not method.chooses_among:
            return method
        winner = survey_method(self.details["family"])
        return replace(
            method, parts=winner.parts, sources=winner.sources, follows_typical_catch=winner.follows_typical_catch
        )

    @property
    def alternatives(self) -> list[Alternative]:
        return [from_json(Alternative, each) for each in self.details.get("families", [])]

    @property
    def is_smoothed(self) -> bool:
        return any(part.year_effect for part in self.chosen.values())

    def candidates(self, part: str) -> list[Candidate]:
        """Those that were compared by AIC."""
        tried = [] if self.declared.part(part).stepwise else self.details.get("models") or self.details[part]
        return [from_json(Candidate, each) for each in tried]

    def to_json(self) -> dict[str, Any]:
        common = json_ready(self)
        details = common.pop("details")
        return common | details | {"warnings": list(map(str, self.cautions))}

    @classmethod
    def from_json(cls, value: dict[str, Any]) -> Summary:
        common = {"warnings", *(each.name for each in fields(cls))}
        return from_json(cls, value | {"details": {key: value[key] for key in value if key not in common}})
