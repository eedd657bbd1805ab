"""One record of a create or an update: which of its keys are values, and what the others do."""

from collections.abc import Mapping
from typing import Any

from objpub.adapters.conversion import is_empty
from objpub.adapters.data import json_value, may_read
from objpub.adapters.info import describe
from objpub.adapters.relations import related_object
from objpub.adapters.text_sources import with_sources_merged
from objpub.catalog.definitions import POSITION
from objpub.content.fields import RichText
from objpub.content.files import Upload, clean_filename
from objpub.content.jsonvalues import to_json
from objpub.content.names import is_same_name
from objpub.content.objects import Content
from objpub.content.types import RESERVED_FIELDS, ContentType
from objpub.errors import Invalid, shown, with_article
from objpub.interfaces import IDataManager
from objpub.parsing.scalars import named, to_integer, to_list, to_text
from objpub.routes.plone import safeguards
from objpub.routes.plone.sharing import apply_sharing
from objpub.runtime import lookup
from objpub.runtime.visit import Visit
from objpub.services.content import editing, moving, ordering
from objpub.services.content.subtree_transitions import INCLUDE_CHILDREN, apply_transition

Record = Mapping[str, Any]

_ACTIONS = ("transition", "sharing", POSITION, INCLUDE_CHILDREN)
_FILE_DETAILS = {"filename": "filename", "mimetype": "content_type", "content_type": "content_type"}
# What an answer holds besides fields, so that it can be posted back.
_COMPUTED = RESERVED_FIELDS | {
    "_runtime", "author_name", "children_next", "commentators", "in_response_to",
    "last_comment_date", "mime_type", "occurrence", "results_url", "total_comments", "warnings",
    POSITION,
}  # fmt: skip


def create_from(
    visit: Visit, parent: Content, content_type: ContentType, record: Record
) -> Content:
    values = _values(visit, content_type, record, None)
    name = lookup.text_of(record, "id")
    _name_files(content_type, values, name)
    content, unknown = editing.create(visit, parent, content_type, values, name)
    _act(visit, content, record)
    safeguards.refuse_skipped_state(visit, content, record, is_new=True)
    _warn(visit, content, record, unknown)
    return content


def update_from(visit: Visit, content: Content, record: Record) -> None:
    values = _values(visit, content.type_info, record, content)
    # A reviewer may publish what they may not edit.
    only_acts = not values and any(not is_empty(record.get(key)) for key in _ACTIONS)
    unknown = [] if only_acts else editing.update(visit, content, values)
    if (name := lookup.text_of(record, "id")) and not is_same_name(name, content.id):
        moving.rename(visit, content, name)
    _act(visit, content, record)
    safeguards.refuse_skipped_state(visit, content, record, is_new=False)
    _warn(visit, content, record, unknown)


def _act(visit: Visit, content: Content, record: Record) -> None:
    if not is_empty(record.get(POSITION)):
        index = named(POSITION, to_integer, record[POSITION])
        if index < 0:
            raise Invalid("must not be negative", POSITION)
        ordering.set_index(visit, content, index)
    apply_transition(visit, content, record)
    if not is_empty(record.get("sharing")):
        apply_sharing(visit, content, record["sharing"])


def _values(
    visit: Visit, content_type: ContentType, record: Record, content: Content | None
) -> dict[str, Any]:
    columns = visit.catalog.definitions.columns
    fields = content_type.fields
    values = {
        key: value
        for key, value in record.items()
        if key in fields
        or not (key in _COMPUTED or key in _ACTIONS or (key in columns and is_empty(value)))
    }
    if "tags" in record:
        values["subjects"] = _subjects(visit, record, content)
    if content_type.file_fields:
        _gather_file_details(content_type, values)
    if not values.keys() <= fields.keys():
        if not content_type.file_fields:
            _gather_text_type(content_type, values)
        values = with_sources_merged(visit, content_type, values, content)
    for name in content_type.relation_fields:
        if name in values:
            values[name] = [_target(visit, content, name, each) for each in to_list(values[name])]
    return values


