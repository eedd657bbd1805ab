"""Fitting an object's values to the fields of Plone's types, which are stricter than ours."""

import re
from collections.abc import Callable, Collection, Iterator
from datetime import UTC, datetime
from typing import Any
from urllib.parse import quote

from objpub.adapters.link_mappers import map_places
from objpub.content.objects import SITE_UID
from objpub.content.references import BY_UID
from objpub.exchange.site_export.for_plone.recurrence import plone_recurrence

Json = dict[str, Any]

# Plone's catalog counts minutes in 32 bits, and its dates read a shorter year as a recent one.
_EARLIEST = datetime(1000, 1, 2, tzinfo=UTC)
_LATEST = datetime(3999, 12, 30, tzinfo=UTC)
_URI = re.compile(r"[a-zA-Z0-9+.-]+:")
_COLUMNS = frozenset({
    "CreationDate", "Creator", "Date", "Description", "EffectiveDate", "ExpirationDate",
    "ModificationDate", "Subject", "Title", "Type", "UID", "created", "effective", "end",
    "exclude_from_nav", "expires", "getId", "getObjSize", "getRemoteUrl", "id", "is_folderish",
    "listCreators", "location", "mime_type", "modified", "portal_type", "review_state", "start",
})  # fmt: skip
# Plone's importer takes these keys as orders, whatever the type.
_ORDERS = ("factory_kwargs", "ordering", "sort", "workflow_history")
_CONSTRAINTS = "exportimport.constrains"


class _Unfit(Exception):
    """Plone must not get this value, not even as null."""


def fit_values(record: Json, fields: Collection[str]) -> list[str]:
    """Change a record in place, so that Plone takes each of these fields.

    Return the names of the values whose meaning has changed.
    """
    changed = []
    for name in [name for name in record if name in fields or name in _ALWAYS]:
        value = record[name]
        try:
            record[name] = _FITTERS[name](value)
        except _Unfit:
            del record[name]
        if value and record.get(name) != value and not (name in _RESPELT and record.get(name)):
            changed.append(name)
    for name in _ORDERS:
        record.pop(name, None)
    if "start" in fields:
        changed += _fit_period(record)
    if _is_before(record.get("expires"), record.get("effective")):
        record["expires"] = record["effective"]
        changed.append("expires")
    return changed


def _fit_period(event: Json) -> Iterator[str]:
    """Give an event a start and an end in that order. Plone would make up the present hour."""
    if "start" not in event:
        event["start"] = event.get("end") or event.get("effective") or event["created"]
        yield "start"
    if "end" not in event:
        event |= {"end": event["start"], "open_end": True}
    elif _is_before(event["end"], event["start"]):
        event["end"] = event["start"]


def _is_before(one: str | None, other: str | None) -> bool:
    return bool(one and other and datetime.fromisoformat(one) < datetime.fromisoformat(other))


def _required(fit: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def fit_required(value: Any) -> Any:
        fitted = fit(value)
        if not fitted or (isinstance(fitted, str) and fitted.isspace()):
            raise _Unfit
        return fitted

    return fit_required


def _of_type(kind: type) -> Callable[[Any], Any]:
    def fit(value: Any) -> Any:
        if type(value) is not kind:
            raise _Unfit
        return value

    return fit


def _text(value: Any) -> str | None:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, int | float):
        return str(value)
    raise _Unfit


def _line(value: Any) -> str | None:
    text = _text(value)
    return text and re.sub(r"[\r\n]+", " ", text)


def _limited(fit: Callable[[Any], str | None], length: int) -> Callable[[Any], str | None]:
    return lambda value: (text := fit(value)) and text[:length]


def _lines(value: Any) -> list[str]:
    lines = map(_line, value if isinstance(value, list) else [value])
    return [line for line in lines if line and line.strip()]


def _language(value: Any) -> Any:
    return value if isinstance(value, str) else ""


