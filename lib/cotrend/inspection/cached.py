"""A study with what its files hold. They are read again only when a byte has changed."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from filelock import FileLock

from cotrend.config.loading import CONFIG, Study, load_study, study_from
from cotrend.errors import InputError
from cotrend.inspection.findings import Columns, Findings, FoundRows, Section
from cotrend.provenance import record, software
from cotrend.storage.files import file_hash, json_bytes, read_json, value_hash, write_whole
from cotrend.storage.json_values import from_json
from cotrend.storage.paths import PROVENANCE, SCRATCH
from cotrend.storage.text_files import locate

T = TypeVar("T")


@cache
def _hash(path: Path, *stamps: int) -> str | None:
    return file_hash(path)


def _present_hash(path: Path) -> str | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return _hash(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)


class Inspected:
    """Nothing is found until `refresh` or `check`."""

    def __init__(self, study: Study) -> None:
        self.study, self.folder, self.config = study, study.folder, study.config
        self._settings = value_hash([study.config.model_dump(mode="json"), vars(software.installed())])
        self._cache = self.folder / SCRATCH / "inspection.json"
        self._known: str | None = None
        self.found = Findings()

    @classmethod
    def from_folder(cls, folder: Path) -> Inspected:
        """A faulty config is refused together with every problem in the files."""
        try:
            return cls(load_study(folder))
        except InputError:
            from cotrend.inspection.study import inspect_folder

            raise InputError(*inspect_folder(folder).problems) from None

    @classmethod
    def as_recorded(cls, folder: Path, recorded: record.Record | None) -> Inspected:
        """With the config that Snakemake's arguments gave its last run, if they changed it."""
        data = recorded.overridden_config if recorded else None
        inspected = cls.from_folder(folder) if data is None else cls(study_from(folder, data, {}, overridden=True))
        inspected.check()
        return inspected

    def check(self, made_later: Callable[[str], bool] | None = None) -> None:
        """Raises InputError with every problem. A file that is `made_later` may be absent or faulty for now."""
        self.refresh()
        problems = self.found.problems
        if problems and made_later:
            from cotrend.inspection.study import inspect_study

            problems = inspect_study(self.study, made_later=made_later).problems
        if problems:
            raise InputError(*problems)

    def recall(self) -> bool:
        """Whether the files are as they were when last read."""
        if self._known == self._key(self.found):
            return True
        last = read_json(self._cache)
        if not last or last.get("settings") != self._settings:
            return False
        if last["key"] != self._key(found := from_json(Findings, last["found"])):
            return False
        self._known, self.found = last["key"], found
        return True

    def refresh(self) -> None:
        if self.recall():
            return
        with FileLock(f"{self._cache}.lock"):  # `cotrend run` reads the files while Snakemake starts
            if self.recall():
                return
            from cotrend.inspection.study import inspect_study  # pandas, which a run with nothing to do never loads

            before = self.hashes(self.config.files)
            self.found = inspect_study(self.study)
            if before != self.hashes(self.config.files):
                problem = "an input file changed while it was being read. Run again."
                self._known, self.found = None, replace(self.found, problems=[problem])
                return
            self._known = self._key(self.found)
            if not self.found.problems:
                write_whole(
                    self._cache, json_bytes({"settings": self._settings, "key": self._known, "found": self.found})
                )

    def survey(self, key: str) -> FoundRows:
        return self._entry(self.found.surveys, key)

    def lengths(self, key: str) -> FoundRows:
        return self._entry(self.found.lengths, key)

    def covariates(self, analysis: str) -> dict[str, Columns]:
        return self._entry(self.found.analyses, analysis).covariates

    def section(self, file: str) -> Section:
        return self._entry(self.found.sections, file)

    def previous(self) -> dict[str, Any]:
        return {key: self._entry(self.found.previous, key) for key in ("outline", "source")}

    def _entry(self, found: dict[str, T], key: str) -> T:
        """Raises InputError if it could not be read."""
        if key not in found:
            own = [problem for problem in self.found.problems if problem.startswith(f"survey {key}: ")]
            raise InputError(*own or self.found.problems)
        return found[key]

    def hashes(self, files: Iterable[str]) -> dict[str, str | None]:
        return {file: _present_hash(locate(self.folder, file)) for file in files}

    def sources(self) -> record.Record:
        inputs = {CONFIG: self.study.digest} | self._inputs(self.found)
        return record.sources(
            self.study, {file: digest for file, digest in inputs.items() if digest}, self._previous_hash()
        )

    def _inputs(self, found: Findings) -> dict[str, str | None]:
        images = [image for section in found.sections.values() for image in section.images.values()]
        return self.hashes([*self.config.files, *images])

    def _previous_hash(self) -> str | None:
        path = locate(self.folder, name) if (name := self.config.paper.previous) else None
        return _present_hash(path / PROVENANCE if path.is_dir() else path) if path else None

    def _key(self, found: Findings) -> str:
        return value_hash([self._settings, self._inputs(found), self._previous_hash()])
