# Tian et al.: who earns from China's domestic value chains, who triggers their damage, and who suffers it.
#
# Its data need registration. Copy this file to a folder of your own, put the files below beside it, and run
# `leeward check tian-value-chain.yaml`. It has been tried on generated files of these layouts, not on the real ones.
#
#   ceads/mrio_2017.xlsx    the 2017 MRIO table of 31 provinces and 42 sectors, from www.ceads.net
#   gains/*.csv             from gains.iiasa.ac.at: emissions by sector for all Chinese provinces, one export for
#                           each pollutant
#   meic/                   monthly 0.25° grids by source for 2017, from meicmodel.org.cn, unpacked
#   employment.csv          a table of yours: region, sector, stressor (employment), unit, value. Delete that entry
#                           below to do without
#
# With the two files that the authors' program reads, use these sections instead. It does not state their units.
#
#   economy:
#     format: bare
#     path: 210520-MRIO17.txt
#     sectors: builtin:concordances/ceads_2017_sectors.csv
#   stressors:
#     format: bare
#     path: AIR SI EM-2017-42-ceads-210520.csv
#     sector_sources: builtin:concordances/ceads_2017_to_sources.csv
#     blocks: [{stressor: SO2, unit: t}, {stressor: NOx, unit: t}, {stressor: PM25, unit: t},
#              {stressor: NMVOC, unit: t}, {stressor: NH3, unit: t},
#              {stressor: labour_income, unit: 1e4 CNY}, {stressor: employment, unit: persons}]
name: tian-value-chain
title: Gains and health damage along China's domestic value chains in 2017, after Tian et al.
year: 2017
analyses: [value_chain]

notes:
  - GAINS's emissions for 2015 stand in for the paper's inventory of 2017, through model-labelled concordances.
  - The built-in air model stands in for the paper's response surface.
  - The table's compensation of employees stands in for the paper's social income.

economy:
  format: ceads
  path: ceads/mrio_2017.xlsx
  sectors: builtin:concordances/ceads_2017_sectors.csv
  error_column: drop                     # as the paper's program does
  gdp: {value: 83, unit: trillion CNY}   # roughly China's in 2017, which is enough to catch a wrong unit

stressors:
  - format: gains
    path: [gains/PM25.csv, gains/SO2.csv, gains/NOx.csv, gains/NH3.csv, gains/VOC.csv]
    year: 2015
    to_sectors: builtin:concordances/gains_to_ceads_2017.csv
    to_sources: builtin:concordances/gains_to_sources.csv
    exclude_regions: [Hong Kong]
  - format: labour_income
  - path: employment.csv                 # in the sectors of ceads_2017_sectors.csv

value_chain:
  resource_products:                     # the two panels of Fig. S5; the groups are model-labelled
    Mining: [coal, oil_gas, metal_ores, other_mining]
    Resource processing: [refining, chemicals, nonmetal, metals]

geography:
  boundaries: {format: china}
  population:                            # open, and downloaded; for 2015, the nearest year that the file has
    path: data:china/grid_population.xlsx
    variable: "2015"
    region_path: data:china/grid_provinces.xlsx
    region_column: Province
  resolution: 0.25

grid:
  reference: {format: meic, path: meic}

air:                                     # `model: response_surface` fits one to runs of a chemical transport model
  model: builtin
  builtin:
    winds: {path: "data:global/era_interim_winds.nc", level: 850}
  observed: {path: "data:china/grid_pm25.xlsx", variable: "2015", missing: 0}

health:
  functions: [ier, tian_illness]
  attribution: cell                      # the paper's Eq. 1
  draws: 10000
  ages: {path: "data:china/population_by_age.csv", census: "data:china/census_2010.xlsx"}
  rates: {path: "data:china/death_rates.csv"}
  value:
    convention: tian
    gdp: {path: "data:china/province_gdp.csv", unit: 1e8 CNY}
    population: {path: "data:china/province_population.csv", unit: 1e4 persons}
