"""cotrend diff: what an update did, from the data through the model choices to the index."""

from __future__ import annotations

import json
import math
import statistics
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cotrend.config.analysis import Analysis
from cotrend.config.base import validate
from cotrend.config.study import StudySurvey
from cotrend.config.survey import SetSettings
from cotrend.errors import CotrendError, InputError, counted, listing
from cotrend.figures.update import draw_update
from cotrend.inputs.sets import read_sets
from cotrend.inputs.text import locate
from cotrend.provenance.members import CONTENTS, Archive, check_version
from cotrend.wording import family_name, year_list
from cotrend.workflow.files import file_hash, parse_csv, read_json, write_whole
from cotrend.workflow.places import PROVENANCE, analysis_folder, survey_folder

_SAME = 1e-9


class Snapshot:
    """The recorded state of a study's folder or of an archive."""

    def __init__(self, path: Path) -> None:
        self.path, self.archive = path, None if path.is_dir() else Archive(path)
        if self.archive and (faults := self.archive.faults()):
            raise CotrendError(*(f"{path}: {fault}" for fault in faults))
        self.record = self.archive.read_json(PROVENANCE) if self.archive else read_json(path / PROVENANCE)
        if self.record is None:
            raise InputError(f"{path}: there are no results to compare. Run 'cotrend run' there first.")
        check_version(self.record, path)
        self.config = self.record["config"]
        for kind, form in (("surveys", StudySurvey), ("analyses", Analysis)):  # keys that a later release added
            defaults = form.model_construct().model_dump(mode="json")
            self.config[kind] = {key: defaults | block for key, block in self.config[kind].items()}
        if not self.archive:
            changed = [name for name, digest in self.record["results"].items() if file_hash(path / name) != digest]
            if changed:
                raise CotrendError(
                    f"{path}: {listing(changed, 3)} changed after the last run. Run 'cotrend run' there."
                )

    def edited_inputs(self) -> list[str]:
        inputs = {} if self.archive else self.record["inputs"]
        return [file for file, digest in inputs.items() if file_hash(locate(self.path, file)) != digest]

    def result(self, name: str) -> Any:
        if name not in (self.archive.names if self.archive else self.record["results"]):
            return None
        data = self.archive.read(name) if self.archive else (self.path / name).read_bytes()
        return parse_csv(data) if name.endswith(".csv") else json.loads(data)

    def sets(self, key: str, names: list[str]) -> Counter[tuple[Any, ...]] | None:
        """The survey's rows as the models saw them, if the file that was used is still at hand."""
        survey = self.config["surveys"][key]
        if not (file := survey["sets"]) or file in self.edited_inputs():
            return None
        settings = validate(
            SetSettings, {name: value for name, value in survey.items() if name in SetSettings.model_fields}
        )
        with tempfile.TemporaryDirectory() as scratch:
            path = locate(self.path, file)
            if self.archive:
                if (member := self.archive.read_json(CONTENTS)["inputs"].get(file)) is None:
                    return None
                write_whole(path := Path(scratch) / "sets", self.archive.read(member))
            sets, _ = read_sets(path, file, settings)
        columns = [sets.year, sets.catch, sets.effort, *((sets.factors | sets.covariates)[name] for name in names)]
        return Counter(tuple(value if value == value else None for value in row) for row in zip(*columns, strict=True))


def compare_studies(old_path: Path, new_path: Path, figure: Path) -> Iterator[str]:
    if figure.suffix.lower() != ".png":
        raise InputError(f"{figure}: the figure is a PNG. Give it a name that ends in .png.")
    old, new = Snapshot(old_path), Snapshot(new_path)
    for each in (old, new):
        if edited := each.edited_inputs():
            yield (
                f"Note: {each.path} has changed since its last run ({listing(edited, 4)}). Its last results are "
                "compared."
            )
    software = [{"cotrend": each.record["cotrend"]} | each.record["packages"] for each in (old, new)]
    sections = {"Settings": list(_changes(old.config, new.config)), "Software": list(_changes(*software))}
    panels = []
    for kind, noun, folder, describe in (
        ("surveys", "Survey", survey_folder, _survey),
        ("analyses", "Analysis", analysis_folder, _analysis),
    ):
        for key in (key for key in new.config[kind] if key in old.config[kind]):
            tables = [each.result(f"{folder(key)}/index.csv") for each in (old, new)]
            lines = sections[f"{noun} {key}"] = [*describe(old, new, key), *_index(*tables)]
            if all(tables) and (lines or kind == "analyses"):
                panels.append((f"{noun} {key}", tables[0], tables[1]))
    for title, lines in sections.items():
        yield from [title, *(f"  {line}" for line in lines)] if lines else []
    if not any(sections.values()):
        yield "No differences in the settings, data, model choices or indices."
    elif panels:
        write_whole(figure, draw_update(panels[::-1], new.config["paper"]["notice"]))
        yield f"Figure: {figure}"


