"""Sulphate, nitrate and ammonium between gas and particle. Amounts are in µmol/m³.

Each sulphate takes two ammonia first, and what is left forms ammonium nitrate until the product of the two gases
falls to the constant of Mozurkewich (1993).
"""

from dataclasses import dataclass

import numpy as np

SULPHATE, NITRATE, AMMONIUM, AMMONIA, SO2, NO2 = 96.06, 62.00, 18.04, 17.03, 64.06, 46.01
"""Grams a mole."""

_GAS_CONSTANT = 8.314462


def dissociation(temperature: np.ndarray, humidity: np.ndarray) -> np.ndarray:
    """The product of gaseous ammonia and nitric acid over ammonium nitrate, in (µmol/m³)², at K and a fraction."""
    inverse, log = 1 / temperature, np.log(temperature)
    dry = np.exp(118.87 - 24084 * inverse - 6.025 * log)  # nbar²
    p1, p2, p3 = (
        np.exp(a + b * inverse + c * log)
        for a, b, c in ((-135.94, 8763, 19.12), (-122.65, 9969, 16.22), (-182.61, 13875, 24.46))
    )
    dryness = 1 - humidity
    dissolved = 100 * humidity > np.exp(723.7 * inverse + 1.6954)
    correction = np.where(dissolved, (p1 - p2 * dryness + p3 * dryness**2) * dryness**1.75, 1)
    return dry * correction * (100 * inverse / _GAS_CONSTANT) ** 2


@dataclass(frozen=True)
class Weather:
    """Some equally common states of the air, over which particles are averaged."""

    constants: np.ndarray
    """Each state's `dissociation`."""
    ammonia: np.ndarray
    """Each state's ammonia over the mean."""

    def partition(self, sulphate: np.ndarray, nitrate: np.ndarray, ammonia: np.ndarray) -> np.ndarray:
        """Nitrate and ammonium in particles, from the totals."""
        sums = np.zeros((2, *np.shape(sulphate)))
        for k, factor in zip(self.constants, self.ammonia, strict=True):
            bound = np.minimum(factor * ammonia, 2 * sulphate)
            free = factor * ammonia - bound
            # The smaller root of (free − x)(nitrate − x) = k, in the form that loses no digits.
            salt = 2 * np.maximum(free * nitrate - k, 0) / (free + nitrate + np.sqrt((free - nitrate) ** 2 + 4 * k))
            sums[0] += salt
            sums[1] += bound + salt
        return sums / len(self.ammonia)

    def slopes(self, sulphate: np.ndarray, nitrate: np.ndarray, ammonia: np.ndarray) -> np.ndarray:
        """The derivatives of `partition`, over (nitrate or ammonium, the three totals, ...)."""
        sums = np.zeros((2, 3, *np.shape(sulphate)))
        for k, factor in zip(self.constants, self.ammonia, strict=True):
            rich = factor * ammonia > 2 * sulphate
            free = rich * (factor * ammonia - 2 * sulphate)
            forms, lean = free * nitrate > k, (nitrate - free) / np.sqrt((free - nitrate) ** 2 + 4 * k)
            by_free, by_nitrate = forms * (1 + lean) / 2, forms * (1 - lean) / 2
            sums += [-2 * by_free, by_nitrate, factor * by_free]
            sums[1, ::2] += [2 * rich, factor * ~rich]
        return sums / len(self.ammonia)