def _moment(value: Any) -> str | None:
    if not value:
        return None
    try:
        moment = datetime.fromisoformat(value)
    except (TypeError, ValueError):
        raise _Unfit from None
    aware = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    nearest = min(max(aware, _EARLIEST), _LATEST)
    return str(value) if nearest is moment else nearest.isoformat()


def _uri(value: Any) -> str | None:
    text = (_line(value) or "").strip()
    return re.sub(r"\s", lambda space: quote(space[0]), text) if _URI.match(text) else None


def _link(value: Any) -> str | None:
    url = _line(value)
    if url == BY_UID + SITE_UID:
        return "${portal_url}"
    return f"${{portal_url}}/{url}" if url and url.startswith(BY_UID) else url


def _recurrence(value: Any) -> str | None:
    try:
        return (text := _text(value)) and plone_recurrence(text)
    except ValueError:
        raise _Unfit from None


def _count(value: Any) -> int:
    if type(value) is not int or value < 1:
        raise _Unfit
    return value


def _criteria(value: Any) -> Any:
    if not (isinstance(value, list) and all(isinstance(row, dict) for row in value)):
        raise _Unfit
    rows = [{key: each for key, each in row.items() if each is not None} for row in value]
    return map_places(rows, _place)


def _place(place: str) -> str:
    uid = place.removeprefix(BY_UID)
    return "/" if uid == SITE_UID else uid


def _rich_text(value: Any) -> Any:
    if value is None or (isinstance(value, dict) and isinstance(value.get("data"), str)):
        return value
    raise _Unfit


def _file(value: Any) -> Any:
    # Plone takes an empty file for a missing one, and refuses that where the field is required.
    if not (isinstance(value, dict) and value.get("blob_path") and value.get("size")):
        raise _Unfit
    return value


def _image(value: Any) -> Any:
    if not str(_file(value).get("content-type")).startswith("image/"):
        raise _Unfit
    return value


def _constraints(value: Any) -> Any:
    keys = ("locally_allowed_types", "immediately_addable_types")
    if value == {} or (isinstance(value, dict) and all(type(value.get(k)) is list for k in keys)):
        return value
    raise _Unfit


def _relation(value: Any) -> Any:
    # Relations are in relations.json. Here, Plone would look for a target that is yet to come.
    raise _Unfit


_FITTERS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(
        (
            "changeNote", "contact_email", "contact_name", "contact_phone", "image_caption",
            "location", "nav_title", "preview_caption_link", "sort_on", "sync_uid",
        ),
        _line,
    ),
    **dict.fromkeys(
        (
            "allow_discussion", "exclude_from_nav", "nextPreviousEnabled", "open_end",
            "sort_reversed", "table_of_contents", "versioning_enabled", "whole_day",
        ),
        _of_type(bool),
    ),
    **dict.fromkeys(("attendees", "contributors", "creators", "subjects"), _lines),
    **dict.fromkeys(("created", "modified", "start", "end"), _required(_moment)),
    **dict.fromkeys(("effective", "expires"), _moment),
    **dict.fromkeys(("blocks", "blocks_layout"), _required(_of_type(dict))),
    **dict.fromkeys(("relatedItems", "preview_image_link"), _relation),
    **dict.fromkeys(("limit", "item_count"), _count),
    "recurrence": _recurrence,
    "rights": _text,
    "title": _required(_limited(_line, 1024)),
    "description": _limited(_text, 10_000),
    "language": _language,
    "layout": _required(_line),
    "text": _rich_text,
    "event_url": _uri,
    "remoteUrl": _required(_link),
    "query": _criteria,
    "customViewFields": lambda value: [each for each in _lines(value) if each in _COLUMNS],
    "file": _file,
    "image": _image,
    _CONSTRAINTS: _constraints,
}  # fmt: skip
# Plone reads these of every type.
_ALWAYS = frozenset({"created", "modified", "language", "layout", _CONSTRAINTS})
# Plone only has another spelling for these.
_RESPELT = frozenset({"query", "recurrence", "remoteUrl"})
