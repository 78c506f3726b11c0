"""Sets to an annual index. Nothing here knows of files, Snakemake or plots."""
