"""cotrend diff: what an update did, from the data through the model choices to the index."""

from __future__ import annotations

import json
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cotrend.config.survey import SetSettings, Survey
from cotrend.errors import InputError, counted, listing
from cotrend.figures.update import draw_update
from cotrend.inputs.sets.reading import read_sets
from cotrend.provenance.changes import AnalysisChange, Changes, IndexChange, SurveyChange, compare
from cotrend.provenance.snapshot import Snapshot
from cotrend.settings import validate
from cotrend.storage.files import write_whole
from cotrend.wording import capital, family_name, year_list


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
    was, now = ({"cotrend": each.record.cotrend} | each.record.packages for each in (old, new))
    sections = {"Settings": list(_settings(old.config, new.config)), "Software": list(_settings(was, now))}
    before, after, drawn = old.cases(), new.cases(), []
    for names in before | after:
        heading = ", ".join(f"{kind} {name}" for kind, name in zip(("stock", "scenario"), names, strict=True) if name)
        if names not in before or names not in after:
            sections[capital(heading)] = ["added" if names in after else "removed"]
            continue
        changes = compare(before[names].outline(), after[names].outline())
        for title, lines in _sections(before[names], after[names], changes):
            if not (
                names[1] and lines == sections.get(_titled(title, names[0] and f"stock {names[0]}"))
            ):  # as in its base
                sections[_titled(title, heading)] = lines
        drawn += [(_titled(title, heading), tables) for title, tables in changes.panels() if not names[1]]
    for title, lines in sections.items():
        yield from [title, *(f"  {line}" for line in lines)] if lines else []
    if not any(sections.values()):
        yield "No differences in the settings, data, model choices or indices."
    elif drawn:
        write_whole(figure, draw_update(drawn, new.config["paper"]["notice"])["update.png"])
        yield f"Figure: {figure}"


def _titled(title: str, case: str | None) -> str:
    return f"{title} ({case})" if case else title


def _sections(old: Snapshot, new: Snapshot, changes: Changes) -> Iterator[tuple[str, list[str]]]:
    if new.scope:  # the study's own settings have been listed, but not what they come to here
        yield "Settings", list(_settings(old.config, new.config))
    for key, survey in changes.surveys.items():
        yield f"Survey {key}", [*_sets(old, new, key), *_flips(survey), *_index(survey.index)]
    for key, analysis in changes.analyses.items():
        yield f"Analysis {key}", [*_analysis(analysis), *_index(analysis.index)]


def _settings(old: Any, new: Any, place: str = "") -> Iterator[str]:
    if not (isinstance(old, dict) and isinstance(new, dict)):
        if old != new and isinstance(old, list) and isinstance(new, list) and place.endswith((".sets", ".file")):
            moved = {
                "added": [each for each in new if each not in old],
                "removed": [each for each in old if each not in new],
            }
            yield from (f"{place[1:]}: {listing(files, 4)} {verb}" for verb, files in moved.items() if files)
        elif old != new:
            yield f"{place[1:]}: {json.dumps(old, ensure_ascii=False)} -> {json.dumps(new, ensure_ascii=False)}"
        return
    for key in old | new:
        if key in old and key in new:
            yield from _settings(old[key], new[key], f"{place}.{key}")
        elif (old | new)[key] not in (None, [], {}):  # a later release has more keys
            yield f"{f'{place}.{key}'[1:]}: {'added' if key in new else 'removed'}"


def _survey(study: Snapshot, key: str) -> Survey:
    keys = {name: value for name, value in study.config["surveys"][key].items() if name in SetSettings.model_fields}
    return validate(Survey, keys | {"sets": study.config["surveys"][key]["sets"]})


