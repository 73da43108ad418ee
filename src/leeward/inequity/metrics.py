"""Pollution inequity and its parts (Tessum et al. 2019, Eq. 1, Fig. 3A and Fig. 4). Series run over groups."""

import pandas as pd


def inequity(exposed: pd.Series, caused: pd.Series) -> pd.Series:
    """Eq. 1: I = E / C − 1, empty for a group that causes nothing."""
    return exposed / caused.where(caused != 0) - 1


def consumption_share(exposed: pd.Series, caused: pd.Series, mean: float) -> pd.Series:
    """The share of inequity due to consumption: |C/mean − 1| over the sum of that and |E/mean − 1|.

    It is empty for a group that is average in both.
    """
    by_consumption, by_exposure = (caused - mean).abs(), (exposed - mean).abs()
    both = by_consumption + by_exposure
    return by_consumption / both.where(both > 1e-12 * abs(mean))


def group_table(exposed: pd.Series, caused: pd.Series, population: pd.Series, spending: pd.Series) -> pd.DataFrame:
    """Every measure for each group. `caused` is population-adjusted: as if everyone consumed like the group."""
    mean = (exposed * population).sum() / population.sum()
    magnitude = (spending / population) / (spending.sum() / population.sum())
    share = consumption_share(exposed, caused, mean)
    columns = {
        "exposed": exposed,
        "caused": caused,
        "inequity": inequity(exposed, caused),
        "mean": mean,
        "consumption_share": share,
        "exposure_share": 1 - share,
        "magnitude_normalised": caused / magnitude.where(magnitude != 0),
        "composition_normalised": mean * magnitude,
        "population": population,
        "spending": spending,
    }
    return pd.DataFrame(columns).rename_axis("group")
