"""What all settings share: strictness about keys, and plain messages."""

from __future__ import annotations

import datetime as dt
import os
import re
import reprlib
from collections.abc import Callable, Iterable
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from cotrend import limits
from cotrend.errors import InputError, suggestion

Place = tuple[str | int, ...]
_SHORT = reprlib.Repr()
_SHORT.maxlevel, _SHORT.maxstring = 1, 60


def as_list(value: Any) -> Any:
    """Lets a single value stand for a list of one."""
    return list(value) if isinstance(value, list | tuple | set) else [value]


def as_texts(value: Any) -> Any:
    return [str(item) if isinstance(item, bool) else item for item in as_list(value)]


def distinct(items: list[Any]) -> list[Any]:
    for position, item in enumerate(items):
        if item in items[:position]:
            raise ValueError(f"'{item}' is listed twice. Remove one.")
    return items


def _ordered(years: tuple[int, int]) -> tuple[int, int]:
    if years[0] > years[1]:
        raise ValueError(f"the first year is after the last. Write [{years[1]}, {years[0]}].")
    if years[1] - years[0] >= limits.YEAR_SPAN:
        raise ValueError(f"{list(years)} spans more than {limits.YEAR_SPAN} years. Check for a typo.")
    return years


def _words(value: Any) -> list[str]:
    if any(isinstance(item, dict | list) or item is None for item in as_list(value)):
        raise ValueError("expected a value, or a list of them in brackets. Correct it.")
    return list(map(str, as_list(value)))


def _codes(value: Any) -> Any:
    return {str(name): _words(each) for name, each in value.items()} if isinstance(value, dict) else _words(value)


def _condition(value: Any) -> Any:
    """Levels to keep, a range of numbers or of dates, or either under `not`."""
    if not isinstance(value, dict):
        return _words(value)
    if set(value) == {"not"}:
        if isinstance(value["not"], dict) and "not" in value["not"]:
            raise ValueError("'not' stands twice. Remove both.")
        return {"not": _condition(value["not"])}
    ends = {end: str(limit) for end, limit in value.items() if limit is not None}
    if not ends or set(value) - {"min", "max"}:
        raise ValueError(
            "a range has a 'min', a 'max' or both, as in {min: 55, max: 350}. To exclude, write {not: [B, C]}."
        )
    for read in (float, dt.datetime.fromisoformat):
        try:
            limit = {end: read(word) for end, word in ends.items()}
        except ValueError:
            continue
        if len(limit) == 2 and not limit["min"] <= limit["max"]:  # type: ignore[operator]
            raise ValueError("the 'min' is above the 'max'. Swap them.")
        return {end: repr(each).removesuffix(".0") if read is float else str(each)[:10] for end, each in limit.items()}
    raise ValueError("the ends of a range are both numbers, or both dates written as 2019-06-30. Correct them.")


def _files(value: Any) -> Any:
    if isinstance(value, list | tuple) and not value:
        raise ValueError("the list of files is empty. Name at least one.")
    names = [os.fspath(each) if isinstance(each, os.PathLike) else each for each in as_list(value)]
    return _words(names) if isinstance(value, list | tuple) else _words(names)[0]


def file_list(files: str | list[str] | None) -> list[str]:
    return [] if files is None else as_list(files)


Files = Annotated[str | list[str], BeforeValidator(_files)]  # each may be a pattern
Where = dict[str, Annotated[list[str] | dict[str, Any], BeforeValidator(_condition)]]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Finite = Annotated[float, Field(allow_inf_nan=False)]
Texts = Annotated[list[str], BeforeValidator(as_texts)]
Names = Annotated[Texts, AfterValidator(distinct)]
Years = Annotated[tuple[int, int], AfterValidator(_ordered)]
Seed = Annotated[int, Field(ge=0)]


def described(default: Any, description: str, **limits: Any) -> Any:
    """A key's default, or ... if it is required, with the Markdown that editors and the manual show for it."""
    return Field(default, description=description, **limits)


