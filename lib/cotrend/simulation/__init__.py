"""Simulated stocks and surveys. Nothing here knows of Snakemake or plots."""