def _subjects(visit: Visit, record: Record, content: Content | None) -> Any:
    """Choose between a record's `tags` and `subjects`.

    A fetched object has both names, and the client changed one of them.
    """
    tags = to_list(record["tags"])
    subjects = to_list(record.get("subjects", record["tags"]))
    stored = _current(visit, content, "subjects")
    if tags != subjects and stored not in (tags, subjects):
        raise Invalid("is another name for `subjects`, and the two differ", "tags")
    return subjects if tags == stored else tags


def _current(visit: Visit, content: Content | None, name: str) -> list[Any]:
    if content is None or not may_read(visit, content, name):
        return []
    return to_list(json_value(visit.adapt(content, IDataManager), name))


def _gather_file_details(content_type: ContentType, values: dict[str, Any]) -> None:
    """Move `filename` and `mimetype` into the file's value.

    They stand beside the file in a record, and inside it for a manager.
    """
    details = {
        inner: value
        for key, inner in _FILE_DETAILS.items()
        if key not in content_type.fields and not is_empty(value := values.pop(key, None))
    }
    sent = [name for name in content_type.file_fields if name in values]
    for name in (sent or content_type.file_fields[:1]) if details else ():
        value = values.get(name, {})
        if value is not None:
            values[name] = {**(value if isinstance(value, Mapping) else {"data": value}), **details}


def _gather_text_type(content_type: ContentType, values: dict[str, Any]) -> None:
    """Move a `mimetype` that stands beside the text of a type without files into the text."""
    name = content_type.body_field or ""
    if isinstance(content_type.fields.get(name), RichText):
        for key in sorted(
            values.keys() & {"mimetype", "content_type"} - content_type.fields.keys()
        ):
            if isinstance(values.get(name), str):
                values[name] = {"data": values[name], "content-type": values.pop(key)}


def _name_files(content_type: ContentType, values: dict[str, Any], name: str) -> None:
    """Give a new file without a filename the id or title, and the other way round."""
    for field in content_type.file_fields:
        if (value := values.get(field)) is None:
            continue
        details = value if isinstance(value, Mapping) else {"data": value}
        data = details.get("data")
        filename = details.get("filename") or (data.filename if isinstance(data, Upload) else "")
        if not filename and (fallback := name or values.get("title")):
            text = named("title", to_text, fallback).replace("/", "-").replace("\\", "-")
            values[field] = {**details, "filename": text[:255]}
        elif filename and not values.get("title"):
            values["title"] = named(field, clean_filename, named(field, to_text, filename))


def _target(visit: Visit, content: Content | None, field: str, reference: Any) -> Any:
    """Resolve one reference of a relation field.

    A reference that is a record also updates its target, with whatever it has that is new.
    """
    if not isinstance(reference, Mapping):
        return reference
    located: Any = reference
    if not any(reference.get(key) for key in (*lookup.LOCATING_KEYS, "parent_path")):
        current = _current(visit, content, field)
        if len(current) != 1:
            raise Invalid(
                "a record without `uid` or `path` needs exactly one target to update", field
            )
        located = current[0]
    target = named(field, related_object, visit, located)
    changes = {
        key: v for key, v in reference.items() if key not in _COMPUTED or key in {*_ACTIONS, "tags"}
    }
    if changes:
        before = to_json(describe(visit, target))
        changes = {key: v for key, v in changes.items() if key not in before or before[key] != v}
    if changes:
        update_from(visit, target, changes)
    return target.uid


def _warn(visit: Visit, content: Content, record: Record, unknown: list[str]) -> None:
    if not unknown:
        return
    safeguards.refuse_skipped_dates(record, unknown)
    # An integrator's IInfo adds computed keys of its own.
    served = describe(visit, content)
    for key in unknown:
        if key not in served or to_json(served[key]) != record[key]:
            warning = f"Skipped {shown(key)}: {with_article(content.portal_type)} has no such field"
            if warning not in visit.warnings:
                visit.warnings.append(warning)
