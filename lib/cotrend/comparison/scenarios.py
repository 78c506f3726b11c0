"""What each scenario does to each index, and whether the base's conclusion survives it."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from cotrend.comparison.results import Comparison, Comparisons, Departure, Line
from cotrend.comparison.series import COLUMNS, Read, Series, read_series
from cotrend.comparison.sources import CaseSource, Reference
from cotrend.config.study import BASE
from cotrend.errors import InputError
from cotrend.reconciliation.change import Change
from cotrend.reconciliation.result_files import Columns

_SURE = 0.9  # the probability from which the paper states a direction


def conclusion(recent: Change | None) -> str | None:
    if recent is None:
        return None
    chance = float(recent.change < 0) if recent.probability_of_decline is None else recent.probability_of_decline
    return "a decline" if chance >= _SURE else "an increase" if chance <= 1 - _SURE else "no clear change"


def read_cases(sources: Mapping[str, CaseSource], read: Read) -> dict[str, dict[str, Series]]:
    """By scenario and then by key."""
    return {name: {key: read_series(each, read) for key, each in case.series.items()} for name, case in sources.items()}


def index_rows(cases: Mapping[str, Mapping[str, Series]]) -> Columns:
    rows: Columns = {name: [] for name in ("scenario", "series", *COLUMNS)}
    for name, key, table in ((n, k, each.table) for n, case in cases.items() for k, each in case.items() if each.table):
        for column, values in (
            {"scenario": [name] * len(table["year"]), "series": [key] * len(table["year"])} | table
        ).items():
            rows[column] += values
    return rows


def compare(
    sources: Mapping[str, CaseSource], cases: Mapping[str, Mapping[str, Series]], references: Mapping[str, Reference]
) -> Comparisons:
    found = {}
    for key, source in sources[BASE].series.items():
        own = cases[BASE][key]
        table = rescaled(own.table, None) if own.table else None
        base = Line("Base", [], table, own.recent, conclusion(own.recent), None, {})
        lines = {}
        for name, case in sources.items():
            if key in case.series and (changes := case.series[key].changes):
                refitted = [
                    each for each in dict.fromkeys([key, *case.series[key].surveys]) if case.series[each].changes
                ]
                lines[name] = _line(
                    case.label, changes, cases[name][key], base, _delta_aic(refitted, cases[BASE], cases[name])
                )
        beside = {
            name: _line(each.label, [], Series(each.table, [], [], None), base, {})
            for name, each in references.items()
            if each.beside == key
        }
        for name in (name for name, line in beside.items() if table and not line.departure):
            raise InputError(f"reference {name} shares no year with {key}, so they have no common scale. Remove it.")
        found[key] = Comparison(source.kind, source.label, base, lines, beside)
    labels = {name: case.label for name, case in sources.items() if name != BASE}
    return Comparisons(labels, [name for name, case in sources.items() if case.failure], found)


def _line(label: str, changes: list[str], own: Series, base: Line, delta_aic: dict[str, float]) -> Line:
    table, departure = rescaled(own.table, base.table) if own.table else None, None
    if table and base.table:
        years, ours, theirs = np.intersect1d(table["year"], base.table["year"], return_indices=True)
        ratios = np.array(table["index"])[ours] / np.array(base.table["index"])[theirs]
        if len(years):
            most = np.abs(np.log(ratios)).argmax()
            departure = Departure(int(years[most]), float(ratios[most] - 1))
    span = base.recent.span if base.recent else 0
    recent = min(own.changes, key=lambda each: abs(each.span - span), default=None)
    return Line(label, changes, table, recent, conclusion(recent), departure, delta_aic)


def _delta_aic(keys: list[str], base: Mapping[str, Series], scenario: Mapping[str, Series]) -> dict[str, float]:
    pairs = {key: (base[key].fit, scenario[key].fit) for key in keys if key in base}
    return {key: new.aic - old.aic for key, (old, new) in pairs.items() if old and new and old.data == new.data}


def rescaled(table: Columns, like: Columns | None) -> Columns:
    """With the geometric mean of `like` over the years that both have, or else with one of 1."""
    logs = np.log(table["index"])
    shared, ours, theirs = np.intersect1d(table["year"], like["year"] if like else [], return_indices=True)
    level = (logs[ours] - np.log(like["index"])[theirs]).mean() if like and len(shared) else logs.mean()
    scaled = (name for name in ("index", "lower", "upper") if name in table)
    return table | {name: (np.array(table[name], dtype=float) / np.exp(level)).tolist() for name in scaled}
