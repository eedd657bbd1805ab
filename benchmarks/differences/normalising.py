"""Masking what two servers cannot have in common: uids, tokens, hashes and the present time."""

import re
from collections.abc import Mapping
from datetime import UTC, date, datetime
from typing import Any

_TOKEN = re.compile(r"eyJ[\w-]+\.[\w-]+\.[\w-]+")
_SCALE_HASH = re.compile(r"(@@images/\w+-\d+-)\w+")
_UID = re.compile(r"\b[0-9a-f]{32}\b")
_MOMENT = re.compile(r"(\d{4}-\d\d-\d\d)([T ]\d\d:\d\d(?::\d\d)?)(\.\d+)?")
_HTTP_DATE = re.compile(r"\w{3}, \d\d \w{3} \d{4} \d\d:\d\d:\d\d GMT")
_DAY = 24 * 60 * 60


def normalise(value: Any, names: Mapping[str, str]) -> Any:
    """Return JSON data with each generated value replaced.

    `names` has a name for the uids and ids that the script knows, so a wrong one still differs.
    """
    if isinstance(value, dict):
        return {normalise(key, names): normalise(each, names) for key, each in value.items()}
    if isinstance(value, list):
        return [normalise(each, names) for each in value]
    if isinstance(value, float) and abs(value - datetime.now(UTC).timestamp()) < _DAY:
        return "<now, in seconds>"
    if not isinstance(value, str):
        return value
    for generated, name in names.items():
        value = value.replace(generated, name)
    value = _TOKEN.sub("<token>", value)
    value = _SCALE_HASH.sub(r"\1<hash>", value)
    value = _UID.sub("<uid>", value)
    value = _HTTP_DATE.sub("<HTTP date>", value)
    return _MOMENT.sub(_mask_if_now, value)


def _mask_if_now(moment: re.Match[str]) -> str:
    """Mask the digits of a present time. Its format and its offset are still compared."""
    if abs((date.fromisoformat(moment[1]) - datetime.now(UTC).date()).days) > 1:
        return moment[0]
    return re.sub(r"\d", "N", moment[1] + moment[2]) + (".N" if moment[3] else "")
