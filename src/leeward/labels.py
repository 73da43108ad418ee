"""The labels that result files fix."""

POLLUTANTS = ("PM25", "SO2", "NOx", "NH3", "NMVOC", "BC", "OC", "CO")
"""Stressors that are gridded, in tonnes. NOx is NO2 mass, and PM25 includes BC and OC."""

OZONE_METRICS = {
    "mean": "annual mean",
    "mda8": "annual mean of the daily maximum 8-hour mean",
    "mda8_peak": "highest six-month mean of the daily maximum 8-hour mean",
    "mda1_warm": "April to September mean of the daily 1-hour maximum",
    "m6m": "highest six-month mean of the daily 1-hour maximum",
}
"""A field of concentrations holds each as the variable `ozone_<metric>`, in ppb."""

SOURCES = ("agriculture", "industry", "power", "residential", "transportation")
UNASSIGNED = "unassigned"
"""The source of stressors that no concordance gives one, such as water or jobs."""

HOUSEHOLDS = "households"
"""The sector that holds direct household emissions."""

ALL = "all"
"""The region or sector that holds a total."""

BASELINE = "baseline"


def outsourced(scenario: str) -> str:
    """The simulation with the baseline inside the policy area and the scenario outside it."""
    return f"{scenario}-outsourced"


def simulations_of(scenario: str | None) -> list[str]:
    """The baseline, and a scenario's own two."""
    return [BASELINE, *([scenario, outsourced(scenario)] if scenario else [])]


def effects(scenario: str) -> dict[str, tuple[str, str]]:
    """The three differences of Fang et al. 2019, Table S5, as effect: (simulation, simulation subtracted)."""
    return {
        "net": (scenario, BASELINE),
        "outsourcing": (outsourced(scenario), BASELINE),
        "without_outsourcing": (scenario, outsourced(scenario)),
    }
