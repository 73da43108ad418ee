"""Stressors and their amounts, as readers say them."""

from collections.abc import Iterable

from leeward.drawing.wording import capitalised, number, scale_of, unit_name
from leeward.files.units import is_money, money

_NAMES = {"PM25": "primary PM2.5", "scarce_water": "scarce water", "labour_income": "labour income"}
_TONNES = {1e9: "Gt", 1e6: "Mt", 1e3: "kt"}


def spoken(stressor: str, *, capital: bool = False) -> str:
    name = _NAMES.get(stressor, stressor)
    return capitalised(name) if capital else name


def headline(stressors: Iterable[str]) -> str:
    """The stressor that findings are told by: PM2.5, or else the first."""
    names = list(stressors)
    return "PM25" if "PM25" in names else names[0]


def scaled(value: float, unit: str) -> tuple[float, str]:
    """The largest multiple of a unit that a value reaches: its size and its name."""
    if unit == "t":
        return next(((size, name) for size, name in _TONNES.items() if abs(value) >= size), (1.0, unit))
    if is_money(unit):
        multiplier, unit = money(unit)
    elif unit in ("m3", "persons"):
        multiplier = 1.0
    else:
        return 1.0, unit_name(unit)
    size, scale = scale_of(value * multiplier)
    return size / multiplier, scale + unit_name(unit)


def amount(value: float, unit: str, *, signed: bool = False) -> str:
    """`272 kt`."""
    size, name = scaled(value, unit)
    return f"{number(value / size, signed=signed)} {name}"
