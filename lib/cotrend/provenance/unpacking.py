"""Lays out an archive as a study to rerun. Its every path is of our own making, and it has no Jinja and no scripts."""

from __future__ import annotations

import glob
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import yaml

from cotrend.config.loading import CONFIG, Study, read_config, study_from
from cotrend.errors import InputError
from cotrend.provenance.members import Archive
from cotrend.settings import as_list, file_list
from cotrend.storage.files import write_whole
from cotrend.storage.paths import PROVENANCE, survey_folder


class Unpacked:
    """`expand` gives a study's cases. Those of the archive become `studies`."""

    def __init__(self, archive: Archive, folder: Path, expand: Callable[[Study], list[Study]]) -> None:
        self._archive, self._contents, self._folder = archive, archive.contents, folder
        self._placed: dict[str, str] = {}
        record = archive.read_json(PROVENANCE)
        if (data := record.get("overridden_config")) is None:
            write_whole(folder / CONFIG, archive.read(CONFIG))
            data = read_config(folder)[0]
        if isinstance(data, dict) and isinstance(data.get("stocks"), dict):
            self._relink(data["stocks"], "file")
        given = expand(study_from(folder, data, {}, expands_patterns=False))
        recorded = {(each["stock"], each["scenario"]): each["config"] for each in record.get("cases", [])}
        self.scripted = list(dict.fromkeys(key for each in given for key, s in each.config.surveys.items() if s.script))
        configs = [self._relinked(each, recorded.get((each.stock, each.scenario), record["config"])) for each in given]
        self.studies = [each.with_config(config, {}) for each, config in zip(given, configs, strict=True)]
        write_whole(folder / CONFIG, yaml.safe_dump(configs[0], sort_keys=False).encode())

    def _place(self, member: Any, survey: str = "") -> str:
        """A survey's index goes by its content, so that a scenario still shares it with its base."""
        if not isinstance(member, str):
            raise InputError(f"{self._archive.path}: its config names a file that it does not hold.")
        if member not in self._placed:
            data = self._archive.read(member)
            same = hashlib.sha256(survey.encode() + data).hexdigest()[:32] if survey else len(self._placed)
            self._placed[member] = f"input-{same}"
            write_whole(self._folder / self._placed[member], data)
        return self._placed[member]

    def _relink(self, block: dict[str, Any] | None, *keys: str, matched: Any = None) -> None:
        """`matched` is the block as the run recorded it, with the files that its patterns stood for."""
        for key in keys:
            if block and block.get(key) is not None:
                is_pattern = any(glob.has_magic(file) for file in file_list(block[key])) and isinstance(matched, dict)
                files = matched.get(key) if is_pattern else block[key]
                names = [self._place(self._contents.inputs.get(str(file))) for file in as_list(files)]
                block[key] = names if isinstance(files, list) else names[0]

    def _relinked(self, study: Study, recorded: dict[str, Any]) -> dict[str, Any]:
        config = study.config.model_dump(mode="json", exclude_unset=True, by_alias=True)
        config["paper"] = {"notice": study.config.paper.notice}
        for key, survey in config.get("surveys", {}).items():
            survey.pop("report", None)
            if {key, survey.get("from_survey")} & set(self._contents.index_only) or survey.get("script"):
                index = self._place(f"{survey_folder(key, study.scope)}/index.csv", key)
                config["surveys"][key] = {"index": index, "cv_unit": "fraction"}
                continue
            matched = recorded["surveys"].get(key, {})
            self._relink(survey, "index", "se_file")
            self._relink(survey, "sets", matched=matched)
            self._relink(survey.get("strata"), "file")
            self._relink(survey.get("spatial"), "grid", "mesh")
            for part in ("catches", "lengths"):
                self._relink(survey.get(part), "file", matched=matched.get(part))
        for key in self._contents.not_rerunnable:
            config.get("analyses", {}).pop(key, None)
        for key, analysis in config.get("analyses", {}).items():
            if "sampler" not in recorded["analyses"].get(key, {}):  # releases 1 and 2 had no other
                analysis["sampler"] = "plain"
            for form in [analysis, *analysis.get("variants", [])]:
                self._relink(form.get("covariates"), "file")
                if "covariates" in form and form["covariates"] is None:
                    form["covariates"] = "none"
        for key, reference in study.config.references.items():
            if (
                set(reference.files) & set(self._contents.withheld)
                or study.config.beside(key) in self._contents.not_rerunnable
            ):
                del config["references"][key]
            else:
                config["references"][key]["beside"] = study.config.beside(key)
                self._relink(config["references"][key], "index", "se_file")
        return config
