"""A study as all its cases. A case is one config to run: the study's own, or that of a scenario or a stock."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from filelock import FileLock

from cotrend.config.loading import CONFIG, Study, load_study, study_from
from cotrend.config.scenarios import scenario_studies
from cotrend.config.stocks import by_stock, refuse_unknown_surveys, stock_studies
from cotrend.errors import InputError, Problems
from cotrend.inspection.cached import Inspected
from cotrend.provenance import record
from cotrend.storage.files import read_json
from cotrend.storage.paths import SCRATCH

GIVEN = "COTREND_CASES"  # the file in which `verify` gives each case's config, with its own names for the data files


def expand(study: Study) -> list[Study]:
    """The study itself comes first, and each scenario after its base."""
    if file := os.environ.get(GIVEN):
        given = read_json(Path(file))
        return [replace(study, stock=stock, scenario=name).with_config(data, {}) for stock, name, data in given]
    if not (sheet := study.config.stocks):
        return [study, *scenario_studies(study)]
    rows = [{"stock": name} for name in sheet.names]
    if sheet.file:
        from cotrend.inspection.sample_sheet import read_sample_sheet  # pandas

        rows = read_sample_sheet(study)
    studies, faults = [study], {}
    for stock in stock_studies(study, rows):
        with (problems := Problems()).collect():
            studies += (own := [stock, *scenario_studies(stock)])
            for each in own:  # a fault in a stock's files stops only that stock, but its rules must hold together
                refuse_unknown_surveys(each)
        faults[str(stock.stock)] = problems.found
    if told := by_stock(faults):
        raise InputError(*told)
    return studies


class Cases:
    """Nothing is found in their files until `refresh` or `check`."""

    def __init__(self, study: Study) -> None:
        self.folder = study.folder
        self.by_scope: dict[str, Inspected] = {}
        for each in expand(study):
            base = self.by_scope[replace(each, scenario=None).scope] if each.scenario else None
            self.by_scope[each.scope] = Inspected(each, base)
        self.all = list(self.by_scope.values())
        self.root, self.bases = self.all[0], [case for case in self.all if not case.base]

    @classmethod
    def from_folder(cls, folder: Path) -> Cases:
        """A faulty config is refused together with every problem in the files."""
        try:
            study = load_study(folder)
        except InputError as error:
            from cotrend.inspection.study import inspect_sound_surveys

            raise InputError(*error.problems, *inspect_sound_surveys(folder).problems) from None
        return cls(study)

    @classmethod
    def as_recorded(cls, folder: Path, recorded: record.Record | None) -> Cases:
        """With the config that Snakemake's arguments gave its last run, if they changed it."""
        data = recorded.overridden_config if recorded else None
        cases = cls.from_folder(folder) if data is None else cls(study_from(folder, data, {}, overridden=True))
        cases.check()
        return cases

    def recall(self) -> bool:
        """Whether the files are as they were when last read."""
        return all(case.recall() for case in self.all)

    def refresh(self, read_first: Callable[[list[Inspected]], None] = lambda stale: None) -> None:
        """`read_first` may refresh any of the cases that need it in its own way."""
        if self.recall():
            return
        with FileLock(self.folder / SCRATCH / "inspection.lock"):  # `cotrend run` reads while Snakemake starts
            if stale := [case for case in self.all if not case.recall()]:
                from cotrend.inputs.files.tables import reading_once  # pandas, which is slow to load

                with reading_once():
                    read_first(stale)
                    for case in stale:
                        case.refresh()

    def check(self, made_later: Callable[[str], bool] | None = None) -> None:
        """Raises InputError with every problem, unless some stock can be run. The others' jobs then report theirs.

        A file that is `made_later` may be absent or faulty for now.
        """
        self.refresh()
        found = {case: case.found.problems for case in self.all}
        if made_later:
            found |= {case: case.inspect(made_later=made_later).problems for case in self.all if found[case]}
        runs = {case: (case.study.stock is None, case.study.scenario) for case in self.all}
        sound = {runs[case] for case in self.all if not found[case]}
        if not sound.issuperset(runs.values()):
            raise InputError(*self.told(found))

    def told(self, problems: dict[Inspected, list[str]]) -> list[str]:
        """Each under the name of its case. A scenario does not repeat those of its base."""
        own: dict[str | None, list[str]] = {case.study.stock: [] for case in self.bases}
        for case in self.all:
            heading = replace(case.study, stock=None).heading
            own[case.study.stock] += [
                heading + each for each in problems[case] if not (case.base and each in problems[case.base])
            ]
        return own.pop(None) + by_stock({str(stock): each for stock, each in own.items()})

    def sources(self) -> record.Record:
        inputs = {CONFIG: self.root.study.digest}
        for case in self.all:
            inputs |= case.input_hashes(case.found)
        previous = " ".join(dict.fromkeys(filter(None, (case.previous_hash() for case in self.bases))))
        studies = [case.study for case in self.all]
        return record.sources(studies, {file: digest for file, digest in inputs.items() if digest}, previous or None)
