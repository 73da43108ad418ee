"""A small made-up economy with every part that IMED has."""

import numpy as np
import xarray as xr

from leeward.cge.benchmark import load_benchmark
from leeward.cge.load_path import load_path
from leeward.cge.settings import CgeScenario, CgeSettings
from leeward.economy.dataset import economy_dataset
from leeward.emissions.inventory import emissions_dataset
from leeward.labels import HOUSEHOLDS, SOURCES

REGIONS = ["Beijing", "Hebei", "Shanxi"]
SECTORS = ["agriculture", "coal", "petroleum", "gas", "metals", "electricity", "transport", "services"]
CATEGORIES = ["rural", "urban", "government", "fixed_capital", "inventories"]
SOURCE_OF = ["agriculture", *["industry"] * 4, "power", "transportation", "residential", "residential"]
YEAR = 2007
ROLES = {
    "fuels": {
        "coal": {"kind": "coal", "price": 20},
        "petroleum": {"kind": "oil", "price": 100},
        "gas": {"kind": "gas", "price": 50},
    },
    "electricity": "electricity",
    "electricity_price": 140,
    "transformation": ["petroleum", "gas"],
    "land": ["agriculture"],
    "resources": ["coal"],
    "medical": "services",
}


def small_economy(seed=0):
    rng, r, s = np.random.default_rng(seed), len(REGIONS), len(SECTORS)
    nearby = np.kron(0.2 + np.eye(r), np.ones((s, 1)))
    size = np.tile([1, 0.3, 0.3, 0.1, 1, 0.4, 0.6, 2], r)[:, None] * 1e6
    z = rng.uniform(0.5, 1, (r * s, r * s)) * np.repeat(nearby, s, 1) * size * size.T / 1e7
    y = rng.uniform(0.5, 1, (r * s, r * 5)) * np.repeat(nearby, 5, 1) * size * np.tile([0.3, 0.3, 0.2, 0.3, 0.01], r)
    exports, imports = size[:, 0] * rng.uniform(0, 0.3, r * s), 0.1 * z.reshape(r, s, -1).sum(0)
    added = z.sum(1) + y.sum(1) + exports - z.sum(0) - imports.sum(0)
    shares = {"labour": 0.45, "taxes": 0.1, "depreciation": 0.15, "surplus": 0.3}
    return economy_dataset(
        *(REGIONS, SECTORS, CATEGORIES, z, y, exports),
        value_added={name: share * added for name, share in shares.items()},
        imports=imports,
        final_imports=0.05 * y.reshape(r, s, -1).sum(0),
        units="1e4 CNY",
    )


def small_emissions(seed=0):
    sizes = {"SO2": 2e4, "NOx": 2e4, "PM25": 1e4, "NH3": 1e3, "CO2": 1e7}
    coords = {"stressor": list(sizes), "region": REGIONS, "sector": [*SECTORS, HOUSEHOLDS], "source": list(SOURCES)}
    values = np.random.default_rng(seed).uniform(0.2, 2, (5, 3, 9, 1)) * np.reshape(list(sizes.values()), (5, 1, 1, 1))
    values = values * (np.array(SOURCE_OF)[:, None] == np.array(SOURCES))
    return emissions_dataset(xr.DataArray(values, coords, list(coords)), dict.fromkeys(sizes, "t"))


def small_settings(**changes):
    return CgeSettings.model_validate({"last_year": YEAR + 2, "roles": ROLES} | changes)


def small_path(scenario=None, economy=None, emissions=None, **changes):
    settings = small_settings(**changes)
    economy, emissions = economy or small_economy(), emissions or small_emissions()
    accounts = load_benchmark(settings, economy, emissions, YEAR).accounts
    return load_path(settings, "trial", CgeScenario.model_validate(scenario or {}), accounts, YEAR)


def table(folder, text, name="table.csv"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def jacobian_error(model, x):
    """The largest gap between the analytic Jacobian and central differences, in the solver's own scaling."""
    steps = 1e-6 * np.diag(model.size)
    numeric = np.array([model.conditions(x + step) - model.conditions(x - step) for step in steps]).T / 2e-6
    return np.abs((model.jacobian(x).toarray() * model.size - numeric) / model.scale[:, None]).max()
