"""The risk functions against other people's published results."""

import json

import numpy as np
import pandas as pd
import pytest
from health_support import COEFFICIENTS, RATES, SHARES, STARTS, assess, by_age, count, crude, estimate, field, write

from leeward.health.formats.ages import Band
from leeward.health.load import load_functions
from leeward.health.settings import HealthSettings
from leeward.inequity.us.people import underlying_rate


def function(name, **settings):
    return load_functions(HealthSettings.model_validate({"functions": [name], **settings}))[name]


@pytest.fixture(scope="module")
def posteriors(data):
    def load(year):
        return function("own", tables={"own": {"shape": "ier", "path": str(data / f"global/ier_gbd{year}_draws.csv")}})

    return {year: load(year) for year in (2010, 2015)}


@pytest.mark.parametrize("year", [2010, 2015])
def test_ier_draws_give_the_published_look_up(year, posteriors, reference):
    lookup = pd.read_csv(reference / f"health/ier_gbd{year}_lookup.csv")
    terms = posteriors[year].terms
    assert len(terms) == 27
    for term in terms:
        age = "ALL" if term.ages == Band(0) else str(term.ages.start)
        rows = lookup[(lookup["cause"] == term.cause.upper()) & (lookup["age"] == age)].iloc[::5]
        assert len(rows) == 41
        risks = term.curve.variants(rows["conc"].to_numpy(float), 1000)
        mean = posteriors[year].relative_risk(rows["conc"], term.cause, term.ages.start)
        np.testing.assert_allclose(mean, rows["mean"], rtol=1e-6)
        np.testing.assert_allclose(np.quantile(risks, [0.025, 0.975], axis=0), rows[["low", "up"]].T, rtol=1e-6)


def test_risks_are_averaged_and_never_parameters(posteriors):
    assert posteriors[2015].relative_risk(35, "stroke", 60) == pytest.approx(1.21, abs=0.005)


def test_ier_deaths_match_direct_evaluation_draw_by_draw(tmp_path, data):
    path, rng = data / "global/ier_gbd2015_draws.csv", np.random.default_rng(1)
    persons, before = rng.lognormal(9, 1, 60), rng.uniform(8, 140, 60)
    after = before * rng.uniform(0.97, 1, 60)
    table = {"shape": "ier", "path": str(path), "ages": {"COPD": "25+", "LC": "25+"}}
    a = assess(persons, before, functions=["ier"], tables={"ier": table}, draws=1000, **by_age(tmp_path))
    ours = np.sort(estimate(a, field({"before": before, "after": after})).draws().values[:, 0])

    exact = np.zeros((2, 1000))
    for (cause, age), rows in pd.read_csv(path).groupby(["cause", "age"]):
        cause, starts = {"ALRI": "LRI", "STROKE": "stroke"}.get(cause, cause), np.array(STARTS)
        if age.isdigit():
            ages = np.minimum(starts, 80) == int(age)
        else:
            ages = (starts >= (0 if cause == "LRI" else 25)) & (cause not in ("IHD", "stroke"))
        alpha, beta, gamma, z_cf = rows.sort_values("sim")[["alpha", "beta", "delta", "zcf"]].to_numpy().T
        z = np.maximum(np.array([before, after])[..., None] - z_cf, 0)
        excess = persons @ (alpha * (1 - np.exp(-beta * z**gamma)))
        exact += (SHARES * RATES[cause] / 1e5)[ages].sum() * excess / (1 + excess[0] / persons.sum())
    np.testing.assert_allclose(ours, np.sort(exact), rtol=1e-5)
    change = estimate(a, field({"before": before, "after": after})).map(lambda x: x[0] - x[1]).summary().iloc[0]
    expected = [np.mean(exact[0] - exact[1]), *np.quantile(exact[0] - exact[1], [0.025, 0.975], method="hazen")]
    np.testing.assert_allclose(change[["mean", "low", "high"]].astype(float), expected, rtol=1e-4)


