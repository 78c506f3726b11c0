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


for case, key, analysis in each_own("exports"):
    if analysis.exports:

        rule:
            name:
                rule_for("export_index", case, key)
            input:
                results=analysis_results(case, [key]),
            output:
                exports(case, key),
            params:
                settings=analysis.export.model_dump() | {"notice": case.config.paper.notice},
            log:
                f"logs/{case.scope}export_index/{key}.log",
            localrule: True
            message:
                f"export {key}"
            shell:
                run_script("export_index")
