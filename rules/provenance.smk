# Writes results/provenance.json. Every target ends with it, so the file itself cannot be the output.
rule record_provenance:
    input:
        ancient(lambda wildcards: study.markers(wildcards.key)),
    output:
        current=marker("record_provenance"),
    log:
        "logs/record_provenance/{key}.log",
    message:
        "Recording provenance"
    shell:
        RUN
