"""An analysis's chosen index, for Stock Synthesis and JABBA."""

from cotrend.reconciliation.exports import jabba_tables, stock_synthesis_rows
from cotrend.reconciliation.result_files import StoredAnalysis, export_years
from cotrend.wording import year_list
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    export, key, method = job.settings, job.key, job.settings["method"]
    stored = StoredAnalysis((job.read("fit")[key] | job.read("index")[key]).get)
    index = stored.index(method)
    heading = f"cotrend: {method} index of {key}. {export['notice'] or ''}"
    years = export["years"] or export_years(stored, method)
    if not stored.is_usable(method):
        reason = f"The {method} fit gave no usable index, so the exports hold no values."
        job.warnings.append(f"analysis {key}: {reason}")
        index, heading = {name: [] for name in index}, f"{heading} {reason}"
    rows, (cpue, se) = (
        stock_synthesis_rows(index, export["fleet"], export["month"], heading),
        jabba_tables(index, key, years),
    )
    job.write({f"{key}.ss3.txt": rows.encode(), f"{key}.jabba_cpue.csv": cpue, f"{key}.jabba_se.csv": se})
    if cut := set(index["year"]) - set(cpue["year"]):
        job.warnings.append(f"analysis {key}: 'export.years' leaves {year_list(cut)} out of the JABBA tables.")
