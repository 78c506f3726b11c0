"""cotrend verify: checks an archive's hashes, and can recompute its numbers."""

from __future__ import annotations

import glob
import json
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import yaml

from cotrend import __version__
from cotrend.config.loading import CONFIG, read_config
from cotrend.config.study import Config
from cotrend.errors import CotrendError, InputError, counted, listing
from cotrend.provenance.members import Archive, Contents
from cotrend.settings import as_list, file_list, validate
from cotrend.storage.files import parse_csv, read_json, write_whole
from cotrend.storage.paths import PROVENANCE, SIMULATION, analysis_folder, survey_folder

TOLERANCE = 1e-3  # far above the noise between machines, and under the rounding of the documents
_SMALL = 0.01  # statistics nearer zero than this are compared absolutely; indices never are
# These follow the optimizer's path, which rounding can change, and not just the maximum that it finds.
_NOT_RESULTS = {"starts", "shapes", "fields"}
_DRAWING_DATA = re.compile(rf"diagnostics\.json$|^{SIMULATION}/(?!.*\.csv$)")


def verify_archive(path: Path, rerun: Callable[[Path, str], None] | None) -> Iterator[str]:
    """`rerun` makes a target in a study's folder."""
    archive = Archive(path)
    if faults := archive.faults():
        raise CotrendError(*faults, f"{path} is not as it was archived. Ask its authors for a fresh copy.")
    yield f"All {counted(len(archive.names), 'file')} match their hashes."
    contents = archive.contents
    if contents.withheld:
        yield f"Withheld as confidential, so not checked: {listing(contents.withheld)}"
    if rerun:
        from cotrend.provenance.second_opinion import second_opinion  # statsmodels, which is slow to load

        yield (
            f"Recomputing with cotrend {__version__}; the archive was made with "
            f"{archive.read_json(PROVENANCE).get('cotrend')}."
        )
        with tempfile.TemporaryDirectory(prefix="cotrend-verify-") as name:
            if scripted := _lay_out(archive, contents, Path(name)):
                yield f"Taken as given, since an archive's scripts are never run: the indices of {listing(scripted)}"
            rerun(Path(name), "tables")
            if f"{SIMULATION}/scores.csv" in archive.names:
                rerun(Path(name), "simulation")
            yield from _compare(archive, contents, Path(name))
            yield from second_opinion(archive, Path(name))
            yield "The results are reproduced."


def _lay_out(archive: Archive, contents: Contents, folder: Path) -> list[str]:
    """A study whose every path is a name of our own making, and that holds none of the authors' Jinja or scripts.

    Returns the surveys that had a script.
    """
    record = archive.read_json(PROVENANCE)
    if (data := record.get("overridden_config")) is None:
        write_whole(folder / CONFIG, archive.read(CONFIG))
        data = read_config(folder)[0]
    given = validate(Config, data)
    scripted = [key for key, survey in given.surveys.items() if survey.script is not None]
    config = given.model_dump(mode="json", exclude_unset=True)
    placed: dict[str, str] = {}

    def place(member: Any) -> str:
        if not isinstance(member, str):
            raise InputError(f"{archive.path}: its config names a file that it does not hold.")
        if member not in placed:
            placed[member] = f"input-{len(placed)}"
            write_whole(folder / placed[member], archive.read(member))
        return placed[member]

    def relink(block: dict[str, Any] | None, *keys: str, matched: Any = None) -> None:
        """`matched` is the block as the run recorded it, with the files that its patterns stood for."""
        for key in keys:
            if block and block.get(key) is not None:
                is_pattern = any(glob.has_magic(file) for file in file_list(block[key])) and isinstance(matched, dict)
                files = matched.get(key) if is_pattern else block[key]
                names = [place(contents.inputs.get(str(file))) for file in as_list(files)]
                block[key] = names if isinstance(files, list) else names[0]

    config["paper"] = {"notice": given.paper.notice}
    for key, survey in config.get("surveys", {}).items():
        survey.pop("report", None)
        if key in contents.index_only or key in scripted:
            config["surveys"][key] = {"index": place(f"{survey_folder(key)}/index.csv"), "cv_unit": "fraction"}
        else:
            recorded = record["config"]["surveys"].get(key, {})
            relink(survey, "index", "se_file")
            relink(survey, "sets", matched=recorded)
            relink(survey.get("strata"), "file")
            relink(survey.get("spatial"), "grid", "mesh")
            for part in ("catches", "lengths"):
                relink(survey.get(part), "file", matched=recorded.get(part))
    for key in contents.not_rerunnable:
        config.get("analyses", {}).pop(key, None)
    for analysis in config.get("analyses", {}).values():
        for form in [analysis, *analysis.get("variants", [])]:
            relink(form.get("covariates"), "file")
            if "covariates" in form and form["covariates"] is None:
                form["covariates"] = "none"
    write_whole(folder / CONFIG, yaml.safe_dump(config, sort_keys=False).encode())
    return scripted


