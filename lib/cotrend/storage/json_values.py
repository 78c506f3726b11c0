"""Between typed results and the values that JSON can hold."""

from __future__ import annotations

import dataclasses
import math
import types
import typing
from functools import cache
from typing import Any, TypeVar

T = TypeVar("T")
# Pass as a dataclass field's `metadata`. JSON then has no such key while the field is None.
OPTIONAL = {"omit_none": True}
_field_types = cache(typing.get_type_hints)


def optional() -> Any:
    """A dataclass field that is None by default, and that JSON then leaves out."""
    return dataclasses.field(default=None, metadata=OPTIONAL)


def json_ready(value: Any) -> Any:
    """Dataclasses become objects, arrays become lists, and NaN and infinity become None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if hasattr(value, "tolist"):
        return json_ready(value.tolist())
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    if isinstance(value, dict):
        return {key: json_ready(item) for key, item in value.items()}
    if dataclasses.is_dataclass(value):
        items = ((field, getattr(value, field.name)) for field in dataclasses.fields(value))
        return {field.name: json_ready(item) for field, item in items if item is not None or field.metadata != OPTIONAL}
    return value


def from_json(kind: type[T], value: Any) -> T:
    """The dataclass that `json_ready` made `value` from. Unknown keys are passed over."""
    return _typed(kind, value)


def _typed(kind: Any, value: Any) -> Any:
    if not isinstance(value, dict | list):
        return value
    origin, inner = typing.get_origin(kind), typing.get_args(kind)
    if dataclasses.is_dataclass(kind) and isinstance(kind, type) and isinstance(value, dict):
        kinds = _field_types(kind)
        return kind(**{key: _typed(kinds[key], item) for key, item in value.items() if key in kinds})
    if origin in (types.UnionType, typing.Union):  # X | None
        return _typed(inner[0], value)
    if origin is dict and isinstance(value, dict):
        return {key: _typed(inner[1], item) for key, item in value.items()}
    if origin is list:
        return [_typed(inner[0], item) for item in value]
    if getattr(origin or kind, "__name__", "") in ("ndarray", "NDArray"):
        import numpy as np

        array = np.array(value)
        return array.astype(float) if array.dtype == object else array  # None was NaN
    return value
