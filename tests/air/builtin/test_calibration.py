"""The default parameters on the EPA's policies."""

import numpy as np
import pandas as pd
import pytest

from leeward.air.builtin.load import default_parameters
from leeward.air.builtin.settings import COVARIANCE, SCORES
from leeward.paths import ROOT, bundled


def test_at_most_ten_parameters_are_fitted_and_each_is_surer_than_its_prior():
    table, covariance = default_parameters(), pd.read_csv(bundled(COVARIANCE), index_col="parameter")
    fitted = table[table["source"] != "Assumed"]
    assert list(covariance) == list(covariance.index) == list(fitted.index) == list(table.dropna(subset="prior").index)
    assert len(fitted) <= 10
    assert np.linalg.eigvalsh(covariance).min() > 0
    assert (np.diag(covariance) < fitted["spread"] ** 2).all()


def test_the_defaults_give_the_size_of_cmaq_s_responses_and_the_stored_scores(data, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "calibration")
    from fit_air_model import response, score, simulator

    found = {case: score(fall.sum(0), response(case, "CMAQ")) for case, fall in simulator()({}).items()}
    ratios, correlations = np.transpose(list(found.values()))
    assert ((ratios > 0.8) & (ratios < 1.25)).all()
    assert correlations.mean() >= 0.67  # InMAP's
    stored = pd.read_csv(bundled(SCORES), index_col="case").query("model == 'leeward'")
    assert stored.loc[list(found), ["ratio", "r"]].to_numpy() == pytest.approx(np.array(list(found.values())), abs=2e-3)
