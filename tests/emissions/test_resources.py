import pandas as pd
import pytest
import rdata
from formats_support import JJJ, balanced_economy, write_rows

from leeward.cge.formats.parameters import read_energy_balance
from leeward.emissions.formats import china_statistics
from leeward.emissions.formats.water import read_availability
from leeward.emissions.load import load_inventory
from leeward.emissions.settings import StressorSettings
from leeward.errors import InputError

ECONOMY = balanced_economy()[0]


def water(folder, withdrawn=10, more_stress=()):
    volumes = [["region", "user", "unit", "value"], *([region, "farming", "m3", withdrawn] for region in JJJ)]
    stress = [["region", "index"], *([region, 0.5] for region in JJJ), *more_stress]
    files = {
        "consumption_ratios": write_rows(folder / "r.csv", [["user", "ratio", "source"], ["farming", 0.6, ""]]),
        "stress_index": write_rows(folder / "s.csv", stress),
    }
    settings = StressorSettings(format="water", path=write_rows(folder / "w.csv", volumes), water=files)
    return load_inventory(settings, ECONOMY, 2017).table["value"].tolist()


def test_water_is_refused_if_negative_or_given_two_indices(tmp_path):
    assert water(tmp_path) == pytest.approx([3, 3, 3])
    with pytest.raises(InputError, match='row 2: "value" is -9999'):
        water(tmp_path, -9999)
    with pytest.raises(InputError, match='row 5: repeats region "Beijing"'):
        water(tmp_path, more_stress=[["北京", 0.9]])


def test_jobs_are_not_given_twice(tmp_path, monkeypatch):
    national = pd.DataFrame({"category": ["work"], "value": [60.0]})
    monkeypatch.setattr(china_statistics, "read_ionet_employment", lambda path, year: national)
    links = write_rows(tmp_path / "l.csv", [["from", "to"], ["work", "power"]])

    def jobs(paths, *more):
        rows = [["place", 2017], ["Beijing", 1], [], ["Tianjin", 2], [], ["Hebei", 3], *more]
        totals = {"path": write_rows(tmp_path / "t.csv", rows)}
        settings = StressorSettings(format="employment", path=paths, to_sectors=links, regional_totals=totals)
        return load_inventory(settings, ECONOMY, 2017).table.groupby("region")["value"].sum()[JJJ].tolist()

    assert jobs(["a.rda"]) == pytest.approx([10, 20, 30])
    with pytest.raises(InputError, match='row 7: repeats region "Hebei" of row 6'):
        jobs(["a.rda"], ["Hebei", 4])
    with pytest.raises(InputError, match="jobs of work are given twice"):
        jobs(["a.rda", "b.rda"])


def test_jobs_need_their_total(tmp_path):
    rdata.write_rda(tmp_path / "j.rda", {"jobs": pd.DataFrame({"Code": pd.Categorical(["A"]), "2007": [1.0]})})
    with pytest.raises(InputError, match="no row with the code TOT"):
        china_statistics.read_ionet_employment(tmp_path / "j.rda", 2007)


def test_the_yearbook_in_another_encoding_and_with_a_code_for_no_data(tmp_path):
    text, path = '[{"city": "北京", "Total Water Resources": 2}]', tmp_path / "w.json"
    path.write_text(text, encoding="gbk")
    assert read_availability(path).to_numpy().tolist() == [["北京", 2e8]]
    path.write_text(text.replace("2", "-99"), encoding="utf-8")
    with pytest.raises(InputError, match="北京 has a negative volume"):
        read_availability(path)


def test_energy_in_two_spellings_is_not_added_up(tmp_path):
    rows = [["region", "sector", "fuel", "unit", "value"], ["Hebei", "power", "coal", "PJ", 1]]
    with pytest.raises(InputError, match="row 3: repeats"):
        read_energy_balance(write_rows(tmp_path / "e.csv", [*rows, ["河北", "power", "Coal", "PJ", 1]]))
