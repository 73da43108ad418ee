"""Money in one currency at one year's prices."""

from dataclasses import dataclass

import pandas as pd

from leeward.errors import InputError
from leeward.files.tables import place


@dataclass(frozen=True, eq=False)
class Money:
    """The currency and the price year of results, and the indices that bring other sums to them."""

    currency: str
    price_year: int
    indices: pd.DataFrame
    """`currency, year, price_index, per_usd`."""

    @property
    def unit(self) -> str:
        return f"{self.currency} ({self.price_year} prices)"

    def worth(self, currency: str, year: int) -> float:
        """What one unit of a currency at a year's prices is: exchanged at that year's rate, then inflated."""
        factor = 1.0
        if currency != self.currency:
            factor = self._index("per_usd", self.currency, year) / self._index("per_usd", currency, year)
        if year != self.price_year:
            then, now = (self._index("price_index", self.currency, each) for each in (year, self.price_year))
            factor *= now / then
        return factor

    def _index(self, column: str, currency: str, year: int) -> float:
        if (column, currency) == ("per_usd", "USD"):
            return 1.0
        rows = self.indices[(self.indices["currency"] == currency) & (self.indices["year"] == year)]
        if rows[column].isna().all():
            raise InputError(
                f"{place(self.indices)}: has no `{column}` for {currency} in {year}, which is needed for results in "
                f"{self.unit}. Add it to a table of your own under `health.value.prices`."
            )
        return float(rows[column].iloc[0])
