# Reading the study checks the config and every file, so bad input stops the run here.
#
# A job sees only its rule's params. `settings` and `data` decide whether it reruns, so they hold just what can
# change its results. `reading` says how to read a data file again, and counts through its effect on `data`.
#
# A case is one config to run: the study's own, or that of a scenario or a stock. Its results and logs are laid out
# alike, under its scope. A scenario has rules only for what it changes, and takes the rest from its base.
import re
import time
import zlib
from pathlib import Path

from cotrend.config.study import Cover
from cotrend.config.survey import IndexReading, SetSettings
from cotrend.inspection import compared, documents
from cotrend.provenance.changes import methods_of
from cotrend.reconciliation.result_files import EXPORTS, result_names
from cotrend.reconciliation.settings import Reconciling
from cotrend.simulation.settings import Simulation
from cotrend.standardization.settings import Models
from cotrend.storage.paths import cleaned_sets_file
from cotrend.storage.text_files import spelled_path
from cotrend.workflow.session import Session, run_script

session = Session.of(workflow, config)
cases, once_read = session.cases, session.once_read
trials = cases.root.config.simulation or Simulation()

FORMATS = [".pdf", ".docx", ".html"]


def one_of(keys):
    return "|".join(map(re.escape, dict.fromkeys(keys))) or "(?!)"


wildcard_constraints:
    scope="(?:stocks/[^/]+/)?",
    survey=one_of(key for case in cases.bases for key, survey in case.config.surveys.items() if survey.sets),
    analysis=one_of(key for case in cases.bases for key in case.config.analyses),
    part=one_of(map(str, range(1, trials.jobs + 1))),


def case_of(wildcards):
    return cases.by_scope[wildcards.scope]


def each_own(kind):
    """Every survey, analysis or export that has to be made, with its case and its key."""
    return [(case, key, block) for case in cases.all for key, block in case.own(kind).items()]


def rule_for(stage, case, key):
    """A stage that reads data files has a rule for each key, which shows those files and its own outputs."""
    name = f"{case.scope}{key}"
    plain = re.sub("[^A-Za-z0-9]", "_", name)
    return f"{stage}_{plain}" if plain == name else f"{stage}_{plain}_{zlib.crc32(name.encode()):x}"


def data_files(files):
    """Snakemake cannot take a file that is dated in the future or has braces in its name. It counts through `data`."""
    paths = [Path(spelled_path(file)) for file in dict.fromkeys(files) if not re.search("[{}]", file)]
    # One that is missing belongs to a stock whose job will say so, unless a study's own rule is to make it.
    kept = (path for path in paths if (path.stat().st_mtime <= time.time() if path.exists() else session.is_module))
    return [path.as_posix() for path in kept]


def within(folder, names):
    return [f"{folder}/{name}" for name in names]


def indices(case, keys):
    return [f"{case.results_of('surveys', key)}/index.csv" for key in keys]


def survey_fits(case, key):
    survey = case.config.surveys[key]
    tables = [f"{method}.{suffix}" for method in survey.methods for suffix in ("csv", "json")]
    if survey.spatial and survey.spatial.areas:
        tables += ["areas.csv", "areas_covariance.csv"]
    return within(case.results_of("surveys", key), [*tables, "diagnostics.json"] if survey.sets else [])


def length_results(case, key):
    return within(case.results_of("surveys", key), ["lengths.json"] if case.config.surveys[key].lengths else [])


def analysis_results(case, keys):
    analyses = case.config.analyses
    return [file for key in keys for file in within(case.results_of("analyses", key), result_names(analyses[key]))]


def exports(case, key):
    analysis, scope = case.config.analyses[key], (case if key in case.own("exports") else case.base).scope
    return within(f"results/{scope}exports", [f"{key}.{ending}" for ending in EXPORTS.values() if analysis.exports])


def fits(case):
    """Its tables where they are made, which for a scenario may be in its base."""
    surveys, analyses = case.config.surveys, case.config.analyses
    files = indices(case, surveys) + [file for key in surveys for file in survey_fits(case, key)]
    return files + analysis_results(case, analyses) + [file for key in analyses for file in exports(case, key)]


def copies(scenario):
    """The base's tables that hold for a scenario too, each with its path there."""
    own, base = f"results/{scenario.scope}", f"results/{scenario.base.scope}"
    return {file: own + file.removeprefix(base) for file in fits(scenario) if not file.startswith(own)}


def is_compared(case):
    return bool(case.config.scenarios or case.config.references)


def figure_lists(folder):
    is_analysis = re.fullmatch("(?:stocks/[^/]+/)?analyses/[^/]+", folder)
    return within(f"results/{folder}/figures", ["figures.json", "appendices.json"] if is_analysis else ["figures.json"])


TABLES, PAPER, REPORTS = [], [], []
for case in cases.all:
    TABLES += fits(case)
    if case.base:
        TABLES += copies(case).values()
        continue
    for key in (key for key, survey in case.config.surveys.items() if survey.sets):
        TABLES += length_results(case, key)
        REPORTS += [f"results/{case.scope}surveys/{key}/report{suffix}" for suffix in FORMATS]
    if is_compared(case):
        TABLES.append(f"results/{case.scope}scenarios/indices.csv")
        PAPER.append(f"results/{case.scope}scenarios/figures/figures.json")
    if case.config.analyses:
        PAPER += [f"results/{case.scope}paper/paper{suffix}" for suffix in FORMATS]
if cases.root.config.stocks:
    TABLES.append("results/stocks/indices.csv")
    PAPER += [f"results/stocks/overview{suffix}" for suffix in FORMATS]
TABLES = list(dict.fromkeys(TABLES))
ALL = TABLES + REPORTS + PAPER
SIMULATION = [f"results/simulation/report{suffix}" for suffix in FORMATS]


def paper_texts(case):
    return data_files(documents.text_files(case, case.config.paper))


def survey_results(w):
    return survey_fits(case_of(w), w.survey) + length_results(case_of(w), w.survey)


def all_analyses(w):
    return analysis_results(case_of(w), case_of(w).config.analyses)


def notice(w):
    return {"notice": case_of(w).config.paper.notice}


def survey_summaries(w):
    surveys = case_of(w).config.surveys
    keys = [key for key in documents.used(case_of(w)) if surveys[key].sets]
    return [f"results/{w.scope}surveys/{key}/{surveys[key].used}.json" for key in keys]


def paper_parts(w):
    """The folders that give the paper figures, beside those of the analyses."""
    given = {"paper": True, "previous": case_of(w).config.paper.previous, "scenarios": is_compared(case_of(w))}
    return [part for part in given if given[part]]


def paper_part(part, name):
    return lambda w: [f"results/{w.scope}{part}/{name}"] if part in paper_parts(w) else []


def scenario_sources(case):
    return compared.case_sources(case, session.failures)


def stock_sources(wildcards):
    return {case.study.stock: scenario_sources(case) for case in cases.bases if case.study.stock}
