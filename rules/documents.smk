rule draw_survey:
    input:
        results=survey_results,
    output:
        "results/surveys/{survey}/figures/figures.json",
    params:
        settings=lambda w: {"methods": surveys[w.survey].methods, "notice": documents.cover(study, w.survey)["notice"]},
    log:
        "logs/draw_survey/{survey}.log",
    localrule: True
    message:
        "draw survey {wildcards.survey}"
    shell:
        run_script("draw_survey")


rule render_report:
    input:
        results=survey_results,
        figures="results/surveys/{survey}/figures/figures.json",
        text=lambda w: data_files(documents.text_files(study, surveys[w.survey].report)),
    output:
        multiext("results/surveys/{survey}/report", ".pdf", ".docx", ".html"),
    params:
        settings=lambda w: documents.report_settings(study, w.survey),
        data=once_read(lambda w: documents.report_data(study, w.survey)),
    log:
        "logs/render_report/{survey}.log",
    localrule: True
    message:
        "render report on {wildcards.survey}"
    shell:
        run_script("render_report")


rule draw_analysis:
    input:
        results=lambda w: analysis_results(w.analysis),
    output:
        "results/analyses/{analysis}/figures/figures.json",
    params:
        settings={"notice": paper.notice},
    log:
        "logs/draw_analysis/{analysis}.log",
    localrule: True
    priority: 1
    message:
        "draw analysis {wildcards.analysis}"
    shell:
        run_script("draw_analysis")


rule draw_appendices:
    input:
        results=lambda w: analysis_results(w.analysis),
    output:
        "results/analyses/{analysis}/figures/appendices.json",
    params:
        settings={"notice": paper.notice},
    log:
        "logs/draw_appendices/{analysis}.log",
    localrule: True
    priority: 1
    message:
        "draw appendices of {wildcards.analysis}"
    shell:
        run_script("draw_appendices")


if analyses:

    rule draw_indices:
        input:
            data=expand("results/analyses/{analysis}/diagnostics.json", analysis=analyses),
        output:
            "results/paper/figures/figures.json",
        params:
            settings={"labels": documents.labels(study), "notice": paper.notice},
        log:
            "logs/draw_indices/paper.log",
        localrule: True
        priority: 1
        message:
            "draw indices for the paper"
        shell:
            run_script("draw_indices")

    rule render_paper:
        input:
            analyses=ANALYSES,
            surveys=[f"results/surveys/{k}/{surveys[k].used}.json" for k in documents.used(study) if k in SET_SURVEYS],
            changes=["results/previous/changes.json"] if paper.previous else [],
            analysis_figures=[file for key in analyses for file in figure_lists(f"analyses/{key}")],
            figures=expand("results/{owner}/figures/figures.json", owner=["paper", "previous"] if paper.previous else ["paper"]),
            text=data_files(documents.text_files(study, paper)),
        output:
            multiext("results/paper/paper", ".pdf", ".docx", ".html"),
        params:
            settings=documents.paper_settings(study),
            data=once_read(lambda wildcards: documents.paper_data(study)),
        log:
            "logs/render_paper/paper.log",
        localrule: True
        priority: 1
        message:
            "render the paper"
        shell:
            run_script("render_paper")


if analyses and paper.previous:

    rule compare_previous:
        input:
            surveys=indices(surveys) + [file for key in SET_SURVEYS for file in survey_fits(key)],
            analyses=ANALYSES,
        output:
            changes="results/previous/changes.json",
            figures="results/previous/figures/figures.json",
        params:
            settings={"methods": methods_of(study.config.model_dump(mode="json")), "notice": paper.notice},
            data=once_read(lambda wildcards: study.previous()),
        log:
            "logs/compare_previous/previous.log",
        localrule: True
        message:
            "compare with the previous study"
        shell:
            run_script("compare_previous")
