"""Writes a study's `health/` folder, from a part for the baseline and one for each scenario."""

import json
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from leeward.files.atomic import write_json
from leeward.files.results import join_csv, read_netcdf, write_csv, write_netcdf
from leeward.health.assessment import SIMULATION, Assessment
from leeward.health.record import assumptions, function_table, price_table
from leeward.health.sensitivity import sensitivity, vsl_check
from leeward.health.tables import Results
from leeward.health.views import Areas
from leeward.labels import BASELINE
from leeward.policy.names import policy_areas

_ALIKE = ("functions.csv", "prices.csv", "vsl_check.csv")
"""The tables that are the same in every part."""


def write_results(wider: Assessment, fields: xr.Dataset, areas: Areas, folder: Path) -> None:
    """Assess fields over (simulation, lat, lon). `wider` also has the functions of the sensitivity table.

    With `areas` this is those scenarios' part, which leaves the baseline's own rows out.
    """
    assessment = wider.only(wider.settings.functions)
    areas = policy_areas(areas, wider.regions)
    results = Results(assessment, fields, areas)
    tables = results.tables() | results.distributions()
    tables |= {"sensitivity": sensitivity(results, wider), "functions": function_table(wider, assessment.leading())}
    if assessment.valuation:
        tables |= {"prices": price_table(assessment), "vsl_check": vsl_check(assessment)}
    cells = results.cells()
    for name, table in tables.items():
        for case in {SIMULATION, "scenario"} & set(table) if areas else ():
            table = table[table[case] != BASELINE]
        write_csv(table, folder / f"{name}.csv")
    write_netcdf(cells.drop_sel(simulation=BASELINE) if areas else cells, folder / "cells.nc", compress=False)
    if areas:
        write_netcdf(results.cell_effects(cells), folder / "cell_effects.nc", compress=False)
    sources = [function.source for function in wider.functions.values()]
    sources += assessment.valuation.sources if assessment.valuation else ()
    notes = {"assumptions": assumptions(wider, fields), "sources": list(dict.fromkeys(filter(None, sources)))}
    write_json(notes | {"areas": areas, "valued": assessment.valuation is not None}, folder / "notes.json")


def join_results(parts: Sequence[Path], folder: Path) -> None:
    """One folder from the baseline's part, which comes first, and the scenarios'."""
    for name in sorted({file.name for part in parts for file in part.glob("[!.]*")} - {"notes.json"}):
        files = [part / name for part in parts if (part / name).exists()]
        if name.endswith(".csv"):
            join_csv(files[:1] if name in _ALIKE else files, folder / name)
        else:
            dim = SIMULATION if name == "cells.nc" else "scenario"
            write_netcdf(xr.concat(list(map(read_netcdf, files)), dim, join="exact"), folder / name)
    notes = [json.loads((part / "notes.json").read_bytes()) for part in parts]
    write_json(notes[0] | {"areas": {k: v for each in notes for k, v in each["areas"].items()}}, folder / "notes.json")
