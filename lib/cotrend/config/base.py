"""What all settings share: strictness about keys, and plain messages."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from cotrend import limits
from cotrend.errors import InputError, suggestion

Place = tuple[str | int, ...]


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


Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Finite = Annotated[float, Field(allow_inf_nan=False)]
Texts = Annotated[list[str], BeforeValidator(as_texts)]
Names = Annotated[Texts, AfterValidator(distinct)]
Years = Annotated[tuple[int, int], AfterValidator(_ordered)]
Seed = Annotated[int, Field(ge=0)]


class Settings(BaseModel):
    """A block of settings. An unknown key is an error; a key left empty takes its default."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _without_empty(cls, data: Any) -> Any:
        if data is None:
            return {}
        if isinstance(data, dict):
            return {key: value for key, value in data.items() if value is not None or key not in cls.model_fields}
        return data

    def only(self, kind: type[Settings]) -> dict[str, Any]:
        """The values of the keys that `kind` defines."""
        return self.model_dump(mode="json", include=set(kind.model_fields), by_alias=True)


class FileFormat(Settings):
    """Keys that settle what a file leaves open."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    missing: Texts = []
    date_order: Literal["dmy", "mdy"] | None = None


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
    if what == "extra_forbidden":
        return f"unknown key. {suggestion(str(item['loc'][-1]), _keys_at(kind, item['loc'][:-1]))}"
    if what == "value_error":
        return str(item["ctx"]["error"])
    if what == "missing":
        return "this is required. Add it."
    if what == "literal_error":
        choices = re.findall(r"'([^']*)'", item["ctx"]["expected"])
        return f"'{given}' is not a choice here. {suggestion(str(given), choices)}"
    if what in ("model_type", "dict_type"):
        return f"expected 'key: value' pairs, but found {given!r}. Check the indentation and the colons."
    if what == "tuple_type":
        return f"expected two years in brackets, such as [1995, 2005], but found {given!r}."
    hint = " Put the text in quotes." if what == "string_type" else " Correct it."
    return f"{item['msg'].replace('Input', 'the value', 1)}, but it is {given!r}.{hint}"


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
