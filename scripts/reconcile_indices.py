"""The surveys' indices to one index, with its diagnostics and sensitivity."""

import pandas as pd

from cotrend.errors import FitError
from cotrend.reconciliation.dfa.fit import fit_many
from cotrend.reconciliation.dfa.result import DfaResult
from cotrend.reconciliation.dfa.specification import prepare
from cotrend.reconciliation.panel import build_panel
from cotrend.reconciliation.settings import Reconciling
from cotrend.storage.paths import survey_folder
from cotrend.workflow.job import Job


def main(job: Job) -> None:
    settings, surveys = Reconciling(**job.settings), job.read("indices")
    table = pd.concat([pd.DataFrame(files["index.csv"]).assign(survey=name) for name, files in surveys.items()])
    columns = table["year"].to_numpy(int), table["survey"].to_numpy(), table["index"].to_numpy(), table["cv"].to_numpy()
    sources = {name: f"{survey_folder(name)}/index.csv" for name in surveys}
    panel = build_panel(*columns, settings.surveys, settings.years, sources)
    covariates = {file: pd.DataFrame(each).astype(float).set_index("year") for file, each in job.data.items()}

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
    job.write({f"{name}.csv": each for name, each in tables.items() if each is not None})
    job.write(
        {"fit.json": result.summary, "diagnostics.json": result.diagnostics, "sensitivity.json": result.sensitivity}
    )
