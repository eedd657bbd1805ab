"""Reading an object's history, and going back in it. Both need the right to edit."""

from datetime import datetime
from typing import Any, NamedTuple

from objpub.adapters.data import may_read
from objpub.adapters.stored_values import StoredValueWriter
from objpub.content.history import Change, Place, changes_of, events_of
from objpub.content.objects import Content
from objpub.content.tree import lineage
from objpub.errors import NotFound, ObjpubError, with_article
from objpub.runtime.visit import Visit
from objpub.security.roles import EDIT, SHARE, VIEW
from objpub.services.content import editing, recording


class Version(NamedTuple):
    """One entry of an object's history."""

    number: int
    time: datetime
    actor: str
    fields: list[str]
    transitions: tuple[tuple[str, str, str], ...]
    review_state: str | None
    # (old path, new path). A path through a folder that is closed to the user is None.
    moves: tuple[tuple[str | None, str | None], ...] = ()
    # These two are as in `Change`, and only for those who may share the object.
    roles: tuple[tuple[str, tuple[str, ...], tuple[str, ...]], ...] = ()
    inherits: bool | None = None
    note: str = ""
    # One for each transition.
    comments: tuple[str, ...] = ()
    is_edit: bool = False
    # How many edits the object had had by then.
    edits: int = 0


def versions(visit: Visit, content: Content) -> list[Version]:
    """Return an object's versions, newest first. Version 1 is the object as it was created."""
    visit.security.require(EDIT, content, "read this object's history")
    found = []
    state = content.review_state
    is_whole = True
    sees_sharing = visit.security.can(SHARE, content)
    edits = sum(each.dropped_edits + each.is_edit for each in changes_of(content))
    for change in changes_of(content):
        entry = _version(visit, content, change, state)._replace(edits=edits)
        edits -= change.is_edit
        if sees_sharing:
            found.append(entry._replace(roles=change.roles, inherits=change.inherits))
        elif not _is_only_sharing(change):
            found.append(entry)
        state = change.transitions[0][1] if change.transitions else state
        is_whole = not change.is_cut and change.version > 1
    if is_whole:
        found.append(Version(1, content.created, content.created_by, [], (), state))
    return found[: visit.app.settings.history_versions]


def _version(visit: Visit, content: Content, change: Change, state: str | None) -> Version:
    fields = [name for name in change.fields if may_read(visit, content, name)]
    moves = tuple(
        (_visible_path(visit, content, old), _visible_path(visit, content, new))
        for old, new in change.moves
    )
    return Version(
        change.version,
        change.time,
        change.actor,
        fields,
        change.transitions,
        state,
        moves,
        note=change.note if may_read(visit, content, recording.CHANGE_NOTE) else "",
        comments=tuple(each.comment for each in events_of(change)),
        is_edit=change.is_edit,
    )


def _is_only_sharing(change: Change) -> bool:
    has_sharing = bool(change.roles) or change.inherits is not None
    return has_sharing and not (change.fields or change.transitions or change.moves)


def _visible_path(visit: Visit, content: Content, place: Place) -> str | None:
    """Return an object's earlier path, unless it names a folder that the user may not see."""
    if not visit.security.is_administrator:
        in_own_path = {(each.docid, each.id) for each in lineage(content)}
        viewable = visit.security.permitted(VIEW)
        if not all(docid in viewable or (docid, name) in in_own_path for docid, name in place):
            return None
    return "".join(f"/{name}" for _, name in place)


def version(visit: Visit, content: Content, number: int) -> Version:
    for each in versions(visit, content):
        if each.number == number:
            return each
    raise NotFound(f"This object has no version {number}, or no longer keeps it")


def values_at(visit: Visit, content: Content, number: int) -> dict[str, Any]:
    """Return a version's values that have changed since, as far as the user may read them."""
    version(visit, content, number)
    values: dict[str, Any] = {}
    for change in changes_of(content):
        if change.version > number:
            values |= change.old_values
    for name in values.keys() & content.type_info.relation_fields:
        docids = visit.repository.docids
        values[name] = [uid for uid in values[name] if docids.get(uid, 0) in visit.catalog.listable]
    return {name: value for name, value in values.items() if may_read(visit, content, name)}


def turn_back(visit: Visit, content: Content, number: int) -> None:
    """Make the object look as it did, for the rest of a visit that commits nothing."""
    assert not visit.transaction.is_writing
    manager = StoredValueWriter(visit, content, _served_at(content, number))
    for name, value in values_at(visit, content, number).items():
        try:
            manager.set(name, value)
        except (ValueError, ObjpubError) as error:
            visit.warnings.append(f"{name} is shown as it is now, as its old value {error}")


def revert(
    visit: Visit, content: Content, number: int, note: str = "", never_emptied: tuple[str, ...] = ()
) -> None:
    """Give an object the values of an earlier version.

    This is an edit like any other, so it is validated and can be reverted.
    The state, the place and the sharing stay, and so does a field of `never_emptied` for which
    that version has no value.
    """
    stored = {
        name: value
        for name, value in values_at(visit, content, number).items()
        if value is not None or name not in never_emptied
    }
    served = _served_at(content, number)
    for name in editing.put_back(visit, content, stored, served):
        visit.warnings.append(
            f"Skipped {name}: {with_article(content.portal_type)} no longer has this field"
        )
    # The note that came back with the values described an earlier edit.
    if note or recording.CHANGE_NOTE in stored:
        recording.describe_edit(visit, content, note)


def _served_at(content: Content, number: int) -> dict[str, Any]:
    """Return the values of `values_at` as clients saw them, where the history noted that."""
    served: dict[str, Any] = {}
    for change in changes_of(content):
        if change.version > number:
            served = {n: v for n, v in served.items() if n not in change.old_values}
            served |= change.old_served
    return served
