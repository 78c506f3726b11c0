for key, analysis in analyses.items():

    rule:
        name:
            rule_for("reconcile_indices", key)
        input:
            indices=indices(study.config.surveys_of(key)),
            covariates=data_files(analysis.files),
        output:
            analysis_results(key),
        params:
            settings=analysis.only(Reconciling) | {"surveys": study.config.surveys_of(key)},
            data=once_read(lambda wildcards, key=key: study.covariates(key)),
        log:
            f"logs/reconcile_indices/{key}.log",
        resources:
            mem_mb=2000,
            runtime=120,
        priority: 3
        message:
            f"reconcile {key}"
        shell:
            run_script("reconcile_indices")


rule export_index:
    input:
        fit="results/analyses/{analysis}/fit.json",
        index=lambda w: f"results/analyses/{w.analysis}/{index_file(analyses[w.analysis].export.method)}",
    output:
        stock_synthesis="results/exports/{analysis}.ss3.txt",
        jabba_cpue="results/exports/{analysis}.jabba_cpue.csv",
        jabba_se="results/exports/{analysis}.jabba_se.csv",
    params:
        settings=lambda w: analyses[w.analysis].export.model_dump() | {"notice": paper.notice},
    log:
        "logs/export_index/{analysis}.log",
    localrule: True
    message:
        "export {wildcards.analysis}"
    shell:
        run_script("export_index")