def _changes(old: Any, new: Any, place: str = "") -> Iterator[str]:
    if not (isinstance(old, dict) and isinstance(new, dict)):
        if old != new:
            yield f"{place[1:]}: {json.dumps(old, ensure_ascii=False)} -> {json.dumps(new, ensure_ascii=False)}"
        return
    for key in old | new:
        if key in old and key in new:
            yield from _changes(old[key], new[key], f"{place}.{key}")
        else:
            yield f"{f'{place}.{key}'[1:]}: {'added' if key in new else 'removed'}"


def _survey(old: Snapshot, new: Snapshot, key: str) -> Iterator[str]:
    settings = [each.config["surveys"][key] for each in (old, new)]
    files = [each.record["inputs"].get(survey["sets"]) for each, survey in zip((old, new), settings, strict=True)]
    if files[0] != files[1]:
        names = [
            name for role in ("factors", "linear", "smooths") for name in settings[1][role] if name in settings[0][role]
        ]
        before, after = old.sets(key, names), new.sets(key, names)
        if any(
            settings[0][name] != settings[1][name] for name in ("columns", "where", "years", "effort", "pool", "bins")
        ):
            yield "the counts of sets below include the effect of its changed settings"
        if before is not None and after is not None:
            came, went = (Counter(row[0] or 0 for row in rows.elements()) for rows in (after - before, before - after))
            for verb, years in (("added", came - went), ("revised", came & went), ("removed", went - came)):
                if years:
                    yield (
                        f"{counted(years.total(), 'set')} {verb}, in "
                        f"{year_list(filter(None, years)) or 'no stated year'}"
                    )
        elif settings[1]["sets"]:
            yield "its sets cannot be compared row by row, as a file is withheld or has changed since"
    for method in settings[1]["methods"]:
        was, now = (each.result(f"{survey_folder(key)}/{method}.json") for each in (old, new))
        for part in now["chosen"] if was and now else ():
            choices = [
                f"{family_name(each['chosen'][part]['family'])} with {' + '.join(['year', *sorted(each['pin'][part])])}"
                for each in (was, now)
            ]
            if choices[0] != choices[1]:
                yield f"model choice flipped for {part}: {choices[0]} -> {choices[1]}"


def _analysis(old: Snapshot, new: Snapshot, key: str) -> Iterator[str]:
    folder = analysis_folder(key)
    was, now = (each.result(f"{folder}/fit.json") for each in (old, new))
    if not (was and now):
        return
    tables = [each.result(f"{folder}/loadings.csv") for each in (old, new)]
    before, after = (dict(zip(table["survey"], table["loading"], strict=True)) for table in tables)
    for name in before | after:
        a, b = before.get(name), after.get(name)
        if a is None or b is None:
            yield f"loading of {name}: {'added' if a is None else 'removed'}"
        elif abs(a - b) > _SAME:
            yield f"loading of {name}: {a:.3f} -> {b:.3f}{' (sign changed)' if a * b < 0 else ''}"
    if was["gsd"] and now["gsd"] and abs(was["gsd"] - now["gsd"]) > _SAME:
        yield f"GSD: {was['gsd']:.3g} -> {now['gsd']:.3g}"
    fired = [[check["title"] for check in each["checks"] if check["fired"]] for each in (was, now)]
    yield from (f"new caution: {title}" for title in fired[1] if title not in fired[0])
    yield from (f"caution cleared: {title}" for title in fired[0] if title not in fired[1])


def _index(old: Any, new: Any) -> Iterator[str]:
    if not (old and new):
        return
    before, after = (
        {year: (index, cv) for year, index, cv in zip(t["year"], t["index"], t["cv"], strict=True)} for t in (old, new)
    )
    for verb, years in (("added", after.keys() - before.keys()), ("removed", before.keys() - after.keys())):
        if years:
            yield f"index: {year_list(years)} {verb}"
    shared = [year for year in after if year in before]
    moved = [
        year
        for year in shared
        if not all(math.isclose(a, b, rel_tol=_SAME) for a, b in zip(before[year], after[year], strict=True))
    ]
    if moved:
        ratios = {year: math.log(after[year][0] / before[year][0]) for year in shared}
        level, most = statistics.fmean(ratios.values()), max(shared, key=lambda year: abs(ratios[year]))
        shape = max(abs(math.expm1(ratio - level)) for ratio in ratios.values())
        cvs = [statistics.median(each[year][1] for year in shared) for each in (before, after)]
        yield f"index: revised in {year_list(moved)}, most in {most} ({math.expm1(ratios[most]):+.1%})"
        yield (
            f"index: apart from its overall level, it moved by at most {shape:.1%}; median CV {cvs[0]:.3g} -> "
            f"{cvs[1]:.3g}"
        )
