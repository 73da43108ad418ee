"""The whole config, the chain in memory, and the workflow's helpers. Nothing here imports Snakemake."""
