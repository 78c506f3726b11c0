"""The values of a consensus fit in the working paper."""

from __future__ import annotations

from cotrend.documents.narrative import Row, index_movements, line_summary, rows
from cotrend.documents.paper_index import drivers, index_values
from cotrend.documents.paper_sensitivity import refit_values
from cotrend.reconciliation.result_files import StoredAnalysis
from cotrend.wording import series


def consensus_values(stored: StoredAnalysis) -> Row:
    found = index_values(stored, "consensus")
    surveys: list[Row] = []
    for key, chance in found["drift_probability"].items():
        kind, year = max(found["drift_kind"][key], key=found["drift_kind"][key].get), found["step_year"][key]
        way = "up" if found["catchability_change"][key]["change"] > 0 else "down"
        form, how = {
            "step": (f"Step {way} in {year}", f"by a step {way} in about {year}"),
            "creep": (f"Creep {way}", f"by creeping {way}"),
            "wander": ("Wandering", "by wandering"),
        }[kind]
        own = {name: found[name][key] for name in ("extra_sd", "drift_probability", "catchability_change")}
        surveys.append(
            own | {"key": key, "share": found["weight"][key], "form": form if chance > 0.5 else None, "how": how}
        )
    drifted = sorted((each for each in surveys if each["form"]), key=lambda each: -each["drift_probability"])
    table, refits = stored.index("consensus"), stored.refits("consensus")
    named = series(each["key"] for each in drifted) or "no survey"
    return found | {
        "surveys": surveys,
        "drifted": drifted,
        "drivers": drivers(surveys),
        "movements": index_movements(rows(table)),
        "sensitivity": refit_values(refits) if refits.leave_out else None,
        "alt": {
            "index": "Line chart with a 95% band. " + line_summary("The index", table["year"], table["index"]),
            "catchability": f"A line and band for each survey. Catchability probably changed in {named}.",
        },
    }
