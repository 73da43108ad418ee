"""The shapefiles that InMAP reads and writes."""

import struct
from pathlib import Path

import numpy as np
import pyproj
import shapefile
import xarray as xr

from leeward.air.inmap.config import TOTAL
from leeward.errors import InputError, listing

_FIELDS = {
    "PM25": "PM2_5",
    "SO2": "SOx",
    "NOx": "NOx",
    "NH3": "NH3",
    "NMVOC": "VOC",
    "height": "Height",
    "diameter": "Diam",
    "temperature": "Temp",
    "velocity": "Velocity",
}
"""InMAP ignores a field of any other name, such as SO2, and finishes with zeros."""


def write_emissions(cells: xr.Dataset, path: Path) -> None:
    """A polygon for each `cell`, from its clockwise `corners` in degrees, with kg a year and any stack."""
    names = [name for name in _FIELDS if name in cells]
    values = np.column_stack([cells[name].values for name in names]).tolist()
    files = {suffix: path.with_suffix(f".{suffix}") for suffix in ("shp", "shx", "dbf")}
    with (
        files["shp"].open("wb") as shp,
        files["shx"].open("wb") as shx,
        files["dbf"].open("wb") as dbf,
        shapefile.Writer(shp=shp, shx=shx, dbf=dbf, shapeType=shapefile.POLYGON) as writer,
    ):
        for name in names:
            writer.field(_FIELDS[name], "N", 24, 10)
        for corners, record in zip(cells["corners"].values.tolist(), values, strict=True):
            writer.poly([[*corners, corners[0]]])
            writer.record(*record)
    path.with_suffix(".prj").write_text(pyproj.CRS(4326).to_wkt("WKT1_ESRI"), "ascii")  # InMAP cannot read WKT2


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
