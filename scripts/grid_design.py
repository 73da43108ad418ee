from leeward.air.response_surface import design_ratios, scaled_totals
from leeward.study.job import job

with job(snakemake) as run:
    settings, chain = run.study.air.surface, run.chain
    ratios = design_ratios(settings, run.study.seed, [snakemake.wildcards.run]).squeeze("run")
    run.write(grid=chain.allocation.grid(scaled_totals(chain.totals, ratios, settings)))
