"""A study as all its cases. A case is one config to run: the study's own, or that of a scenario or a stock."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from filelock import FileLock

from cotrend.config.loading import CONFIG, Study, load_study, study_from
from cotrend.config.scenarios import scenario_studies
from cotrend.errors import InputError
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
    return [study, *scenario_studies(study)]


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

    def refresh(self) -> None:
        if not self.recall():
            with FileLock(self.folder / SCRATCH / "inspection.lock"):  # `cotrend run` reads while Snakemake starts
                for case in self.all:
                    case.refresh()

    def check(self, made_later: Callable[[str], bool] | None = None) -> None:
        """Raises InputError with every problem. A file that is `made_later` may be absent or faulty for now."""
        self.refresh()
        if problems := self.problems(made_later):
            raise InputError(*problems)

    def problems(self, made_later: Callable[[str], bool] | None = None) -> list[str]:
        """A scenario does not repeat those of its base."""
        found = {case: case.found.problems for case in self.all}
        if made_later:
            found |= {case: case.inspect(made_later=made_later).problems for case in self.all if found[case]}
        own = (
            (case, each) for case in self.all for each in found[case] if not (case.base and each in found[case.base])
        )
        return [case.study.heading + problem for case, problem in own]

    def sources(self) -> record.Record:
        inputs = {CONFIG: self.root.study.digest}
        for case in self.all:
            inputs |= case.input_hashes(case.found)
        previous = " ".join(dict.fromkeys(filter(None, (case.previous_hash() for case in self.bases))))
        studies = [case.study for case in self.all]
        return record.sources(studies, {file: digest for file, digest in inputs.items() if digest}, previous or None)
