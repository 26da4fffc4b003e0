"""Times in track files."""

import re
from datetime import UTC, datetime

from cellsim.inputs.remarks import quoted
from cellsim.inputs.tables.numerals import TIME, UnreadableError, parse_number

_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d{1,6}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d")


def is_date(text: str) -> bool:
    """Whether this starts with a year, a month and a day."""
    return bool(_DATE.match(text.strip()))


def parse_time_s(text: str) -> float:
    """Seconds from a number, from [days:]hours:minutes:seconds, or from an ISO date since 1970."""
    text = text.strip()
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float(p.replace(",", ".")) for p in clock.groups("0"))
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    try:
        if not is_date(text):
            return parse_number(text, TIME)
        moment = datetime.fromisoformat(text.replace("/", "-").removesuffix(" UTC"))
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    except (ValueError, OverflowError):
        raise UnreadableError(
            f"{quoted(text)} is not a time such as 12.5, 08:30:12 or 2024-02-01 08:30:12."
        ) from None
