"""Everything that the value chain needs from the economy, from one table and its stressors."""

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd
import xarray as xr

from leeward.errors import InputError, Problems, unknown
from leeward.files.known import Known
from leeward.value_chain.decomposition import decompose, output_by_term
from leeward.value_chain.extraction import emissions_after, extracted_output, replacement_gaps, warn_of_gaps
from leeward.value_chain.network import Network
from leeward.value_chain.settings import ValueChainSettings
from leeward.value_chain.tables import bilateral_table, resource_table, tidy, trade_table


@dataclass(frozen=True)
class Accounts:
    tables: dict[str, pd.DataFrame]
    output: xr.Dataset
    """`baseline` and `by_term` output, and that after each extraction: what the counterfactual emissions follow."""


def value_chain_accounts(economy: xr.Dataset, emissions: xr.DataArray, settings: ValueChainSettings) -> Accounts:
    network, unit = Network.of(economy), economy["output"].attrs["units"]
    chosen = emissions.sel(stressor=settings.stressors) if settings.stressors else emissions
    parts, by_term, extracted = decompose(network, chosen), output_by_term(network), extracted_output(network)
    gaps = replacement_gaps(network)
    warn_of_gaps(gaps)
    tables = {
        "terms": tidy(parts["terms"]),
        "bilateral": bilateral_table(parts["bilateral"]),
        "extraction": tidy(emissions_after(network, extracted, chosen)),
        "trade": trade_table(network, emissions, by_term.sel(term=settings.trade_terms).sum("term")),
        "replacement": tidy(gaps).assign(unit=unit)[["extracted", "sector", "unit", *gaps.data_vars]],
        "resources": resource_table(network, settings.resource_products, unit),
    }
    output = xr.Dataset(
        {"by_term": by_term, "after_extraction": extracted, "baseline": (("region", "sector"), network.x)}
    )
    return Accounts(tables, output.assign({name: values.assign_attrs(units=unit) for name, values in output.items()}))


def require_known(
    settings: ValueChainSettings, sectors: Collection[str] | None, stressors: Collection[str] | None
) -> None:
    """Refuse names that the study lacks. Where `sectors` or `stressors` is None, those names are not checked."""
    named = [
        ("stressors", "stressor", settings.stressors, stressors),
        ("benefits", "stressor", settings.benefits, stressors),
        *(
            (f"resource_products.{group}", "sector", names, sectors)
            for group, names in settings.resource_products.items()
        ),
    ]
    problems = [
        f"key value_chain.{key}: {unknown(kind, name, known)}"
        for key, kind, names, known in named
        for name in names or ()
        if known is not None and name not in known
    ]
    if problems:
        raise InputError(*problems)


def check(settings: ValueChainSettings, known: Known, problems: Problems) -> None:
    require_known(settings, known.sectors, known.stressors)
