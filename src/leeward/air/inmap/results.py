"""Concentrations from a finished InMAP run, once its log has shown that it took in the study's emissions."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from leeward.air.formats.program_logs import inmap_totals
from leeward.air.inmap.config import OUTPUT
from leeward.air.inmap.data import read_concentrations
from leeward.air.inmap.settings import InmapSettings
from leeward.air.model import concentration_dataset
from leeward.air.runs import LOG, log_of, record_of
from leeward.air.source_receptor.boxes import MICROGRAMS_A_SECOND, averaging, check_cover, overlap
from leeward.errors import SolveError, listing
from leeward.grid.regrid import on_grid

logger = logging.getLogger(__name__)


def check_mass(folder: Path, record: Mapping[str, Any], tolerance: float) -> float:
    """The largest relative gap between the mass of a pollutant that InMAP was given and that it logged."""
    logged, gaps, faults = inmap_totals(log_of(folder), record["version"]), [0.0], []
    for name, tonnes in record["tonnes"].items():
        if name not in logged:
            raise SolveError(f"{folder / LOG}: has no emission total for {name}, so the run cannot be checked.")
        found, size = logged[name] / MICROGRAMS_A_SECOND, record["gross_tonnes"][name]
        gaps.append(abs(found - tonnes) / size if size else 0)
        if not abs(found - tonnes) <= tolerance * size:
            faults.append(f"{found:.4g} t of {name} where it was given {tonnes:.4g}")
    if faults:
        raise SolveError(
            f"{folder / LOG}: InMAP took in {listing(faults)}. It drops what lies outside its grid; and SO2 alone is "
            "four times off if `version` is wrong. The run is kept: raise `mass_tolerance` to accept it."
        )
    return max(gaps)


def read_inmap(folder: Path, settings: InmapSettings, geography: xr.Dataset) -> xr.Dataset:
    """Annual PM2.5, averaged by area onto the study's grid."""
    record = record_of(folder)
    gap = check_mass(folder, record, settings.mass_tolerance)
    boxes, added = read_concentrations(folder / OUTPUT)
    shares = overlap(geography, boxes, record["projection"])
    check_cover(shares, geography, "InMAP's grid")
    if record["iterations"]:
        logger.warning("InMAP stopped after %d steps, whether or not its PM2.5 had settled.", record["iterations"])
    notes = [
        f"InMAP is annual and gives no ozone. It took in the study's emissions to within {gap:.2%}.",
        f"All that the study does not emit is a uniform background of {settings.background:g} µg/m³.",
    ]
    if record["version"] == "1.2.1":
        notes.append(
            "InMAP before 1.8 inverts the molar ratios of sulfur: in its own test its sulfate is 2.2 times lower."
        )
    pm25 = on_grid(averaging(shares) @ added + settings.background, geography)
    return concentration_dataset(pm25, model=f"InMAP {record['version']}").assign_attrs(notes="\n".join(notes))
