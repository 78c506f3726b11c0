"""One case of a study, with what its files hold. They are read again only when a byte has changed."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from cotrend.config.loading import Study
from cotrend.config.scenarios import is_unchanged
from cotrend.errors import InputError
from cotrend.inspection.findings import Columns, Findings, FoundRows, Section
from cotrend.provenance import software
from cotrend.storage.files import file_hash, json_bytes, read_json, value_hash, write_whole
from cotrend.storage.json_values import from_json
from cotrend.storage.paths import PROVENANCE, RESULTS, SCRATCH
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
    """A scenario has a `base`, whose results it shares wherever it changes nothing."""

    def __init__(self, study: Study, base: Inspected | None = None) -> None:
        self.study, self.folder, self.config, self.scope = study, study.folder, study.config, study.scope
        self.base, self.scenarios = base, list[Inspected]()
        self.found = Findings()
        self._shared: set[tuple[str, str]] = set()
        if base:
            base.scenarios.append(self)
            keys: dict[str, Any] = {
                "surveys": self.config.surveys,
                "analyses": self.config.analyses,
                "exports": self.config.analyses,
            }
            self._shared = {
                (kind, key) for kind in keys for key in keys[kind] if is_unchanged(base.config, self.config, kind, key)
            }
        self._settings = value_hash(
            [self.config.model_dump(mode="json"), sorted(self._shared), vars(software.installed())]
        )
        self._cache = self.folder / SCRATCH / "inspection" / self.scope / "findings.json"
        self._known: str | None = None

    def own(self, kind: str) -> dict[str, Any]:
        """The surveys, analyses or exports that it does not share with its base."""
        blocks = self.config.surveys if kind == "surveys" else self.config.analyses
        return {key: block for key, block in blocks.items() if (kind, key) not in self._shared}

    def results_of(self, kind: str, key: str) -> str:
        """The folder in which a survey's or an analysis's results are made."""
        scope = self.base.scope if self.base and (kind, key) in self._shared else self.scope
        return f"{RESULTS}/{scope}{kind}/{key}"

    def inspect(
        self,
        with_cautions: bool = False,
        made_later: Callable[[str], bool] = lambda file: False,
        unchanged: dict[str, FoundRows] | None = None,
    ) -> Findings:
        from cotrend.inspection.study import inspect_study  # pandas, which a run with nothing to do never loads

        known = self.base.found.surveys if self.base else {}
        shared = {key: each for key, each in known.items() if ("surveys", key) in self._shared}
        return inspect_study(self.study, with_cautions, made_later, (unchanged or {}) | shared)

    def _stored(self) -> Any:
        """What the last reading left, if it had these settings."""
        last = read_json(self._cache)
        return last if last and last.get("settings") == self._settings else None

    def _unchanged_surveys(self, hashes: dict[str, str | None]) -> dict[str, FoundRows]:
        """As they were last read, where the settings and their own files are still the same."""
        if not (last := self._stored()):
            return {}
        return {
            key: from_json(FoundRows, found)
            for key, found in last["found"]["surveys"].items()
            if all(last["files"].get(file) == hashes[file] for file in self.config.surveys[key].files)
        }

    def recall(self) -> bool:
        """Whether the files are as they were when last read."""
        if self._known == self._key(self.found):
            return True
        if not (last := self._stored()):
            return False
        if last["key"] != self._key(found := from_json(Findings, last["found"])):
            return False
        self._known, self.found = last["key"], found
        return True

    def refresh(self) -> None:
        if self.recall():
            return
        before = self.hashes(self.config.files)
        self.found = self.inspect(unchanged=self._unchanged_surveys(before))
        if before != self.hashes(self.config.files):
            problem = "an input file changed while it was being read. Run again."
            self._known, self.found = None, replace(self.found, problems=[problem])
            return
        self._known = self._key(self.found)
        # A stock that cannot be read does not stop the run, and should not be read again by each process.
        is_whole = self.found.sections.keys() >= set(self.config.section_files) and (
            self.found.previous or not self.config.paper.previous
        )
        if not self.found.problems or (self.study.stock and is_whole):
            stored = {"settings": self._settings, "key": self._known, "files": before, "found": self.found}
            write_whole(self._cache, json_bytes(stored))

    def reference(self, key: str) -> FoundRows:
        return self._entry(self.found.references, key)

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

    def input_hashes(self, found: Findings) -> dict[str, str | None]:
        images = [image for section in found.sections.values() for image in section.images.values()]
        return self.hashes([*self.config.files, *images])

    def previous_hash(self) -> str | None:
        path = locate(self.folder, name) if (name := self.config.paper.previous) else None
        return _present_hash(path / PROVENANCE if path.is_dir() else path) if path else None

    def _key(self, found: Findings) -> str:
        return value_hash([self._settings, self.input_hashes(found), self.previous_hash()])
