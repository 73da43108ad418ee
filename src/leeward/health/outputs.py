"""Writes a study's `health/` folder."""

from pathlib import Path

import xarray as xr

from leeward.files.atomic import write_json
from leeward.files.results import write_csv, write_netcdf
from leeward.health.assessment import Assessment
from leeward.health.record import assumptions, function_table, price_table
from leeward.health.sensitivity import sensitivity, vsl_check
from leeward.health.tables import Results
from leeward.health.views import Areas
from leeward.policy.names import policy_areas


def write_results(wider: Assessment, fields: xr.Dataset, areas: Areas, folder: Path) -> None:
    """Assess fields over (simulation, lat, lon). `wider` also has the functions of the sensitivity table."""
    assessment = wider.only(wider.settings.functions)
    areas = policy_areas(areas, wider.regions)
    results = Results(assessment, fields, areas)
    tables = results.tables() | results.distributions()
    tables |= {"sensitivity": sensitivity(results, wider), "functions": function_table(wider, assessment.leading())}
    if assessment.valuation:
        tables |= {"prices": price_table(assessment), "vsl_check": vsl_check(assessment)}
    cells = results.cells()
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    write_netcdf(cells, folder / "cells.nc")
    if areas:
        write_netcdf(results.cell_effects(cells), folder / "cell_effects.nc")
    sources = [function.source for function in wider.functions.values()]
    sources += assessment.valuation.sources if assessment.valuation else ()
    notes = {"assumptions": assumptions(wider, fields), "sources": list(dict.fromkeys(filter(None, sources)))}
    write_json(notes | {"areas": areas, "valued": assessment.valuation is not None}, folder / "notes.json")
