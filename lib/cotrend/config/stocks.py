"""Stocks: one config, filled in for each row of a sample sheet."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from cotrend import limits
from cotrend.config.loading import Study
from cotrend.config.study import TAKEN_NAMES
from cotrend.errors import InputError, Problems, suggestion
from cotrend.storage.paths import stock_folder_name

Row = dict[str, str]  # its cells by column, and the stock's name as `stock`
_FIELD = re.compile(r"\{\{|\}\}|\{([^{}]+)\}")


def _template(study: Study) -> dict[str, Any]:
    return {key: block for key, block in study.data.items() if key not in ("stocks", "simulation")}


def named_columns(study: Study) -> list[str]:
    return list(
        dict.fromkeys(name for name in re.findall(r"\{([\w .-]+)\}", repr(_template(study))) if name != "stock")
    )


def stock_studies(study: Study, rows: list[Row]) -> list[Study]:
    """Raises InputError with the problems of all of them."""
    _refuse_too_many(study, len(rows))
    _refuse_shared_folders(study, [row["stock"] for row in rows])
    studies, faults = [], {}
    for row in rows:
        with (problems := Problems()).collect():
            own = replace(study, stock=row["stock"]).with_config(_filled(_template(study), row, study, ()), study.lines)
            _refuse_name_as_path(own)
            if own.config.clash:
                raise InputError(own.config.clash)
            studies.append(own)
        faults[row["stock"]] = problems.found
    if told := by_stock(faults):
        raise InputError(*told)
    return studies


def refuse_unknown_surveys(study: Study) -> None:
    known = study.config.surveys
    for key in study.config.analyses:
        for name in (name for name in study.config.surveys_of(key) if name not in known):
            start = replace(study, stock=None).heading + study.at("analyses", key)
            raise InputError(f"{start}'{name}' is not a key under 'surveys'. {suggestion(name, known)}")


def by_stock(problems: dict[str, list[str]]) -> list[str]:
    """Each stock's problems under its name. One that they all have is said once."""
    common = set.intersection(*map(set, problems.values())) if len(problems) > 1 else set()
    told = (
        f"{'every stock' if each in common else f'stock {name}'}: {each}"
        for name in problems
        for each in problems[name]
    )
    return list(dict.fromkeys(told))


def _refuse_too_many(study: Study, stocks: int) -> None:
    remedy = "Choose fewer with 'where', or split the study."
    if stocks > limits.STOCKS:
        raise InputError(f"{study.at('stocks')}there are {stocks:,}, over the limit of {limits.STOCKS:,}. {remedy}")
    scenarios = study.data.get("scenarios")
    if (cases := stocks * (1 + len(scenarios) if isinstance(scenarios, dict) else 1)) > limits.CASES:
        raise InputError(
            f"{study.at('stocks')}{stocks:,} stocks, each with its base and its scenarios, make {cases:,} runs, "
            f"over the limit of {limits.CASES:,}. {remedy}"
        )


def _refuse_shared_folders(study: Study, names: list[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        folder = stock_folder_name(name).casefold()
        if not name.strip() or folder in TAKEN_NAMES:
            raise InputError(f"{study.at('stocks')}no stock can be named '{name}'. Rename it.")
        if folder in seen:
            fault = "is there twice" if seen[folder] == name else f"and '{seen[folder]}' would share a folder"
            raise InputError(f"{study.at('stocks')}'{name}' {fault}. Give each stock a name of its own.")
        seen[folder] = name


def _refuse_name_as_path(study: Study) -> None:
    name = str(study.stock)
    if re.search(r"[/\\:*?\[]|^\.\.$", name):
        for file in (file for file in [*study.config.files, study.config.paper.previous or ""] if name in file):
            raise InputError(f"its name cannot be part of a path, as in {file}. Take the path from another column.")


def _filled(value: Any, row: Row, study: Study, place: tuple[str, ...]) -> Any:
    """A value that is nothing but a blank cell is left empty, and so takes its default."""

    def cell(match: re.Match[str]) -> str:
        if match[1] is not None and match[1] not in row:
            raise InputError(f"{study.at(*place)}the stocks have no column '{match[1]}'. {suggestion(match[1], row)}")
        return match[0][0] if match[1] is None else row[match[1]]

    if isinstance(value, dict):
        if len(value) == 1 and (name := next(iter(value))) in row and value[name] is None and len(place) > 1:
            raise InputError(f'{study.at(*place)}YAML takes braces for a block of keys. Write "{{{name}}}" in quotes.')
        return {key: _filled(item, row, study, (*place, key)) for key, item in value.items()}
    if isinstance(value, list):
        return [_filled(item, row, study, place) for item in value]
    return (_FIELD.sub(cell, value) or None) if isinstance(value, str) and value else value
