import numpy as np
import pyproj
import pytest
import shapely
import xarray as xr
from grid_support import field
from hypothesis import given
from hypothesis import strategies as st

from leeward.grid.regrid import EARTH_RADIUS, bin_points, cell_area, cell_of, edges, regrid_extensive, regrid_intensive
from leeward.grid.territory import coverage

seeds = st.integers(0, 10_000)
GLOBE = field(np.zeros((18, 36)), -180, -90, 10)


def test_cells_of_the_globe_add_up_to_the_earth():
    assert float(cell_area(GLOBE).sum()) == pytest.approx(510_065_622e6, rel=1e-7)  # WGS 84


def test_half_size_polar_cells_have_their_true_edges():
    grid = xr.Dataset(coords={"lat": [-89, *range(-86, 87, 4), 89], "lon": np.arange(-180, 180, 5)})
    assert edges(grid)[0].tolist() == [-90, *range(-88, 89, 4), 90]


def test_a_cell_is_shared_by_area_on_the_sphere():
    coarse = field([[0, 0], [100, 0]], 0, -60, 60)
    fine = regrid_extensive(coarse, field(np.zeros((2, 2)), 0, 0, 30))
    south = 0.5 / np.sin(np.radians(60))
    np.testing.assert_allclose(fine, 50 * np.array([[south, south], [1 - south, 1 - south]]))


@given(seeds, st.floats(-179, 350), st.floats(-60, 40), st.floats(0.1, 5))
def test_amounts_are_conserved_wherever_the_grid_lies(seed, west, south, step):
    amounts = field(np.random.default_rng(seed).random((5, 7)), west, south, step)
    assert float(regrid_extensive(amounts, GLOBE).sum()) == pytest.approx(float(amounts.sum()), rel=1e-9)


@given(seeds, st.floats(0.1, 3))
def test_a_mean_keeps_the_integral_and_the_range(seed, step):
    values = GLOBE.copy(data=np.random.default_rng(seed).random(GLOBE.shape))
    local = regrid_intensive(values, field(np.zeros((6, 9)), 172, 35, step))
    assert values.min() <= local.min() <= local.max() <= values.max()
    coarse = regrid_intensive(values, field(np.zeros((4, 8)), 3, -90, 45))
    assert float((coarse * cell_area(coarse)).sum()) == pytest.approx(float((values * cell_area(values)).sum()))


def test_means_skip_missing_cells_and_follow_weights():
    values = field([[10, 30, 10, 30, np.nan, np.nan], [np.nan] * 6], 0, -1, 1)
    people = values.copy(data=[[3, 1, 0, 0, 5, 5], [9] * 6])
    target = field(np.zeros((2, 3)), 0, -2, 2)
    np.testing.assert_allclose(regrid_intensive(values, target)[0], [20, 20, np.nan])
    np.testing.assert_allclose(regrid_intensive(values, target, people)[0], [15, 20, np.nan])


def test_other_dimensions_and_units_are_carried_through():
    monthly = (field(np.ones((2, 2))) * xr.DataArray([1, 2], {"time": [5, 6]})).assign_attrs(units="t")
    moved = regrid_extensive(monthly, GLOBE)
    assert moved.dims == ("time", "lat", "lon")
    assert moved.attrs == regrid_intensive(monthly, GLOBE).attrs == {"units": "t"}
    assert moved.sum(["lat", "lon"]).to_series().to_dict() == pytest.approx({5: 4, 6: 8})


def test_points_fall_in_the_cell_to_their_north_east():
    grid = field(np.zeros((2, 3)), -0.1, 0.1, 0.1)
    assert cell_of([-0.1, 0.1, 359.95, 0.2, 0], [0.1, 0.2, 0.15, 0.15, 0.3], grid).tolist() == [0, 5, 0, -1, -1]
    assert bin_points([0, 0, 9], [0.1, 0.1, 0.1], [1, 2, 4], grid).values.tolist() == [[0, 3, 0], [0, 0, 0]]


@given(seeds)
def test_coverage_matches_clipping_in_an_equal_area_projection(seed):
    rng = np.random.default_rng(seed)
    blobs = shapely.buffer(
        shapely.points(rng.uniform([99, 49], [105, 54], (4, 2))), rng.uniform(0.3, 2, 4), quad_segs=3
    )
    shape = shapely.union_all(blobs).difference(shapely.Point(102, 51.5).buffer(0.4))
    lat, lon = np.array([50, 51, 51.5, 53]), np.arange(100.0, 105)
    project = pyproj.Proj(proj="cea", R=EARTH_RADIUS)

    def area(row, column):
        part = shapely.segmentize(shape & shapely.box(lon[column], lat[row], lon[column + 1], lat[row + 1]), 0.002)
        return shapely.transform(part, lambda xy: np.column_stack(project(*xy.T))).area

    expected = [[area(row, column) for column in range(4)] for row in range(3)]
    np.testing.assert_allclose(coverage(shape, lat, lon), expected, atol=1e3)  # m², of cells of 8e9
    np.testing.assert_allclose(coverage(shapely.reverse(shape), lat, lon), expected, atol=1e3)
