"""The value-chain reference table, read without the project's readers."""

import pandas as pd
import xarray as xr

from leeward.economy.dataset import economy_dataset


def reference_table(reference):
    """The economy and its emissions(stressor, region, sector). The files are complete and in order."""
    folder = reference / "value_chain" / "table"
    z, y, e, q = (pd.read_csv(folder / f"{n}.csv") for n in ("intermediate", "final_demand", "exports", "stressors"))
    regions, sectors = list(e["region"].unique()), list(e["sector"].unique())
    economy = economy_dataset(regions, sectors, ["total"], z["value"], y["value"], e["value"])
    return economy, on_sectors(economy, q["value"].to_numpy(), "PM25")


def on_sectors(economy, values, stressor):
    coords = {"stressor": [stressor], "region": economy["region"].values, "sector": economy["sector"].values}
    return xr.DataArray(values.reshape(1, *economy["output"].shape), coords)


def assert_matches(table, reference, name):
    """The same columns, the same rows in the same order, and values to 1e-9."""
    expected = pd.read_csv(reference / "value_chain" / f"expected_{name}.csv")
    labels = {column: str for column in table.columns if column != "value"}
    pd.testing.assert_frame_equal(table.astype(labels).reset_index(drop=True), expected, rtol=1e-9, atol=0)
