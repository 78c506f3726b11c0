rule reconcile_indices:
    input:
        after=ancient(study.after("reconcile_indices")),
    output:
        fit=update("results/analyses/{key}/fit.json"),
        trend=update("results/analyses/{key}/trend.csv"),
        loadings=update("results/analyses/{key}/loadings.csv"),
        current=marker("reconcile_indices"),
    params:
        fingerprint=study.fingerprint("reconcile_indices"),
    log:
        "logs/reconcile_indices/{key}.log",
    resources:
        mem_mb=1000,
        runtime=120,
    message:
        "Reconciling the indices of {wildcards.key}"
    shell:
        RUN


rule export_index:
    input:
        after=ancient(study.after("export_index")),
    output:
        stock_synthesis=update("results/exports/{key}.ss3.txt"),
        jabba_cpue=update("results/exports/{key}.jabba_cpue.csv"),
        jabba_se=update("results/exports/{key}.jabba_se.csv"),
        current=marker("export_index"),
    params:
        fingerprint=study.fingerprint("export_index"),
    log:
        "logs/export_index/{key}.log",
    resources:
        mem_mb=500,
        runtime=10,
    message:
        "Exporting {wildcards.key}"
    shell:
        RUN
