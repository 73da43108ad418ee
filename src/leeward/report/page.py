"""The report: one self-contained page, made of the chapters that the plot rules wrote."""

import base64
import json
from collections.abc import Sequence
from pathlib import Path

import jinja2

ORDER = ("spillover", "air", "health", "sweep", "value_chain", "inequity", "cge", "pvar", "accounts", "grid")
"""Chapters come in this order, and any others after them."""

HEADLINES = 2
"""How many findings of each chapter open the report."""


def render_report(results: Path, chapter_files: Sequence[Path], warnings: Sequence[str], template: Path) -> str:
    """The page. Captions are the `.rst` files beside the template. All text is escaped."""
    record = json.loads((results / "provenance.json").read_bytes())
    files = sorted(chapter_files, key=lambda file: ORDER.index(file.stem) if file.stem in ORDER else len(ORDER))
    chapters = [json.loads(file.read_bytes()) | {"id": file.stem} for file in files]
    for figure in (figure for chapter in chapters for figure in chapter["figures"]):
        figure["caption"] = (template.parent / f"{figure['name']}.rst").read_text("utf-8").replace("``", "")
        figure["image"] = base64.b64encode((results / f"{figure['file']}.png").read_bytes()).decode()

    publishers = sorted({entry["publisher"] for entry in record["inputs"].values() if "publisher" in entry})
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return environment.from_string(template.read_text("utf-8")).render(
        study=record["config"],
        code=record["code"],
        chapters=chapters,
        headlines=HEADLINES,
        warnings=warnings,
        sources=sorted({line for chapter in chapters for line in chapter["sources"]}),
        publishers=publishers,
    )
