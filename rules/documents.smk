rule draw_survey:
    input:
        after=ancient(study.after("draw_survey")),
    output:
        figures=update("results/surveys/{key}/figures/figures.json"),
        current=marker("draw_survey"),
    params:
        fingerprint=study.fingerprint("draw_survey"),
    log:
        "logs/draw_survey/{key}.log",
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "Drawing survey {wildcards.key}"
    shell:
        RUN


rule render_report:
    input:
        after=ancient(study.after("render_report")),
    output:
        pdf=update("results/surveys/{key}/report.pdf"),
        docx=update("results/surveys/{key}/report.docx"),
        html=update("results/surveys/{key}/report.html"),
        current=marker("render_report"),
    params:
        fingerprint=study.fingerprint("render_report"),
    log:
        "logs/render_report/{key}.log",
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "Rendering the report on {wildcards.key}"
    shell:
        RUN


rule draw_analysis:
    input:
        after=ancient(study.after("draw_analysis")),
    output:
        figures=update("results/analyses/{key}/figures/figures.json"),
        current=marker("draw_analysis"),
    params:
        fingerprint=study.fingerprint("draw_analysis"),
    log:
        "logs/draw_analysis/{key}.log",
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "Drawing analysis {wildcards.key}"
    shell:
        RUN


rule draw_indices:
    input:
        after=ancient(study.after("draw_indices")),
    output:
        figures=update("results/{key}/figures/figures.json"),
        current=marker("draw_indices"),
    params:
        fingerprint=study.fingerprint("draw_indices"),
    wildcard_constraints:
        key=one_of(study.keys("draw_indices")),
    log:
        "logs/draw_indices/{key}.log",
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "Drawing the input indices"
    shell:
        RUN


rule render_paper:
    input:
        after=ancient(study.after("render_paper")),
    output:
        pdf=update("results/{key}/paper.pdf"),
        docx=update("results/{key}/paper.docx"),
        html=update("results/{key}/paper.html"),
        current=marker("render_paper"),
    params:
        fingerprint=study.fingerprint("render_paper"),
    wildcard_constraints:
        key=one_of(study.keys("render_paper")),
    log:
        "logs/render_paper/{key}.log",
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "Rendering the working paper"
    shell:
        RUN


rule compare_previous:
    input:
        after=ancient(study.after("compare_previous")),
    output:
        changes=update("results/{key}/changes.json"),
        current=marker("compare_previous"),
    params:
        fingerprint=study.fingerprint("compare_previous"),
    wildcard_constraints:
        key=one_of(study.keys("compare_previous")),
    log:
        "logs/compare_previous/{key}.log",
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "Comparing with the previous study"
    shell:
        RUN
