# Snakemake reads this whenever it runs the Snakefile beside this folder.
rerun-triggers: [params]  # dates say nothing about content; see cotrend.workflow.plan
rerun-incomplete: true
nolock: true              # cotrend holds its own lock, which a killed run cannot leave behind
keep-going: true
scheduler: greedy
