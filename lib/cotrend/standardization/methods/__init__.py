"""The survey methods. Each file here declares one as `METHOD`, and the file's name is the method's in a config.

A config loads the files of the methods that it names, so they import little at the top.
"""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from cotrend.cautions import Caution
    from cotrend.standardization.estimation import Estimate
    from cotrend.standardization.families.family import Family
    from cotrend.standardization.sample import Sample
    from cotrend.standardization.settings import Models


@dataclass(frozen=True)
class ModelPart:
    """One response that a method models. The index is the product of the parts' means."""

    key: str  # under `terms`, and in METHOD.json
    response: Literal["encounter", "positive catch", "catch"]
    family: str | Callable[[], Family] | None = None  # a name in families/, or the method's own. None: `family` says.
    own_key: str | None = None  # under `terms`, where `key` serves another method too
    stepwise: str | None = None  # chooses terms by deviance, not AIC, and keeps the tables under this key
    shapes_text: str = ""  # Jinja for the report's results, where `shapes` holds the estimates

    @property
    def name(self) -> str:
        return (self.own_key or self.key).replace("_", " ")

    @property
    def has_any_family(self) -> bool:
        return self.family is None and self.response != "encounter"


@dataclass(frozen=True, kw_only=True)
class SurveyMethod:
    """All that is particular to a method. The texts are Jinja for the report, where `m` holds the method's results."""

    title: str
    text: str
    brief: str = ""  # for the paper: the rest of a sentence that starts "For surveys A and B,"
    results_text: str = ""
    tables_text: str = ""
    sources: Mapping[str, Mapping[str, object]] = field(default_factory=dict)  # beyond those of literature.yaml

    parts: tuple[ModelPart, ...] = ()
    keys: tuple[str, ...] = ()  # the survey's keys that only some methods read
    spatial: bool = False  # its parts can take fields
    spatial_on_request: bool = False  # beside a spatial method that is passed on, it takes them only with `yearly`
    goodman: bool = False  # the parts' variances combine by Goodman's (1960) formula, not the delta method
    follows_typical_catch: bool = False  # and not the mean, so it can miss a change in the largest catches
    chooses_among: tuple[str, ...] = ()  # other methods, in place of parts of its own. METHOD.json's `family` is one.
    estimate: Callable[[Sample, Models], Estimate] | None = None  # in place of fitting the parts and multiplying them

    whole_numbers: bool = False  # it needs counts
    by_stratum_alone: bool = False  # it needs no other column, and a year or a stratum with no catch is data
    check_settings: Callable[[Models], None] = lambda settings: None  # raises ValueError
    check_sample: Callable[[Sample], list[Caution]] = lambda sample: []  # raises InputError if it cannot serve

    @property
    def design_based(self) -> bool:
        return not (self.parts or self.chooses_among)

    def part(self, key: str) -> ModelPart:
        return next(part for part in self.parts if part.key == key)


@cache
def method_names() -> tuple[str, ...]:
    return tuple(module.name for module in pkgutil.iter_modules(__path__))


def survey_method(name: str) -> SurveyMethod:
    return importlib.import_module(f"{__name__}.{name}").METHOD


def methods_with(wanted: Callable[[SurveyMethod], object]) -> list[str]:
    return [name for name in method_names() if wanted(survey_method(name))]


def model_parts() -> dict[str, ModelPart]:
    """Those of every method, under each key that they have."""
    parts = (part for name in method_names() for part in survey_method(name).parts)
    return {key: part for part in parts for key in (part.key, part.own_key) if key}