def test_airq_plus_example(tmp_path, reference):
    case = pd.read_csv(reference / "health/airqplus_pm25_copd_example.csv").iloc[0]
    risks = ",".join(str(case[f"relative_risk{end}"]) for end in ("", "_lower", "_upper"))
    row = f"airq,PM25,,ug m-3,deaths,COPD,all,log_linear,{risks},10,{case['cut_off_value']},\n"
    settings = {"functions": ["airq"], "coefficients": [write(tmp_path, "airq.csv", COEFFICIENTS + row)]}
    settings |= crude(tmp_path, case["incidents_per_100_000_per_year"], "COPD")
    where = [case["population_at_risk"]], [case["mean_concentration"]]
    assert round(count(assess(*where, draws=0, **settings))) == 3502
    drawn = estimate(assess(*where, **settings)).summary().iloc[0]
    assert (drawn["low"], drawn["high"]) == pytest.approx((1353, 5474), abs=1)
    assert drawn["mean"] == pytest.approx(3502, rel=0.01)


def test_inmap_example(tmp_path, reference):
    case = json.loads((reference / "health/inmap_epi_example.json").read_text())
    settings = {"functions": ["nasari"], **crude(tmp_path, case["incidence_per_100k"])}
    c, persons = np.array(case["conc"]), np.array(case["population"])
    regional = assess(persons, c, **settings)
    local = assess(dict(zip("ABCD", np.diag(persons), strict=True)), c, **settings)
    assert {
        "deaths_regional_I0": round(count(regional)),
        "extra_if_doubled_regional_I0": round(count(regional, field(2 * c)) - count(regional)),
        "saved_if_halved_regional_I0": round(count(regional) - count(regional, field(c / 2))),
        "deaths_local_I0": round(count(local)),
        "extra_if_doubled_local_I0": round(count(local, field(2 * c)) - count(local)),
    } == case["expected_rounded"]
    assert round(count(assess(persons, c, attribution="cell", **settings))) == 665

    hazard = function("nasari").relative_risk(c)
    rate = underlying_rate(np.array([0.008]), persons[None], hazard)
    assert round((rate * persons) @ (hazard - 1)) == 672


def test_inmap_hazard_ratios(reference):
    epi = json.loads((reference / "inmap/expected.json").read_text())["epi"]
    for name, key in ("nasari", "nasari_acs"), ("krewski", "krewski2009"):
        at, expected = [float(c) for c in epi[key]["hr"]], list(epi[key]["hr"].values())
        np.testing.assert_allclose(function(name).relative_risk(at), expected, rtol=1e-10)
    np.testing.assert_allclose(function("nasari").relative_risk([5, 25]), [1.031306668121412, 1.1676668889134683])
    for name, key in ("krewski_ecologic", "krewski2009_ecologic"), ("lepeule", "lepeule2012"):
        expected = np.exp(epi[key]["beta"] * np.maximum(np.array([3, 7, 20]) - epi[key]["threshold"], 0))
        np.testing.assert_allclose(function(name).relative_risk([3, 7, 20]), expected, rtol=1e-9)


def test_every_gemm_curve(reference):
    functions = load_functions(HealthSettings(), [f"gemm{a}{b}" for a in ("", "_5_causes") for b in ("", "_no_china")])
    z = np.array([0, 10, 90])
    for row in pd.read_csv(reference / "health/gemm_burnett2018.csv").itertuples():
        name = "gemm" + "_5_causes" * (row.cause != "NCD+LRI") + "_no_china" * (row.chinese_cohort == "without")
        expected = np.exp(row.theta * np.log(1 + z / row.alpha) / (1 + np.exp((row.mu - z) / row.nu)))
        age = None if row.age == "25+" else int(row.age[:2])
        np.testing.assert_allclose(functions[name].relative_risk(z + 2.4, row.cause, age), expected)