def _rows(study: Snapshot, key: str, names: list[str]) -> Counter[tuple[Any, ...]] | None:
    """The survey's rows as the models saw them, if the files that were used are still at hand."""
    survey = _survey(study, key).model_copy(update={"strata": None, "spatial": None})  # areas are not compared
    files = survey.set_files
    members = study.archive.contents.inputs if study.archive else study.record.inputs
    if not set(files) <= set(members) - set(study.edited_inputs()):
        return None
    with tempfile.TemporaryDirectory() as scratch:

        def unpacked(file: str) -> list[str]:
            assert study.archive
            write_whole(Path(scratch, name := str(files.index(file))), study.archive.read(members[file]))
            return [name]

        survey = survey.with_files(unpacked) if study.archive else survey
        sets, _ = read_sets(Path(scratch) if study.archive else study.path, survey.sets or [], survey, audit=False)
    columns = [sets.year, sets.catch, sets.effort, *((sets.factors | sets.covariates)[name] for name in names)]
    return Counter(tuple(value if value == value else None for value in row) for row in zip(*columns, strict=True))


def _sets(old: Snapshot, new: Snapshot, key: str) -> Iterator[str]:
    was, now = (each.config["surveys"][key] for each in (old, new))
    if not now["sets"]:
        return
    hashes = [
        [each.record.inputs.get(file) for file in _survey(each, key).set_files]
        if each.config["surveys"][key]["sets"]
        else []
        for each in (old, new)
    ]
    if hashes[0] == hashes[1]:
        return
    names = [name for role in ("factors", "linear", "smooths") for name in now[role] if name in was[role]]
    before, after = _rows(old, key, names) if was["sets"] else None, _rows(new, key, names)
    joins = [(each["catches"] or {}) | {"file": None} for each in (was, now)]  # a pattern finds each new year's file
    keys = ("columns", "where", "years", "effort", "pool", "bins")
    if any(_settings(joins[0], joins[1])) or any(was[name] != now[name] for name in keys):
        yield "the counts of sets below include the effect of its changed settings"
    if before is not None and after is not None:
        came, went = (Counter(row[0] or 0 for row in rows.elements()) for rows in (after - before, before - after))
        for verb, years in (("added", came - went), ("revised", came & went), ("removed", went - came)):
            if years:
                yield f"{counted(years.total(), 'set')} {verb}, in {year_list(filter(None, years)) or 'no stated year'}"
    else:
        yield "its sets cannot be compared row by row, as a file is withheld or has changed since"


def _flips(change: SurveyChange) -> Iterator[str]:
    for flip in change.flips:
        was, now = (
            f"{family_name(family)} with {' + '.join(['year', *terms])}" for family, terms in (flip.was, flip.now)
        )
        yield f"model choice flipped for {flip.part}: {was} -> {now}"


def _analysis(change: AnalysisChange) -> Iterator[str]:
    yield from (f"survey {name}: added" for name in change.surveys_added)
    yield from (f"survey {name}: removed" for name in change.surveys_removed)
    for name, (a, b) in change.loadings.items():
        yield f"loading of {name}: {a:.3f} -> {b:.3f}{' (sign changed)' if a * b < 0 else ''}"
    if change.gsd:
        yield "GSD: {:.3g} -> {:.3g}".format(*change.gsd)
    yield from (f"new caution: {title}" for title in change.cautions_raised)
    yield from (f"caution cleared: {title}" for title in change.cautions_cleared)


def _index(index: IndexChange | None) -> Iterator[str]:
    if not index:
        return
    for verb, years in ("added", index.added), ("removed", index.removed):
        if years:
            yield f"index: {year_list(years)} {verb}"
    if (most := index.largest) and index.shape and index.median_cv:
        revised, (was, now) = year_list(each.year for each in index.revised), index.median_cv
        yield f"index: revised in {revised}, most in {most.year} ({most.change:+.1%})"
        moved = f"it moved by at most {abs(index.shape.change):.1%}, in {index.shape.year}"
        yield f"index: apart from its overall level, {moved}; median CV {was:.3g} -> {now:.3g}"
