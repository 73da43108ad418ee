"""BEA's accounts and the expenditure survey: the authors' values on the real files, and faults in made-up ones."""

import json

import openpyxl
import pytest
from inequity_support import state_settings, survey_rows, workbook

from leeward.errors import InputError
from leeward.files.settings import Origin
from leeward.inequity.settings import UsSettings
from leeward.inequity.unmatched import gather
from leeward.inequity.us.economy import Annual, load_us_economy
from leeward.inequity.us.formats import bea
from leeward.inequity.us.formats.expenditure_survey import read_survey

GROUPS = ["black", "hispanic", "white_other"]


@pytest.fixture(scope="module")
def real(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    (folder / "data").symlink_to(data)
    return UsSettings.model_validate({}, context=Origin(folder, folder))


@pytest.fixture(scope="module")
def expected(reference):
    return json.loads((reference / "inmap/expected.json").read_text())["eieio"]


def consumption(us, bea_changes=(), **survey_changes):
    survey = us.survey.model_copy(update={"files": {2014: us.survey.files[2014]}, **survey_changes})
    return load_us_economy(us.bea.model_copy(update=dict(bea_changes)), survey, [2014]).accounts[2014].spending * 1e6


def test_oilseed_output_is_the_authors(real, expected):
    requirements = bea.read_requirements(real.bea.total_requirements.detail, 2007)
    output = requirements @ bea.read_final_demand(real.bea.use.detail, 2007).clip(lower=0).sum(axis=1)
    wanted = expected["oilseed_output_2007_usd_total_requirements_all_demand"]
    assert output["1111A0"] * 1e6 == pytest.approx(wanted, rel=1e-12)


def test_refining_for_coal_in_2011_is_the_authors(real, expected):
    total, home = (
        Annual(bea.read_requirements, files, 2007)(2011).loc["324110", "212100"] * 1e6
        for files in (real.bea.total_requirements, real.bea.domestic_requirements)
    )
    found = {"domestic": round(home), "imported": round(total - home)}
    assert found == expected["petroleum_refineries_usd_per_million_coal_demand_2011"]


def test_consumption_by_group_is_the_authors(real, expected):
    assert consumption(real)[GROUPS].to_dict() == pytest.approx(expected["consumption_2014_usd"], rel=1e-12)


def test_the_config_undoes_each_departure_of_the_authors_program(real, expected):
    authors = expected["consumption_2014_usd"]
    assert consumption(real, {"imported_demand": "subtracted"})[GROUPS].sum() == pytest.approx(14.06e12, abs=5e9)
    plain, all_items = consumption(real, weights="total"), consumption(real, items=None)
    for group in GROUPS[:2]:
        assert plain[group] / authors[group] == pytest.approx(0.97, abs=0.005)
        assert all_items[group] < 0.99 * authors[group]  # white and other households pay most property taxes


def test_years_without_a_survey_keep_consumption_whole(tmp_path):
    us = state_settings(tmp_path)
    economy = load_us_economy(us.bea, us.survey, us.each_year)
    assert list(economy.accounts[2013].demand) == ["households", "government", "exports"]
    assert list(economy.accounts[2014].demand) == [*GROUPS, "government", "exports"]
    base = bea.read_final_demand(us.bea.use.detail, 2007).clip(lower=0).sum(axis=1)
    assert economy.accounts[2014].demand.sum(axis=1).to_numpy() == pytest.approx(base * [1.7, 2.4, 3.1, 3.1])
    assert economy.accounts[2014].end_uses.tolist() == ["Food", "Electricity", "Transportation", "Transportation"]
    production = economy.production
    assert production["imported_output"].to_numpy() == pytest.approx(0.2 * production["domestic_output"])
    assert gather(economy.unmatched).empty


def test_an_unsurveyed_commodity_is_listed_with_its_money(tmp_path):
    us = state_settings(tmp_path)
    workbook(us.survey.files[2014], table=[row for row in survey_rows() if row[0] != " Electricity"])
    economy = load_us_economy(us.bea, us.survey, [2014])
    demand = bea.read_final_demand(us.bea.use.detail, 2007).loc["221100"]
    (row,) = gather(economy.unmatched).itertuples()
    assert (row.label, row.unit, row.value) == (
        "221100",
        "1e6 USD",
        pytest.approx(2.4 * demand[["F010", "F02R"]].sum()),
    )
    assert economy.accounts[2014].demand.loc["221100"].sum() == pytest.approx(2.4 * demand.sum())


def test_demand_that_the_benchmark_year_lacks_is_listed(tmp_path):
    us = state_settings(tmp_path)
    book = openpyxl.load_workbook(us.bea.use.summary)
    book["2007"]["D3"] = "..."
    book.save(us.bea.use.summary)
    (row,) = gather(load_us_economy(us.bea, us.survey, [2014]).unmatched).itertuples()
    assert (row.label, row.value, row.quantity) == ("111CA", 17, "final demand in 2014")


def test_the_survey_is_read_through_its_marks(tmp_path):
    survey = read_survey(workbook(tmp_path / "s.xlsx", table=survey_rows()))
    assert survey.shares.loc["Fats and oils"].tolist() == [0.1, 0.14, 0.76]
    assert survey.shares.loc["Other vehicles", "hispanic"] == 0
    assert "Wages and salaries" not in survey.spending
    assert survey.households.tolist() == [50, 44, 210]


def test_a_table_of_mean_spending_is_refused(tmp_path):
    rows = survey_rows()
    rows[7][2:] = [1400, 1450, 1430, 1500]
    with pytest.raises(InputError, match='row 8: the groups\' shares of "Electricity" add up to 4330'):
        read_survey(workbook(tmp_path / "s.xlsx", table=rows))


def test_wrong_workbooks_and_years_are_refused(tmp_path):
    us = state_settings(tmp_path)
    with pytest.raises(InputError, match="not a table of requirements"):
        bea.read_requirements(us.bea.use.detail, 2007)
    with pytest.raises(InputError, match="has no column F010"):
        bea.read_final_demand(us.bea.total_requirements.detail, 2007)
    with pytest.raises(InputError, match='unknown sheet "2016"'):
        load_us_economy(us.bea, us.survey, [2016])
    workbook(us.survey.crosswalk, table=[["IO", "CES"], ["Oilsed farming", "Fats and oils"]])
    with pytest.raises(InputError, match=r'row 2: unknown commodity "Oilsed farming". Did you mean "Oilseed farming"'):
        load_us_economy(us.bea, us.survey, [2014])
