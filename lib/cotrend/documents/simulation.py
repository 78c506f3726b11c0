"""The values that the simulation report's template uses."""

from __future__ import annotations

from cotrend.config.study import Cover
from cotrend.documents.compose import cover_values
from cotrend.documents.narrative import Row, line_summary
from cotrend.simulation.settings import ESTIMATORS

_EXAMPLE_LINES = {"truth": "The truth", "index": "The estimate"}


def simulation_values(report: Row, notice: str) -> Row:
    cover = Cover(title="How well reconciled indices recover a simulated stock", notice=notice)
    stocks = [_stock(stock) | {"number": number} for number, stock in enumerate(report["stocks"], 1)]
    return report | {"paper": cover_values(cover.model_dump(), ""), "stocks": stocks, "titles": ESTIMATORS}


def _stock(stock: Row) -> Row:
    years, ranked = stock["years"], sorted(stock["trials"], key=lambda trial: trial["rmse"]["median"])
    example = next(iter(stock["example"]["methods"].values()))
    alt = {
        "scenarios": " ".join(
            line_summary(f"Abundance under {each['label']}", years, each["abundance"]) for each in stock["fishing"]
        ),
        "example": " ".join(line_summary(name, years, example[key]) for key, name in _EXAMPLE_LINES.items()),
        "violins": f"Violins by trial. Median RMSE is least in {ranked[0]['name']} and most in {ranked[-1]['name']}.",
        "annual": " ".join(
            line_summary(f"The error for {group}", years, errors) for group, errors in stock["annual"].items()
        ),
    }
    return stock | {"best": ranked[0], "worst": ranked[-1], "alt": alt}
