for key, survey in surveys.items():
    if survey.index:

        rule:
            name:
                rule_for("prepare_index", key)
            input:
                table=data_files(survey.files),
            output:
                f"results/surveys/{key}/index.csv",
            params:
                data=once_read(lambda wildcards, key=key: study.survey(key).index),
            log:
                f"logs/prepare_index/{key}.log",
            localrule: True
            priority: 2
            message:
                f"read index {key}"
            shell:
                run_script("prepare_index")

    if survey.script:

        rule:
            name:
                rule_for("run_own_script", key)
            input:
                script=data_files([survey.script]),
                inputs=data_files(survey.inputs),
            output:
                f"results/surveys/{key}/index.csv",
            params:
                settings=survey.only(IndexReading) | survey.model_dump(include={"script", "inputs", "name"}),
                data=lambda wildcards, survey=survey: study.hashes(survey.files),
            log:
                f"logs/run_own_script/{key}.log",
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
                rule_for("standardize_survey", key)
            input:
                sets=data_files(survey.set_files),
                areas=data_files(survey.area_files),
            output:
                index=f"results/surveys/{key}/index.csv",
                fits=survey_fits(key),
            params:
                settings=survey.only(Models),
                data=once_read(lambda wildcards, key=key: study.survey(key).digest),
                reading={"file": survey.sets, "keys": survey.only(SetSettings)},
            log:
                f"logs/standardize_survey/{key}.log",
            resources:
                mem_mb=2000,
                runtime=120,
            priority: 2
            message:
                f"standardize {key}"
            shell:
                run_script("standardize_survey")

    if survey.lengths:

        rule:
            name:
                rule_for("summarize_lengths", key)
            input:
                lengths=data_files(survey.length_files),
            output:
                f"results/surveys/{key}/lengths.json",
            params:
                settings=survey.lengths.model_dump(include={"bin", "maturity_fork_length"}),
                data=once_read(lambda wildcards, key=key: study.lengths(key).digest),
                reading=survey.lengths.model_dump(),
            log:
                f"logs/summarize_lengths/{key}.log",
            localrule: True
            message:
                f"summarize lengths of {key}"
            shell:
                run_script("summarize_lengths")
