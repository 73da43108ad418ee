"""The panel VAR's chapter: responses, variance decomposition, roots and tests."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from leeward.drawing.chapter import INK, NEUTRAL, Chapter, new_figure
from leeward.drawing.charts import stack_bars
from leeward.drawing.wording import in_words, number, percent, plural
from leeward.files.results import read_csv
from leeward.labels import ALL
from leeward.pvar.formats.china_cities import DESCRIPTIONS
from leeward.pvar.settings import PvarSettings

MOST_SAMPLES = 6
SHOCKS = {"unit_variance": "one standard deviation", "unit_diagonal": "one unit"}
TRANSFORMATIONS = {"fod": "forward orthogonal deviations", "fd": "first differences"}


def _label(name: str, settings: PvarSettings) -> str:
    return f"log {name}" if name in settings.log else name


def _grid(title: str, size: int, legend: bool) -> tuple[Figure, np.ndarray]:
    """Square panels with fixed margins, since an automatic layout of so many doubles the cost of drawing them."""
    right = 1.5 if legend else 0.2
    width, height = max(6.5, 1.1 + 1.9 * size + right), max(4, 1.5 + 1.5 * size)
    figure = new_figure(title, width, height)
    figure.set_layout_engine(None)
    margins = {"left": 1.1 / width, "right": 1 - right / width, "bottom": 0.75 / height, "top": 1 - 0.7 / height}
    axes = figure.subplots(size, size, squeeze=False, sharex=True, sharey="row", gridspec_kw=margins)
    axes[0, 0].xaxis.set_major_locator(MaxNLocator(4, integer=True))
    for panel in axes[-1]:
        panel.set_xlabel("Period (1 = the shock)")
    return figure, axes


def draw_responses(table: pd.DataFrame, settings: PvarSettings, title: str) -> Figure:
    """A row for each response and a column for each shock. A lone sample has its band."""
    names, samples = settings.variables, table["sample"].unique().tolist()
    figure, axes = _grid(title, len(names), legend=len(samples) > 1)
    for (sample, shock, response), line in table.groupby(["sample", "shock", "response"], sort=False):
        panel, colour = axes[names.index(response), names.index(shock)], f"C{samples.index(sample)}"
        panel.plot(line["period"], line["value"], color=colour, label=sample)
        if len(samples) == 1:
            panel.fill_between(line["period"], line["low"], line["high"], color=colour, alpha=0.2, linewidth=0)
    for panel in axes.flat:
        panel.axhline(0, color=NEUTRAL, linewidth=0.7)
    for at, name in enumerate(names):
        axes[0, at].set_title(f"Shock to {name}")
        axes[at, 0].set_ylabel(f"Change in\n{_label(name, settings)}")
        axes[at, 0].yaxis.set_major_locator(MaxNLocator(4))
    if len(samples) > 1:
        figure.legend(axes[0, 0].lines[: len(samples)], samples, loc="center right", title="Sample")
    return figure


def draw_variance(table: pd.DataFrame, settings: PvarSettings) -> Figure:
    """Above, the whole panel by period; below, if there are groups, each sample at the last period."""
    names, samples = settings.variables, table["sample"].unique().tolist()
    rows = 1 + (len(samples) > 1)
    figure = new_figure(
        "Which shocks explain each variable's forecast errors", max(6.5, 1.8 + 2 * len(names)), 1 + 2.3 * rows
    )
    axes = figure.subplots(rows, len(names), squeeze=False, sharey="row")
    colours = [f"C{at}" for at in range(len(names))]
    for at, name in enumerate(names):
        shares = table[table["response"] == name].pivot(index=["sample", "period"], columns="shock", values="value")
        shares = 100 * shares[names]
        whole = shares.loc[ALL]
        layers = axes[0, at].stackplot(whole.index, whole.to_numpy().T, colors=colours)
        axes[0, at].set(title=name, xlabel="Periods ahead", xlim=(1, settings.horizon), ylim=(0, 100))
        axes[0, at].xaxis.set_major_locator(MaxNLocator(5, integer=True))
        if rows > 1:
            stack_bars(axes[1, at], shares.xs(settings.horizon, level="period").loc[samples], colours)
            axes[1, at].set_yticks(range(len(samples)), samples)
            axes[1, at].set(xlabel=f"% at {settings.horizon} periods", xlim=(0, 100), ylim=(len(samples) - 0.5, -0.5))
    axes[0, 0].set_ylabel("Share of variance, whole panel (%)")
    figure.legend(layers, names, loc="outside right center", title="Shock")
    return figure


def draw_roots(table: pd.DataFrame) -> Figure:
    figure = new_figure("Roots of the panel VAR: stable if all are inside the circle", 6.5, 4.5)
    axes, angle = figure.subplots(), np.linspace(0, 2 * np.pi, 200)
    axes.plot(np.cos(angle), np.sin(angle), color=INK, linewidth=0.8)
    axes.axhline(0, color=NEUTRAL, linewidth=0.5)
    axes.axvline(0, color=NEUTRAL, linewidth=0.5)
    marks = [
        axes.plot(roots["real"], roots["imaginary"], marker, color=f"C{at}", fillstyle="none")[0]
        for at, ((_, roots), marker) in enumerate(zip(table.groupby("sample", sort=False), "os^Dv<", strict=False))
    ]
    axes.set(xlabel="Real part", ylabel="Imaginary part", aspect="equal")
    figure.legend(marks, table["sample"].unique().tolist(), loc="outside right center", title="Sample")
    return figure


def _findings(tables: dict[str, pd.DataFrame], settings: PvarSettings) -> list[str]:
    whole = {name: table[table["sample"] == ALL] for name, table in tables.items()}
    tests, granger, last = whole["diagnostics"].iloc[0], whole["granger"], settings.horizon
    links = granger[granger["cause"].isin(settings.variables) & (granger["p_value"] < 0.05)].sort_values("p_value")
    size = f"Across {tests['units']:,} units ({tests['observations']:,} observations)"
    findings = []
    if len(settings.variables) > 1:
        pairs = in_words((f"{link.cause} helps to predict {link.effect}" for link in links.itertuples()), 4)
        findings.append(f"{size}, {pairs or 'no variable helps to predict another'} (Granger tests, p < 0.05).")
        shares = whole["variance"].query("period == @last and shock != response")
        top = shares.loc[shares["value"].idxmax()]
        path = whole["responses"].set_index(["shock", "response"]).sort_index().loc[[(top["shock"], top["response"])]]
        peak = path.iloc[path["value"].abs().argmax()]
        band = f", {100 * settings.confidence:g}% band {number(peak['low'])} to {number(peak['high'])}"
        findings.append(
            f"The strongest link between variables runs from {top['shock']} to {top['response']}: it explains "
            f"{percent(top['value'])} of the forecast error variance {plural(last, 'period')} ahead. A shock of "
            f"{SHOCKS[settings.normalisation]} moves {_label(top['response'], settings)} most in period "
            f"{peak['period']} ({number(peak['value'], signed=True)}{band if pd.notna(peak['low']) else ''})."
        )
    fate = "stable, so shocks die out" if tests["stable"] else "not stable, so shocks do not die out"
    return [*findings, f"For the whole panel the model is {fate}: its largest root is {tests['largest_root']:.3f}."]


def _skill(tables: dict[str, pd.DataFrame], settings: PvarSettings) -> list[str]:
    tests, lags = (tables[name][tables[name]["sample"] == ALL] for name in ("diagnostics", "lag_selection"))
    whole, skill = tests.iloc[0], []
    if pd.notna(whole["p_value"]):
        verdict = "rejects" if whole["p_value"] < 0.05 else "does not reject"
        skill.append(
            f"Hansen's test {verdict} the whole panel's instruments (J = {number(whole['j'])} on {whole['df']} "
            f"degrees of freedom, p = {whole['p_value']:.2g}). It loses power as instruments "
            f"({whole['instruments']}) near the number of units ({whole['units']})."
        )
    if len(lags) > 1:
        best = in_words(f"{lags.loc[lags[name].idxmin(), 'lags']} by {name.upper()}" for name in ("bic", "aic", "hqic"))
        skill.append(f"Of 1 to {len(lags)} lags, the best number is {best}. The model has {settings.lags}.")
    return skill


def _assumptions(settings: PvarSettings) -> list[str]:
    order = ", ".join(settings.variables)
    described = [f"{name} is {DESCRIPTIONS[name]}." for name in settings.variables] if settings.industry_shares else []
    return [
        *described,
        *settings.notes,
        f"The order of the variables ({order}) is an assumption: within a period, a shock moves only its own and "
        "later variables. Responses and variance shares depend on it, and prediction is not proof of cause.",
        f"{'Two' if settings.steps == 2 else 'One'}-step GMM on {TRANSFORMATIONS[settings.transformation]}, with "
        f"{plural(settings.lags, 'lag')}, {'collapsed' if settings.collapse else 'uncollapsed'} instruments, and "
        f"{'unit and time' if settings.time_effects else 'unit'} effects. Units are taken to be independent.",
    ]


def _overview(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    tests = {"sample": "Sample", "units": "Units", "observations": "Observations", "instruments": "Instruments"}
    tests |= {"j": "Hansen's J", "p_value": "p", "largest_root": "Largest root"}
    both = tables["coefficients"].assign(within=tables["within"]["estimate"])
    columns = {"equation": "Equation", "variable": "Variable", "lag": "Lag", "estimate": "GMM"}
    columns |= {"std_error": "Standard error", "within": "Within-OLS"}
    return {
        "Samples and tests": tables["diagnostics"][list(tests)].rename(columns=tests),
        "Coefficients for the whole panel": both.loc[both["sample"] == ALL, list(columns)].rename(columns=columns),
    }


def pvar_chapter(results: Path, settings: PvarSettings, illustrative: bool) -> Chapter:
    names = ("coefficients", "within", "diagnostics", "lag_selection", "granger", "roots", "responses", "variance")
    tables = {name: read_csv(results / "pvar" / f"{name}.csv") for name in names}
    tables["responses"] = tables["responses"].loc[lambda rows: rows["normalisation"] == settings.normalisation]
    chapter = Chapter("How the variables move one another: a panel VAR", results, illustrative)
    chapter.findings += _findings(tables, settings)
    chapter.skill += _skill(tables, settings)
    chapter.assumptions += _assumptions(settings)
    chapter.sources.append(
        "Structural panel VAR: Xu and Yang 2020, Aerosol and Air Quality Research 20, 787–799, Appendix A."
    )
    if settings.industry_shares:
        chapter.sources.append("City data: Ji et al., Peking University, from city yearbooks; many values are imputed.")

    samples = tables["diagnostics"]["sample"]
    if len(samples) > MOST_SAMPLES:
        chapter.assumptions.append(
            f"The figures show the first {MOST_SAMPLES} of {len(samples)} samples; the tables hold all."
        )
    responses, variance, roots = (
        tables[name].loc[lambda rows: rows["sample"].isin(samples[:MOST_SAMPLES])]
        for name in ("responses", "variance", "roots")
    )
    whole, title = responses[responses["sample"] == ALL], f"Responses to shocks of {SHOCKS[settings.normalisation]}"
    bands = f", with {100 * settings.confidence:g}% bootstrap bands" if whole["low"].notna().any() else ""
    chapter.add_figure("pvar_responses", draw_responses(whole, settings, title + bands), whole)
    if settings.groups or settings.group_by:
        chapter.add_figure("pvar_groups", draw_responses(responses, settings, f"{title}, by sample"), responses)
    chapter.add_figure("pvar_variance", draw_variance(variance, settings), variance)
    chapter.add_figure("pvar_roots", draw_roots(roots), roots)
    for heading, table in _overview(tables).items():
        chapter.add_table(heading, table)
    return chapter
