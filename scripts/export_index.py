"""An analysis's chosen index, for Stock Synthesis and JABBA."""

from cotrend.errors import FitError
from cotrend.exports import jabba_tables, stock_synthesis_rows
from cotrend.wording import year_list
from cotrend.workflow.job import Job, run
from cotrend.workflow.places import RESULTS, analysis_folder


def main(job: Job) -> None:
    export, folder, stem = job.settings, analysis_folder(job.key), f"{RESULTS}/exports/{job.key}"
    method = export["method"]
    if faults := job.read_json(f"{folder}/fit.json")["comparisons"].get(method, {}).get("warnings"):
        raise FitError(f"{faults[0]} Name another method under 'export'.")
    index = job.read_csv(f"{folder}/{'index' if method == 'dfa' else method}.csv")
    heading = f"cotrend: {method} index of {job.key}. {export['notice'] or ''}"
    job.write(f"{stem}.ss3.txt", stock_synthesis_rows(index, export["fleet"], export["month"], heading).encode())
    cpue, se = jabba_tables(index, job.key, export["years"])
    job.write_csv(f"{stem}.jabba_cpue.csv", cpue)
    job.write_csv(f"{stem}.jabba_se.csv", se)
    if cut := set(index["year"]) - set(cpue["year"]):
        job.warnings.append(f"analysis {job.key}: 'export.years' leaves {year_list(cut)} out of the JABBA tables.")


run(main)
