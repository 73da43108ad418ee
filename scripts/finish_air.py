from leeward.air.effects import effect_fields
from leeward.labels import simulations_of
from leeward.study.job import job

with job(snakemake) as run:
    scenario = snakemake.wildcards.get("scenario")
    simulations = {name: run.chain.simulation(name) for name in simulations_of(scenario)}
    own = list(simulations.values())[-2:]
    run.write(concentrations=(each.concentrations for each in own), ozone=(each.ozone for each in own))
    if scenario:
        run.write(effects=effect_fields({name: each.concentrations for name, each in simulations.items()}, scenario))
