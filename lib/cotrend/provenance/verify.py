"""cotrend verify: checks an archive's hashes, and can recompute its numbers."""

from __future__ import annotations

import json
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from cotrend import __version__
from cotrend.config.loading import Study
from cotrend.errors import CotrendError, counted, listing
from cotrend.provenance.members import Archive, Contents
from cotrend.provenance.unpacking import Unpacked
from cotrend.storage.files import parse_csv, read_json
from cotrend.storage.paths import PROVENANCE, SCOPE, SIMULATION

TOLERANCE = 1e-3  # far above the noise between machines, and under the rounding of the documents
_SMALL = 0.01  # statistics nearer zero than this are compared absolutely; indices never are
# These follow the optimizer's path, which rounding can change, and not just the maximum that it finds.
_NOT_RESULTS = {"starts", "shapes", "fields"}
_ADDED_LATER = re.compile(r"results/exports/.*\.covariance\.csv")  # which archives of releases 1 and 2 lack
_DRAWING_DATA = re.compile(rf"(diagnostics|comparison|overview)\.json$|^{SIMULATION}/(?!.*\.csv$)")


def verify_archive(
    path: Path, rerun: Callable[[list[Study], str], None] | None, expand: Callable[[Study], list[Study]]
) -> Iterator[str]:
    """`rerun` makes a target of a study, given as all its cases. `expand` gives those."""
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
            unpacked = Unpacked(archive, Path(name), expand)
            if scripted := unpacked.scripted:
                yield f"Taken as given, since an archive's scripts are never run: the indices of {listing(scripted)}"
            rerun(unpacked.studies, "tables")
            if f"{SIMULATION}/scores.csv" in archive.names:
                rerun(unpacked.studies, "simulation")
            yield from _compare(archive, contents, Path(name))
            yield from second_opinion(archive, unpacked.studies)
            yield "The results are reproduced."


def _compare(archive: Archive, contents: Contents, folder: Path) -> Iterator[str]:
    made = read_json(folder / PROVENANCE)["results"]
    tables = [name for name in archive.names if name.startswith("results/") and name.endswith((".csv", ".txt"))]
    # What is made from an analysis or a reference that cannot be rerun.
    keys = "|".join(map(re.escape, contents.not_rerunnable)) or "(?!)"
    passed_over = re.compile(rf"results/{SCOPE}(analyses/({keys})/|exports/({keys})\.)")
    is_gathered = re.compile(rf"results/{SCOPE}(scenarios|stocks)/indices\.csv").fullmatch
    tables = [
        name
        for name in tables
        if name in made or not (passed_over.match(name) or (contents.withheld and is_gathered(name)))
    ]
    compared = [name for name in made if name in archive.names and not (contents.not_rerunnable and is_gathered(name))]
    faults = [f"not made again: {name}" for name in tables if name not in made]
    expected = [name for name in made if name.endswith((".csv", ".txt")) and not _ADDED_LATER.fullmatch(name)]
    faults += [f"not in the archive: {name}" for name in expected if name not in tables]
    largest, count = (0.0, "every file"), 0
    for name in (name for name in compared if not _DRAWING_DATA.search(name)):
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
    if contents.not_rerunnable:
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
