for case in cases.all:
    if case.base and copies(case):

        rule:
            name:
                rule_for("copy_unchanged", case, "results")
            input:
                results=list(copies(case)),
            output:
                list(copies(case).values()),
            log:
                f"logs/{case.scope}copy_unchanged/results.log",
            localrule: True
            message:
                "copy what is unchanged"
            shell:
                run_script("copy_unchanged")


if any(map(is_compared, cases.bases)):

    rule compare_scenarios:
        input:
            results=lambda w: compared.source_files(scenario_sources(case_of(w))),
            references=lambda w: data_files(f for each in case_of(w).config.references.values() for f in each.files),
        output:
            indices="results/{scope}scenarios/indices.csv",
            comparison="results/{scope}scenarios/comparison.json",
        params:
            data=once_read(
                lambda w: {"cases": scenario_sources(case_of(w)), "references": compared.references(case_of(w))}
            ),
        log:
            "logs/{scope}compare_scenarios/scenarios.log",
        localrule: True
        priority: 1
        message:
            "compare the scenarios"
        shell:
            run_script("compare_scenarios")

    rule draw_scenarios:
        input:
            comparison="results/{scope}scenarios/comparison.json",
        output:
            "results/{scope}scenarios/figures/figures.json",
        params:
            settings=notice,
        log:
            "logs/{scope}draw_scenarios/scenarios.log",
        localrule: True
        priority: 1
        message:
            "draw the scenarios"
        shell:
            run_script("draw_scenarios")
