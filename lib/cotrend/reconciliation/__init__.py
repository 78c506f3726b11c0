"""Indices to one index. Nothing here knows of files, Snakemake or plots."""
