"""Creating objects and changing their values."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from datetime import UTC, datetime
from typing import Any

from objpub.adapters.conversion import is_empty
from objpub.adapters.event_dates import zone_first
from objpub.adapters.stored_values import StoredValueWriter
from objpub.content import tree
from objpub.content.composed_body import (
    BLOCKS,
    BODY_FIELDS,
    LAYOUT,
    TEXT,
    composed_body,
    is_made_of_blocks,
)
from objpub.content.names import checked_name, name_from_title, normal_name
from objpub.content.objects import ChangingInPlace, Content, is_provisional
from objpub.content.plain_fields import peek
from objpub.content.types import ContentType
from objpub.errors import Conflict, Invalid, NotFound, shown, with_article
from objpub.interfaces import IAfterAdd, IAfterChange, IBeforeAdd, IBeforeChange, IDataManager
from objpub.runtime import lookup
from objpub.runtime.visit import Visit, current_visit
from objpub.security.roles import ADD, ANONYMOUS, EDIT, OWNER, VIEW
from objpub.services.content import field_writing, guards, recording
from objpub.services.content.containment import require_allowed
from objpub.services.content.events import Adding, announce


def create(
    visit: Visit,
    parent: Content,
    content_type: ContentType,
    values: Mapping[str, Any],
    name: str | None = None,
    uid: str | None = None,
) -> tuple[Content, list[str]]:
    """Create an object in `parent`. Only a Manager may choose its `uid`.

    Return it, and the names in `values` that it has no place for.
    """
    require_room(visit, parent)
    if not content_type.addable:
        raise Invalid(f"{with_article(content_type.name)} cannot be added", "portal_type")
    require_allowed(parent, content_type.name)
    if content_type.initial_values:
        values = _with_initial_values(content_type, values)
    if name:
        name = normal_name(name)
        require_free_name(parent, name)
    else:
        name = name_from_title(str(values.get("title") or ""), content_type.resource, parent)
    if uid:
        _require_free_uid(visit, uid)
    content = new_object(visit, parent, content_type, name, uid)
    manager = visit.adapt(content, IDataManager)
    if is_empty(values.get("creators")):
        if "creators" in values:
            values = {key: value for key, value in values.items() if key != "creators"}
        creator = visit.security.principal.name
        manager.set("creators", [creator] if creator else [])
    unknown = field_writing.write(visit, content, manager, _prepared(visit, content, values))
    field_writing.require_complete(visit, content_type, manager, values)
    add(visit, parent, content)
    return content, unknown


def _with_initial_values(content_type: ContentType, values: Mapping[str, Any]) -> Mapping[str, Any]:
    """Add the type's initial values for the fields that were left out."""
    # A body that was sent, in whichever form, replaces all of the initial one.
    has_body = content_type.has_blocks and any(name in values for name in BODY_FIELDS)
    initial = {
        name: deepcopy(value)
        for name, value in content_type.initial_values.items()
        if name not in values and not (has_body and name in BODY_FIELDS)
    }
    return {**initial, **values}


def add(visit: Visit, parent: Content, content: Content) -> None:
    state = content.workflow_state
    is_born_public = state and ANONYMOUS in visit.app.workflows.state(state).viewers
    if is_born_public and any(is_provisional(each) for each in tree.lineage(parent)):
        kind = with_article(content.portal_type)
        raise Invalid(f"{kind} is public from the start, so a working copy cannot hold it")
    visit.app.registry.handle(Adding(visit, content, parent))
    announce(visit, IBeforeAdd, content, parent=parent)
    tree.attach(parent, content)
    announce(visit, IAfterAdd, content, parent=parent)


def update(visit: Visit, content: Content, values: Mapping[str, Any]) -> list[str]:
    """Change an object's values. Return the names in `values` that it has no place for."""
    visit.security.require(EDIT, content)
    values = _prepared(visit, content, values)
    with changing(visit, content, values) as manager:
        return field_writing.write(visit, content, manager, values)


