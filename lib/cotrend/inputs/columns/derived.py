"""Computes the columns under `derived`. A missing value gives a missing result, and an impossible one an error."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from cotrend.config.expressions import COMPARISONS, Node, parse_expression
from cotrend.errors import InputError, counted, listing, suggestion
from cotrend.inputs.columns.selection import Condition, quantities, rows_where
from cotrend.inputs.files import cells
from cotrend.inputs.files.table import Table
from cotrend.inputs.reading import Reading
from cotrend.numerics.arrays import Array

_ARITHMETIC: dict[str, Any] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "%": np.mod,
    "^": np.power,
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    **{name: getattr(np, name) for name in ("log", "log10", "log2", "log1p", "exp", "sqrt", "abs", "sin", "cos")},
    "floor": np.floor,
    "ceiling": np.ceil,
    "round": lambda values, digits=0: np.round(values * 10.0**digits) / 10.0**digits,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "not": np.logical_not,
}


def with_derived(table: Table, derived: Mapping[str, str], rows: Array | None = None) -> Table:
    """Each in turn, so that one can use another, or replace a column. Only the `rows` are computed."""
    chosen = np.arange(len(table)) if rows is None else np.flatnonzero(rows)
    for name, text in derived.items():
        values = _Expression(table, name, text).values(chosen)
        column = (
            np.full(len(table), "", dtype=object) if (old := table.find(name)) is None else table.columns[old].copy()
        )
        column[chosen] = np.where(pd.isna(values), "", values.astype(object))
        table = table.with_column(name, column)
    return table


def with_derived_where(
    table: Table, derived: Mapping[str, str], where: Mapping[str, Condition], keys: Collection[str]
) -> Table:
    """Only in the rows that `where` keeps by the file's own columns, so that it can leave out what has no value.

    The `keys` that join two tables are needed in every row.
    """
    everywhere = needed_for(derived, keys, table)
    names = set(map(cells.header_key, derived))
    own = {name: wanted for name, wanted in where.items() if cells.header_key(name) not in names}
    rest = {name: text for name, text in derived.items() if name not in everywhere}
    table = with_derived(table, everywhere)
    return with_derived(table, rest, rows_where(table, own, Reading())) if rest else table


def needed_for(derived: Mapping[str, str], names: Collection[str], table: Table) -> dict[str, str]:
    """The expressions that give `names` in another table, such as a grid, which may hold some of them ready made."""
    wanted, found = set(map(cells.header_key, names)), {}
    for name, text in reversed(list(derived.items())):
        uses, key = set(map(cells.header_key, parse_expression(text).columns)), cells.header_key(name)
        if key in wanted and (key in uses or table.find(name) is None):
            found[name] = text
            wanted |= uses
    return dict(reversed(found.items()))


def computable(derived: Mapping[str, str], table: Table) -> dict[str, str]:
    """Those whose columns the table has, or will have by then."""
    present, found = set(map(cells.header_key, table.header)), {}
    for name, text in derived.items():
        if present.issuperset(map(cells.header_key, parse_expression(text).columns)):
            found[name] = text
            present.add(cells.header_key(name))
    return found


class _Expression:
    """Numbers are arrays of floats, with 1 and 0 for true and false. Texts are arrays of objects."""

    def __init__(self, table: Table, name: str, text: str) -> None:
        self.table, self.tree, self.said = table, parse_expression(text), f"derived.{name}, '{text}'"
        self.literals = [float(node.value) for node in self.tree.walk() if node.kind == "number"]
        for column in (column for column in self.tree.columns if table.find(column) is None):
            raise table.error(f"{self.said}: there is no column '{column}'. {suggestion(column, table.header)}")

    def values(self, rows: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.evaluate(self.tree, rows, self.is_text(self.tree))

    def column(self, node: Node) -> int:
        return self.table.named(node.value, "derived")

    def is_text(self, node: Node) -> bool:
        if node.kind == "column":
            return not any(
                cell is not None and _is_quantity(cell) for cell in self.table.distinct(self.column(node))[1]
            )
        results = {"ifelse": node.parts[1:], "coalesce": node.parts}.get(node.kind, ())
        return node.kind == "text" or any(part.kind == "text" for part in results) or self.all_text(results)

    def all_text(self, nodes: tuple[Node, ...]) -> bool:
        return any(self.is_text(node) for node in nodes if node.kind != "column") or (
            bool(nodes) and all(self.is_text(node) or node.value == "nan" for node in nodes)
        )

    def evaluate(self, node: Node, rows: Array, as_text: bool = False) -> Array:
        """Only for `rows`, so that the branch that a row does not take cannot fail for it."""
        if node.kind == "column":
            return self.read(self.column(node), rows, as_text)
        if node.kind == "text":
            if not as_text:
                raise self.table.error(f"{self.said}: the text '{node.value}' stands where a number should.")
            return np.full(len(rows), node.value, dtype=object)
        if node.kind in ("ifelse", "coalesce"):
            return self.choose(node, rows, as_text)
        values = self.compute(node, rows)
        return (
            np.array([None if np.isnan(v) else cells.text(v) for v in values.tolist()], object) if as_text else values
        )

    def read(self, column: int, rows: Array, as_text: bool) -> Array:
        part = self.table.take(rows)
        try:
            # A code for no value is refused, unless the expression itself deals with it.
            return part.levels(column) if as_text else quantities(part, column, allowed=self.literals)
        except InputError as error:
            raise InputError(f"{error} It is used in {self.said}.") from None

    def choose(self, node: Node, rows: Array, as_text: bool) -> Array:
        result = np.full(len(rows), None, dtype=object) if as_text else np.full(len(rows), np.nan)
        if node.kind == "ifelse":
            condition = self.evaluate(node.parts[0], rows)
            for part, taken in zip(node.parts[1:], (np.abs(condition) > 0, condition == 0), strict=True):
                result[taken] = self.evaluate(part, rows[taken], as_text)
        for part in node.parts if node.kind == "coalesce" else ():
            blank = pd.isna(result)
            result[blank] = self.evaluate(part, rows[blank], as_text)
        return result

    def compute(self, node: Node, rows: Array) -> Array:
        if node.kind == "number":
            return np.full(len(rows), float(node.value))
        if node.kind == "is_missing":
            part = node.parts[0]
            return pd.isna(self.evaluate(part, rows, part.kind == "column" or self.is_text(part))).astype(float)
        if node.kind in ("and", "or"):
            return self.logic(node, rows)
        if node.kind in COMPARISONS[:2] and self.all_text(node.parts):
            left, right = (_level_keys(self.evaluate(part, rows, True)) for part in node.parts)
            self.doubt_absent(node)
            return np.where(pd.isna(left) | pd.isna(right), np.nan, (left == right) == (node.kind == "=="))
        parts = [self.evaluate(part, rows) for part in node.parts]
        blank = np.isnan(parts).any(axis=0)
        result = np.where(blank, np.nan, _ARITHMETIC[node.kind](*parts))
        if (bad := np.flatnonzero(~blank & ~np.isfinite(result))).size:
            given = [f"{part[bad[0]]:g}" for part in parts]
            step = f"{node.kind}({listing(given)})" if node.kind[0].isalpha() else f" {node.kind} ".join(given)
            raise InputError(
                f"{self.table.shown}, {self.table.place(rows[bad[0]])}: {self.said} meets {step}, which has no value "
                f"({counted(len(bad), 'such row')} in all). Correct the row, leave it out with 'where', or guard the "
                "step, as in ifelse(x > 0, log(x), NA)."
            )
        return result

    def logic(self, node: Node, rows: Array) -> Array:
        """As in R, one side can settle the answer though the other is missing."""
        settling = float(node.kind == "or")
        result = np.sign(np.abs(self.evaluate(node.parts[0], rows)))
        rest = result != settling
        right = np.sign(np.abs(self.evaluate(node.parts[1], rows[rest])))
        result[rest] = np.where(np.isnan(result[rest]) & (right != settling), np.nan, right)
        return result

    def doubt_absent(self, comparison: Node) -> None:
        """A mistyped level would make its condition false in every row, in silence."""
        by_kind = {part.kind: part for part in comparison.parts}
        if set(by_kind) == {"column", "text"}:
            whole, wanted = self.table.columns[self.column(by_kind["column"])], by_kind["text"].value
            present = sorted({cells.text(cell) for cell in pd.unique(whole)})
            if cells.level_key(wanted) not in map(cells.level_key, present):
                name = by_kind["column"].value
                self.table.doubt(f"In {self.said}: no row has {name} = '{wanted}'. {suggestion(wanted, present)}")


def _is_quantity(cell: cells.Cell) -> bool:
    return cells.is_number(cell) or any(sign in str(cell) for sign in ":°")


def _level_keys(levels: Array) -> Array:
    codes, distinct = pd.factorize(levels)
    return np.array([*map(cells.level_key, distinct), None], dtype=object)[codes]
