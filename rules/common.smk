# Reading the study checks the config and every file, so bad input stops the run here.
#
# A job sees only its rule's params. `settings` and `data` decide whether it reruns, so they hold just what can
# change its results. `reading` says how to read a data file again, and counts through its effect on `data`.
import re
import time
import zlib
from pathlib import Path

from cotrend.reconciliation.settings import Reconciling
from cotrend.standardization.settings import Models
from cotrend.simulation.settings import Simulation
from cotrend.config.survey import IndexReading, SetSettings
from cotrend.storage.text_files import spelled_path
from cotrend.inspection import documents
from cotrend.provenance.changes import methods_of
from cotrend.reconciliation.result_files import index_file, result_names
from cotrend.workflow.session import Session, run_script

session = Session.of(workflow, config)
study, once_read = session.study, session.once_read
surveys, analyses, paper = study.config.surveys, study.config.analyses, study.config.paper
trials = study.config.simulation or Simulation()

SET_SURVEYS = [key for key, survey in surveys.items() if survey.sets]
FORMATS = ["pdf", "docx", "html"]


def one_of(keys):
    return "|".join(map(re.escape, keys)) or "(?!)"


wildcard_constraints:
    survey=one_of(SET_SURVEYS),
    analysis=one_of(analyses),
    part=one_of(map(str, range(1, trials.jobs + 1))),


def rule_for(stage, key):
    """A stage that reads data files has a rule for each key, which shows those files and its own outputs."""
    plain = re.sub("[^A-Za-z0-9]", "_", key)
    return f"{stage}_{plain}" if plain == key else f"{stage}_{plain}_{zlib.crc32(key.encode()):x}"


def data_files(files):
    """Snakemake cannot take a file that is dated in the future or has braces in its name. It counts through `data`."""
    paths = [Path(spelled_path(file)) for file in dict.fromkeys(files) if not re.search("[{}]", file)]
    return [path.as_posix() for path in paths if not (path.exists() and path.stat().st_mtime > time.time())]


def within(folder, names):
    return [f"results/{folder}/{name}" for name in names]


def indices(keys):
    return [f"results/surveys/{key}/index.csv" for key in keys]


def survey_fits(key):
    tables = [f"{method}.{suffix}" for method in surveys[key].methods for suffix in ("csv", "json")]
    return within(f"surveys/{key}", [*tables, "diagnostics.json"])


def survey_results(wildcards):
    key = wildcards.survey
    return survey_fits(key) + within(f"surveys/{key}", ["lengths.json"] if surveys[key].lengths else [])


def analysis_results(key):
    return within(f"analyses/{key}", result_names(analyses[key]))


def figure_lists(folder):
    return within(f"{folder}/figures", ["figures.json", "appendices.json"] if folder.startswith("analyses/") else ["figures.json"])


ANALYSES = [file for key in analyses for file in analysis_results(key)]
TABLES = indices(surveys) + [f"results/surveys/{key}/lengths.json" for key in SET_SURVEYS if surveys[key].lengths]
TABLES += ANALYSES + [f"results/exports/{key}.ss3.txt" for key in analyses if analyses[key].exports]
PAPER = expand("results/paper/paper.{format}", format=FORMATS) if analyses else []
ALL = TABLES + expand("results/surveys/{survey}/report.{format}", survey=SET_SURVEYS, format=FORMATS) + PAPER
SIMULATION = expand("results/simulation/report.{format}", format=FORMATS)
