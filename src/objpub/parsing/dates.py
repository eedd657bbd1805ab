"""Dates in their usual spellings. One that could be read two ways is refused."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import orjson

from objpub.errors import shown

_EXAMPLE = "write it like 2031-01-02 or 2031-01-02T15:04:05+01:00"
# What Plone writes in place of a date that is not set.
_UNSET_DAYS = frozenset({date(1000, 1, 1), date(1969, 12, 31), date(2499, 12, 31)})
# Only abbreviations that mean one thing: CST, IST and BST do not.
_ZONE_HOURS = {
    "UTC": 0, "GMT": 0, "UT": 0, "Z": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2,
    "EEST": 3, "JST": 9, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
}  # fmt: skip
# dateutil reads GMT+2 the POSIX way, as two hours west. Zope and JavaScript mean east.
_NAMED_OFFSET = re.compile(r"\b(?:GMT|UTC) ?(?=[+-]\d)")
_ZONE_COMMENT = re.compile(r" \([A-Za-z ]+\)$")
_ZONE_NAME = re.compile(r"\s([A-Za-z]+(?:/[A-Za-z][\w+-]*){1,2})\s*$")
# An unescaped + in a URL arrives as a space.
_LOST_PLUS = re.compile(r"(T[\d:.]+) (\d\d:?\d\d)$")
_YEAR_LAST = re.compile(r"(?<![\d:./-])(\d{1,2})([./-]| ) ?(\d{1,2})\2 ?\d{4}(?!\d)")
_YEAR = re.compile(r"(?<!\d)\d{4}(?!\d)")
_BARE_DAY = re.compile(r"[^:]*")
_TIME_WITHOUT_COLON = re.compile(r"\dT\d|\d ?[ap]m", re.IGNORECASE)


def to_datetime(value: object, zone: tzinfo) -> datetime:
    """Return an aware datetime with a fixed offset. A value that has no offset is in `zone`."""
    if hasattr(value, "asdatetime"):  # Zope's DateTime
        value = value.asdatetime()
    if isinstance(value, str):
        moment, own_zone = _parse_with_zone(value)
        zone = own_zone or zone
    elif isinstance(value, datetime):
        moment = value
    elif isinstance(value, date):
        moment = datetime.combine(value, time())
    else:
        raise ValueError(f"{shown(value)} is not a date; {_EXAMPLE}")
    if not 1 < moment.year < 9999:
        raise ValueError(f"{shown(value)} is outside the years 2 to 9998")
    if moment.tzinfo is UTC and not moment.fold:
        return moment
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=zone)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset() and moment.time() != time():
            raise ValueError(f"{shown(value)} falls in a clock change in {zone}; add an offset")
    minutes = round((moment.utcoffset() or timedelta()) / timedelta(minutes=1))
    if abs(minutes) >= 24 * 60:
        raise ValueError(f"{shown(value)} has an offset of a day or more")
    return moment.replace(tzinfo=timezone(timedelta(minutes=minutes)), fold=0)


def to_optional_datetime(value: object, zone: tzinfo) -> datetime | None:
    if value is None or (isinstance(value, str) and value.strip() in {"", "None"}):
        return None
    moment = to_datetime(value, zone)
    return None if moment.date() in _UNSET_DAYS else moment


def is_bare_day(value: object) -> bool:
    """Return whether a value names a day, and no time in it."""
    if isinstance(value, str):
        is_moment = _TIME_WITHOUT_COLON.search(value) or _ZONE_NAME.search(value)
        return bool(_BARE_DAY.fullmatch(value)) and not is_moment
    return isinstance(value, date) and not isinstance(value, datetime)


def last_moment(value: object, zone: tzinfo) -> datetime:
    """Read the upper end of a range, where a bare day lasts to its end."""
    moment = to_datetime(value, zone)
    return (
        datetime.combine(moment, time.max.replace(fold=1), zone) if is_bare_day(value) else moment
    )


def to_zone(name: str) -> ZoneInfo:
    """Return the IANA zone of this name, in any case of letters."""
    if not (known := _zone_names().get(name.strip().lower())):
        raise ValueError(f"{shown(name)} is not a time zone; write it like Europe/Berlin")
    return ZoneInfo(known)


def named_zone(value: object) -> str | None:
    """Return the name of the IANA zone that is written after a date, if there is one."""
    match = _ZONE_NAME.search(value[-100:]) if isinstance(value, str) else None
    return _zone_names().get(match[1].lower()) if match else None


def iso(moment: datetime) -> str:
    if type(moment) is datetime and moment.tzinfo is UTC:
        # Most dates are like this, and orjson takes a quarter of the time.
        return orjson.dumps(moment, option=orjson.OPT_OMIT_MICROSECONDS).decode()[1:-1]
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).isoformat("T", "seconds")


def iso_in_utc(moment: datetime) -> str:
    return iso(moment.astimezone(UTC))


def midnight(zone: tzinfo, days_from_today: int = 0) -> datetime:
    day = datetime.now(zone).date() + timedelta(days=days_from_today)
    return datetime.combine(day, time(), zone)


def _parse_with_zone(value: str) -> tuple[datetime, tzinfo | None]:
    """Read a date, and the zone such as Europe/Berlin that Zope writes after one."""
    if len(value) > 100:
        raise ValueError(f"{shown(value)} is not a date; {_EXAMPLE}")
    if not (match := _ZONE_NAME.search(value)):
        return _parse(value), None
    if not (name := _zone_names().get(match[1].lower())):
        raise ValueError(f"{shown(value)} has the time zone {match[1]}, which is unknown")
    zone = ZoneInfo(name)
    moment = _parse(value[: match.start()])
    offsets = {moment.replace(tzinfo=zone, fold=fold).utcoffset() for fold in (0, 1)}
    if moment.tzinfo and moment.utcoffset() not in offsets:
        raise ValueError(f"{shown(value)} has an offset that {name} does not have at that time")
    return moment, zone


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones() - {"localtime"}}


def _parse(value: str) -> datetime:
    text = _LOST_PLUS.sub(r"\1+\2", " ".join(value.split()))
    if text.isdecimal() and len(text) != 8:
        raise ValueError(f"{shown(value)} is a bare number, not a date; {_EXAMPLE}")
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        text = _NAMED_OFFSET.sub(" ", _ZONE_COMMENT.sub("", text))
    from dateutil.parser import ParserError

    try:
        return _parse_spelled_out(text)
    except (ParserError, ArithmeticError):
        raise ValueError(f"{shown(value)} is not a date; {_EXAMPLE}") from None
    except ValueError as error:
        raise ValueError(f"{shown(value)} {error}; {_EXAMPLE}") from None


def _parse_spelled_out(text: str) -> datetime:
    from dateutil import parser

    # dateutil fills in what is missing, so two different fillings show whether anything was.
    first, second = (
        parser.parse(text, default=filling, tzinfos=_zone)
        for filling in (datetime(2000, 1, 1), datetime(2004, 3, 3))
    )
    if first.date() != second.date():
        raise ValueError("lacks its year, month or day")
    if f"{first.year:04}" not in _YEAR.findall(text):
        raise ValueError("has no four-digit year, so it could be read several ways")
    if match := _YEAR_LAST.search(text):
        one = int(match[1])
        other = int(match[3])
        if one != other and max(one, other) <= 12:
            raise ValueError("is ambiguous: it could be day first or month first")
    return first


def _zone(name: str | None, offset: int | None) -> tzinfo | None:
    if offset is None and name is not None:
        if name not in _ZONE_HOURS:
            raise ValueError(f"has the time zone {name}, which is unknown or ambiguous")
        offset = _ZONE_HOURS[name] * 3600
    if offset is not None and abs(offset) >= 24 * 3600:
        raise ValueError("has an offset of a day or more")
    return None if offset is None else timezone(timedelta(seconds=offset))
