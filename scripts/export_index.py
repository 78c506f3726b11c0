"""An analysis's chosen index, for Stock Synthesis and JABBA."""

from cotrend.reconciliation import exports
from cotrend.reconciliation.result_files import StoredAnalysis, export_years
from cotrend.wording import year_list
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    export, key, method = job.settings, job.key, job.settings["method"]
    stored = StoredAnalysis(job.read("results")[key].get)
    index: exports.Columns = stored.index(method)
    log = stored.read("log_indices.json")[method]
    comments = [f"cotrend: {method} index of {key}. {export['notice'] or ''}", *exports.SE_COMMENTS[export["se"]]]
    if not stored.is_usable(method):
        comments.append(f"The {method} fit gave no usable index, so the exports hold no values.")
        job.warnings.append(f"analysis {key}: {comments[-1]}")
        index, log = {name: [] for name in index}, {name: [] for name in log}
    if export["se"] == "effective":
        index = exports.with_effective_se(index, log["log_median"])
    job.write({f"{key}.covariance.csv": exports.covariance_table(log["years"], log["covariance"])})
    rows = exports.stock_synthesis_rows(index, export["fleet"], export["month"], comments)
    cpue, se = exports.jabba_tables(index, key, export["years"] or export_years(stored, method))
    job.write({f"{key}.ss3.txt": rows.encode(), f"{key}.jabba_cpue.csv": cpue, f"{key}.jabba_se.csv": se})
    if cut := set(index["year"]) - set(cpue["year"]):
        job.warnings.append(f"analysis {key}: 'export.years' leaves {year_list(cut)} out of the JABBA tables.")
