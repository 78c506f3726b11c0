"""Settings of a whole study."""

from __future__ import annotations

import re
import unicodedata
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, field_validator, model_validator

from cotrend import limits
from cotrend.config.survey import IndexReading, Survey
from cotrend.errors import suggestion
from cotrend.reconciliation.settings import Analysis
from cotrend.settings import FileFormat, Settings, Texts, Where, as_list, described
from cotrend.simulation.settings import Simulation
from cotrend.storage.paths import DEVICE_NAME

UNSAFE_IN_KEY = re.compile(r'[/\\:*?"<>|{}\x00-\x1f\x7f]|^[. ]|[. ]$')
_KEYS = 'A key becomes a folder name, so it may hold spaces, dots and accents, but none of `/ \\ : * ? " < > | { }`.'
BASE = "base"  # the scenario that the config is as it stands
# These lie beside the folders of the scenarios and of the stocks.
TAKEN_NAMES = (
    "figures",
    "indices.csv",
    "comparison.json",
    "overview.json",
    "overview.pdf",
    "overview.docx",
    "overview.html",
)

PaperSection = Literal[
    "summary",
    "introduction",
    "methods",
    "results",
    "scenarios",
    "changes",
    "acknowledgements",
    "references",
    "appendices",
]
ReportSection = Literal["summary", "introduction", "data", "methods", "results", "acknowledgements", "references"]


def _folder_name(key: str) -> str:
    if not key or len(key.encode()) > 120 or UNSAFE_IN_KEY.search(key) or DEVICE_NAME.fullmatch(key):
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


class Scenario(Settings):
    label: str | None = described(None, "Its name in the paper. The default is its key.")
    surveys: dict[str, dict[str, Any] | None] = described(
        {}, 'Changes to surveys, merged into them key by key. Those under `"*"` go to every survey that can take them.'
    )
    analyses: dict[str, dict[str, Any] | None] = described(
        {}, 'Changes to analyses, merged into them key by key. Those under `"*"` go to every analysis.'
    )


class Reference(IndexReading):
    """A finished index that is only drawn beside the results. It needs no CVs."""

    index: str = described(..., "The file, which is read like any finished index.")
    name: str | None = described(None, "The series' name in the file, if it holds several. The default is the key.")
    label: str | None = described(None, "Its name in the paper. The default is its key.")
    beside: str | None = described(
        None, "The analysis or survey to draw it beside. It can be left out if there is one analysis."
    )

    @property
    def files(self) -> list[str]:
        return list(filter(None, [self.index, self.se_file]))


class Stocks(FileFormat):
    """A sample sheet, with a row for each species or area."""

    file: str | None = described(None, "The table of stocks. `{column}` in any other value stands for a stock's cell.")
    key: str = described("stock", "The column that names each stock. `{stock}` stands for that name too.")
    where: Where = described({}, "Keeps only some rows, as it does for a survey.")
    names: Texts = described([], "The stocks' names, in place of a `file`. `stocks: [cod, haddock]` is short for this.")

    @model_validator(mode="before")
    @classmethod
    def _names_alone(cls, data: Any) -> Any:
        return {"names": data} if isinstance(data, list) else data

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if bool(self.file) == bool(self.names) or (self.names and self.where):
            raise ValueError("give either a list of names, or the 'file' of a table and its 'key' column.")
        return self

    @property
    def files(self) -> list[str]:
        return [self.file] if self.file else []


class Config(Settings):
    paper: Paper = described(Paper(), "The working paper's cover, and your own text for it. All its keys are optional.")
    surveys: dict[Key, StudySurvey] = described({}, f"Each survey, under its key. {_KEYS}", max_length=limits.SURVEYS)
    analyses: dict[Key, Analysis] = described(
        {},
        f"Each set of surveys to reconcile, under its key. {_KEYS} With none there are survey reports, but no paper.",
        max_length=limits.SURVEYS,
    )
    scenarios: dict[Key, Scenario] = described(
        {}, "Sensitivity runs: each is a named set of changes to this config.", max_length=limits.SCENARIOS
    )
    references: dict[Key, Reference] = described(
        {}, "Finished indices, such as the last accepted one, to draw beside the results.", max_length=limits.REFERENCES
    )
    stocks: Stocks | None = described(None, "Runs this config for each of several stocks: a list of names, or a table.")
    simulation: Simulation | None = described(None, "The simulation study, which `--target simulation` runs.")

    @model_validator(mode="after")
    def _has_work(self) -> Self:
        if not (self.surveys or self.stocks) and self.simulation is None:
            raise ValueError("there are no 'surveys'. Add one, or 'simulation: {}' for the simulation study alone.")
        return self

    @model_validator(mode="after")
    def _areas_exist(self) -> Self:
        having = [key for key, survey in self.surveys.items() if survey.spatial and survey.spatial.areas]
        for key, survey in self.surveys.items():
            if survey.from_survey not in (None, *having):
                hint = suggestion(str(survey.from_survey), having)
                raise ValueError(f"survey {key}: 'from_survey' must name a survey that has 'spatial.areas'. {hint}")
        return self

    @model_validator(mode="after")
    def _comparable(self) -> Self:
        if taken := [key for key in self.scenarios if key.casefold() in (BASE, *TAKEN_NAMES)]:
            raise ValueError(f"no scenario can be named '{taken[0]}', which cotrend uses itself. Rename it.")
        if (self.scenarios or self.references) and (clash := self.clash):
            raise ValueError(clash)
        known = [*self.analyses, *self.surveys]
        for key, reference in self.references.items():
            if reference.beside is None and len(self.analyses or self.surveys) != 1:
                raise ValueError(f"reference {key} needs 'beside'. {suggestion('', known)}")
            if reference.beside not in (None, *known):
                hint = suggestion(str(reference.beside), known)
                raise ValueError(f"reference {key}: '{reference.beside}' is not an analysis or a survey. {hint}")
        return self

    @field_validator("surveys", "analyses", "scenarios")
    @classmethod
    def _distinct_folders(cls, blocks: dict[str, Any]) -> dict[str, Any]:
        seen: dict[str, str] = {}
        for key in blocks:
            twin = seen.setdefault(unicodedata.normalize("NFC", key).casefold(), key)
            if twin != key:
                raise ValueError(f"'{twin}' and '{key}' would share a folder on Windows and macOS. Rename one.")
        return blocks

    @property
    def clash(self) -> str | None:
        """It matters only where surveys and analyses share a table."""
        both = self.surveys.keys() & self.analyses.keys()
        return f"'{min(both)}' names a survey and an analysis, which would be one series. Rename one." if both else None

    @property
    def section_files(self) -> list[str]:
        reports = [file for survey in self.surveys.values() for file in survey.report.sections.values()]
        return [*self.paper.sections.values(), *reports]

    @property
    def files(self) -> list[str]:
        blocks: list[Survey | Analysis | Reference] = [
            *self.surveys.values(),
            *self.analyses.values(),
            *self.references.values(),
        ]
        return [
            *(file for block in blocks for file in block.files),
            *self.section_files,
            *(self.stocks.files if self.stocks else []),
        ]

    def beside(self, reference: str) -> str:
        return self.references[reference].beside or next(iter(self.analyses or self.surveys))

    def surveys_of(self, analysis: str) -> list[str]:
        listed = self.analyses[analysis].surveys
        return list(self.surveys) if listed is None else listed
