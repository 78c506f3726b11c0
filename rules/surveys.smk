for case, key, survey in each_own("surveys"):
    if survey.index:

        rule:
            name:
                rule_for("prepare_index", case, key)
            input:
                table=data_files(survey.files),
            output:
                f"results/{case.scope}surveys/{key}/index.csv",
            params:
                data=once_read(lambda wildcards, case=case, key=key: case.survey(key).index),
            log:
                f"logs/{case.scope}prepare_index/{key}.log",
            localrule: True
            priority: 2
            message:
                f"read index {key}"
            shell:
                run_script("prepare_index")

    if survey.script:

        rule:
            name:
                rule_for("run_own_script", case, key)
            input:
                script=data_files([survey.script]),
                inputs=data_files(survey.inputs),
            output:
                f"results/{case.scope}surveys/{key}/index.csv",
            params:
                settings=survey.only(IndexReading) | survey.model_dump(include={"script", "inputs", "name"}),
                data=lambda wildcards, case=case, survey=survey: case.hashes(survey.files),
            log:
                f"logs/{case.scope}run_own_script/{key}.log",
            resources:
                mem_mb=4000,
                runtime=240,
            message:
                f"run the script of {key}"
            shell:
                run_script("run_own_script")

    if survey.sets:

        rule:
            name:
                rule_for("standardize_survey", case, key)
            input:
                sets=data_files(survey.set_files),
                areas=data_files(survey.area_files),
            output:
                index=f"results/{case.scope}surveys/{key}/index.csv",
                fits=survey_fits(case, key),
            params:
                settings=survey.only(Models),
                data=once_read(lambda wildcards, case=case, key=key: case.survey(key).digest),
                reading={
                    "cleaned": cleaned_sets_file(key, case.scope),
                    "file": survey.sets,
                    "keys": survey.only(SetSettings),
                },
            log:
                f"logs/{case.scope}standardize_survey/{key}.log",
            resources:
                mem_mb=2000,
                runtime=120,
            priority: 2
            message:
                f"standardize {key}"
            shell:
                run_script("standardize_survey")

    if survey.from_survey:

        rule:
            name:
                rule_for("select_area", case, key)
            input:
                areas=f"{case.results_of('surveys', survey.from_survey)}/areas.csv",
            output:
                f"results/{case.scope}surveys/{key}/index.csv",
            params:
                settings={"area": survey.area},
            log:
                f"logs/{case.scope}select_area/{key}.log",
            localrule: True
            priority: 2
            message:
                f"select the area of {key}"
            shell:
                run_script("select_area")

    if survey.lengths and not case.base:

        rule:
            name:
                rule_for("summarize_lengths", case, key)
            input:
                lengths=data_files(survey.length_files),
            output:
                f"results/{case.scope}surveys/{key}/lengths.json",
            params:
                settings=survey.lengths.model_dump(include={"bin", "maturity_fork_length"}),
                data=once_read(lambda wildcards, case=case, key=key: case.lengths(key).digest),
                reading=survey.lengths.model_dump(),
            log:
                f"logs/{case.scope}summarize_lengths/{key}.log",
            localrule: True
            message:
                f"summarize lengths of {key}"
            shell:
                run_script("summarize_lengths")
