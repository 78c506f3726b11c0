"""Scenarios: named changes to the config, each of which is a study of its own."""

from __future__ import annotations

import difflib
import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from cotrend.config.loading import Lines, Study
from cotrend.config.study import Config
from cotrend.config.survey import IndexReading, Rows, SetSettings
from cotrend.errors import InputError, Problems, suggestion
from cotrend.wording import series

EVERY = "*"
_SOURCES = ("index", "sets", "script", "from_survey")
_ONLY_DESCRIBE = {"label", "report", "confidential", "lengths"}  # they change no index


def scenario_studies(base: Study) -> list[Study]:
    """Raises InputError with the problems of all of them."""
    problems, studies = Problems(), []
    for name in base.config.scenarios:
        with problems.collect(f"scenario {name}: "):
            studies.append(_scenario(base, name))
    problems.raise_any()
    return studies


def _scenario(base: Study, name: str) -> Study:
    data = {kind: dict(base.data.get(kind) or {}) for kind in ("surveys", "analyses")}
    lines: Lines = dict(base.lines)
    for kind, blocks in data.items():
        changes = getattr(base.config.scenarios[name], kind)
        for key in sorted(changes, key=EVERY.__ne__):  # so that a survey's own changes come last
            start = ("scenarios", name, kind, key)
            if changes[key] is None and key in blocks:
                remedy = " To leave it out, list the others as an analysis's 'surveys'." if kind == "surveys" else ""
                raise InputError(f"{base.at(*start)}it gives no change for '{key}'. Name one, or remove it.{remedy}")
            for target, change in _targets(kind, key, changes[key] or {}, blocks, base.at(*start)).items():
                blocks[target] = _changed(blocks.get(target), change)
                lines |= {(kind, target, *at[4:]): line for at, line in base.lines.items() if at[:4] == start}
    data["paper"] = {"notice": base.config.paper.notice}
    return replace(base, scenario=name).with_config(data, lines)


def _changed(base: Any, change: Any) -> Any:
    """Merged key by key. A null removes its key, and a condition with `not` takes the place of one without."""
    if not (isinstance(base, dict) and isinstance(change, dict)) or ("not" in base) != ("not" in change):
        return change
    merged = base | {key: _changed(base.get(key), value) for key, value in change.items()}
    removed = [key for key, value in change.items() if value is None and key in base]
    return {key: value for key, value in merged.items() if key not in removed}


def _targets(kind: str, key: str, change: dict[str, Any], blocks: dict[str, Any], at: str) -> dict[str, Any]:
    """The surveys or analyses that a block of changes applies to, each with its share."""
    if key == EVERY:
        shares = {
            name: {k: v for k, v in change.items() if kind != "surveys" or _takes(each, k)}
            for name, each in blocks.items()
        }
        if unused := [each for each in change if not any(each in share for share in shares.values())]:
            raise InputError(f"{at}none of the {kind} can take '{unused[0]}'. Remove it.")
        return shares
    if kind == "surveys":
        is_meant = any(source in change for source in _SOURCES)
    else:
        is_meant = not difflib.get_close_matches(key.casefold(), list(map(str.casefold, blocks)))
    if key not in blocks and not is_meant:
        raise InputError(f"{at}'{key}' is not a key under '{kind}'. {suggestion(key, blocks)}")
    return {key: change}


def _takes(survey: dict[str, Any], key: str) -> bool:
    """An unknown key goes to every survey, to be refused there."""
    if key in Rows.model_fields:
        return survey.get("from_survey") is None
    if key in SetSettings.model_fields or key == "lengths":
        return survey.get("sets") is not None
    if key in ("script", "inputs"):
        return survey.get("script") is not None
    if key in IndexReading.model_fields or key in ("name", "index"):
        return survey.get("index") is not None or (survey.get("script") is not None and key not in ("se_file", "index"))
    return key != "sets" or survey.get("sets") is not None


def settings_of(config: Config, kind: str, key: str) -> dict[str, Any] | None:
    """All that the config says of a survey's index or of an analysis's."""
    if key not in getattr(config, kind):
        return None
    if kind == "surveys":
        return config.surveys[key].model_dump(mode="json", exclude=_ONLY_DESCRIBE, by_alias=True)
    return config.analyses[key].model_dump(mode="json", exclude={"label"}, by_alias=True) | {
        "surveys": config.surveys_of(key)
    }


def is_unchanged(base: Config, scenario: Config, kind: str, key: str) -> bool:
    """Whether the scenario's results of this survey, analysis or export would be those of the base."""
    old, new = (settings_of(each, "surveys" if kind == "surveys" else "analyses", key) for each in (base, scenario))
    if not (old and new):
        return False
    if kind == "analyses":
        old["export"] = new["export"]
    made_from = new.get("surveys") or list(filter(None, [new.get("from_survey")]))
    return old == new and all(is_unchanged(base, scenario, "surveys", each) for each in made_from)


def changes_in_words(base: Config, scenario: Config, kind: str, key: str) -> list[str]:
    """What the scenario changes that bears on this survey or analysis."""
    old, new = settings_of(base, kind, key), settings_of(scenario, kind, key)
    if not (old and new):
        return [f"adds {key}"]
    if kind == "surveys":
        parent = changes_in_words(base, scenario, kind, new["from_survey"]) if new.get("from_survey") else []
        return parent + list(_differences(old, new))
    was, now = old.pop("surveys"), new.pop("surveys")
    moved = {"without": [each for each in was if each not in now], "with": [each for each in now if each not in was]}
    phrases = [f"{word} {series(names)}" for word, names in moved.items() if names] + list(_differences(old, new))
    owners = defaultdict(list)
    for survey in (each for each in now if each in was):
        for phrase in changes_in_words(base, scenario, "surveys", survey):
            owners[phrase].append(survey)
    return phrases + [f"{phrase} for {series(names)}" for phrase, names in owners.items()]


def _differences(old: Any, new: Any, place: str = "") -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _differences(old.get(key), new.get(key), f"{place}.{key}")
    elif (
        old
        and new
        and isinstance(old, list)
        and isinstance(new, list)
        and all(each in old for each in new)
        and len(new) < len(old)
    ):
        yield f"{place[1:]} without {series(each for each in old if each not in new)}"
    elif old != new:
        shown = "none" if new in (None, [], {}) else json.dumps(new, ensure_ascii=False).replace('"', "")
        yield f"the {shown} index passed on" if place == ".use" and new else f"{place[1:]} set to {shown}"
