import numpy as np
import pytest
from economy_support import random_economy, random_emissions
from hypothesis import given
from hypothesis import strategies as st
from value_chain_support import assert_matches, on_sectors, reference_table

from leeward.economy.dataset import economy_dataset
from leeward.value_chain.accounts import tidy
from leeward.value_chain.decomposition import decompose
from leeward.value_chain.extraction import extract, extracted_output, replaced, replacement_gaps, warn_of_gaps
from leeward.value_chain.network import Network

shapes = given(st.integers(0, 999), st.integers(1, 5), st.integers(1, 4))


def test_matches_the_authors_listing(reference):
    assert_matches(tidy(extract(*reference_table(reference))), reference, "extraction")


@shapes
def test_without_replacement_equals_solving_the_cut_table(seed, regions, sectors):
    network = Network.of(random_economy(seed, regions, sectors))
    s, n = seed % regions, regions * sectors
    a, y, elsewhere = network.a.copy(), network.y.copy(), np.arange(regions) != s
    a[s][:, elsewhere] = 0
    y[s][:, elsewhere] = 0
    expected = np.linalg.solve(np.eye(n) - a.reshape(n, n), (y.sum(-1) + network.exports).ravel())
    found = extracted_output(network).isel(extracted=s).sel(replacement="none").sum("demand")
    np.testing.assert_allclose(found.values.ravel(), expected, rtol=1e-10)


@shapes
def test_replacement_keeps_what_each_buyer_gets(seed, regions, sectors):
    network = Network.of(random_economy(seed, regions + 1, sectors))
    for flows in (network.a, network.y):
        new = replaced(flows, 0)
        np.testing.assert_allclose(new.sum(0), flows.sum(0))
        np.testing.assert_array_equal(new[:, :, 0], flows[:, :, 0])
        assert not new[0, :, 1:].any()


def test_an_extracted_region_keeps_its_local_term_for_domestic_demand():
    economy = random_economy(4)
    emissions, network = random_emissions(economy)["emissions"], Network.of(economy)
    output = extracted_output(network).sel(extracted="r1", region="r1", demand="domestic", replacement="proportional")
    local = decompose(network, emissions)["terms"].sel(region="r1", term="local")
    np.testing.assert_allclose(network.intensities(emissions)[:, 1] @ output.values, local)


def test_a_buyer_with_no_other_supplier_goes_without(caplog):
    # Only a sells to b's final users (4); c's get 6 from a and 2 from c.
    economy = economy_dataset(list("abc"), ["ore"], ["total"], np.zeros((3, 3)), [[10, 4, 6], [0, 0, 0], [0, 0, 2]])
    after = extract(economy, on_sectors(economy, economy["output"].values, "output"))
    np.testing.assert_allclose(after.sel(extracted="a").squeeze("stressor"), [[10, 0, 2], [10, 0, 8]])
    gaps = replacement_gaps(Network.of(economy))
    assert gaps.sel(extracted="a").to_array().values.ravel().tolist() == [10, 4, 0]
    warn_of_gaps(gaps)
    assert "up to 40% of a region's sales (a)" in caplog.text


def test_suppliers_of_opposite_sign_are_reported(caplog):
    # b's final users get 3 from b and −2 from c, so replacing the 4 from a adds 12 to b and takes 8 from c.
    economy = economy_dataset(list("abc"), ["ore"], ["total"], np.zeros((3, 3)), [[10, 4, 0], [0, 3, 0], [0, -2, 20]])
    gaps = replacement_gaps(Network.of(economy))
    assert gaps["offsetting"].sel(extracted="a").item() == pytest.approx(8)
    warn_of_gaps(gaps)
    assert "unreliable for a" in caplog.text
