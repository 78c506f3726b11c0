"""What cotrend adds to Snakemake: judging by content, and losing nothing. It knows no rule by name."""
