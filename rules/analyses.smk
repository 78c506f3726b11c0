for case, key, analysis in each_own("analyses"):

    rule:
        name:
            rule_for("reconcile_indices", case, key)
        input:
            indices=indices(case, case.config.surveys_of(key)),
            covariates=data_files(analysis.files),
        output:
            analysis_results(case, [key]),
        params:
            settings=analysis.only(Reconciling) | {"surveys": case.config.surveys_of(key)},
            data=once_read(lambda wildcards, case=case, key=key: case.covariates(key)),
        log:
            f"logs/{case.scope}reconcile_indices/{key}.log",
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
        results=lambda w: analysis_results(case_of(w), [w.analysis]),
    output:
        **{name: f"results/{{scope}}exports/{{analysis}}.{ending}" for name, ending in EXPORTS.items()},
    wildcard_constraints:
        scope="(?:stocks/[^/]+/)?(?:scenarios/[^/]+/)?",
        analysis=one_of(key for case, key, analysis in each_own("exports")),
    params:
        settings=lambda w: case_of(w).config.analyses[w.analysis].export.model_dump() | notice(w),
    log:
        "logs/{scope}export_index/{analysis}.log",
    localrule: True
    message:
        "export {wildcards.analysis}"
    shell:
        run_script("export_index")
