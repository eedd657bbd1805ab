"""Creating objects and changing their values."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from copy import deepcopy
from datetime import UTC, datetime
from typing import Any

from zope.interface import Invalid as BrokenRule

from objpub.adapters.conversion import is_empty
from objpub.adapters.data import json_value, may_read
from objpub.adapters.event_dates import zone_first
from objpub.adapters.stored_values import StoredValueWriter
from objpub.content import tree
from objpub.content.composed_body import BODY_FIELDS, composed_body, is_made_of_blocks
from objpub.content.names import checked_name, name_from_title, normal_name
from objpub.content.objects import ChangingInPlace, Content, is_provisional
from objpub.content.types import ContentType
from objpub.errors import Conflict, Invalid, NotFound, shown, with_article
from objpub.interfaces import IAfterAdd, IAfterChange, IBeforeAdd, IBeforeChange, IDataManager
from objpub.parsing.scalars import named
from objpub.runtime import lookup
from objpub.runtime.visit import Visit, current_visit
from objpub.security.roles import ADD, ANONYMOUS, EDIT, OWNER
from objpub.services.content import formats, guards, publication_date, recording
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
        values = {key: value for key, value in values.items() if key != "creators"}
        manager.set(
            "creators", [visit.security.principal.name] if visit.security.principal.name else []
        )
    unknown = _write(visit, content, manager, _prepared(content, values))
    for field_name, field in content_type.main_fields.items():
        is_due = field.required and not field.readonly and field_name not in values
        if is_due and is_empty(manager.get(field_name)):
            raise Invalid("is required", field_name)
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
    values = _prepared(content, values)
    with changing(visit, content, values):
        return _write(visit, content, visit.adapt(content, IDataManager), values)


def _prepared(content: Content, values: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return the values of a write, adjusted where one field depends on another."""
    if any(name in values for name in BODY_FIELDS) and (body := composed_body(content)):
        values = body.values_to_write(values)
    return zone_first(content.type_info, values)


def put_back(
    visit: Visit,
    content: Content,
    stored: Mapping[str, Any],
    served: Mapping[str, Any] | None = None,
) -> list[str]:
    """Update an object with values in the form that its data manager's `get` returns."""
    with changing(visit, content, stored):
        return _write(visit, content, StoredValueWriter(visit, content, served), stored)


def before_change_in_place(event: ChangingInPlace) -> None:
    """Count it as an edit when an add-on changes a list, dict or set of an object in place."""
    visit = current_visit()
    content = event.content
    if visit.transaction.is_writing and content._p_jar is visit.connection:
        touch(visit, content)
        if event.name in content.type_info.fields:
            recording.change_in_place(visit, content, event.name)


@contextmanager
def changing(visit: Visit, content: Content, values: Mapping[str, Any]) -> Iterator[None]:
    """Wrap a change: check the right to edit, send the events and record the history."""
    visit.security.require(EDIT, content)
    guards.consult(visit, content, guards.Action.CHANGE)
    announce(visit, IBeforeChange, content, values=values)
    # An earlier `expires` can empty `effective`.
    names = [*values, "effective"] if "expires" in values else values
    with recording.field_changes(visit, content, names):
        yield
        touch(visit, content)
    announce(visit, IAfterChange, content, values=values)


def ensure_folder(visit: Visit, path: str) -> Content:
    """Return the object at a physical path, creating any missing folders on the way."""
    content, missing = lookup.walk(visit, path)
    if not missing:
        return lookup.by_path(visit, path)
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
    if visit.security.principal.name:
        content.local_roles = {visit.security.principal.name: (OWNER,)}
        content.created_by = visit.security.principal.name
    return content


def touch(visit: Visit, content: Content) -> None:
    """Raise an object's revision, and note who changed it and when, once in a transaction."""
    visit.transaction.require_writing()
    if content.docid not in visit.transaction.touched:
        visit.transaction.touched.add(content.docid)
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
            visit.security.require(
                _write_permission(content, name) or EDIT, content, f"change {name}"
            )


def _write_permission(content: Content, name: str) -> str | None:
    # Nobody may overwrite what they are not allowed to read.
    content_type = content.type_info
    return content_type.write_permissions.get(name) or content_type.read_permissions.get(name)


def _write(visit: Visit, content: Content, manager: Any, values: Mapping[str, Any]) -> list[str]:
    content_type = content.type_info
    # A value that was stored once can be put back, whatever its form.
    is_new = not isinstance(manager, StoredValueWriter)
    checks_formats = is_new and visit.app.settings.check_urls_and_languages
    unknown = []
    for name, value in values.items():
        field = content_type.fields.get(name)
        if field is not None and not _is_writable(visit, content, manager, name, value):
            continue
        with formats.checking(manager, name, field) if checks_formats else nullcontext():
            outcome = named(name, manager.set, name, value)
        if outcome is False:
            if field is not None:
                raise Invalid(f"{shown(value)} was not accepted", name)
            unknown.append(name)
    publication_date.yield_to_expiry(visit, content, manager, values)
    for each in content_type.schemas:
        try:
            each.validateInvariants(_ManagedValues(content, manager))
        except BrokenRule as problem:
            raise Invalid(str(problem)) from None
    return unknown


def _is_writable(visit: Visit, content: Content, manager: Any, name: str, value: Any) -> bool:
    """Return whether to write a field.

    A change to a protected field is refused, but a fetched object may be posted back.
    """
    if content.type_info.fields[name].readonly:
        return False
    permission = _write_permission(content, name)
    if permission is None or visit.security.can(permission, content):
        return True
    if may_read(visit, content, name):
        if value == json_value(manager, name):
            return False
    elif is_empty(value):
        # A protected field that is also a metadata column is served empty.
        return False
    raise visit.security.refusal(f"change the field {name}")


class _ManagedValues:
    """A view of an object for invariants, with its fields as its data manager has them."""

    def __init__(self, content: Content, manager: Any) -> None:
        self.__context__ = content
        self._manager = manager

    def __getattr__(self, name: str) -> Any:
        if name in self.__context__.type_info.fields:
            return self._manager.get(name)
        return getattr(self.__context__, name)
