rule simulate_trials:
    output:
        records=update("results/simulation/parts/{key}.json"),
        current=marker("simulate_trials"),
    params:
        fingerprint=study.fingerprint("simulate_trials"),
    wildcard_constraints:
        key=one_of(study.keys("simulate_trials")),
    log:
        "logs/simulate_trials/{key}.log",
    resources:
        mem_mb=2000,
        runtime=240,
    message:
        "Simulating part {wildcards.key} of the trials"
    shell:
        RUN


rule summarize_simulation:
    input:
        after=ancient(study.after("summarize_simulation")),
    output:
        scores=update("results/{key}/scores.csv"),
        summary=update("results/{key}/summary.csv"),
        current=marker("summarize_simulation"),
    params:
        fingerprint=study.fingerprint("summarize_simulation"),
    wildcard_constraints:
        key=one_of(study.keys("summarize_simulation")),
    log:
        "logs/summarize_simulation/{key}.log",
    resources:
        mem_mb=2000,
        runtime=10,
    message:
        "Scoring the simulation"
    shell:
        RUN


rule draw_simulation:
    input:
        after=ancient(study.after("draw_simulation")),
    output:
        figures=update("results/{key}/figures/figures.json"),
        current=marker("draw_simulation"),
    params:
        fingerprint=study.fingerprint("draw_simulation"),
    wildcard_constraints:
        key=one_of(study.keys("draw_simulation")),
    log:
        "logs/draw_simulation/{key}.log",
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "Drawing the simulation"
    shell:
        RUN


rule render_simulation:
    input:
        after=ancient(study.after("render_simulation")),
    output:
        pdf=update("results/{key}/report.pdf"),
        docx=update("results/{key}/report.docx"),
        html=update("results/{key}/report.html"),
        current=marker("render_simulation"),
    params:
        fingerprint=study.fingerprint("render_simulation"),
    wildcard_constraints:
        key=one_of(study.keys("render_simulation")),
    log:
        "logs/render_simulation/{key}.log",
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "Rendering the simulation's report"
    shell:
        RUN
