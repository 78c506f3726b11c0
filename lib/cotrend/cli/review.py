"""cotrend archive and cotrend verify."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from cotrend.config.loading import CONFIG, read_config
from cotrend.errors import CotrendError, InputError, listing
from cotrend.inspection.cached import Inspected
from cotrend.inspection.documents import text_files
from cotrend.provenance.record import Record, changed_since, read_record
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
        study = Inspected.as_recorded(folder, record := read_record(folder))
        faults = _out_of_date(study, record) if record else ["this cotrend has not run it"]
        if faults or not record:
            raise CotrendError(f"the study is out of date: {listing(faults, 4)}. Run 'cotrend run' first.")
        texts = {key: text_files(study, survey.report) for key, survey in study.config.surveys.items()}
        return write_archive(study.study, record, texts, output)


def _out_of_date(study: Inspected, record: Record) -> list[str]:
    changed = [f"{each} changed" for each in changed_since(study.folder, record, study.sources())]
    return changed or record.outdated or ([] if "tables" in record.targets else ["its fits are unfinished"])


def verify_file(file: Path, rerun: bool, cores: int | None) -> Iterator[str]:
    from cotrend.provenance.verify import verify_archive

    def run(folder: Path, target: str) -> None:
        launch(folder, [target], cores, lambda kind, text: None, None, XDG_CACHE_HOME=str(folder), TMPDIR=str(folder))

    return verify_archive(file, run if rerun else None)
