"""The surveys' indices to one index, with its diagnostics and sensitivity."""

import pandas as pd

from cotrend.config.analysis import Reconciling
from cotrend.errors import FitError
from cotrend.reconciliation.dfa.fit import fit_many
from cotrend.reconciliation.dfa.result import DfaResult
from cotrend.reconciliation.dfa.specification import prepare
from cotrend.reconciliation.panel import build_panel
from cotrend.workflow.job import Job, run
from cotrend.workflow.places import analysis_folder, survey_folder


def main(job: Job) -> None:
    settings, folder = Reconciling(**job.settings), analysis_folder(job.key)
    files = {name: f"{survey_folder(name)}/index.csv" for name in job.settings["surveys"]}
    table = pd.concat([pd.DataFrame(job.read_csv(file)).assign(survey=name) for name, file in files.items()])
    columns = table["year"].to_numpy(int), table["survey"].to_numpy(), table["index"].to_numpy(), table["cv"].to_numpy()
    panel = build_panel(*columns, settings.surveys, settings.years, files)
    covariates = {
        file: pd.DataFrame(each, dtype=float).set_index("year") for file, each in job.data["covariates"].items()
    }

    result = DfaResult(fit_many([prepare(panel, settings, covariates)])[0])
    if not result.fit.maximum.converged:
        raise FitError("the DFA did not converge. Use fewer trends or simpler 'errors'.")

    tables = {"rescaled": result.rescaled, "trend": result.trend, "loadings": result.loadings, "index": result.index}
    tables |= {name: other.index for name, other in result.comparisons.items()}
    if consensus := result.comparisons.get("consensus"):
        tables["consensus_covariance"] = consensus.covariance.reset_index()
        tables["consensus_catchability"] = consensus.catchability
        tables["consensus_hindcast"] = consensus.hindcast if settings.sensitivity else None
    if result.bootstrap:
        tables |= {"bootstrap": result.bootstrap.index, "bootstrap_loadings": result.bootstrap.loadings}
    for name, each in tables.items():
        if each is not None:
            job.write_csv(f"{folder}/{name}.csv", each)
    job.write_json(f"{folder}/fit.json", result.summary)
    job.write_json(f"{folder}/diagnostics.json", result.diagnostics)
    job.write_json(f"{folder}/sensitivity.json", result.sensitivity)


run(main)
