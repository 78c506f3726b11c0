"""Every stock's recent change and cautions, in the order in which to look at them."""

from __future__ import annotations

from collections.abc import Mapping

from cotrend.comparison.results import Overview, StockIndex
from cotrend.comparison.scenarios import compare, index_rows, read_cases
from cotrend.comparison.series import COLUMNS, Read
from cotrend.comparison.sources import CaseSource
from cotrend.config.study import BASE
from cotrend.reconciliation.result_files import Columns

_ORDER = [None, "a decline", "no clear change", "an increase"]


def summarize_stocks(stocks: Mapping[str, Mapping[str, CaseSource]], read: Read) -> tuple[Columns, Overview]:
    """The table of all their indices, and the overview. A stock is shown by its analyses, or else by its surveys."""
    rows: Columns = {name: [] for name in ("stock", "scenario", "series", *COLUMNS)}
    indices, failures = [], {}
    for stock, sources in stocks.items():
        if cause := sources[BASE].failure:
            failures[stock] = cause
            continue
        failures |= {f"{stock}, scenario {name}": case.failure for name, case in sources.items() if case.failure}
        cases = read_cases(sources, read)
        own = index_rows(cases)
        for column, values in ({"stock": [stock] * len(own["year"])} | own).items():
            rows[column] += values
        comparisons = compare(sources, cases, {}).series
        failed = any(case.failure for case in sources.values())
        kind = min(each.kind for each in comparisons.values())
        for key, each in ((key, each) for key, each in comparisons.items() if each.kind == kind):
            surveys = [name for name in sources[BASE].series[key].surveys if name != key]
            cautions = cases[BASE][key].cautions + [
                f"{text} in {name}" for name in surveys for text in cases[BASE][name].cautions
            ]
            dissenting = [line.label for line in each.dissenting]
            indices.append(
                StockIndex(stock, each.label, each.kind, each.base, cautions, len(each.scenarios), dissenting, failed)
            )
    indices.sort(
        key=lambda each: (_ORDER.index(each.base.conclusion), each.base.recent.change if each.base.recent else 0)
    )
    return rows, Overview(len(stocks), indices, failures)
