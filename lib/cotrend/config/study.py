"""Settings of a whole study."""

from __future__ import annotations

import re
import unicodedata
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, field_validator, model_validator

from cotrend import limits
from cotrend.config.survey import Survey
from cotrend.reconciliation.settings import Analysis
from cotrend.settings import Settings, as_list, described
from cotrend.simulation.settings import Simulation

UNSAFE_IN_KEY = re.compile(r'[/\\:*?"<>|{}\x00-\x1f\x7f]|^[. ]|[. ]$')
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_KEYS = 'A key becomes a folder name, so it may hold spaces, dots and accents, but none of `/ \\ : * ? " < > | { }`.'

PaperSection = Literal[
    "summary", "introduction", "methods", "results", "changes", "acknowledgements", "references", "appendices"
]
ReportSection = Literal["summary", "introduction", "data", "methods", "results", "acknowledgements", "references"]


def _folder_name(key: str) -> str:
    if not key or len(key.encode()) > 120 or UNSAFE_IN_KEY.search(key) or _RESERVED.fullmatch(key):
        raise ValueError(
            "this key becomes a folder name, so it cannot be long, be a Windows device name, hold any of "
            '/ \\ : * ? " < > | { }, or start or end with a dot or space. Shorten it, and put the '
            "full text in 'label' (and in 'name', to match a data file)."
        )
    return key


Key = Annotated[str, AfterValidator(_folder_name)]


class Author(Settings):
    name: str = described(..., "The author's name, as the cover shows it.")
    affiliation: str | None = described(None, "Where the author works.")

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, data: Any) -> Any:
        return {"name": data} if isinstance(data, str) else data


class Species(Settings):
    common: str | None = described(None, "The common name, as the text uses it.")
    scientific: str | None = described(None, "The scientific name, which is set in italics.")


class Cover(Settings):
    title: str | None = described(None, "The title, shown on the cover as written.")
    id: str | None = described(None, "The document's number, shown on the cover as written.")
    date: str | None = described(None, "The date, shown on the cover as written.")
    authors: Annotated[list[Author], BeforeValidator(as_list)] = described(
        [], "A list of names, or of `{name, affiliation}`."
    )
    species: Species = described(Species(), "The species that the study is about, as `{common, scientific}`.")
    notice: str | None = described(None, "A line that is printed on every page and figure.", max_length=200)


class Paper(Cover):
    sections: dict[PaperSection, str] = described({}, "Your own text: for each section, a Markdown file.")
    previous: str | None = described(None, "An archive or a study. The paper then says what changed since.")


class Report(Cover):
    sections: dict[ReportSection, str] = described({}, "Your own text: for each section, a Markdown file.")


class StudySurvey(Survey):
    report: Report = described(
        Report(),
        "The keys of `paper`, for this survey's report. Date, authors, species and notice default to the paper's.",
    )


class Config(Settings):
    paper: Paper = described(Paper(), "The working paper's cover, and your own text for it. All its keys are optional.")
    surveys: dict[Key, StudySurvey] = described({}, f"Each survey, under its key. {_KEYS}", max_length=limits.SURVEYS)
    analyses: dict[Key, Analysis] = described(
        {},
        f"Each set of surveys to reconcile, under its key. {_KEYS} With none there are survey reports, but no paper.",
        max_length=limits.SURVEYS,
    )
    simulation: Simulation | None = described(None, "The simulation study, which `--target simulation` runs.")

    @model_validator(mode="after")
    def _has_work(self) -> Self:
        if not self.surveys and self.simulation is None:
            raise ValueError("there are no 'surveys'. Add one, or 'simulation: {}' for the simulation study alone.")
        return self

    @field_validator("surveys", "analyses")
    @classmethod
    def _distinct_folders(cls, blocks: dict[str, Any]) -> dict[str, Any]:
        seen: dict[str, str] = {}
        for key in blocks:
            twin = seen.setdefault(unicodedata.normalize("NFC", key).casefold(), key)
            if twin != key:
                raise ValueError(f"'{twin}' and '{key}' would share a folder on Windows and macOS. Rename one.")
        return blocks

    @property
    def section_files(self) -> list[str]:
        reports = [file for survey in self.surveys.values() for file in survey.report.sections.values()]
        return [*self.paper.sections.values(), *reports]

    @property
    def files(self) -> list[str]:
        blocks: list[Survey | Analysis] = [*self.surveys.values(), *self.analyses.values()]
        return [*(file for block in blocks for file in block.files), *self.section_files]

    def surveys_of(self, analysis: str) -> list[str]:
        listed = self.analyses[analysis].surveys
        return list(self.surveys) if listed is None else listed
