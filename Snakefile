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


rule simulation:
    input:
        study.goal("simulation"),


# On a cluster only the fits are worth queueing. The other jobs take seconds.
localrules:
    prepare_index,
    summarize_lengths,
    export_index,
    draw_survey,
    draw_analysis,
    draw_indices,
    compare_previous,
    render_report,
    render_paper,
    summarize_simulation,
    draw_simulation,
    render_simulation,
    record_provenance,


include: "rules/surveys.smk"
include: "rules/analyses.smk"
include: "rules/documents.smk"
include: "rules/simulation.smk"
include: "rules/provenance.smk"
