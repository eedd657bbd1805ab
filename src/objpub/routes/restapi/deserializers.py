"""The body of a create or an update: its values, and Plone's form of validation errors."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from zope import schema

from objpub.adapters.conversion import is_empty
from objpub.adapters.event_dates import zone_first
from objpub.content import fields
from objpub.content.files import Upload, clean_filename
from objpub.content.objects import Content
from objpub.content.schemas import ICollection, IMetadata
from objpub.content.types import ContentType
from objpub.errors import (
    Forbidden,
    Invalid,
    NotFound,
    Unauthenticated,
    shown,
    with_article,
)
from objpub.features.comments.preferences import takes_comments
from objpub.interfaces import IDataManager
from objpub.parsing.dates import iso_in_utc
from objpub.parsing.scalars import named, to_list, to_text
from objpub.publishing.request import Request
from objpub.routes.restapi.collection_form import with_query_unfolded
from objpub.routes.restapi.errors import RestError
from objpub.routes.restapi.field_values import FieldValues
from objpub.routes.restapi.object_ids import apply_id, checked_id, id_from_title
from objpub.routes.restapi.type_profiles import profile_of
from objpub.routes.restapi.urls import find
from objpub.runtime import lookup
from objpub.runtime.visit import Visit
from objpub.security.roles import EDIT
from objpub.services.content import editing, recording

Body = Mapping[str, Any]

# What an answer has besides fields, and what Volto adds. A body may have these to no effect.
_SURPLUS = frozenset({
    "@components", "@id", "@static_behaviors", "batching", "is_folderish", "items", "items_total",
    "lock", "next_item", "parent", "previous_item", "targetUrl", "type_title", "version",
    "working_copy", "working_copy_of",
})  # fmt: skip
# Keys that cannot be written as values are. Another value than the object's is reported.
_FACTS = ("@type", "UID", "created", "modified", "review_state")
_REQUIRED = "is required"
_TOKEN_FIELDS = (IMetadata["language"], ICollection["customViewFields"], ICollection["sort_on"])


def create_from(
    request: Request, parent: Content, content_type: ContentType, body: Body
) -> Content:
    """Create an object from a body, less the keys that its route has dealt with."""
    visit = request.visit
    editing.require_room(visit, parent)
    with _in_plones_form():
        values, problems = _converted(request, content_type, _fields_in(content_type, body))
        filename = _filename(content_type, values)
        if filename and is_empty(values.get("title")):
            values["title"] = filename
        problems += _missing(content_type, values, problems, is_new=True)
        name = checked_id(parent, lookup.text_of(body, "id"))
        name = name or id_from_title(parent, content_type, filename or values.get("title"))
        uid = lookup.text_of(body, "UID")
        if not problems:
            try:
                content, unknown = editing.create(visit, parent, content_type, values, name, uid)
            except Invalid as error:
                problems.append(error)
        if problems:
            # The transaction is dropped, and this object with it.
            _refuse(visit, editing.new_object(visit, parent, content_type, name), values, problems)
    _report(visit, content, body, unknown)
    return content


def update_from(request: Request, content: Content, body: Body) -> None:
    """Change an object by a body, less the keys that its route has dealt with.

    A value that comes back as it was served is not written. The stored one may hold more, such
    as a date's offset, a text's Markdown or relations that the user cannot see.
    """
    visit = request.visit
    content_type = content.type_info
    visit.security.require(EDIT, content)
    # Before `modified` changes.
    _report(visit, content, body, [])
    served = FieldValues(request, content)
    sent = _fields_in(content_type, body)
    if "@id" in body and sent.get("allow_discussion") == takes_comments(visit, content):
        # In an answer this says whether comments are on, which also depends on the site.
        del sent["allow_discussion"]
    changed = {name: value for name, value in sent.items() if not served.is_served_as(name, value)}
    with _in_plones_form():
        values, problems = _converted(request, content_type, changed)
        problems += _missing(content_type, values, problems, is_new=False)
        if values and not problems:
            try:
                _report(visit, content, {}, editing.update(visit, content, values))
                # The field is served empty, so a note that repeats the last one is meant too.
                if note := values.get(recording.CHANGE_NOTE):
                    recording.describe_edit(visit, content, str(note))
            except Invalid as error:
                problems.append(error)
        if problems:
            _refuse(visit, content, values, problems)
        apply_id(visit, content, lookup.text_of(body, "id"))


def _fields_in(content_type: ContentType, body: Body) -> dict[str, Any]:
    attributes = content_type.attributes_by_plone_name
    return {
        attributes.get(key, key): value
        for key, value in with_query_unfolded(content_type, body).items()
        if key in content_type.fields or not (key in _SURPLUS or key in _FACTS or key == "id")
    }


def _converted(
    request: Request, content_type: ContentType, sent: Body
) -> tuple[dict[str, Any], list[Invalid]]:
    """Return the values in the forms that field managers take, and the complaints about others."""
    values = {}
    problems = []
    for name, value in sent.items():
        field = content_type.fields.get(name)
        try:
            values[name] = value if value is None else _for_manager(request, field, value)
        except ValueError as error:
            problems.append(Invalid(str(error), name))
    return values, problems


def _for_manager(request: Request, field: Any, value: Any) -> Any:
    if isinstance(field, fields.RelationList):
        return [_target_uid(request, each) for each in to_list(value)]
    if isinstance(field, fields.File) and isinstance(value, str | Mapping):
        # Plone takes data without an encoding for the file's own text.
        details = {"data": value} if isinstance(value, str) else value
        return {**details, "encoding": details.get("encoding") or "utf-8"}
    is_list = isinstance(field, schema.Collection)
    kind = field.value_type if is_list else field
    has_tokens = isinstance(kind, schema.Choice) or any(field is each for each in _TOKEN_FIELDS)
    if is_list and isinstance(value, list) and (has_tokens or isinstance(kind, schema.TextLine)):
        # Volto's widgets for tags and users send terms too.
        return [_token(each) for each in value]
    if has_tokens or isinstance(field, schema.Bool):
        return _token(value)
    if isinstance(field, schema.Text) and isinstance(value, int | float):
        # The other families take a number for its digits.
        raise ValueError(f"{shown(value)} is not a text")
    return value.strip() if isinstance(field, schema.TextLine) and type(value) is str else value


def _token(value: Any) -> Any:
    return value["token"] if isinstance(value, Mapping) and "token" in value else value


def _target_uid(request: Request, reference: Any) -> str:
    try:
        return find(request, reference).uid
    except (NotFound, Forbidden, Unauthenticated):
        is_summary = isinstance(reference, Mapping) and "@id" in reference
        named_as = reference["@id"] if is_summary else reference
        raise ValueError(f"{shown(named_as)} names no object that you may see") from None


def _missing(
    content_type: ContentType, values: Body, problems: list[Invalid], *, is_new: bool
) -> list[Invalid]:
    """Complain of the empty fields that Plone requires."""
    return [
        Invalid(_REQUIRED, name)
        for name in profile_of(content_type).required
        if (is_new or name in values)
        and is_empty(values.get(name))
        and all(each.field != name for each in problems)
    ]


def _filename(content_type: ContentType, values: Body) -> str:
    """Return the name of the file that a new object is, or an empty text."""
    name = profile_of(content_type).primary_file or ""
    value = values.get(name)
    details = vars(value) if isinstance(value, Upload) else value
    filename = details.get("filename") if isinstance(details, Mapping) else None
    return named(name, clean_filename, named(name, to_text, filename)) if filename else ""


def _report(visit: Visit, content: Content, body: Body, unknown: list[str]) -> None:
    """Warn of the keys that were skipped."""
    for key in unknown:
        kind = with_article(content.portal_type)
        visit.warnings.append(f"Skipped {shown(key)}: {kind} has no such field")
    if body.keys().isdisjoint(_FACTS):
        return
    dates = map(iso_in_utc, (content.created, content.modified))
    facts = (content.portal_type, content.uid, *dates, content.review_state)
    for key, fact in zip(_FACTS, facts, strict=True):
        if body.get(key) not in (None, fact):
            hint = "; use @workflow" if key == "review_state" else ""
            visit.warnings.append(f"Skipped {key}, which cannot be written{hint}")


class _ValidationErrors(RestError):
    """Plone's 400 for bad values, whose message is a list that Volto shows beside the fields."""

    def __init__(self, problems: list[Invalid]) -> None:
        listed = json.dumps([_as_entry(each) for each in problems], ensure_ascii=False)
        # Volto reads the message as HTML before it reads it as JSON.
        super().__init__(400, "BadRequest", listed.replace("<", r"\u003c").replace("&", r"\u0026"))


