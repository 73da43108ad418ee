from leeward.air.geos_chem.plan import plan_geos_chem, zeroed
from leeward.air.inmap.plan import plan_inmap
from leeward.air.runs import point_to, prepare
from leeward.files.results import read_netcdf
from leeward.study.job import job

with job(snakemake) as run:
    air, emissions = run.study.air, read_netcdf(snakemake.input.emissions)
    if air.engine == "inmap":
        plan = plan_inmap(air.inmap, emissions)
    else:
        plan = plan_geos_chem(
            air.geos_chem, zeroed(emissions) if snakemake.params.zero else emissions, run.chain.geography
        )
    point_to(prepare(plan, run.results / "air/runs"), snakemake.wildcards.run, snakemake.output.pointer)
