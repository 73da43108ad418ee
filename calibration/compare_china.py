"""The built-in air model on `china-2007`, for the quantities that others have published. Nothing is fitted to them.

python calibration/compare_china.py
"""

import pandas as pd
import xarray as xr

import leeward
from leeward.air.shares import exposure_shares
from leeward.labels import ALL, BACKGROUND
from leeward.paths import bundled
from leeward.value_chain.marginal import receptor_slopes

JJJ = ["Beijing", "Tianjin", "Hebei"]


def main() -> None:
    study = leeward.open_study(bundled("china-2007.yaml"))
    air, people = study.atmosphere, study.geography["population"]
    everyone, pm25 = people.sum("region"), air.baseline["pm25"]
    shares = exposure_shares(air).set_index(["by", "region", "source"])["share"].sort_index()
    mean = float(pm25.weighted(everyone).mean())
    print(f"PM2.5 by source, of {mean:.1f} µg/m³", (mean * shares["source", ALL]).round(1).to_string(), sep="\n")

    breathed = (people * pm25).sum(("lat", "lon")).to_series()[JJJ]
    origins = breathed @ shares["region"].unstack().loc[JJJ] / breathed.sum()
    own, background = origins[JJJ].sum(), origins[BACKGROUND]
    print(f"JJJ's PM2.5: {own:.0%} its own and {background:.0%} background; {own / (1 - background):.0%} of the rest")

    for name in ("SO2", "NH3", "NOx", "NMVOC", "PM25"):
        cut = air.concentrations(air.totals * xr.where(air.totals["stressor"] == name, 0.8, 1), ozone=False)["pm25"]
        print(f"20% less {name}: {float((cut - pm25).weighted(everyone).mean()):.2f} µg/m³")

    seven = pd.read_csv(bundled("concordances/china_provinces_to_7.csv"), comment="#", index_col="from")["to"]
    per_tonne = air.sensitivity(receptor_slopes(study.assessment, air.baseline))
    deaths = (per_tonne * air.totals).sum(("stressor", "source")).to_pandas()
    crossing = seven[deaths.index].to_numpy()[:, None] != seven[deaths.columns].to_numpy()
    share = (deaths * crossing).sum(axis=None) / deaths.sum(axis=None)
    print(f"Marginal deaths from another of seven regions: {share:.0%}")


if __name__ == "__main__":
    main()