def _prepared(visit: Visit, content: Content, values: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return the values of a write, adjusted where one field depends on another."""
    content_type = content.type_info
    involves_blocks = content_type.has_blocks and (
        BLOCKS in values
        or LAYOUT in values
        or (TEXT in values and peek(visit.adapt(content, IDataManager), BLOCKS))
    )
    if involves_blocks and (body := composed_body(content)):
        values = body.values_to_write(values)
    return zone_first(content_type, values)


def put_back(
    visit: Visit,
    content: Content,
    stored: Mapping[str, Any],
    served: Mapping[str, Any] | None = None,
) -> list[str]:
    """Update an object with values in the form that its data manager's `get` returns."""
    with changing(visit, content, stored):
        writer = StoredValueWriter(visit, content, served)
        return field_writing.write(visit, content, writer, stored)


def before_change_in_place(event: ChangingInPlace) -> None:
    """Count it as an edit when an add-on changes a list, dict or set of an object in place."""
    visit = current_visit()
    content = event.content
    if visit.transaction.is_writing and content._p_jar is visit.connection:
        touch(visit, content)
        if event.name in content.type_info.fields:
            recording.change_in_place(visit, content, event.name)


@contextmanager
def changing(visit: Visit, content: Content, values: Mapping[str, Any]) -> Iterator[Any]:
    """Wrap a change: check the right to edit, send the events and record the history.

    The block is given the object's data manager.
    """
    visit.security.require(EDIT, content)
    guards.consult(visit, content, guards.Action.CHANGE)
    announce(visit, IBeforeChange, content, values=values)
    # An earlier `expires` can empty `effective`.
    names = [*values, "effective"] if "expires" in values else values
    manager = visit.adapt(content, IDataManager)
    before = recording.values_before(visit, content, manager, names)
    yield manager
    touch(visit, content)
    recording.field_changes(visit, content, manager, before)
    announce(visit, IAfterChange, content, values=values)


def ensure_folder(visit: Visit, path: str) -> Content:
    """Return the object at a physical path, creating any missing folders on the way."""
    content, missing = lookup.walk(visit, path)
    if not missing:
        visit.security.require(VIEW, content)
        return content
    if path.strip("/").partition("/")[0] != visit.site.id:
        raise NotFound(f"There is no folder at {shown(path)}; paths start with /{visit.site.id}")
    if moved := lookup.moved_to(visit, path):
        visit.warnings.append(f"Created {shown(path)} anew; what was there has moved to {moved}")
    for name in missing:
        content, _ = create(visit, content, visit.types["Folder"], {"title": name}, name)
    return content


def new_object(
    visit: Visit,
    parent: Content,
    content_type: ContentType,
    name: str,
    uid: str | None = None,
    docid: int | None = None,
) -> Content:
    """Make an object that belongs to the user and knows its parent, but is not yet attached."""
    content = visit.repository.register(content_type.name, name, uid, docid)
    content.__parent__ = parent
    visit.transaction.touched.add(content.docid)
    content.workflow_state = visit.app.workflows.enter(content_type.workflow)
    if owner := visit.security.principal.name:
        content.local_roles = {owner: (OWNER,)}
        content.created_by = owner
    return content


def touch(visit: Visit, content: Content) -> None:
    """Raise an object's revision, and note who changed it and when, once in a transaction."""
    transaction = visit.transaction
    transaction.require_writing()
    if content.docid not in transaction.touched:
        transaction.touched.add(content.docid)
        content.revision += 1
    content.modified = datetime.now(UTC)
    content.modified_by = visit.security.principal.name or ""


def stamped(visit: Visit, record: dict[str, Any]) -> dict[str, Any]:
    """Return a record for a shelf, with who wrote it and when."""
    now = datetime.now(UTC)
    user_id = visit.security.user and visit.security.user.id
    first = {"created_at": now, "created_by": user_id}
    return first | record | {"updated_at": now, "updated_by": user_id}


def require_room(visit: Visit, parent: Content, levels: int = 1) -> None:
    """Require that the user may add to `parent`, and that it can take `levels` more levels."""
    visit.transaction.require_writing()
    visit.security.require(ADD, parent, "add content here")
    if not (parent.type_info.folderish or _is_page_with_room(visit, parent)):
        raise Invalid(
            f"{tree.path_of(parent)} is {with_article(parent.portal_type)}, which is not a folder"
        )
    require_depth(visit, parent, levels)


def _is_page_with_room(visit: Visit, page: Content) -> bool:
    """Return whether a page takes children from this caller.

    A client that tells pages from folders is refused a plain page, as it names one by mistake.
    """
    if not page.type_info.takes_children:
        return False
    has_children = next(tree.children_of(page), None) is not None
    return visit.caller.sees_pages_as_folders or has_children or is_made_of_blocks(page)


def require_depth(visit: Visit, parent: Content, levels: int) -> None:
    limit = visit.app.settings.max_tree_depth
    if tree.depth_of(parent) + levels > limit:
        raise Invalid(f"This would make the tree's depth more than the limit of {limit} levels")


def require_free_name(parent: Content, name: str) -> None:
    if checked_name(name) in parent:
        raise Conflict(f"id: {shown(name)} is already taken in {tree.path_of(parent)}")


def _require_free_uid(visit: Visit, uid: str) -> None:
    visit.security.require_manager("choose an object's UID")
    if not lookup.is_uid(uid) or len(uid) != 32 or uid != uid.lower():
        raise Invalid(f"{shown(uid)} is not 32 hex digits in lower case", "UID")
    if uid in visit.repository.docids:
        raise Invalid(f"{shown(uid)} is already in use", "UID")


def require_relation_writable(visit: Visit, content: Content, relation: str) -> None:
    visit.security.require(EDIT, content, f"change the relations of the object {content.docid}")
    guards.consult(visit, content, guards.Action.CHANGE)
    for name in content.type_info.relation_fields:
        if content.type_info.fields[name].relation == relation:
            permission = field_writing.write_permission(content.type_info, name)
            visit.security.require(permission or EDIT, content, f"change {name}")
