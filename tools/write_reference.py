"""Writes the manual's reference for keys, commands and functions from the code: python tools/write_reference.py

A page keeps its own prose. What lies between `<!-- generated: NAME -->` and `<!-- end -->` is replaced.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import click
import yaml

import cotrend
from cotrend import cli
from cotrend.config.study import Config
from cotrend.config.survey import IndexReading, SetSettings
from cotrend.settings import FileFormat

DOCS = Path(__file__).resolve().parents[1] / "docs"
PAGES = ("config.md", "commands.md", "functions.md")
SCHEMA = Config.model_json_schema()
_GENERATED = re.compile(r"(<!-- generated: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)
Node = dict[str, Any]  # of the JSON schema


def _forms(node: Node) -> Iterator[tuple[str, Node]]:
    """Each form that a value can take, with '.NAME' where it lies under a name of the user's."""
    if "$ref" in node:
        yield from _forms(SCHEMA["$defs"][node["$ref"].rsplit("/", 1)[1]])
        return
    yield "", node
    for inner in [*node.get("anyOf", []), *([node["items"]] if node.get("items") else [])]:
        yield from _forms(inner)
    if isinstance(node.get("additionalProperties"), dict):
        yield from ((f".NAME{path}", form) for path, form in _forms(node["additionalProperties"]))


def _block(node: Node) -> tuple[str, Node]:
    """The form that has keys of its own, if there is one."""
    return next(((path, form) for path, form in _forms(node) if "properties" in form), ("", {"properties": {}}))


def _default(node: Node) -> str:
    value = node.get("default")
    if value in (None, "", [], {}) or _block(node)[1]["properties"]:
        return ""
    text = yaml.safe_dump([value], default_flow_style=True, width=1000, allow_unicode=True).strip()[1:-1]
    return f"`{text.removesuffix('.0')}`"


def _meaning(node: Node) -> str:
    """With the choices, unless the description has named them all."""
    text = node.get("description", "")
    choices = [choice for _, form in _forms(node) for choice in form.get("enum", [])]
    if any(not re.search(rf"`[^`]*{re.escape(str(choice))}[^`]*`", text) for choice in choices):
        text += f" Choices: {', '.join(f'`{choice}`' for choice in choices)}."
    return text


def _rows(block: Node, keys: Collection[str], prefix: str = "") -> Iterator[list[str]]:
    for key in keys:
        node, name = block["properties"][key], prefix + key
        yield [f"`{name}`", "required" if key in block.get("required", []) else _default(node), _meaning(node)]
        path, inner = _block(node)
        if key not in ("report", "variants"):  # which repeat the keys of the paper and of an analysis
            yield from _rows(inner, _own_keys(inner), f"{name}{path}.")


def _own_keys(block: Node) -> list[str]:
    return [key for key in block["properties"] if key not in FileFormat.model_fields]


def _table(header: list[str], rows: Collection[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *([cell.replace("|", "\\|") for cell in row] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _survey_groups() -> dict[str, list[str]]:
    keys = _own_keys(_block(SCHEMA["properties"]["surveys"])[1])
    of_index, of_sets = {*IndexReading.model_fields, "name"}, {*SetSettings.model_fields, "lengths", "report"}
    return {
        "any data file": list(FileFormat.model_fields),
        "any survey": sorted((k for k in keys if (k in of_index) == (k in of_sets)), key=of_index.__contains__),
        "a finished index": [key for key in keys if key in of_index - of_sets],
        "a set-level survey": [key for key in keys if key in of_sets - of_index],
    }


def _keys(name: str) -> str:
    if name == "top level":
        return _table(["Key", "Meaning"], [[f"`{key}`", _meaning(node)] for key, node in SCHEMA["properties"].items()])
    groups = _survey_groups()
    _, block = _block(SCHEMA["properties"]["surveys" if name in groups else name])
    return _table(["Key", "Default", "Meaning"], list(_rows(block, groups.get(name) or _own_keys(block))))


def _commands() -> str:
    parts = []
    for name, command in cli.cotrend.commands.items():
        context = click.Context(command, info_name=f"cotrend {name}")
        usage = " ".join([f"cotrend {name}", *filter(None, command.collect_usage_pieces(context))])
        flags = [each for each in command.params if isinstance(each, click.Option)]
        options = [record for each in flags if (record := each.get_help_record(context))]
        about = f"{inspect.cleandoc(command.help or '')} {command.epilog or ''}".strip()
        parts.append(f"## cotrend {name}\n\n```text\n{usage}\n```\n\n{about}\n")
        if options:
            rows = [[f"`{names.replace('|', ', ')}`", " ".join(text.split())] for names, text in options]
            parts.append(_table(["Option", "Meaning"], rows))
    return "\n".join(parts)


def _functions() -> str:
    parts = []
    for name in cotrend.__all__:
        if inspect.isfunction(function := getattr(cotrend, name)):
            bare = [each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values()]
            parts.append(f"## {name}\n\n```python\ncotrend.{name}{inspect.Signature(bare)}\n```\n")
            parts.append(f"{inspect.getdoc(function)}\n")
    return "\n".join(parts)


def current(page: str) -> str:
    """What the page should say."""

    def fill(match: re.Match[str]) -> str:
        text = _commands() if match[2] == "commands" else _functions() if match[2] == "functions" else _keys(match[2])
        return f"{match[1]}\n{text}\n{match[3]}"

    return _GENERATED.sub(fill, (DOCS / page).read_text(encoding="utf-8"))


if __name__ == "__main__":
    for each in PAGES:
        (DOCS / each).write_text(current(each), encoding="utf-8", newline="\n")
