"""Each paper's config on generated files of the real layouts, with fewer provinces and a coarse grid."""

import re

import numpy as np
import pytest
import xarray as xr
import yaml
from formats_support import (
    JJJ,
    balanced_economy,
    ceads_rows,
    gains_rows,
    sector_list,
    write_bare,
    write_ceads,
    write_rows,
    write_xlsx,
)
from grid_support import field, write_esri, write_meic
from support import succeed

from leeward import open_study
from leeward.economy.load import read_economy
from leeward.emissions.inventory import emission_table
from leeward.emissions.load import load_inventory
from leeward.files.concordance import read_concordance
from leeward.files.results import read_csv
from leeward.labels import SOURCES
from leeward.paths import bundled
from leeward.study.load import load_study, read_config
from leeward.study.settings import Study

KILOTONNES = {"1A1a Public electricity and heat production": 30, "Iron and steel": 10, "2A1": 5, "Residential": 5}


def categories(name):
    return read_concordance(bundled(f"concordances/{name}.csv"))["from"].unique()


def miniature(folder, paper, regions, sheet, own):
    """Write what the config's comments ask for. Returns the config, changed only where it must be to run quickly."""
    load_study(bundled(f"papers/{paper}.yaml"))
    config = read_config(bundled(f"papers/{paper}.yaml"))
    year, gains, sectors = config["year"], config["stressors"][0], sector_list(config["year"])
    economy, errors = balanced_economy(regions, sectors, error=1)
    scale = config["economy"]["gdp"]["value"] * 1e8 / float(economy["value_added"].sum())
    for name in "ceads", "gains":
        (folder / name).mkdir()
    write_ceads(
        folder / config["economy"]["path"], {sheet: ceads_rows(economy * scale, errors * scale, sectors.values())}
    )
    for path in gains["path"]:
        pollutant = re.search(r"(\w+)\.csv", path)[1]
        share = 0.1 if pollutant in ("BC", "OC") else 1
        amounts = {category: share * amount for category, amount in KILOTONNES.items()}
        everywhere = dict.fromkeys([*regions, *gains["exclude_regions"]], amounts)
        write_rows(folder / path, gains_rows(pollutant, everywhere, (2005, gains["year"])))
    rows = [[region, sector, *own, 100] for region in regions for sector in sectors]
    write_rows(folder / f"{own[0]}.csv", [["region", "sector", "stressor", "unit", "value"], *rows])
    land = field(np.ones((30, 40)), west=92, south=28)
    write_meic(
        folder / "meic", {("SO2", source): [land * month for month in range(1, 13)] for source in SOURCES}, year=year
    )
    write_esri(land * 1e6, folder / "people.asc")
    config["geography"] |= {"population": {"path": "people.asc"}, "resolution": 1}
    return config | {"air": {"model": "builtin"}}


def test_the_spillover_paper(tmp_path):
    regions = [*JJJ, "Shanxi", "Inner Mongolia", "Liaoning", "Shandong", "Henan"]
    config = miniature(tmp_path, "fang2019", regions, "Table", ("scarce_water", "1e4 m3"))
    users = categories("ceads_co2_to_ceads_2012")
    rows = [
        ["", "Scope_1_Total"],
        ["unit", "Mt CO2"],
        ["Total Consumption", len(users)],
        *([user, 1] for user in users),
    ]
    write_xlsx(tmp_path / "ceads/co2_2012.xlsx", {f"{region}2012": rows for region in regions})
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(config))
    study = open_study(tmp_path / "study.yaml")
    result = study.evaluate("jjj")
    totals = emission_table(study.emissions).groupby("stressor")["value"].sum() / len(regions)
    assert totals[["SO2", "BC", "CO2", "scarce_water"]].tolist() == pytest.approx([5e4, 5e3, len(users) * 1e6, 42e6])
    index = result.index.query("sector == 'all' and stressor == 'PM25'")
    assert index["spi"].item() > 0
    months = result.gridded()["SO2"].sum(["source", "lat", "lon"])
    assert months.sum() == pytest.approx(emission_table(result.emissions).query("stressor == 'SO2'")["value"].sum())
    assert months[-1] / months[0] == pytest.approx(12)  # MEIC's months are kept


@pytest.mark.workflow
def test_the_value_chain_paper(tmp_path, data):
    config = miniature(tmp_path, "tian-value-chain", JJJ, "Table_2017_consistent", ("employment", "1e4 persons"))
    config["health"]["draws"] = 100
    del config["health"]["ages"]["census"]
    succeed(tmp_path, "results/tian-value-chain/value_chain/damage.csv", config=config)
    results = tmp_path / "results/tian-value-chain/value_chain"
    terms = read_csv(results / "terms.csv").groupby("stressor")["value"].sum() / len(JJJ)
    assert terms[["SO2", "employment"]].tolist() == pytest.approx([45e3, 42e6])  # all but the households' own
    deaths = read_csv(results / "damage.csv").query("endpoint == 'deaths'")
    assert set(deaths["source_region"]) >= set(JJJ)
    assert deaths["value"].sum() > 0


def test_the_sections_in_the_comments_read_the_authors_two_files(tmp_path):
    comments = re.search(r"(?m)^#   economy:\n(#   .*\n)+", bundled("papers/tian-value-chain.yaml").read_text("utf-8"))
    config = yaml.safe_load(re.sub(r"(?m)^#   ", "", comments[0]))
    economy, errors = balanced_economy(JJJ, sector_list(2017))
    config["economy"] |= {"path": write_bare(tmp_path / "mrio.txt", economy, errors), "regions": JJJ}
    config["stressors"]["path"] = write_rows(tmp_path / "q.csv", np.tile(np.repeat(np.arange(7), 3), (42, 1)).tolist())
    study = Study(name="a", **config)
    xr.testing.assert_equal(read_economy(study.economy)["output"], economy["output"])
    table = load_inventory(study.stressors[0], economy, 2017).table
    assert table.groupby("stressor")["value"].mean()[["PM25", "employment"]].tolist() == [2, 6]
