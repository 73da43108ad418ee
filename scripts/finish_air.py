from leeward.air.effects import effect_fields
from leeward.study.job import job

with job(snakemake) as run:
    scenario = snakemake.wildcards.get("scenario")
    simulations = {name: run.chain.simulation(name) for name in run.study.with_baseline(scenario)}
    own = [simulations[name] for name in run.study.simulations_of(scenario)]
    run.write(concentrations=(each.concentrations for each in own), ozone=(each.ozone for each in own))
    if scenario:
        run.write(effects=effect_fields({name: each.concentrations for name, each in simulations.items()}, scenario))
