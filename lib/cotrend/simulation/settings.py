"""Settings of the simulation study."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from cotrend.reconciliation.methods import METHODS
from cotrend.settings import Finite, Names, Positive, Seed, Settings, Years, as_list, described, distinct
from cotrend.wording import series

Noise = Literal["published", "lognormal"]
# The declared methods, and two that serve only as yardsticks here, with their titles.
ESTIMATORS = {name: method.title for name, method in METHODS.items()} | {
    "dfa_offsets": "offset DFA",
    "average": "average",
}
if TYPE_CHECKING:
    Estimator = str
else:
    Estimator = Literal[tuple(ESTIMATORS)]
Rate = Annotated[float, Field(ge=0, allow_inf_nan=False)]
ByAge = Annotated[list[Rate], BeforeValidator(as_list), Field(min_length=1)]  # the last value holds for older ages


class Selectivity(Settings):
    """Logistic up through age `rise`, and, if `fall` is given, down through that age. Its peak is one."""

    rise: Finite = -20
    fall: Finite | None = None
    slope: Positive = 1


class Fleet(Settings):
    share: Positive = 1
    selectivity: Selectivity = Selectivity()


class SimulatedSurvey(Settings):
    cv: Annotated[float, Field(gt=0.1, le=3)]  # each year's is drawn within 0.1 of this
    catchability: dict[int, Positive] = Field(min_length=1)  # by year, joined by straight lines
    jitter: Rate = 0
    selectivity: Selectivity = Selectivity()
    years: list[int] | None = None

    @field_validator("catchability", mode="before")
    @classmethod
    def _constant(cls, catchability: Any) -> Any:
        return catchability if isinstance(catchability, dict) else {1: catchability}

    @model_validator(mode="after")
    def _stays_positive(self) -> Self:
        if self.jitter >= min(self.catchability.values()):
            raise ValueError("'jitter' must be smaller than the lowest catchability. Reduce it.")
        return self


class Trial(Settings):
    fishing: dict[int, Rate] = Field(min_length=1)  # F from each year on
    surveys: dict[str, SimulatedSurvey] = Field(min_length=2, max_length=50)
    tags: dict[str, str] = {}


class Stock(Settings):
    ages: int = Field(ge=2, le=200)
    sexes: int = Field(default=1, ge=1, le=2)
    natural_mortality: ByAge
    maturity: ByAge
    fecundity: ByAge
    cycle: Positive = 1
    recruits: Positive  # unfished numbers at age 1, of each sex
    z_min: Rate
    beta: Positive
    variability: Rate = 1  # scales the annual noise in pup survival, maturity, fecundity and M
    fleets: list[Fleet] = Field(default=[Fleet()], min_length=1)
    years: Years
    trials: dict[str, Trial] = Field(min_length=1, max_length=5_000)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        first, last = self.years
        if first < 1 or last > 1000 or last - first < 4:
            raise ValueError("'years' count from 1, the unfished state, up to 1000. Give at least five.")
        if self.natural_mortality[: self.ages][-1] == 0 or max(self.maturity) > 1:
            raise ValueError("the oldest age needs some natural mortality, and maturity cannot exceed 1.")
        for name, trial in self.trials.items():
            for key, survey in trial.surveys.items():
                if survey.years is not None and len({year for year in survey.years if first <= year <= last}) < 3:
                    raise ValueError(f"survey {key} of trial {name} has under three years in {first}-{last}. Add more.")
        return self


class Simulation(Settings):
    """`stocks` are checked as `Stock` once the published ones' defaults are filled in."""

    replicates: int = described(100, "The replicates of each trial.", ge=1, le=10_000)
    seed: Seed = described(1, "Seeds the data. A replicate is the same however the work is split.")
    noise: Annotated[list[Noise], BeforeValidator(as_list), AfterValidator(distinct)] = described(
        ["published"], "The surveys' noise: `published`, `lognormal` or both.", min_length=1
    )
    methods: dict[Estimator, Annotated[int, Field(ge=1)] | None] = described(
        {"dfa": None},
        f"Any of {series(f'`{name}`' for name in ESTIMATORS)}. "
        "`{dfa: 100, hierarchical: 5}` gives a slow method only the first replicates.",
        min_length=1,
    )
    stocks: dict[str, dict[str, Any] | None] = described(
        {"sharpnose": None, "sandbar": None}, "The published stocks by name, or settings by name.", min_length=1
    )
    trials: Names | None = described(None, "The trials to run, such as `[SB1, SB101]`. The default is all.")
    jobs: int = described(4, "How many parts to split the trials into.", ge=1, le=1_000)

    @field_validator("methods", "stocks", mode="before")
    @classmethod
    def _names_alone(cls, given: Any) -> Any:
        return given if isinstance(given, dict) else dict.fromkeys(map(str, as_list(given)))

    def replicates_of(self, method: Estimator) -> int:
        return min(self.methods[method] or self.replicates, self.replicates)
