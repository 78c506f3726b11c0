"""A survey's result files, read back for the figures and documents."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cotrend.standardization.diagnostics.results import Diagnostics, SampleDescription
from cotrend.standardization.length_results import LengthSummary
from cotrend.standardization.summary import Summary
from cotrend.storage.json_values import from_json


@dataclass(frozen=True)
class MethodResults:
    index: Mapping[str, list[Any]]  # the columns of METHOD.csv
    summary: Summary
    diagnostics: Diagnostics

    @property
    def responses(self) -> dict[str, str]:
        """What each part models, in words."""
        return {key: self.summary.declared.part(key).response for key in self.summary.chosen}


@dataclass(frozen=True)
class SurveyResults:
    methods: dict[str, MethodResults]
    sample: SampleDescription
    lengths: LengthSummary | None = None

    @property
    def mapped(self) -> MethodResults | None:
        """The spatial method whose maps the report shows."""
        return next((each for each in self.methods.values() if each.diagnostics.maps), None)


def survey_results(files: Mapping[str, Any], methods: Sequence[str]) -> SurveyResults:
    checks = files["diagnostics.json"]
    by_method = {
        name: MethodResults(
            files[f"{name}.csv"], Summary.from_json(files[f"{name}.json"]), from_json(Diagnostics, checks[name])
        )
        for name in methods
    }
    lengths = from_json(LengthSummary, files.get("lengths.json"))
    return SurveyResults(by_method, from_json(SampleDescription, checks["sample"]), lengths)
