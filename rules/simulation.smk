rule simulate_trials:
    output:
        "results/simulation/parts/{part}.json",
    params:
        settings=trials.model_dump(mode="json"),
    log:
        "logs/simulate_trials/{part}.log",
    resources:
        mem_mb=2000,
        runtime=240,
    message:
        "simulate part {wildcards.part}"
    shell:
        run_script("simulate_trials")


rule summarize_simulation:
    input:
        parts=expand("results/simulation/parts/{part}.json", part=range(1, trials.jobs + 1)),
    output:
        tables=expand("results/simulation/{table}.csv", table=["scores", "annual", "summary", "comparison", "trials"]),
        report="results/simulation/report.json",
    params:
        settings=trials.model_dump(mode="json"),
    log:
        "logs/summarize_simulation/simulation.log",
    localrule: True
    message:
        "score the simulation"
    shell:
        run_script("summarize_simulation")


rule draw_simulation:
    input:
        report="results/simulation/report.json",
    output:
        "results/simulation/figures/figures.json",
    params:
        settings={"notice": "Simulated data"},
    log:
        "logs/draw_simulation/simulation.log",
    localrule: True
    message:
        "draw the simulation"
    shell:
        run_script("draw_simulation")


rule render_simulation:
    input:
        report="results/simulation/report.json",
        figures="results/simulation/figures/figures.json",
    output:
        multiext("results/simulation/report", ".pdf", ".docx", ".html"),
    params:
        settings={"notice": "Simulated data"},
    log:
        "logs/render_simulation/simulation.log",
    localrule: True
    message:
        "render the simulation"
    shell:
        run_script("render_simulation")
