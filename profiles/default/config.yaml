# Snakemake reads this whenever it runs the Snakefile beside this folder.
rerun-triggers: [mtime]   # of the trigger files alone; see cotrend.workflow.session
ignore-incomplete: true   # receipts say what a kill cut short. A job forced unknown to cotrend would block later ones.
rerun-incomplete: true
nolock: true              # cotrend holds its own lock, which a killed run cannot leave behind
keep-going: true
scheduler: greedy
