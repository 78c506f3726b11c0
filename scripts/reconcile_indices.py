"""The surveys' indices to one index, with its diagnostics and sensitivity."""

import pandas as pd

from cotrend.errors import FitError
from cotrend.reconciliation.analysis import FittedAnalysis
from cotrend.reconciliation.methods import PUBLISHED
from cotrend.reconciliation.panel import build_panel
from cotrend.reconciliation.result_files import result_names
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

    analysis = FittedAnalysis(panel.with_covariates(covariates), settings)
    if PUBLISHED in settings.fitted and not analysis.result(PUBLISHED).converged:
        raise FitError("the DFA did not converge. Use fewer trends or simpler 'errors'.")
    job.write({name: analysis.file(name) for name in result_names(settings)})
    if settings.methods and (ignored := settings.ignored()):
        job.warnings.append(f"analysis {job.key}: {ignored}")
