"""Python values as JSON values."""

import base64
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time, timedelta
from typing import Any

from objpub.parsing.dates import iso

# The types that are JSON values as they are.
NATIVE = frozenset({str, int, float, bool, type(None)})


def to_json(value: Any) -> Any:
    if type(value) in NATIVE:
        return value
    if isinstance(value, (list, tuple)):
        return [each if type(each) in NATIVE else to_json(each) for each in value] if value else []
    if isinstance(value, datetime):
        return iso(value)
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, Mapping):
        return {str(key): to_json(each) for key, each in value.items()}
    if isinstance(value, set | frozenset):
        return sorted((to_json(each) for each in value), key=str)
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [to_json(each) for each in value]
    # A Decimal, for one, keeps all its digits as a string.
    return str(value)
