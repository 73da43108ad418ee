"""Concentrations from a finished InMAP run, once its log has shown that it took in the study's emissions."""

import logging
import re
import struct
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapefile
import xarray as xr

from leeward.air.inmap.config import OUTPUT, TOTAL
from leeward.air.inmap.settings import InmapSettings
from leeward.air.model import concentration_dataset
from leeward.air.runs import LOG, log_of, record_of
from leeward.air.source_receptor.boxes import MICROGRAMS_A_SECOND, averaging, check_cover, overlap
from leeward.errors import InputError, SolveError, listing
from leeward.grid.regrid import on_grid

logger = logging.getLogger(__name__)


def read_concentrations(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's west, south, east and north in the grid's projection, and the PM2.5 added there, µg/m³."""
    try:
        with (
            path.open("rb") as shp,
            path.with_suffix(".dbf").open("rb") as dbf,
            shapefile.Reader(shp=shp, dbf=dbf) as reader,
        ):
            fields = [field[0] for field in reader.fields[1:]]
            boxes = np.array([list(shape.bbox) for shape in reader.iterShapes()])
            records = [list(record) for record in reader.iterRecords()]
    except (OSError, shapefile.ShapefileException, struct.error, ValueError) as error:
        raise InputError(f"{path}: cannot be read as a shapefile ({error}). Was it copied whole?") from error
    folded = [name.lower() for name in fields]
    if TOTAL.lower() not in folded:
        raise InputError(f"{path}: has no field {TOTAL}, only {listing(fields)}.")
    values = np.array([record[folded.index(TOTAL.lower())] for record in records], dtype=float)
    if not len(values) or len(values) != len(boxes) or not np.isfinite(values).all():
        raise InputError(f"{path}: lacks {TOTAL} for some of its {len(boxes)} cells. Was it copied whole?")
    return boxes, values


def inmap_totals(text: str, version: str) -> dict[str, float]:
    """The µg/s of each pollutant that InMAP put on its grid. It logs the gases as nitrogen and sulfur."""
    sulfur = 0.50052
    names = {
        "PM2_5": ("PM25", 1.0),
        "gOrg": ("NMVOC", 1.0),
        "gNO": ("NOx", 0.30446),
        "gNH": ("NH3", 0.82245),
        "gS": ("SO2", 1 / sulfur if version == "1.2.1" else sulfur),  # inverted before InMAP 1.8
    }
    found = re.findall(rf"\b({'|'.join(names)}), ([-+.\de]+|NaN) \S+/s", text)
    return {names[name][0]: float(value) / names[name][1] for name, value in found}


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
