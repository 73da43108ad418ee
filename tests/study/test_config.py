from pathlib import Path

import pytest

from leeward.errors import InputError
from leeward.paths import bundled
from leeward.study.inputs import Inputs
from leeward.study.load import load_study, parse_study, read_config
from leeward.study.reference import generated

MINE = {"name": "mine", "economy": {"path": "table"}, "stressors": {"path": "table/stressors.csv"}}
CUT = {"measures": [{"region": "a", "sector": "b", "ratio": 0.5}]}


@pytest.mark.parametrize(
    "file", sorted([*bundled("").glob("*.yaml"), *bundled("papers").glob("*.yaml")]), ids=lambda f: f.stem
)
def test_every_shipped_study_is_valid(file):
    assert load_study(file).analyses


def test_the_example_runs_all_five_analyses():
    assert load_study(bundled("config.yaml")).analyses == ["spillover", "value_chain", "inequity", "cge", "pvar"]


def test_schema_and_reference_page_are_current():
    for file, text in generated().items():
        assert file.read_text("utf-8") == text, "run `make reference`"


def test_paths_start_at_the_config_that_gives_them(tmp_path):
    files = [tmp_path / "one" / "a.yaml", tmp_path / "two" / "b.yaml"]
    for file, text in zip(files, ("name: mine\neconomy: {path: table}", "stressors: {path: s.csv}"), strict=True):
        file.parent.mkdir()
        file.write_text(text)
    study = parse_study(read_config(files[0]) | read_config(files[1]), files)
    assert (study.economy.path, study.stressors[0].path) == (tmp_path / "one/table", [tmp_path / "two/s.csv"])
    assert study.results == Path("results/mine")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"economy": {"path": "t", "fromat": "tidy"}},
            'key economy.fromat: unknown key "fromat". Did you mean "format"',
        ),
        ({"name": "../up"}, "key name: '../up' may hold only"),
        ({"name": "a\n"}, "key name"),
        ({"scenarios": {"../x": CUT}}, "may hold only"),
        ({"scenarios": {"Baseline": CUT}}, 'cannot be named "Baseline"'),
        ({"scenarios": {"a-outsourced": CUT}}, "share its files"),
        ({"economy": {"path": "data:../secret"}}, "leads outside"),
        ({"analyses": ["spillover"]}, "`spillover` needs the section `scenarios`"),
        ({"air": {"model": "builtin"}}, "`air` needs the section `geography`"),
        ({"scenarios": {"a": CUT}, "sweep": {"scenario": "b", "strength": [1]}}, 'varies the scenario "b"'),
    ],
)
def test_a_fault_names_its_key(change, message):
    with pytest.raises(InputError) as error:
        parse_study(MINE | change)
    assert message in str(error.value)


def test_a_repeated_key_is_refused(tmp_path):
    (tmp_path / "s.yaml").write_text("name: a\nseed: 1\nseed: 2\n")
    with pytest.raises(InputError, match=r's.yaml, line 3: the key "seed" is repeated'):
        load_study(tmp_path / "s.yaml")


def test_all_missing_inputs_are_named_at_once():
    study = parse_study(MINE | {"economy": {"path": "data:china/provincial_io_2070.xls"}})
    with pytest.raises(InputError, match=r"(?s)Did you mean.*provincial_io_2007.*key stressors.0.path.0: no such file"):
        Inputs(study.results / "inputs").require(study)
