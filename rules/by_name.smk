# Results that no target needs a rule for, so that they too can be asked for by name.


# Every run ends by bringing the record up to date.
rule record_provenance:
    input:
        results=ancient(ALL),
        trigger=session.record_trigger,
    output:
        update("results/provenance.json"),
    log:
        "logs/record_provenance.log",
    localrule: True
    run:
        session.record()


# Which figures there are depends on the results, so the drawing rules name only their list.
rule find_figure:
    input:
        lambda wildcards: figure_lists(wildcards.folder),
    output:
        update("results/{folder}/figures/{figure}"),
    wildcard_constraints:
        figure=r"[^/]+\.(png|svg)",
    log:
        "logs/find_figure/{folder}/{figure}.log",
    localrule: True
    shell:
        "exit 0"