def test_gemm_deaths_and_their_interval_against_the_exact_answer(tmp_path, reference):
    table = pd.read_csv(reference / "health/gemm_burnett2018.csv").query("chinese_cohort == 'with'")
    rows = table[table["cause"] == "NCD+LRI"].iloc[[*range(1, 13), 12]]
    shape = np.log(1 + 57.6 / 1.6) / (1 + np.exp((15.5 - 57.6) / 36.8))

    def deaths(z):
        return 10 * (SHARES * RATES["NCD+LRI"])[5:] @ (1 - np.exp(-(rows["theta"] + z * rows["se_theta"]) * shape))

    assert count(assess([1e6], [60], draws=0, **by_age(tmp_path))) == pytest.approx(deaths(0), rel=1e-6)
    drawn = estimate(assess([1e6], [60], **by_age(tmp_path))).summary().iloc[0]
    assert (drawn["low"], drawn["high"]) == pytest.approx((deaths(-1.96), deaths(1.96)), rel=1e-4)


def test_ozone_relative_risks(reference):
    names = ["jerrett", "turner", "turner_all_cause", "turner_circulatory"]
    for name, row in zip(names, pd.read_csv(reference / "health/ozone_rr.csv").itertuples(), strict=False):
        (term,) = function(name).terms
        at = np.array([row.threshold_min_ppb, row.threshold_min_ppb + 10])
        np.testing.assert_allclose(term.curve.variants(at, 1), [[1, row.rr_per_10ppb]])
        limits = np.quantile(term.curve.variants(at, 1000)[:, 1], [0.025, 0.975], method="hazen")
        np.testing.assert_allclose(limits, [row.low, row.high], rtol=1e-5)


def test_mr_brt_look_up_above_a_threshold(tmp_path, reference):
    path = reference / "health/mrbrt_gbd2019.csv"
    copd = pd.read_csv(path).query("cause == 'COPD'").set_index("conc")
    table = {"shape": "lookup", "path": str(path), "causes": ["COPD"], "threshold": 4}
    settings = {"functions": ["mrbrt"], "tables": {"mrbrt": table}, **crude(tmp_path, 100, "COPD")}
    a = assess([1e5], [50], draws=0, **settings)
    assert count(a) == pytest.approx(100 * (1 - copd.at[4, "mean"] / copd.at[50, "mean"]), rel=1e-9)
    assert count(a, field([4])) == 0
    drawn = estimate(assess([1e5], [50], **settings)).summary().iloc[0]
    limits = 100 * (1 - copd.loc[4, ["low", "up"]] / copd.loc[50, ["low", "up"]])
    assert [drawn["low"], drawn["high"]] == pytest.approx(list(limits), rel=1e-4)


def test_bands_add_shares_as_the_listing_does(tmp_path):
    bands = "cause,age,from,to,beta\nIHD,all,5,20,0.012\nIHD,all,20,50,0.004\nIHD,all,50,,0.001\n"
    tables = {"listing": {"shape": "bands", "path": write(tmp_path, "bands.csv", bands)}}
    settings = {"functions": ["listing"], "tables": tables, "attribution": "cell", **crude(tmp_path, 100, "IHD")}
    shares = [0, 1 - np.exp(-0.012 * 7), 3 - np.exp(-0.012 * 15) - np.exp(-0.004 * 30) - np.exp(-0.001 * 33)]
    assert count(assess([1e5, 2e5, 3e5], [4, 12, 83], **settings)) == pytest.approx(np.dot([100, 200, 300], shares))


@pytest.mark.parametrize("threshold", [5, 10, 15])
def test_the_four_endpoints_of_the_listing(threshold):
    persons, c = np.array([1e6, 2e6, 3e6]), np.array([8, 13, 77])
    a = assess(persons, c, functions=["tian_illness"], thresholds={"tian_illness": threshold}, draws=0)
    names = "chronic_bronchitis", "cardiovascular_admissions", "asthma_attacks", "acute_bronchitis"
    for name, rate, beta in zip(names, (0.00694, 0.00546, 0.0094, 0.038), (27e-4, 6.8e-4, 21e-4, 79e-4), strict=True):
        expected = persons @ (rate * np.exp(beta * (c - threshold)) - rate).clip(0)
        assert count(a, endpoint=name) == pytest.approx(expected, rel=1e-6)
