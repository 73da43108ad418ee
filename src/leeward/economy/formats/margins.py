"""What every MRIO table is put through as it is read, whatever its layout."""

import logging
from collections.abc import Container, Iterable, Sequence

import numpy as np
import xarray as xr

from leeward.economy.dataset import UNDECLARED
from leeward.errors import InputError, listing
from leeward.files.text import fold
from leeward.files.totals import beyond_rounding, rounding_step
from leeward.files.units import is_money, money, money_unit
from leeward.labels import ALL, HOUSEHOLDS

TOLERANCE = 1e-3
"""The share by which a margin may miss its sum, on top of rounding."""

ERROR = "error"


def pair_names(regions: Sequence[str], sectors: Sequence[str]) -> list[str]:
    return [f"{region}/{sector}" for region in regions for sector in sectors]


def require_sums(
    stated: np.ndarray,
    parts: np.ndarray,
    names: Sequence[str],
    what: str,
    place: object,
    tolerance: float = TOLERANCE,
    step: float | None = None,
) -> None:
    """Refuse totals that miss the sums of the rows of `parts` by more than rounding. A total that is NaN passes."""
    total = parts.sum(axis=1)
    step = rounding_step(parts) if step is None else step
    if (wrong := np.flatnonzero(beyond_rounding(stated, total, parts.shape[1], step, tolerance))).size:
        worst = wrong[np.argsort(-np.abs(stated - total)[wrong], kind="stable")]
        cases = listing((f"{names[at]} ({stated[at]:.8g} against {total[at]:.8g})" for at in worst), 3)
        raise InputError(
            f"{place}: {what} by more than rounding, in {cases}. Look for missing or mistyped cells there; "
            f"if the table was published so, raise economy.tolerance from {tolerance:g}."
        )


def warn_of_absent_sectors(
    named: Container[tuple[str, str]], regions: Sequence[str], sectors: Sequence[str], place: object
) -> None:
    """Say which sectors were added, with zeros, to regions that do not list them."""
    if absent := [f"{region}/{sector}" for region in regions for sector in sectors if (region, sector) not in named]:
        logging.getLogger(__name__).warning(
            f"{place}: the regions do not all list the same sectors, so {listing(absent, 4)} were given no output."
        )


def settle_errors(economy: xr.Dataset, errors: np.ndarray, keep: bool, place: object) -> xr.Dataset:
    """Leave a table's error column out of output, or keep it as a category of each region's own final demand."""
    errors = errors.reshape(economy["output"].shape)
    if not keep:
        if errors.any():
            share = np.abs(errors).sum() / (economy["output"].values + errors).sum()
            logging.getLogger(__name__).warning(
                f"{place}: the table's error column, whose entries come to {100 * share:.2g}% of output regardless of "
                "sign, was left out of output."
            )
        return economy
    economy = economy.reindex(category=[*economy["category"].values, ERROR], fill_value=0.0)
    own = np.arange(economy.sizes["region"])
    economy["final_demand"].values[own, :, own, -1] = errors
    return economy.assign(output=economy["output"] + errors)


def flows(a: np.ndarray, final: np.ndarray, output: np.ndarray | None, place: object) -> np.ndarray:
    """Z = A x̂ for a table stored as coefficients. Without a stated output, x solves x = A x + final."""
    if output is None:
        try:
            unit, output = np.linalg.solve(np.eye(len(a)) - a, np.column_stack([np.ones(len(a)), final])).T
        except np.linalg.LinAlgError:
            unit = output = np.full(len(a), np.nan)
        if not (unit > 0).all():
            raise InputError(
                f"{place}: no output meets final demand with these coefficients, whose largest column sum is "
                f"{a.sum(axis=0).max():.4g}. Each must be an input per unit of output, not a flow or a percentage."
            )
    return a * output


def agreed_unit(stated: str | None, declared: str | None, place: object) -> str | None:
    """The unit that a file states, which the config must not contradict. It may explain one that is not understood."""
    if stated and declared and is_money(stated) and money(stated) != money(declared):
        raise InputError(f'{place}: states the unit "{stated}", but economy.unit is "{declared}". Correct one of them.')
    return declared or stated


def require_free_sector_names(sectors: Iterable[str], place: object) -> None:
    if reserved := [sector for sector in sectors if fold(sector) in (HOUSEHOLDS, ALL)]:
        raise InputError(f'{place}: the sector name "{reserved[0]}" has its own meaning in results. Rename it.')


def finished(economy: xr.Dataset, unit: str | None, place: object) -> xr.Dataset:
    """The last step of each reader: check names and signs, and convert from `unit` to that in which money is held."""
    require_free_sector_names(economy["sector"].values, place)
    if not economy["output"].any():
        raise InputError(f"{place}: no sector has any output.")
    if (negative := np.flatnonzero(economy["output"].values.ravel() < 0)).size:
        names = pair_names([*economy["region"].values], [*economy["sector"].values])
        logging.getLogger(__name__).warning(
            f"{place}: sales add up to less than zero in {listing((names[at] for at in negative), 3)}, "
            "so intensities there have the wrong sign."
        )
    scale, held = (1.0, UNDECLARED) if unit in (None, UNDECLARED) else money_unit(str(unit), place)
    return economy.assign(
        {name: (part if scale == 1 else part * scale).assign_attrs(units=held) for name, part in economy.items()}
    )
