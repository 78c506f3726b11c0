"""From survey data to a working paper. The working directory is the study."""

from snakemake.utils import min_version

min_version("9.27")


include: "rules/common.smk"


rule all:
    default_target: True
    input:
        study.goal("all"),


rule paper:
    input:
        study.goal("paper"),


rule tables:
    input:
        study.goal("tables"),


include: "rules/surveys.smk"
include: "rules/analyses.smk"
include: "rules/documents.smk"
include: "rules/provenance.smk"
