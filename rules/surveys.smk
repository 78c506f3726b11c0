rule prepare_index:
    output:
        table=update("results/surveys/{key}/index.csv"),
        current=marker("prepare_index"),
    params:
        fingerprint=study.fingerprint("prepare_index"),
    wildcard_constraints:
        key=one_of(study.keys("prepare_index")),
    log:
        "logs/prepare_index/{key}.log",
    resources:
        mem_mb=500,
        runtime=10,
    message:
        "Reading the index of {wildcards.key}"
    shell:
        RUN


rule standardize_survey:
    output:
        table=update("results/surveys/{key}/index.csv"),
        diagnostics=update("results/surveys/{key}/diagnostics.json"),
        current=marker("standardize_survey"),
    params:
        fingerprint=study.fingerprint("standardize_survey"),
    wildcard_constraints:
        key=one_of(study.keys("standardize_survey")),
    log:
        "logs/standardize_survey/{key}.log",
    resources:
        mem_mb=2000,
        runtime=120,
    message:
        "Standardizing {wildcards.key}"
    shell:
        RUN


rule summarize_lengths:
    output:
        summary=update("results/surveys/{key}/lengths.json"),
        current=marker("summarize_lengths"),
    params:
        fingerprint=study.fingerprint("summarize_lengths"),
    log:
        "logs/summarize_lengths/{key}.log",
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "Summarizing the lengths of {wildcards.key}"
    shell:
        RUN
