"""An event's recurrence in the part of RFC 5545 that Plone reads."""

import re
from datetime import UTC, date, datetime

from objpub.parsing.recurrence import parse_recurrence

# Plone stops at a parameter such as TZID, and at most other spellings.
_PLAIN = re.compile(r"(?:(?:DTSTART|RRULE|RDATE|EXDATE):[-+A-Z0-9=;,]*[A-Z0-9](?:\r?\n|\Z))*")


def plone_recurrence(text: str) -> str:
    """Return a recurrence without parameters. Raise ValueError for one that is malformed."""
    recurrence = parse_recurrence(text)
    if _PLAIN.fullmatch(text) and (recurrence.rules or not text):
        return text
    lines = [
        f"RRULE:{rule.text}" + (f";UNTIL={_written(rule.until)}" if rule.until else "")
        for rule in recurrence.rules
    ]
    for name, dates in (("RDATE", recurrence.added), ("EXDATE", recurrence.excluded)):
        lines += [f"{name}:{','.join(map(_written, dates))}"] if dates else []
    return "\n".join(lines)


def _written(day: date) -> str:
    """Write a day or a time. Plone reads midnight as the time at which the event starts."""
    if not isinstance(day, datetime):
        day = datetime(day.year, day.month, day.day)
    zone = "Z" if day.tzinfo else ""
    day = day.astimezone(UTC) if day.tzinfo else day
    return f"{day.year:04}{day:%m%dT%H%M%S}{zone}"
