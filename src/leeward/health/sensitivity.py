"""How the totals move with each choice, one at a time, under the same draws."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from leeward.health.assessment import Assessment, Outcome, outcome
from leeward.health.estimate import Estimate
from leeward.health.formats.risk_tables import DEATHS, PM25
from leeward.health.tables import Results, illness
from leeward.health.value import income_check

_Variant = tuple[str, str, Assessment, Mapping[Outcome, Estimate]]
"""What is varied, the option taken, an assessment of one function, and its impacts."""


def _variants(results: Results, wider: Assessment) -> Iterator[_Variant]:
    a, fields, choices = results.assessment, results.fields, results.assessment.settings.sensitivity
    for name in wider.functions:
        one = wider.only([name])
        yield "function", name, one, results.impacts if name in a.functions else one.impacts(fields)
    for name in a.leading(PM25):
        one, function = a.only([name]), a.functions[name]
        if not function.fatal:
            for threshold in choices.thresholds:
                moved = one.with_threshold(name, threshold)
                yield "threshold", f"{threshold:g}", moved, moved.impacts(fields)
            continue
        for attribution in () if function.reported else ("underlying", "cell"):
            other = replace(one, settings=a.settings.model_copy(update={"attribution": attribution}))
            same = attribution == a.settings.attribution
            yield "attribution", attribution, other, results.impacts if same else other.impacts(fields)
        if a.valuation:
            for elasticity in choices.elasticities:
                valued = replace(one, valuation=replace(a.valuation, elasticity=elasticity))
                yield "elasticity", f"{elasticity:g}", valued, results.impacts


def sensitivity(results: Results, wider: Assessment) -> pd.DataFrame:
    """One function's deaths or cases and their cost, for all regions together. `wider` has every function to try."""
    rows = []
    for varied, option, one, impacts in _variants(results, wider):
        ((name, function),) = one.functions.items()
        counted = impacts[outcome(function, DEATHS)] if function.fatal else illness(one, impacts, name)
        quantities = [("deaths", "deaths", counted) if function.fatal else ("illness", "cases", counted)]
        if one.valuation and one.prices(name):
            quantities.append(("cost", one.valuation.unit, one.cost(impacts, name)))
        labels = {"varied": varied, "option": option, "pollutant": function.pollutant, "function": name}
        rows += [({**labels, "quantity": what, "unit": unit}, each) for what, unit, each in quantities if each]
    return results.views.national_cases().table(rows)


def vsl_check(assessment: Assessment) -> pd.DataFrame:
    """The VSL and its limits in each year that has an expected income, at each elasticity."""
    valuation, columns = (
        assessment.valuation,
        ["year", "elasticity", "bound", "unit", "vsl", "expected_income", "exceeds"],
    )
    if valuation is None or valuation.years is None:
        return pd.DataFrame(columns=columns)
    elasticities = sorted({*assessment.settings.sensitivity.elasticities, valuation.elasticity})
    checks = [
        income_check(vsl, valuation.years, elasticities).assign(bound=bound, unit=valuation.unit)
        for bound, vsl in zip(("mean", "low", "high"), valuation.survey, strict=True)
        if pd.notna(vsl)
    ]
    return pd.concat(checks, ignore_index=True)[columns]
