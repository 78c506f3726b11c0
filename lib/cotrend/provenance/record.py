"""results/provenance.json: what made what from what. docs/archives.md gives the format."""

from __future__ import annotations

import datetime as dt
import platform
from importlib import metadata
from pathlib import Path
from typing import Any

from cotrend import __version__
from cotrend.config.loading import Study
from cotrend.provenance import software
from cotrend.provenance.members import FORMAT_VERSION
from cotrend.simulation.settings import Simulation
from cotrend.storage.files import file_hash, json_bytes, read_json, value_hash, write_whole
from cotrend.storage.paths import PROVENANCE, RECEIPTS

Record = dict[str, Any]
_SOURCES = {"config": "the settings", "previous": "the previous study", "packages": "a library", "code": "cotrend"}


def sources(study: Study, inputs: dict[str, Any], previous: str | None) -> Record:
    """The part of the record that says what the results were made from."""
    config, installed = study.config, software.installed()
    return {
        "format_version": FORMAT_VERSION,
        "cotrend": __version__,
        "code": value_hash(installed["code"]),
        "packages": installed["libraries"],
        "config": config.model_dump(mode="json"),
        "overridden_config": study.overridden,
        "seeds": {
            "surveys": {key: survey.seed for key, survey in config.surveys.items() if survey.sets},
            "analyses": {key: analysis.seed for key, analysis in config.analyses.items()},
            "simulation": (config.simulation or Simulation()).seed,
        },
        "inputs": inputs,
        "previous": previous,
    }


def read_record(folder: Path) -> Record:
    """Empty unless it is whole, and of this release's making."""
    record = read_json(folder / PROVENANCE)
    whole = isinstance(record, dict) and {"inputs", "results", "steps", "targets", "outdated", "run"} <= set(record)
    return record if whole else {}


def changed_since(folder: Path, record: Record, now: Record) -> list[str]:
    """What is no longer as the record says, given the present `sources`."""
    if not record:
        return [PROVENANCE]
    found = [file for file in now["inputs"] | record["inputs"] if now["inputs"].get(file) != record["inputs"].get(file)]
    found += [words for key, words in _SOURCES.items() if record.get(key) != now[key]]
    found += [path for path, digest in record["results"].items() if file_hash(folder / path) != digest]
    return found + [RECEIPTS] * any(
        not (folder / RECEIPTS / f"{each['step']}.json").exists() for each in record["steps"]
    )


def is_written(folder: Path, record: Record) -> bool:
    return read_record(folder) | {"run": None} == record | {"run": None}


def write_record(folder: Path, record: Record) -> None:
    packages = {
        about["Name"]: about["Version"] for each in metadata.distributions() if "Name" in (about := each.metadata)
    }
    run = {
        "finished": dt.datetime.now(dt.UTC).isoformat(timespec="seconds"),
        "system": platform.platform(),
        "environment": dict(sorted(packages.items(), key=lambda item: item[0].lower())),
    }
    write_whole(folder / PROVENANCE, json_bytes(record | {"run": run}))
