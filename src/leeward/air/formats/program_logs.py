"""What the logs of GEOS-Chem and InMAP say. Neither program's exit status can be trusted alone."""

import re
from dataclasses import dataclass
from itertools import takewhile

BAD_STATUS = "leeward: the program's exit status was"
"""Added to a log that shows no other sign of the failure."""


@dataclass(frozen=True)
class Log:
    """How one program's log shows success and failure."""

    program: str
    end: str
    """A pattern that a finished run prints."""
    error: str
    """A pattern for the first line of an error."""
    rehearsal: str = "(?!)"
    """A pattern that marks a dry run, which ends as a real one does."""

    def first_error(self, text: str) -> str | None:
        """The first error with its continuation lines. Later ones only trace it back."""
        lines = text.splitlines()
        for number, line in enumerate(lines):
            if re.search(self.error, line) or line.startswith(BAD_STATUS):
                rest = takewhile(lambda more: not re.match(r"\s*$|\s*-+>|===|\d{4}/|Usage:", more), lines[number + 1 :])
                return f"line {number + 1}: " + " ".join(" ".join([line, *rest][:9]).split())
        return None

    def fault(self, text: str) -> str | None:
        """Why this is not the log of a finished run."""
        if error := self.first_error(text):
            return error
        if re.search(self.rehearsal, text):
            return "it is the log of a dry run."
        if not re.search(self.end, text):
            last = text.strip().rpartition("\n")[2].strip()
            return f'it ends early, with "{last}". Was the run stopped for lack of time or memory?'
        return None


LOGS = {
    "geos_chem": Log(
        "GEOS-Chem",
        end="E N D   O F   G E O S -- C H E M",
        error=r"(?i:HEMCO ERROR|GEOS-Chem ERROR)|Fortran runtime error|forrtl: severe|Program received signal"
        r"|error that was encountered in one of the netCDF",
        rehearsal="DRY-RUN MODE",
    ),
    "inmap": Log("InMAP", end="InMAP Completed!|Elapsed time: ", error=r"^(\S+ \S+ )?(ERROR|Error|panic|fatal error):"),
}


def missing_inputs(text: str) -> tuple[list[str], list[str]]:
    """The required files that a dry run of GEOS-Chem did not find, and the others, each once."""
    found = re.findall(r"(\w+) FILE NOT FOUND +(\S.*?)\s*$", text, re.MULTILINE)
    pairs = dict.fromkeys((kind == "REQUIRED", re.sub("/+", "/", path)) for kind, path in found)
    return [path for required, path in pairs if required], [path for required, path in pairs if not required]


def geos_chem_version(text: str) -> str:
    """`GEOS-Chem 14.7.0`."""
    found = re.search(r"GEOS-Chem version\s*:\s*(\S+)", text)
    return f"GEOS-Chem {found[1]}" if found else "GEOS-Chem"


def inmap_totals(text: str, version: str) -> dict[str, float]:
    """The µg/s of each pollutant that InMAP put on its grid. It logs the gases as nitrogen and sulfur."""
    sulfur = 0.50052
    names = {
        "PM2_5": ("PM25", 1.0),
        "gOrg": ("NMVOC", 1.0),
        "gNO": ("NOx", 0.30446),
        "gNH": ("NH3", 0.82245),
        "gS": ("SO2", 1 / sulfur if version == "1.2.1" else sulfur),  # inverted before InMAP 1.8
    }
    found = re.findall(rf"\b({'|'.join(names)}), ([-+.\de]+|NaN) \S+/s", text)
    return {names[name][0]: float(value) / names[name][1] for name, value in found}
