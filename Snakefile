"""From survey data to a working paper. The working directory is the study."""

from snakemake.utils import min_version

min_version("9.27")


include: "rules/common.smk"


# First, and not marked as the default, which would take that from a Snakefile that uses this as a module.
rule all:
    input:
        ALL,


rule paper:
    input:
        TABLES + PAPER,


rule tables:
    input:
        TABLES,


rule simulation:
    input:
        SIMULATION,


include: "rules/by_name.smk"


# A result stays until its job has succeeded, and content, not dates, decides what is out of date.
outputflags:
    update,


# But a study's own rules may remake a data file, which no plan foresees. Needless jobs then end at once.
if not session.is_module:

    inputflags:
        ancient,


include: "rules/surveys.smk"
include: "rules/analyses.smk"
include: "rules/documents.smk"
include: "rules/scenarios.smk"
include: "rules/stocks.smk"
include: "rules/simulation.smk"


session.rerun_by_content(all=ALL, paper=TABLES + PAPER, tables=TABLES, simulation=SIMULATION)
