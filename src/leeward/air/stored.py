"""What the stages before the air model wrote."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

import xarray as xr

from leeward.air import model as models
from leeward.air.atmosphere import Atmosphere
from leeward.air.design import design_ratios, scaled_totals
from leeward.air.fields import load_fields
from leeward.air.load import loader
from leeward.air.model import AirModel, require_fields, run_annual
from leeward.air.response_surface import ResponseSurface
from leeward.air.settings import AirSettings, OzoneSettings
from leeward.files.results import read_csv, read_netcdf
from leeward.grid.gridding import Allocation
from leeward.labels import BASELINE, POLLUTANTS


def load_totals(path: str | Path) -> xr.DataArray:
    """Tonnes over (stressor, region, source), from `emissions/<simulation>.nc`."""
    emissions = read_netcdf(path)["emissions"].reset_coords(drop=True)
    pollutants = [name for name in POLLUTANTS if name in emissions["stressor"].values]
    return emissions.sel(stressor=pollutants).sum("sector", skipna=False).assign_attrs(units="t")


class Surroundings:
    """The grid, its people and the baseline's emissions, from a study's results folder."""

    def __init__(self, results: Path) -> None:
        self.results = results
        self.geography = read_netcdf(results / "geography/geography.nc")
        self.allocation = Allocation(read_netcdf(results / "geography/allocation.nc"))
        self.year = int(self.allocation.data["time"].dt.year[0])
        self.totals = load_totals(results / f"emissions/{BASELINE}.nc")
        self.pollutants: list[str] = self.totals["stressor"].values.tolist()


def load_model(name: str, air: AirSettings | OzoneSettings, around: Surroundings) -> AirModel:
    """The model that the subsection `name` sets up."""
    chosen, results = getattr(air, name), around.results
    if name == "response_surface":
        return ResponseSurface(chosen, read_netcdf(results / "air/response_surface/coefficients.nc"), around.totals)
    if name == "builtin" and isinstance(air, AirSettings) and air.fitted:
        fitted = read_csv(results / "air/parameters.csv")
        chosen = chosen.model_copy(update=dict(fitted.loc[fitted["fitted"], ["parameter", "value"]].values.tolist()))
    given = models.Surroundings(around.geography, around.allocation, around.year, results / "air/runs")
    return loader(name).load(chosen, given)


def load_atmosphere(air: AirSettings, results: Path) -> Atmosphere:
    """The study's gridding, model and anchor, from its results folder."""
    air.require_repeatable("this analysis")
    if air.model in ("geos_chem", "inmap"):
        logging.getLogger(__name__).warning(
            "This analysis runs the outside air model many times, one run after another; a response surface fitted "
            "to it would need fewer runs, and spread them over jobs."
        )
    around = Surroundings(results)
    return Atmosphere(
        load_model(air.model, air, around),
        around.allocation,
        around.geography,
        around.totals,
        read_netcdf(results / "air/observed/pm25.nc")["pm25"] if air.anchored else None,
        load_model(air.ozone.model, air.ozone, around) if air.ozone else None,
    )


def answers(
    name: str, air: AirSettings | OzoneSettings, results: Path, runs: Sequence[str], seed: int = 0
) -> Iterator[xr.Dataset]:
    """A model's own concentrations for each simulation or design run. It is set up once for them all."""
    around, ozone = Surroundings(results), isinstance(air, OzoneSettings)
    if name == "fields":
        assert air.fields
        yield from (load_fields(air.fields, run, around.geography, around.year, pm25=not ozone) for run in runs)
        return
    surface = air.surface if isinstance(air, AirSettings) and name != "response_surface" else None
    model = load_model(name, air, around)
    design = design_ratios(surface, seed, runs) if surface else None
    for run in runs:
        if surface and design is not None:
            totals = scaled_totals(around.totals, design.sel(run=run), surface)
        else:
            totals = load_totals(results / f"emissions/{run}.nc")
        emissions = around.allocation.grid(totals)
        yield require_fields(run_annual(model, emissions) if surface else model.run(emissions), ozone=ozone)
