"""A scenario at many settings of its parameters."""

from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

from leeward.appraisal.settings import SweepSettings
from leeward.policy.names import naming
from leeward.policy.settings import Scenario


def sweep_table(
    evaluate: Callable[[Scenario], Any], scenario: Scenario, sweep: SweepSettings, points: Iterable[dict[str, Any]]
) -> pd.DataFrame:
    """Each point's parameters, then the columns of the `summary` of what `evaluate` gives there."""
    tables = []
    for point in points:
        with naming(f"{sweep.scenario} at {point}"):
            table = evaluate(sweep.scenario_at(point, scenario)).summary(emissions_only=sweep.emissions_only)
        tables.append(table.assign(**point)[[*point, *table]])
    return pd.concat(tables, ignore_index=True)
