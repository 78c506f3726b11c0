"""A study whose config is changed from Snakemake: by --configfile, by --config, or by a module's `config`."""

from __future__ import annotations

import difflib
from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from cotrend.config.loading import CONFIG, Lines, Study, read_config, read_yaml, study_from
from cotrend.config.study import Config


class Overrides(NamedTuple):
    files: Sequence[Path]  # --configfile
    values: Mapping[str, Any]  # --config
    replace: bool  # --replace-workflow-config


def overridden_study(folder: Path, module: Mapping[str, Any] | None, overrides: Overrides) -> Study:
    """Each source is merged into those before it, key by key, as Snakemake merges them.

    Snakemake's YAML would turn NO into false and 007 into 7, so files are read again here. Of a module's config,
    which is usually those same files, only what differs from them is taken.
    """
    files, values, replace = overrides
    written = read_config(folder) if (folder / CONFIG).exists() or not (module or files or values) else ({}, {})
    layers = [read_yaml(file, file.name) for file in files] + [_given(values, "--config")]
    if module:
        seen = [yaml.safe_load(file.read_bytes()) or {} for file in (folder / CONFIG, *files) if file.exists()]
        layers.insert(0, _given(_beyond(module, reduce(merged, [*seen, values], {})), "the module's config"))
    data, lines = ({}, {}) if replace else written
    for changes, places in layers:
        if module is not None and isinstance(changes, dict):  # other keys belong to the study's own rules
            changes = {key: value for key, value in changes.items() if _is_ours(key)}
        data, lines = merged(data, changes) if changes else data, lines | places
    return study_from(folder, data, lines, overridden=data != written[0])


def _is_ours(key: str) -> bool:
    """A near miss counts, so that a typo is refused and not ignored."""
    return bool(difflib.get_close_matches(key, Config.model_fields, cutoff=0.8))


def merged(base: Any, changes: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(changes, Mapping)):
        return changes
    return dict(base) | {key: merged(base.get(key), value) for key, value in changes.items()}


def _beyond(config: Mapping[Any, Any], seen: Mapping[Any, Any]) -> dict[Any, Any]:
    return {
        key: _beyond(value, seen[key]) if isinstance(value, Mapping) and isinstance(seen.get(key), Mapping) else value
        for key, value in config.items()
        if key not in seen or seen[key] != value
    }


def _given(values: Mapping[Any, Any], source: str) -> tuple[Any, Lines]:
    lines: Lines = {}

    def as_text(value: Any, place: tuple[str, ...]) -> Any:
        lines[place] = source
        if isinstance(value, Mapping):
            return {str(key): as_text(item, (*place, str(key))) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [as_text(item, place) for item in value]
        return None if value is None else str(value).lower() if isinstance(value, bool) else str(value)

    return as_text(values, ()), lines
