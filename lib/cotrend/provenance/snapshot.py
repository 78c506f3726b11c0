"""The recorded state of a study's folder or of an archive."""

from __future__ import annotations

import copy
import json
from pathlib import Path
from typing import Any

from cotrend.config.study import StudySurvey
from cotrend.errors import CotrendError, InputError, listing
from cotrend.provenance.changes import Outline, methods_of, outline
from cotrend.provenance.members import Archive, check_version
from cotrend.provenance.record import Record
from cotrend.reconciliation.settings import Analysis, Export
from cotrend.standardization.spatial.settings import Spatial
from cotrend.storage.files import file_hash, parse_csv, read_json
from cotrend.storage.json_values import from_json
from cotrend.storage.paths import PROVENANCE, RESULTS, scope_of
from cotrend.storage.text_files import locate


def _with_defaults(config: dict[str, Any]) -> dict[str, Any]:
    """Of the keys that a later release added."""
    filled = {}
    for kind, form in (("surveys", StudySurvey), ("analyses", Analysis)):
        defaults = form.model_construct().model_dump(mode="json")
        filled[kind] = {key: defaults | block for key, block in config[kind].items()}
    for kind, key, inner in (("surveys", "spatial", Spatial), ("analyses", "export", Export)):
        for block in (block for block in filled[kind].values() if block[key]):
            block[key] = inner.model_construct().model_dump(mode="json") | block[key]
    return config | filled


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
        self.config, self.scope = _with_defaults(self.record.config), ""
        if not self.archive:
            changed = [name for name, digest in self.record.results.items() if file_hash(path / name) != digest]
            if changed:
                raise CotrendError(
                    f"{path}: {listing(changed, 3)} changed after the last run. Run 'cotrend run' there."
                )

    def cases(self) -> dict[tuple[str | None, str | None], Snapshot]:
        """By stock and scenario. The study itself has neither."""
        found: dict[tuple[str | None, str | None], Snapshot] = {(None, None): self}
        for each in self.record.cases:
            found[each.stock, each.scenario] = case = copy.copy(self)
            case.config, case.scope = _with_defaults(each.config), scope_of(each.stock, each.scenario)
        return found

    def of_stock(self, stock: str | None) -> Snapshot:
        """A stock that it lacks has no surveys."""
        absent = copy.copy(self)
        absent.config = self.config | {"surveys": {}, "analyses": {}}
        return self.cases().get((stock, None), absent)

    def edited_inputs(self) -> list[str]:
        inputs = {} if self.archive else self.record.inputs
        return [file for file, digest in inputs.items() if file_hash(locate(self.path, file)) != digest]

    def result(self, name: str) -> Any:
        name = name.replace(f"{RESULTS}/", f"{RESULTS}/{self.scope}", 1)
        if name not in (self.archive.names if self.archive else self.record.results):
            return None
        data = self.archive.read(name) if self.archive else (self.path / name).read_bytes()
        return parse_csv(data) if name.endswith(".csv") else json.loads(data)

    def outline(self) -> Outline:
        return outline(methods_of(self.config), self.result)
