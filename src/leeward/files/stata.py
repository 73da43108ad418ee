"""Stata's `.dta` files."""

from pathlib import Path
from typing import Any

import pandas as pd

from leeward.errors import InputError
from leeward.files.text import require_file


def read_stata(path: Path, **options: Any) -> pd.DataFrame:
    """The file's table, with the `options` of `pandas.read_stata`."""
    require_file(path)
    try:
        return pd.read_stata(path, **options)
    except Exception as error:  # the parser has no error class of its own
        raise InputError(f"{path}: cannot be read as a Stata file ({' '.join(str(error).split())[:300]}).") from error