def _as_entry(problem: Invalid) -> dict[str, str]:
    reason = problem.reason
    message = "Required input is missing." if reason == _REQUIRED else reason
    place = {"field": problem.field} if problem.field else {}
    return {"message": message[:1].upper() + message[1:], **place, "error": "ValidationError"}


@contextmanager
def _in_plones_form() -> Iterator[None]:
    try:
        yield
    except Invalid as error:
        raise _ValidationErrors([error]) from None


def _refuse(visit: Visit, content: Content, values: Body, problems: list[Invalid]) -> None:
    """Raise the complaints, with those about the other values, so that a form shows them all."""
    content_type = content.type_info
    manager = visit.adapt(content, IDataManager)
    passed_over = {each.field for each in problems}
    passed_over.update(content_type.read_permissions, content_type.write_permissions)
    for name, value in zone_first(content_type, values).items():
        field = content_type.fields.get(name)
        # Files and texts are costly to try a second time.
        is_cheap = not isinstance(field, fields.File | fields.RichText | fields.Blocks)
        if field is not None and is_cheap and not field.readonly and name not in passed_over:
            try:
                named(name, manager.set, name, value)
            except Invalid as error:
                problems.append(error)
    for each in problems:
        if each.field:
            each.field = content_type.plone_names.get(each.field, each.field)
    raise _ValidationErrors(problems)
