"""Small assessments built from ordinary input files."""

import numpy as np
import pandas as pd
import xarray as xr

from leeward.health.load import load_assessment
from leeward.health.settings import HealthSettings

STARTS = list(range(0, 90, 5))
SHARES = np.linspace(2, 0.3, len(STARTS)) / np.linspace(2, 0.3, len(STARTS)).sum()
LEVELS = {"NCD+LRI": 1200, "all_causes": 1300, "IHD": 160, "stroke": 270, "COPD": 110, "LC": 100, "LRI": 20}
LEVELS |= {"respiratory": 130, "circulatory": 450}
RATES = {cause: level * np.exp(0.09 * (np.array(STARTS) - 60)) for cause, level in LEVELS.items()}
COEFFICIENTS = "function,pollutant,metric,unit,endpoint,cause,age,shape,value,low,high,per,threshold,incidence\n"


def write(folder, name, text):
    (folder / name).write_text(text, "utf-8")
    return str(folder / name)


def by_age(folder):
    """The settings `ages` and `rates`, in five-year bands."""
    pd.DataFrame({"age": STARTS, "population": SHARES * 1e6}).to_csv(folder / "ages.csv", index=False)
    pd.DataFrame(RATES, STARTS).T.rename_axis("cause").to_csv(folder / "rates.csv")
    return {"ages": {"path": str(folder / "ages.csv")}, "rates": {"path": str(folder / "rates.csv")}}


def crude(folder, rate, cause="all"):
    """The setting `rates`, for all ages together."""
    return {"rates": {"path": write(folder, "crude.csv", f"cause,rate\n{cause},{rate}\n")}}


def _grid(cells):
    return {"lat": [30.0], "lon": 100.0 + np.arange(cells)}


def field(values, name="pm25"):
    """One row of cells. A mapping gives several simulations."""
    units = {"units": "ug m-3" if name == "pm25" else "ppb"}
    if isinstance(values, dict):
        array = np.array(list(values.values()), float)[:, None]
        coords = {"simulation": list(values), **_grid(array.shape[-1])}
        return xr.Dataset({name: (tuple(coords), array, units)}, coords)
    return xr.Dataset({name: (("lat", "lon"), np.array([values], float), units)}, _grid(len(values)))


def people(persons):
    """From a row of cells for each region, or one row for the region A."""
    persons = persons if isinstance(persons, dict) else {"A": persons}
    array = np.array(list(persons.values()), float)[:, None]
    return xr.DataArray(array, {"region": list(persons), **_grid(array.shape[-1])})


def assess(persons, baseline, year=2007, seed=0, **settings):
    baseline = baseline if isinstance(baseline, xr.Dataset) else field(baseline)
    persons = persons if isinstance(persons, xr.DataArray) else people(persons)
    return load_assessment(HealthSettings.model_validate(settings), persons, baseline, year=year, seed=seed)


def estimate(assessment, fields=None, endpoint="deaths"):
    """The one estimate of an endpoint. Default: at baseline."""
    impacts = assessment.impacts(assessment.baseline if fields is None else fields)
    (found,) = (each for key, each in impacts.items() if key.endpoint == endpoint)
    return found


def count(assessment, fields=None, endpoint="deaths"):
    return float(estimate(assessment, fields, endpoint).mean().sum())


def incomes(folder, regions=("A", "B")):
    """The settings `gdp` and `population`: 20,000 and 40,000 CNY a head in 2010, and 0.6 of that in 2007."""
    gdp = f"region,2007,2010\n{regions[0]},120,200\n{regions[1]},720,1200\n"
    persons = f"region,2007,2010\n{regions[0]},100,100\n{regions[1]},300,300\n"
    return {
        "gdp": {"path": write(folder, "gdp.csv", gdp), "unit": "1e8 CNY"},
        "population": {"path": write(folder, "persons.csv", persons), "unit": "1e4 persons"},
    }
