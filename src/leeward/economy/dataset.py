"""An economy's dataset, built in one place so that every source gives the same form, and summed over groups."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from leeward.errors import InputError, listing
from leeward.labels import ALL

UNDECLARED = "table units"


def economy_dataset(
    regions: Sequence[str],
    sectors: Sequence[str],
    categories: Sequence[str],
    intermediate: ArrayLike,
    final_demand: ArrayLike,
    exports: ArrayLike | None = None,
    *,
    value_added: Mapping[str, ArrayLike] | None = None,
    imports: ArrayLike | None = None,
    final_imports: ArrayLike | None = None,
    units: str = UNDECLARED,
) -> xr.Dataset:
    """An MRIO table from arrays whose rows and columns run over sectors within regions. Output is the row total.

    `value_added` maps each component to its row. `imports` and `final_imports` are what industries and final
    users buy from abroad: one row, or a row for each product.
    """
    r, s, c = len(regions), len(sectors), len(categories)

    def shaped(values: ArrayLike, *shape: int) -> np.ndarray:
        return np.ascontiguousarray(values, dtype=float).reshape(shape)

    z, y = shaped(intermediate, r, s, r, s), shaped(final_demand, r, s, r, c)
    e = np.zeros((r, s)) if exports is None else shaped(exports, r, s)
    variables = {
        "intermediate": (("from_region", "from_sector", "to_region", "to_sector"), z),
        "final_demand": (("from_region", "from_sector", "to_region", "category"), y),
        "exports": (("region", "sector"), e),
        "output": (("region", "sector"), z.sum((2, 3)) + y.sum((2, 3)) + e),
    }
    coords = {f"{side}region": list(regions) for side in ("", "from_", "to_")}
    coords |= {f"{side}sector": list(sectors) for side in ("", "from_", "to_")} | {"category": list(categories)}
    if value_added:
        variables["value_added"] = (
            ("component", "region", "sector"),
            np.stack([shaped(row, r, s) for row in value_added.values()]),
        )
        coords["component"] = list(value_added)
    for name, values, buyer, width in (
        ("imports", imports, "sector", s),
        ("final_imports", final_imports, "category", c),
    ):
        if values is not None:
            rows = shaped(values, -1, r, width)
            variables[name] = (("product", "region", buyer), rows)
            coords["product"] = list(sectors) if len(rows) == s else [ALL]
    return xr.Dataset({name: (*variable, {"units": units}) for name, variable in variables.items()}, coords)


def aggregate(
    economy: xr.Dataset, regions: Mapping[str, str] | None = None, sectors: Mapping[str, str] | None = None
) -> xr.Dataset:
    """Sum an economy over groups, given as old label: new label. Groups keep the order of their first members."""
    for kind, groups in (("region", regions), ("sector", sectors)):
        if groups is None:
            continue
        labels = economy[kind].values.tolist()
        if missing := [label for label in labels if label not in groups]:
            raise InputError(f"the aggregation has no group for the {kind} {listing(missing)}.")
        merged = list(dict.fromkeys(groups[label] for label in labels))
        axes = [axis for axis in (kind, f"from_{kind}", f"to_{kind}") if axis in economy.dims]
        if kind == "sector" and "product" in economy.dims and economy["product"].values.tolist() != [ALL]:
            axes.append("product")
        for axis in axes:
            members = np.array([[groups[old] == new for new in merged] for old in economy[axis].values], dtype=float)
            summed = {name: _sum(data, axis, members) for name, data in economy.data_vars.items() if axis in data.dims}
            economy = economy.drop_dims(axis).assign_coords({axis: merged}).assign(summed)
    return economy


def _sum(data: xr.DataArray, axis: str, members: np.ndarray) -> xr.Variable:
    place = data.get_axis_num(axis)
    return xr.Variable(data.dims, np.moveaxis(np.tensordot(data.values, members, (place, 0)), -1, place), data.attrs)
