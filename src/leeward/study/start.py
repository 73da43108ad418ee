"""`leeward init`: the example as ordinary files, to copy the form from."""

import re
import shutil
from pathlib import Path

from leeward.errors import InputError
from leeward.files.atomic import write_text
from leeward.paths import ROOT, bundled
from leeward.study.example.write import PARTS, write_part
from leeward.study.run import LOCAL_STUDY

_PREFACE = """\
# A study to edit. Results go to results/<name>/, and relative paths start at this file's folder.
# Replace the files in inputs/ with your own, delete the sections that you do not need, and remove
# `illustrative` once no made-up input is left. `leeward check config.yaml` lists what is wrong.
"""


def start_study(folder: Path) -> Path:
    """Write the config, the inputs and the cluster profiles, over nothing that exists. Returns the config's path."""
    config, inputs, profiles = folder / LOCAL_STUDY, folder / "inputs", folder / "profiles"
    if folder.is_file():
        raise InputError(f"{folder}: is a file. Name a folder.")
    for path in (config, inputs, profiles):
        if path.exists():
            raise InputError(f"{path}: already exists, and is left as it is. Name another folder.")
    text = bundled("config.yaml").read_text("utf-8")
    for part in PARTS:
        if f"example:{part}" in text:
            write_part(part, inputs / part)
    shutil.copytree(ROOT / "workflow/profiles", profiles)
    write_text(_PREFACE + re.sub(r"\bexample:(?=\w)", "inputs/", text[text.index("name:") :]), config)
    return config
