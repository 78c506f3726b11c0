"""The values that the overview of a study's stocks uses."""

from __future__ import annotations

from typing import Any

from cotrend.comparison.results import Overview
from cotrend.documents.compose import cover_values
from cotrend.errors import listing
from cotrend.wording import series


def overview_values(overview: Overview, cover: dict[str, Any]) -> dict[str, Any]:
    def concluding(conclusion: str | None) -> list[str]:
        found = (each for each in overview.indices if each.base.conclusion == conclusion)
        return [f"{each.stock} ({each.label})" if overview.has_several_series else each.stock for each in found]

    spans = {(each.base.recent.first, each.base.recent.last) for each in overview.indices if each.base.recent}
    return vars(overview) | {
        "paper": cover_values(cover, "Indices of relative abundance: an overview of the stocks"),
        "several": overview.has_several_series,
        "fitted": len({each.stock for each in overview.indices}),
        "kinds": {each.kind for each in overview.indices},
        "named": lambda names: series(names) if len(names) <= 8 else listing(names, 8),
        "span": spans.pop() if len(spans) == 1 else None,
        "has_scenarios": any(each.scenarios for each in overview.indices),
        "declined": concluding("a decline"),
        "increased": concluding("an increase"),
        "unclear": concluding("no clear change"),
        "unknown": concluding(None),
        "fragile": list(dict.fromkeys(each.stock for each in overview.indices if each.dissenting)),
    }
