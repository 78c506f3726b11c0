"""results/provenance.json: what made what from what. docs/archives.md gives the format."""

from __future__ import annotations

import datetime as dt
import platform
from dataclasses import dataclass, field, replace
from importlib import metadata
from pathlib import Path
from typing import Any

from cotrend import __version__
from cotrend.config.loading import Study
from cotrend.provenance import software
from cotrend.provenance.members import FORMAT_VERSION
from cotrend.simulation.settings import Simulation
from cotrend.storage.files import file_hash, json_bytes, read_json, value_hash, write_whole
from cotrend.storage.json_values import from_json
from cotrend.storage.paths import PROVENANCE, RECEIPTS

_SOURCES = {"config": "the settings", "previous": "the previous study", "packages": "a library", "code": "cotrend"}


@dataclass(frozen=True)
class StepRecord:
    step: str
    inputs: list[str]
    read: list[str]
    wrote: list[str]
    code: str


@dataclass(frozen=True)
class CaseRecord:
    stock: str | None
    scenario: str | None
    config: dict[str, Any]


@dataclass(frozen=True)
class Run:
    finished: str
    system: str
    environment: dict[str, str]


@dataclass(frozen=True, kw_only=True)
class Record:
    format_version: int = FORMAT_VERSION
    cotrend: str = __version__
    code: str = ""  # release 1 has none
    packages: dict[str, str]
    config: dict[str, Any]
    cases: list[CaseRecord] = field(default_factory=list)
    overridden_config: Any = None
    seeds: dict[str, Any]
    inputs: dict[str, str]
    previous: str | None = None
    results: dict[str, str] = field(default_factory=dict)
    steps: list[StepRecord] = field(default_factory=list)
    targets: list[str] = field(default_factory=list)
    outdated: list[str] = field(default_factory=list)
    run: Run | None = None


def sources(studies: list[Study], inputs: dict[str, str], previous: str | None) -> Record:
    """A record of what the results are made from, with no results yet. The study itself comes first."""
    study, *others = studies
    config, installed = study.config, software.installed()
    return Record(
        code=value_hash(installed.code),
        packages=installed.libraries,
        config=config.model_dump(mode="json"),
        cases=[CaseRecord(each.stock, each.scenario, each.config.model_dump(mode="json")) for each in others],
        overridden_config=study.data if study.is_overridden else None,
        seeds={
            "surveys": {key: survey.seed for key, survey in config.surveys.items() if survey.sets},
            "analyses": {key: analysis.seed for key, analysis in config.analyses.items()},
            "simulation": (config.simulation or Simulation()).seed,
        },
        inputs=inputs,
        previous=previous,
    )


def read_record(folder: Path) -> Record | None:
    """None unless it is whole, and of release 2 or later."""
    record = read_json(folder / PROVENANCE)
    try:
        return from_json(Record, record) if {"results", "steps", "targets", "outdated", "run"} <= set(record) else None
    except TypeError:
        return None


def changed_since(folder: Path, record: Record, now: Record) -> list[str]:
    """What is no longer as the record says, given the present `sources`."""
    found = [file for file in now.inputs | record.inputs if now.inputs.get(file) != record.inputs.get(file)]
    found += [words for key, words in _SOURCES.items() if getattr(record, key) != getattr(now, key)]
    if now.cases != record.cases and not found:
        found.append("the stocks")
    found += [path for path, digest in record.results.items() if file_hash(folder / path) != digest]
    if not all((folder / RECEIPTS / f"{each.step}.json").exists() for each in record.steps):
        found.append(RECEIPTS)
    return found


def is_written(folder: Path, record: Record) -> bool:
    written = read_record(folder)
    return written is not None and replace(written, run=None) == record


def write_record(folder: Path, record: Record) -> None:
    packages = {
        about["Name"]: about["Version"] for each in metadata.distributions() if "Name" in (about := each.metadata)
    }
    now = dt.datetime.now(dt.UTC).isoformat(timespec="seconds")
    run = Run(now, platform.platform(), dict(sorted(packages.items(), key=lambda item: item[0].lower())))
    write_whole(folder / PROVENANCE, json_bytes(replace(record, run=run)))
