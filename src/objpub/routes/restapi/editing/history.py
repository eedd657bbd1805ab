"""@history: an object's edits and transitions, its earlier versions, and going back to one.

Plone counts only edits, from 0, and Volto compares each version with the one before. So a
version's number here is how many edits the object had had, and not its revision.
"""

from datetime import datetime
from typing import Any

from pyramid.response import Response

from objpub.adapters.data import may_read
from objpub.content.files import StoredFile
from objpub.content.history import WorkflowEvent
from objpub.content.objects import Content
from objpub.errors import Invalid, NotFound, shown
from objpub.interfaces import IDataManager
from objpub.parsing.dates import iso_in_utc
from objpub.parsing.scalars import named, to_integer
from objpub.publishing.downloads import file_response
from objpub.publishing.jsonschema import BOOLEAN, DATE, INTEGER, TEXT, URL, list_of, record
from objpub.publishing.options import options_of
from objpub.publishing.request import Request
from objpub.routes.restapi.content.objects import read
from objpub.routes.restapi.editing.actors import actor
from objpub.routes.restapi.editing.locks import is_locked_against_user
from objpub.routes.restapi.editing.workflow import state_title, transition_title
from objpub.routes.restapi.endpoints import endpoint
from objpub.routes.restapi.serializers import CONTENT_PARAMETERS, CONTENT_SCHEMA
from objpub.routes.restapi.urls import endpoint_url
from objpub.runtime.visit import Visit
from objpub.security.roles import EDIT
from objpub.services.content import history, workflow_history
from objpub.services.content.history import Version
from objpub.services.content.recording import CHANGE_NOTE

_TEXTS = ("action", "comments", "review_state", "state_title", "transition_title")
_ENTRY = record(
    dict.fromkeys(_TEXTS, TEXT)
    | {"@id": URL, "actor": record({"@id": URL, "id": TEXT, "fullname": TEXT}), "time": DATE}
    | {"may_revert": BOOLEAN, "type": {"enum": ["versioning", "workflow"]}, "version": INTEGER}
)


@endpoint("/@history", answers={200: list_of(_ENTRY)})
def get_history(context: Content, request: Request) -> list[dict[str, Any]]:
    """List an object's edits and transitions, the newest first."""
    visit = request.visit
    versions = _numbered(visit, context)
    entries: list[tuple[datetime, int, dict[str, Any]]] = [
        (each.time, 2 if each.transition else 0, _workflow_entry(request, context, each))
        for each in workflow_history.events(visit, context)
    ]
    may_revert = not is_locked_against_user(visit, context.docid)
    for number, each in reversed(versions.items()):
        entry = _version_entry(request, context, number, each) | {"may_revert": may_revert}
        entries.append((each.time, 1, entry))
    # Within one request, the creation comes first and the transitions last.
    entries.sort(key=lambda each: each[:2])
    return [entry for *_, entry in reversed(entries)]


@endpoint(
    "/@history",
    "PATCH",
    body=record({"version": INTEGER}, "version"),
    answers={200: record({"message": TEXT})},
)
def revert(context: Content, request: Request) -> dict[str, Any]:
    """Give an object the values of an earlier version, as a new one."""
    number = options_of(request, version=to_integer).get("version")
    if number is None:
        raise Invalid("is required", "version")
    visit = request.visit
    revision = _version(visit, context, number).number
    # A page stays published, so it keeps the date that publishing gave it.
    history.revert(visit, context, revision, f"Reverted to revision {number}", ("effective",))
    title = visit.catalog.brains[context.docid].title or context.id
    return {"message": f"{title} has been reverted to revision {number}."}


@endpoint(
    "/@history/<version>",
    parameters=CONTENT_PARAMETERS,
    answers={200: CONTENT_SCHEMA},
    open_parameters=True,
)
def get_version(context: Content, request: Request, version: str) -> dict[str, Any]:
    """Return an object with the values that it had. Its state and its children are today's."""
    visit = request.visit
    if version == "current":
        visit.security.require(EDIT, context, "read this object's history")
        return read(context, request)
    then = _version(visit, context, named("version", to_integer, version))
    values = history.values_at(visit, context, then.number)
    history.turn_back(visit, context, then.number)
    data = read(context, request) | {"modified": iso_in_utc(then.time), "version": version}
    for name, value in values.items():
        if isinstance(value, StoredFile) and isinstance(data.get(name), dict):
            url = endpoint_url(request, context, "@history", version, "@@download", name)
            data[name] |= {"download": url, **({"scales": {}} if "scales" in data[name] else {})}
    return data


@endpoint("/@history/<int:version>/@@download/<field>")
def download(context: Content, request: Request, version: int, field: str) -> Response:
    """Download a version's file or picture that has been replaced since."""
    visit = request.visit
    stored = history.values_at(visit, context, _version(visit, context, version).number).get(field)
    if not isinstance(stored, StoredFile):
        raise NotFound(f"Version {version} had no other file in the field {shown(field)}")
    return file_response(stored)


def _numbered(visit: Visit, content: Content) -> dict[int, Version]:
    """Return the edits that are kept, newest first, and the state before them."""
    versions = history.versions(visit, content)
    edits = {each.edits: each for each in versions if each.is_edit}
    return edits | {each.edits: each for each in versions[-1:]}


def _version(visit: Visit, content: Content, number: int) -> Version:
    if found := _numbered(visit, content).get(number):
        return found
    raise NotFound(f"This object has no version {number}, or no longer keeps it")


def _first_note(visit: Visit, content: Content, first: Version) -> str:
    """Return the change note that an object was created with. Only its field has kept it."""
    note = None
    if CHANGE_NOTE in content.type_info.fields and may_read(visit, content, CHANGE_NOTE):
        then = history.values_at(visit, content, first.number)
        note = then.get(CHANGE_NOTE, visit.adapt(content, IDataManager).get(CHANGE_NOTE))
    return str(note or "Initial version")


def _version_entry(
    request: Request, content: Content, number: int, version: Version
) -> dict[str, Any]:
    return {
        "@id": endpoint_url(request, content, "@history", number),
        "action": "Edited",
        "actor": actor(request, version.actor),
        "comments": version.note if number else _first_note(request.visit, content, version),
        "time": iso_in_utc(version.time),
        "transition_title": "Edited",
        "type": "versioning",
        "version": number,
    }


def _workflow_entry(request: Request, content: Content, event: WorkflowEvent) -> dict[str, Any]:
    return {
        "action": event.transition or "Create",
        "actor": actor(request, event.actor),
        "comments": event.comment,
        "review_state": event.new_state,
        "state_title": state_title(request.visit, content, event.new_state),
        "time": iso_in_utc(event.time),
        "transition_title": transition_title(event.transition or "Create"),
        "type": "workflow",
    }
