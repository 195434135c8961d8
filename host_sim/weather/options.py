"""What a user can say about a weather file that the file does not say itself."""

import datetime
import re
import zoneinfo
from dataclasses import dataclass

from host_sim.errors import InputError, suggest

# How far a row's middle lies after its stamp, in steps.
STAMP_SHIFTS = {"start": 0.5, "middle": 0.0, "end": -0.5}
_DATE_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class Options:
    timezone: str | None = None
    date_order: str | None = None
    stamps: str | None = None
    allow_gaps: bool = False

    def __post_init__(self) -> None:
        for name, value, valid in (
            ("date-order", self.date_order, _DATE_ORDERS),
            ("stamps", self.stamps, STAMP_SHIFTS),
        ):
            if value is not None and value not in valid:
                raise InputError(f"--{name} cannot be {value!r}; {suggest(value, valid)}")
        self.zone()

    def zone(self) -> datetime.tzinfo | None:
        if self.timezone is None:
            return None
        text = str(self.timezone).strip()
        if found := re.fullmatch(r"(?:UTC|GMT|Z)?(?:([-+]?)(0?\d|1[0-4])(?::?([0-5]\d))?)?", text.upper()):
            offset = datetime.timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
            return datetime.timezone(-offset if found[1] == "-" else offset)
        try:
            return zoneinfo.ZoneInfo(text)
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(
                f"--timezone cannot be {text!r}; give an offset such as +01:00, or a name such as Europe/Madrid."
            ) from None
