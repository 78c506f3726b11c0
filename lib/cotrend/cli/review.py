"""cotrend archive and cotrend verify."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from cotrend.config.loading import CONFIG, Study, read_config
from cotrend.errors import CotrendError, InputError, listing
from cotrend.inspection.cases import GIVEN, Cases, expand
from cotrend.inspection.documents import text_files
from cotrend.provenance.record import Record, changed_since, read_record
from cotrend.storage.files import json_bytes, write_whole
from cotrend.workflow.launch import launch
from cotrend.workflow.run_lock import lock


def archive_study(folder: Path, output: Path) -> list[str]:
    """A study need not have been run to its last target, but nothing that it holds may be stale."""
    from cotrend.provenance.archive import write_archive

    if not (read_record(folder) or (folder / CONFIG).is_file()):
        read_config(folder)  # explains, before the lock would create the folder
    if output.suffix.lower() != ".zip":
        raise InputError(f"{output}: an archive's name must end in .zip, so that it cannot replace a data file.")
    with lock(folder):
        cases = Cases.as_recorded(folder, record := read_record(folder))
        faults = _out_of_date(cases, record) if record else ["this cotrend has not run it"]
        if faults or not record:
            raise CotrendError(f"the study is out of date: {listing(faults, 4)}. Run 'cotrend run' first.")
        texts = defaultdict[str, list[str]](list)
        for case in cases.all:
            for key, survey in case.config.surveys.items():
                texts[key] += text_files(case, survey.report)
        return write_archive([case.study for case in cases.all], record, texts, output)


def _out_of_date(cases: Cases, record: Record) -> list[str]:
    changed = [f"{each} changed" for each in changed_since(cases.folder, record, cases.sources())]
    if record.cases and not changed and "tables" not in record.targets:
        return ["a stock or a scenario has failed, or is unfinished; remove any that cannot be fitted"]
    return changed or record.outdated or ([] if "tables" in record.targets else ["its fits are unfinished"])


def verify_file(file: Path, rerun: bool, cores: int | None) -> Iterator[str]:
    from cotrend.provenance.verify import verify_archive

    def run(studies: list[Study], target: str) -> None:
        folder = studies[0].folder
        write_whole(folder / "cases.json", json_bytes([(each.stock, each.scenario, each.data) for each in studies]))
        environment = {"XDG_CACHE_HOME": str(folder), "TMPDIR": str(folder), GIVEN: str(folder / "cases.json")}
        launch(folder, [target], cores, lambda kind, text: None, None, **environment)

    return verify_archive(file, run if rerun else None, expand)
