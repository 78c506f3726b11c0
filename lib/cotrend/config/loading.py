"""Reads config.yaml.

Every scalar stays text until the settings say what it should be. So NO and on remain
names, 007 keeps its zeros, and 1e3 is a number wherever a number belongs.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from cotrend import limits
from cotrend.config.study import Config, Cover
from cotrend.errors import InputError, Problems
from cotrend.settings import Place, validate
from cotrend.storage.files import file_hash
from cotrend.storage.paths import scope_of
from cotrend.storage.text_files import matching_files, read_text

CONFIG = "config.yaml"
PLACEHOLDER = "CHOOSE"


Lines = dict[Place, str]  # where each key was set


@dataclass(frozen=True)
class Study:
    """A folder with its validated config, or with that of one of its scenarios or stocks."""

    folder: Path
    config: Config
    lines: Lines
    data: Any = None  # the config as plain values
    digest: str | None = None  # of config.yaml
    is_overridden: bool = False  # so that the values are not those of config.yaml
    expands_patterns: bool = True
    stock: str | None = None
    scenario: str | None = None

    @property
    def scope(self) -> str:
        return scope_of(self.stock, self.scenario)

    @property
    def name(self) -> str:
        """'stock cod, scenario no_depth'. The study itself has none."""
        return ", ".join(
            f"{kind} {name}" for kind, name in (("stock", self.stock), ("scenario", self.scenario)) if name
        )

    @property
    def heading(self) -> str:
        """The start of a message about it."""
        return self.name and f"{self.name}: "

    def at(self, *place: str) -> str:
        """The start of a message about a key."""
        return f"{_locate(self.lines, place)}{'.'.join(place)}: "

    def with_config(self, data: Any, lines: Lines) -> Study:
        config = validate(Config, _own_part(data), partial(_locate, lines))
        if self.expands_patterns:
            surveys = {
                key: each.with_files(partial(matching_files, self.folder)) for key, each in config.surveys.items()
            }
            config = config.model_copy(update={"surveys": surveys})
        return replace(self, config=config, lines=lines, data=data)


def _own_part(data: Any) -> Any:
    """With `stocks`, the rest cannot be checked until it is filled in. The study keeps a cover for the overview."""
    if not isinstance(data, dict) or data.get("stocks") is None:
        return data
    own = {key: block for key, block in data.items() if key not in ("surveys", "analyses", "scenarios", "references")}
    if isinstance(paper := data.get("paper"), dict):
        cover = {key: paper[key] for key in Cover.model_fields if key in paper}
        own["paper"] = {key: value for key, value in cover.items() if not re.search(r"\{[^'\"]", repr(value))}
    return own


def load_study(folder: Path) -> Study:
    return study_from(folder, *read_config(folder))


def study_from(folder: Path, data: Any, lines: Lines, overridden: bool = False, expands_patterns: bool = True) -> Study:
    empty = Study(folder, Config.model_construct(), {}, None, file_hash(folder / CONFIG), overridden, expands_patterns)
    return empty.with_config(data, lines)


def read_config(folder: Path) -> tuple[Any, Lines]:
    path = folder / CONFIG
    if not path.is_file():
        near = [other.name for other in sorted(folder.glob("config.y*"))]
        remedy = f"Rename {near[0]} to {CONFIG}." if near else "Name a study's folder, or run 'cotrend init DIR'."
        raise InputError(f"{path}: no such file. {remedy}")
    return read_yaml(path, CONFIG)


def doubts_about_config(folder: Path) -> list[str]:
    """A wrong guess at its encoding would misspell the names and levels that it chooses by."""
    notes = read_text(folder / CONFIG, CONFIG)[1] if (folder / CONFIG).is_file() else []
    return [f"{CONFIG}: {note.partition(';')[0]}, which is a guess. Save it as UTF-8." for note in notes]


def read_yaml(path: Path, shown: str) -> tuple[Any, Lines]:
    """A config as plain values, and the line of each key."""
    text, _ = read_text(path, shown, most=limits.CONFIG_BYTES)
    text = re.sub(r"(?m)^[ \u00a0]+|(?<=[:,-])\u00a0", lambda run: " " * len(run[0]), text)
    reader = _Reader(shown)
    try:
        data = reader.plain(yaml.compose(text, Loader=yaml.SafeLoader), ())
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{shown}, {_syntax_problem(error, text)}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{shown}: not readable as YAML ({error}). Save it as plain text.") from None
    reader.problems.raise_any()
    return data, {place: f"{shown}, line {line}" for place, line in reader.lines.items()}


def _locate(lines: Lines, place: Place) -> str:
    while place and place not in lines:
        place = place[:-1]
    return f"{lines[place] if place else CONFIG}: "


def _syntax_problem(error: yaml.MarkedYAMLError, text: str) -> str:
    number = error.problem_mark.line if error.problem_mark else 0
    line = (text.split("\n") + [""])[number]
    if "\t" in line:
        remedy = "Replace the tab with spaces."
    elif "alias" in str(error.context) and "*" in line:
        remedy = 'Put quotes round the star, as in "*".'
    elif "\\" in line:
        remedy = "Write paths with / or put them in single quotes."
    else:
        remedy = "Check the indentation and brackets, and put quotes round text that holds ': '."
    return f"line {number + 1}: {error.problem}. {remedy}"


class _Reader:
    def __init__(self, shown: str) -> None:
        self.shown = shown
        self.lines: dict[Place, int] = {}
        self.problems = Problems()
        self.values = 0

    def plain(self, node: yaml.Node | None, place: Place) -> Any:
        self.values += 1
        if self.values > limits.CONFIG_VALUES:
            raise InputError(f"{self.shown}: more than {limits.CONFIG_VALUES:,} values. Check its aliases.")
        if node is None or node.tag.endswith(":null"):
            return None
        if isinstance(node, yaml.SequenceNode):
            return [self.plain(item, (*place, i)) for i, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, place)
        after = (node.end_mark.buffer or "")[node.end_mark.pointer : node.end_mark.pointer + 3]
        if isinstance(node, yaml.ScalarNode) and not node.style and re.match(r" #\d", after):
            self.problems.add(
                f"{self.shown}, line {node.end_mark.line + 1}: YAML takes # as the start of a comment, which would cut "
                f"the text short at '{node.value}'. Put the text in quotes, or a space after the #."
            )
        if node.value == PLACEHOLDER:
            self.problems.add(
                f"{self.shown}, line {node.start_mark.line + 1}: {'.'.join(map(str, place))}: "
                f"replace {PLACEHOLDER} with your choice. The comment beside it lists the options."
            )
        return node.value

    def mapping(self, node: yaml.MappingNode, place: Place) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            key, line = key_node.value, key_node.start_mark.line + 1
            if not isinstance(key, str):
                self.problems.add(f"{self.shown}, line {line}: a key must be plain text. Put it in quotes.")
            elif key == "<<":
                blocks = self.plain(value_node, place)
                for block in blocks if isinstance(blocks, list) else [blocks]:
                    if not isinstance(block, dict):
                        raise InputError(f"{self.shown}, line {line}: << must name a block of keys.")
                    merged = block | merged
            elif key in own:
                self.problems.add(
                    f"{self.shown}, line {line}: '{key}' is already set on line {self.lines[(*place, key)]}. "
                    "Remove or rename one of them."
                )
            elif (
                key == "spatial" and place[-2:-1] == ("surveys",) and value_node.value == ""
            ):  # blank would mean no fields
                self.problems.add(f"{self.shown}, line {line}: spatial is blank. Write 'spatial: true', or remove it.")
            else:
                self.lines[(*place, key)] = line
                own[key] = self.plain(value_node, (*place, key))
        return merged | own
