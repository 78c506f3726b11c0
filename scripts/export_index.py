"""An analysis's chosen index, for Stock Synthesis and JABBA."""

from cotrend.exports import jabba_tables, stock_synthesis_rows
from cotrend.verdict import index_file, is_usable
from cotrend.wording import year_list
from cotrend.workflow.job import Job, run
from cotrend.workflow.places import RESULTS, analysis_folder


def main(job: Job) -> None:
    export, folder, stem = job.settings, analysis_folder(job.key), f"{RESULTS}/exports/{job.key}"
    method = export["method"]
    fit = job.read_json(f"{folder}/fit.json")
    index = job.read_csv(f"{folder}/{index_file(method)}")
    heading = f"cotrend: {method} index of {job.key}. {export['notice'] or ''}"
    years = export["years"] or (fit["years"] if method == "consensus" else (index["year"][0], index["year"][-1]))
    if not is_usable(fit, method):
        reason = f"The {method} fit gave no usable index, so the exports hold no values."
        job.warnings.append(f"analysis {job.key}: {reason}")
        index, heading = {name: [] for name in index}, f"{heading} {reason}"
    job.write(f"{stem}.ss3.txt", stock_synthesis_rows(index, export["fleet"], export["month"], heading).encode())
    cpue, se = jabba_tables(index, job.key, years)
    job.write_csv(f"{stem}.jabba_cpue.csv", cpue)
    job.write_csv(f"{stem}.jabba_se.csv", se)
    if cut := set(index["year"]) - set(cpue["year"]):
        job.warnings.append(f"analysis {job.key}: 'export.years' leaves {year_list(cut)} out of the JABBA tables.")


run(main)
