"""The names under which release 1.1.0 offered the read spec and the reader's findings."""

from forecaster.scada.findings import Findings, NoReadings
from forecaster.scada.spec import NO_COLUMN, ROLES, SIGNALS, SPELLING, ReadSpec, check_encoding, first_day

ReadOptions = ReadSpec

__all__ = [
    "NO_COLUMN",
    "ROLES",
    "SIGNALS",
    "SPELLING",
    "Findings",
    "NoReadings",
    "ReadOptions",
    "check_encoding",
    "first_day",
]
