import pytest
import xarray as xr

from leeward.economy.load import construct_economy
from leeward.economy.settings import EconomySettings
from leeward.errors import InputError

FILES = {
    "products": """region,product,output,outflow,inflow
Beijing,coal,100,10,20
Beijing,power,100,20,10
Hebei,coal,200,20,10
Hebei,power,200,10,20
""",
    "intermediate": """region,product,sector,value
Beijing,coal,power,50
Hebei,coal,power,90
""",
    "final_demand": """region,product,category,value
Beijing,coal,urban,60
Beijing,power,urban,90
Hebei,coal,urban,100
Hebei,power,urban,210
""",
    "value_added": """region,component,sector,value
Beijing,labour,coal,100
Beijing,labour,power,50
Hebei,labour,coal,200
Hebei,labour,power,110
""",
    "positions": """region,lat,lon,note
Beijing,39.9,116.4,a city
Hebei,38.0,114.5,
""",
}


def construct(folder, old="", new=""):
    assert any(old in text for text in FILES.values())
    for name, text in FILES.items():
        (folder / f"{name}.csv").write_text(text.replace(old, new), encoding="utf-8")
    settings = EconomySettings(format="regional", path=folder, construction={"positions": folder / "positions.csv"})
    return construct_economy(settings).economy


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Hebei,coal", "Hebei,Coal"),
        ("Hebei,power", "河北,power"),
        ("Hebei,labour", "Hebei,Labour"),
        ("urban,210", "Urban,210"),
        ("urban,210", "urban,210\nTotal,,,460"),
        ("power,200,10,20", "power,200,10,20\nHebei,Total,400,30,30"),
    ],
)
def test_a_total_or_another_spelling_is_not_another_label(tmp_path, old, new):
    xr.testing.assert_equal(construct(tmp_path, old, new), construct(tmp_path))


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("power,90\n", "power,90\nhebei,Coal,power,1\n", r"intermediate\.csv, row 4: repeats"),
        ("urban,210", "urban,210\nTotal,,,560", "row 6: the total"),
        ("power", "Households", '"Households" has its own meaning'),
        ("lat,lon", "lon,lat", "116.4 is no latitude"),
        ("a city\n", "a city\n北京,30,100,\n", r"positions\.csv, row 3: repeats"),
    ],
)
def test_faults_are_named(tmp_path, old, new, fault):
    with pytest.raises(InputError, match=fault):
        construct(tmp_path, old, new)
