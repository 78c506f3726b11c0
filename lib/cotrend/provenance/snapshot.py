"""The recorded state of a study's folder or of an archive."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from cotrend.config.study import StudySurvey
from cotrend.errors import CotrendError, InputError, listing
from cotrend.provenance.changes import Outline, methods_of, outline
from cotrend.provenance.members import Archive, check_version
from cotrend.provenance.record import Record
from cotrend.reconciliation.settings import Analysis
from cotrend.storage.files import file_hash, parse_csv, read_json
from cotrend.storage.json_values import from_json
from cotrend.storage.paths import PROVENANCE
from cotrend.storage.text_files import locate


class Snapshot:
    def __init__(self, path: Path) -> None:
        self.path, self.archive = path, None if path.is_dir() else Archive(path)
        if self.archive and (faults := self.archive.faults()):
            raise CotrendError(*(f"{path}: {fault}" for fault in faults))
        record = self.archive.read_json(PROVENANCE) if self.archive else read_json(path / PROVENANCE)
        if record is None:
            raise InputError(f"{path}: there are no results to compare. Run 'cotrend run' there first.")
        check_version(record, path)
        self.record = from_json(Record, record)
        self.config = self.record.config
        for kind, form in (("surveys", StudySurvey), ("analyses", Analysis)):  # keys that a later release added
            defaults = form.model_construct().model_dump(mode="json")
            self.config[kind] = {key: defaults | block for key, block in self.config[kind].items()}
        if not self.archive:
            changed = [name for name, digest in self.record.results.items() if file_hash(path / name) != digest]
            if changed:
                raise CotrendError(
                    f"{path}: {listing(changed, 3)} changed after the last run. Run 'cotrend run' there."
                )

    def edited_inputs(self) -> list[str]:
        inputs = {} if self.archive else self.record.inputs
        return [file for file, digest in inputs.items() if file_hash(locate(self.path, file)) != digest]

    def result(self, name: str) -> Any:
        if name not in (self.archive.names if self.archive else self.record.results):
            return None
        data = self.archive.read(name) if self.archive else (self.path / name).read_bytes()
        return parse_csv(data) if name.endswith(".csv") else json.loads(data)

    def outline(self) -> Outline:
        return outline(methods_of(self.config), self.result)
