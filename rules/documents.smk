# A scenario has no documents of its own, so the scope here is that of the study or of a stock.


rule draw_survey:
    input:
        results=survey_results,
    output:
        "results/{scope}surveys/{survey}/figures/figures.json",
    params:
        settings=lambda w: {
            "methods": case_of(w).config.surveys[w.survey].methods,
            "notice": documents.cover(case_of(w), w.survey)["notice"],
        },
        data=once_read(lambda w: case_of(w).survey(w.survey).audit),
    log:
        "logs/{scope}draw_survey/{survey}.log",
    localrule: True
    message:
        "draw survey {wildcards.survey}"
    shell:
        run_script("draw_survey")


rule render_report:
    input:
        results=survey_results,
        figures="results/{scope}surveys/{survey}/figures/figures.json",
        text=lambda w: data_files(documents.text_files(case_of(w), case_of(w).config.surveys[w.survey].report)),
    output:
        multiext("results/{scope}surveys/{survey}/report", *FORMATS),
    params:
        settings=lambda w: documents.report_settings(case_of(w), w.survey),
        data=once_read(lambda w: documents.report_data(case_of(w), w.survey)),
    log:
        "logs/{scope}render_report/{survey}.log",
    localrule: True
    message:
        "render report on {wildcards.survey}"
    shell:
        run_script("render_report")


rule draw_analysis:
    input:
        results=lambda w: analysis_results(case_of(w), [w.analysis]),
    output:
        "results/{scope}analyses/{analysis}/figures/figures.json",
    params:
        settings=notice,
    log:
        "logs/{scope}draw_analysis/{analysis}.log",
    localrule: True
    priority: 2
    message:
        "draw analysis {wildcards.analysis}"
    shell:
        run_script("draw_analysis")


rule draw_appendices:
    input:
        results=lambda w: analysis_results(case_of(w), [w.analysis]),
    output:
        "results/{scope}analyses/{analysis}/figures/appendices.json",
    params:
        settings=notice,
    log:
        "logs/{scope}draw_appendices/{analysis}.log",
    localrule: True
    priority: 2
    message:
        "draw appendices of {wildcards.analysis}"
    shell:
        run_script("draw_appendices")


if any(case.config.analyses for case in cases.bases):

    rule draw_indices:
        input:
            data=all_analyses,
        output:
            "results/{scope}paper/figures/figures.json",
        params:
            settings=lambda w: notice(w) | documents.index_settings(case_of(w)),
        log:
            "logs/{scope}draw_indices/paper.log",
        localrule: True
        priority: 1
        message:
            "draw indices for the paper"
        shell:
            run_script("draw_indices")

    rule render_paper:
        input:
            analyses=all_analyses,
            surveys=survey_summaries,
            changes=paper_part("previous", "changes.json"),
            scenarios=paper_part("scenarios", "comparison.json"),
            analysis_figures=lambda w: [
                file for key in case_of(w).config.analyses for file in figure_lists(f"{w.scope}analyses/{key}")
            ],
            figures=lambda w: [file for part in paper_parts(w) for file in figure_lists(w.scope + part)],
            # Listed outright where there is one paper, so that --filegraph shows them.
            text=paper_texts(cases.bases[0]) if len(cases.bases) == 1 else lambda w: paper_texts(case_of(w)),
        output:
            [f"results/{{scope}}paper/{name}{suffix}" for name in ("paper", "supplement") for suffix in FORMATS],
        params:
            settings=lambda w: documents.paper_settings(case_of(w)),
            data=once_read(lambda w: documents.paper_data(case_of(w))),
        log:
            "logs/{scope}render_paper/paper.log",
        localrule: True
        priority: 1
        message:
            "render the paper"
        shell:
            run_script("render_paper")


if any(case.config.analyses and case.config.paper.previous for case in cases.bases):

    rule compare_previous:
        input:
            results=lambda w: [file for file in fits(case_of(w)) if not file.startswith(f"results/{w.scope}exports/")],
        output:
            changes="results/{scope}previous/changes.json",
            figures="results/{scope}previous/figures/figures.json",
        params:
            settings=lambda w: notice(w) | {"methods": methods_of(case_of(w).config.model_dump(mode="json"))},
            data=once_read(lambda w: case_of(w).previous()),
        log:
            "logs/{scope}compare_previous/previous.log",
        localrule: True
        message:
            "compare with the previous study"
        shell:
            run_script("compare_previous")