def _compare(archive: Archive, contents: Contents, folder: Path) -> Iterator[str]:
    made = read_json(folder / PROVENANCE)["results"]
    tables = [name for name in archive.names if name.startswith("results/") and name.endswith((".csv", ".txt"))]
    passed_over = tuple(
        start for key in contents.not_rerunnable for start in (f"{analysis_folder(key)}/", f"results/exports/{key}.")
    )
    faults = [f"not made again: {name}" for name in tables if name not in made and not name.startswith(passed_over)]
    faults += [f"not in the archive: {name}" for name in made if name.endswith((".csv", ".txt")) and name not in tables]
    largest, count = (0.0, "every file"), 0
    for name in (name for name in made if name in archive.names and not _DRAWING_DATA.search(name)):
        try:
            old, new = (dict(_numbers(name, data)) for data in (archive.read(name), (folder / name).read_bytes()))
        except (ValueError, IndexError, RecursionError):
            faults.append(f"not readable: {name}")
            continue
        differences = [(_difference(place, value, new.get(place)), place) for place, value in old.items()]
        if name.endswith((".csv", ".txt")):
            differences += [(1.0, place) for place in new if place not in old and place[0] in {key[0] for key in old}]
        count += len(old)
        worst, place = max(differences, key=lambda each: each[0], default=(0.0, ()))
        where = f"{name}, {'/'.join(map(str, place))}"
        largest = max(largest, (worst, where), key=lambda each: each[0])
        if worst > TOLERANCE:
            faults.append(f"differs by {worst:.2g}: {where} was {old.get(place)} and is now {new.get(place)}")
    if passed_over:
        yield f"Not recomputed, since their covariates are withheld: {listing(contents.not_rerunnable)}"
    if contents.index_only:
        yield f"Taken as given, since their data are withheld: the indices of {listing(contents.index_only)}"
    yield (
        f"Largest relative difference in {count:,} numbers: {largest[0]:.2g} ({largest[1]}). Tolerance: {TOLERANCE:g}."
    )
    if faults:
        raise CotrendError(*faults)


def _difference(place: tuple[Any, ...], old: float, new: float | None) -> float:
    if new is None:
        return 1.0
    floor = 1e-300 if place[0] == "index" else _SMALL
    return abs(new - old) / max(abs(old), abs(new), floor)


def _numbers(name: str, data: bytes) -> Iterator[tuple[tuple[Any, ...], float]]:
    """Every number in a result file, with its place."""

    def walk(value: Any, place: tuple[Any, ...]) -> Iterator[tuple[tuple[Any, ...], float]]:
        if isinstance(value, dict | list):
            for key, item in value.items() if isinstance(value, dict) else enumerate(value):
                if key not in _NOT_RESULTS:
                    yield from walk(item, (*place, key))
        elif isinstance(value, int | float):
            if value != value:
                raise ValueError("NaN")
            yield place, float(value)

    if name.endswith(".txt"):
        rows = [line.split("#")[0].split() for line in data.decode().splitlines()]
        return walk([list(map(float, row)) for row in rows if row], ("row",))
    return walk(parse_csv(data) if name.endswith(".csv") else json.loads(data), ())