class Settings(BaseModel):
    """A block of settings. An unknown key is an error; a key left empty takes its default."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _without_empty(cls, data: Any) -> Any:
        if data is None:
            return {}
        if isinstance(data, dict):
            given = {key: os.fspath(value) if isinstance(value, os.PathLike) else value for key, value in data.items()}
            return {key: value for key, value in given.items() if value is not None or key not in cls.model_fields}
        return data

    def only(self, kind: type[Settings]) -> dict[str, Any]:
        """The values of the keys that `kind` defines."""
        return self.model_dump(mode="json", include=set(kind.model_fields), by_alias=True)


class FileFormat(Settings):
    """Keys that settle what a file leaves open."""

    sheet: str | None = described(
        None,
        "A sheet's name, or its number from 1. It also names a file in a zip, a table in SQLite, or a data frame in R.",
    )
    encoding: str | None = described(None, "The encoding, such as `cp1250`, where detection picks the wrong one.")
    decimal: Literal[".", ","] | None = described(None, "The decimal mark, where the file does not show it.")
    missing: Annotated[list[str] | dict[str, list[str]], BeforeValidator(_codes)] = described(
        [], 'Further codes for no value. A list holds for every column, and `{catch: [99], "*": [-9]}` goes by column.'
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = described(None, "The order of a date's parts.")
    season_year: Literal["first", "last"] | None = described(None, "The year that a season like 2001/02 stands for.")
    two_digit_years_from: int | None = described(
        None, "The first of the hundred years that two digits can mean.", ge=limits.FIRST_YEAR, le=limits.LAST_YEAR
    )


S = TypeVar("S", bound=Settings)


def validate(kind: type[S], data: Any, locate: Callable[[Place], str] = lambda place: "") -> S:
    """Builds settings, turning each validation error into a sentence with its place."""
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        problems = []
        for item in error.errors():
            place = tuple(part for part in item["loc"] if part != "[key]")
            key = ".".join(str(part) for part in place)
            problems.append(f"{locate(place)}{key + ': ' if key else ''}{_explain(kind, item)}")
        raise InputError(*problems) from None


def _explain(kind: type[Settings], item: Any) -> str:
    what, given = item["type"], item["input"]
    if what == "too_long":
        return f"there are {len(given):,}, over the limit of {item['ctx']['max_length']:,}. Use fewer."
    if what == "extra_forbidden":
        return f"unknown key. {suggestion(str(item['loc'][-1]), _keys_at(kind, item['loc'][:-1]))}"
    if what == "string_too_long":
        return f"it has {len(given):,} characters, over the limit of {item['ctx']['max_length']:,}. Shorten it."
    if what == "value_error":
        return str(item["ctx"]["error"])
    if what == "missing":
        return "this is required. Add it."
    if what == "literal_error":
        choices = re.findall(r"'([^']*)'", item["ctx"]["expected"])
        return f"'{given}' is not a choice here. {suggestion(str(given), choices)}"
    if what in ("model_type", "dict_type"):
        return f"expected 'key: value' pairs, but found {_SHORT.repr(given)}. Check the indentation and the colons."
    if what == "tuple_type":
        return f"expected two years in brackets, such as [1995, 2005], but found {_SHORT.repr(given)}."
    hint = " Put the text in quotes." if what == "string_type" else " Correct it."
    return f"{item['msg'].replace('Input', 'the value', 1)}, but it is {_SHORT.repr(given)}.{hint}"


def _keys_at(kind: type[Settings], place: Place) -> Iterable[str]:
    """The keys allowed at a place, read from the JSON schema."""
    schema = kind.model_json_schema()

    def resolve(node: dict[str, Any]) -> dict[str, Any]:
        node = node.get("anyOf", [node])[0]
        return schema["$defs"][node["$ref"].rsplit("/", 1)[1]] if "$ref" in node else node

    node = schema
    for part in place:
        node = resolve(node.get("properties", {}).get(part) or node.get("items") or node["additionalProperties"])
    return node.get("properties", {})
