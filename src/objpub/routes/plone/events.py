"""An event's occurrences, and the import of iCalendar files."""

from collections.abc import Callable
from datetime import datetime, tzinfo
from itertools import islice
from typing import IO, Any
from urllib.parse import urlencode

from werkzeug.http import parse_options_header

from objpub.adapters.event_dates import times_of
from objpub.catalog.event_times import ALWAYS
from objpub.content.files import Upload
from objpub.errors import Invalid
from objpub.features.calendar.importing import import_calendar
from objpub.parsing.dates import iso, last_moment, to_datetime
from objpub.parsing.scalars import named
from objpub.publishing.bodies import body_of, raw_body
from objpub.publishing.jsonschema import INTEGER, TEXT, list_of, nullable, record, ref
from objpub.publishing.openapi import answer, query_parameter
from objpub.publishing.request import Request
from objpub.publishing.routing import route
from objpub.routes.plone import content
from objpub.routes.plone.paging import DEFAULT_LIMIT, page_size
from objpub.routes.plone.schemas import OCCURRENCE
from objpub.routes.plone.serializers import Items
from objpub.runtime import lookup
from objpub.services.content.occurrences import occurrences

_ERROR = answer(ref("Error"), "An error")
_OCCURRENCES = {
    "parameters": [
        query_parameter("from", TEXT | {"description": "Leave out what is over before this date"}),
        query_parameter("until", TEXT | {"description": "Leave out what starts after this date"}),
        query_parameter("after", TEXT | {"description": "Leave out what starts by this date"}),
        {"$ref": "#/components/parameters/limit"},
    ],
    "responses": {
        "200": answer(record({"items": list_of(OCCURRENCE), "next": nullable(TEXT)}, "items")),
        "default": _ERROR,
    },
}
_COUNTS = dict.fromkeys(("count", "created", "updated", "unchanged"), INTEGER)
_IMPORT = {
    "parameters": [query_parameter("transition", TEXT | {"description": "For the new events"})],
    "requestBody": {
        "content": {
            "text/calendar": {"schema": TEXT},
            "multipart/form-data": {
                "schema": record({"file": TEXT | {"format": "binary"}}, "file")
            },
        }
    },
    "responses": {
        "200": answer(record({**_COUNTS, "items": list_of(ref("Item"))}, *_COUNTS, "items")),
        "default": _ERROR,
    },
}


@route("/occurrences/<string:uid>", "objpub.occurrences", openapi=_OCCURRENCES)
def get_occurrences(context: Any, request: Request, uid: str) -> dict[str, Any]:
    """List when an event takes place, the earliest first."""
    visit = request.visit
    event = lookup.by_uid(visit, uid)
    if visit.types.find("occurrences") is event.type_info:
        # An add-on's type or a module has this name, and so this is its object's address.
        return content.get(context, request, "occurrences", uid)
    times = times_of(visit, event)
    zone = times.zone if times else visit.app.settings.timezone

    def seconds(name: str, read: Callable[[object, tzinfo], datetime], default: int) -> int:
        text = request.query.get(name)
        return default if text is None else int(named(name, read, text, zone).timestamp())

    if request.query.get("b_start"):
        raise Invalid("does not apply, as a series may be endless; follow `next`", "b_start")
    size = page_size(request, DEFAULT_LIMIT)
    after = seconds("after", last_moment, ALWAYS[0])
    period = seconds("from", to_datetime, ALWAYS[0]), seconds("until", last_moment, ALWAYS[1])
    found = list(islice(occurrences(visit, event, after + 1, *period), size + 1))
    following = None
    if len(found) > size:
        query = dict(request.query.pairs) | {"after": iso(found[size - 1].start)}
        following = f"{visit.links.plone_api}/occurrences/{event.uid}?{urlencode(query)}"
    return {"items": [each.to_json() for each in found[:size]], "next": following}


@route("/ics/import/<string:uid>", "objpub.ics.import", ["POST"], openapi=_IMPORT)
def import_ics(context: Any, request: Request, uid: str) -> dict[str, Any]:
    """Create and update a folder's events from an iCalendar file."""
    visit = request.visit
    folder = lookup.by_uid(visit, uid)
    file, transition, charset = _sent_calendar(request)
    outcome = import_calendar(visit, folder, file, transition, charset)
    visit.warnings += outcome.warnings()
    docids = [*outcome.created, *outcome.updated, *outcome.unchanged]
    return {
        "count": len(docids),
        "created": len(outcome.created),
        "updated": len(outcome.updated),
        "unchanged": len(outcome.unchanged),
        "items": Items(request, complete=False)(visit.catalog.brains.page(docids)),
    }


def _sent_calendar(request: Request) -> tuple[IO[bytes], str | None, str | None]:
    """Return the file, the transition and the declared charset."""
    kind, options = parse_options_header(request.environ.get("CONTENT_TYPE", ""))
    transition = request.query.get("transition")
    if kind.lower() != "multipart/form-data":
        return raw_body(request), transition, options.get("charset")
    form = body_of(request)
    upload = form.get("file") if isinstance(form, dict) else None
    if not isinstance(upload, Upload):
        raise Invalid("must be one .ics file", "file")
    return upload.stream, lookup.text_of(form, "transition") or transition, None
