"""Matching the labels in users' files to those of a study. A near miss gets a suggestion, never a guess."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

import pandas as pd

from leeward.errors import InputError, unknown
from leeward.files import tables
from leeward.files.provinces import english_name
from leeward.files.text import clean, fold
from leeward.labels import POLLUTANTS

_STRESSORS = {fold(name): name for name in (*POLLUTANTS, "CO2", "scarce_water")} | {
    fold(other): name
    for name, others in {
        "PM25": ("PM2.5", "PM2,5", "primary PM2.5", "细颗粒物"),
        "SO2": ("sulphur dioxide", "sulfur dioxide", "二氧化硫"),
        "NOx": ("nitrogen oxides", "氮氧化物"),
        "NH3": ("ammonia", "氨", "氨气"),
        "NMVOC": ("VOC", "VOCs", "NMVOCs", "NMV", "挥发性有机物"),
        "BC": ("black carbon", "PM_BC", "黑碳"),
        "OC": ("organic carbon", "PM_OC", "有机碳"),
        "CO": ("carbon monoxide", "一氧化碳"),
        "CO2": ("carbon dioxide", "二氧化碳"),
    }.items()
    for other in others
}
_MOST_REPORTED = 10


def province_name(label: object) -> str | None:
    """The English name of a Chinese province from any spelling, or None."""
    return english_name(label)


def stressor_name(label: object) -> str:
    """The project's name for a stressor (PM2.5 is PM25, VOC is NMVOC). Others keep theirs."""
    text = clean(label)
    if text == "Co":  # cobalt
        return text
    return _STRESSORS.get(fold(unicodedata.normalize("NFKC", text)), text)


def region_names(labels: Iterable[str]) -> dict[str, str]:
    """English names for regions that are all Chinese provinces. Any other set of regions keeps its names."""
    names = {label: province_name(label) for label in labels}
    chinese = all(names.values())
    return {label: name if chinese and name else label for label, name in names.items()}


def _match(labels: Iterable[str], known: Sequence[str], kind: str, where: Callable[[str], str]) -> dict[str, str]:
    ways: list[tuple[Callable, Callable]] = [(str, str), (fold, fold)]
    if kind.endswith("region"):
        ways.append((province_name, lambda label: english_name(label, codes=True)))
    elif kind in ("stressor", "pollutant"):
        ways.append((stressor_name, stressor_name))
    matched: dict[str, str] = {}
    left = list(dict.fromkeys(labels))
    order = list(left)
    for of_known, of_label in ways:
        if not left:
            break
        index: dict[str | None, list[str]] = {}
        for name in dict.fromkeys(known):
            index.setdefault(of_known(name), []).append(str(name))
        index.pop(None, None)
        matched |= {label: hits[0] for label in left if len(hits := index.get(of_label(label), [])) == 1}
        left = [label for label in left if label not in matched]
    if left:
        problems = [f"{where(label)}: {_unknown(kind, str(label), known)}" for label in left[:_MOST_REPORTED]]
        if len(left) > _MOST_REPORTED:
            problems.append(f"{where(left[_MOST_REPORTED])}: {len(left) - _MOST_REPORTED} more are unknown.")
        raise InputError(*problems)
    return {label: matched[label] for label in order}


def _unknown(kind: str, label: str, known: Sequence[str]) -> str:
    if kind.endswith("region") and (province := province_name(label)):
        named = "" if province == label else f" ({province})"
        return f'unknown {kind} "{label}"{named}: the study does not have this province.'
    if kind.endswith("region") and re.fullmatch("(?i)hb|hn|ha|sx", label) and any(map(province_name, known)):
        return f'the {kind} "{label}" is short for more than one province. Write its name, or ISO\'s "CN-{label}".'
    return unknown(kind, label, known)


def match_labels(labels: Iterable[str], known: Iterable[str], kind: str, place: object) -> dict[str, str]:
    """The known label for each of `labels`, whatever its case and spacing. Regions and stressors have other names."""
    return _match(labels, list(known), kind, lambda _: str(place))


def find_label(label: str, known: Iterable[str], kind: str) -> str | None:
    """Like `match_labels`, for one label that need not be known."""
    try:
        return match_labels([label], known, kind, "")[label]
    except InputError:
        return None


def first_spellings(labels: Iterable[str], kind: str) -> dict[str, str]:
    """For labels that a file itself introduces, the spelling in which each first appears."""
    first: dict[str, str] = {}
    return {
        label: first.setdefault((kind == "region" and province_name(label)) or fold(label), label)
        for label in dict.fromkeys(labels)
    }


def with_one_spelling(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """A table whose labels in a column all have their first spelling, so that `Coal` and `coal` are not two."""
    return table.assign(**{column: table[column].map(first_spellings(table[column].unique(), column))})


def match_column(table: pd.DataFrame, column: str, known: Iterable[str], kind: str) -> pd.Series:
    """A column of a table from `read_table`, in known labels. Errors name the row."""
    labels = table[column]
    names = _match(labels.unique(), list(known), kind, lambda label: tables.place(table, (labels == label).idxmax()))
    return labels if all(label == name for label, name in names.items()) else labels.map(names)
