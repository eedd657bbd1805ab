"""Checking an object out, checking its working copy in, and cancelling."""

from datetime import UTC, datetime
from typing import Any

from objpub.content import tree
from objpub.content.objects import Content
from objpub.errors import Conflict, Invalid, with_article
from objpub.features.working_copies import edits, making, storage
from objpub.features.working_copies.storage import Checkout
from objpub.runtime.visit import Visit
from objpub.security.roles import ADD, EDIT, VIEW
from objpub.services.content import (
    editing,
    guards,
    link_upkeep,
    moving,
    recording,
    trash,
    workflow,
)

_CHECK_IN_NOTE = "Checked in a working copy"


def visible(visit: Visit, docid: int) -> Checkout | None:
    """Return the check-out of which an object is either side, to those who see both, and edit."""
    checkout = storage.active(visit, docid)
    if checkout is None:
        return None
    sides = [visit.repository.objects[each] for each in (checkout.original, checkout.copy)]
    can = visit.security.can
    is_involved = all(can(VIEW, each) for each in sides) and any(can(EDIT, each) for each in sides)
    return checkout if is_involved else None


def obstacle(visit: Visit, content: Content) -> str | None:
    """Say why an object cannot be checked out, whoever asks."""
    if workflow.is_held_back(content):
        return workflow.HELD_BACK
    if not making.is_possible(content):
        return f"{with_article(content.portal_type)} cannot be added"
    return "it already has a working copy" if storage.active(visit, content.docid) else None


def check_out(visit: Visit, original: Content) -> Content:
    """Make a working copy of an object, and return it."""
    visit.transaction.require_writing()
    visit.security.require(EDIT, original, "check out this object")
    if reason := obstacle(visit, original):
        raise Conflict(f"{tree.path_of(original)} cannot be checked out, as {reason}")
    guards.consult(visit, original, guards.Action.CHANGE)
    copy = making.working_copy_of(visit, original)
    creator = visit.security.principal.name or ""
    digests = edits.digests_of(visit, copy)
    storage.add(visit, Checkout(original.docid, copy.docid, creator, datetime.now(UTC), digests))
    return copy


def check_in(visit: Visit, content: Content, note: str = "") -> Content:
    """Give the original what was edited in its working copy, remove that, and return the original.

    `content` is either of the two. What was added to the copy moves into the original.
    """
    checkout, original, copy = _sides(visit, content, "check in")
    visit.security.require(EDIT, original, "check in changes to this object")
    guards.consult(visit, copy, guards.Action.DELETE)
    storage.discard(visit, original.docid)
    _move_children(visit, copy, original)
    link_upkeep.redirect_links(visit, copy, original)
    values = edits.edited_values(visit, copy, checkout.digests)
    note = note or values.get(recording.CHANGE_NOTE) or _CHECK_IN_NOTE
    for name in editing.put_back(visit, original, _without_links_to_itself(original, copy, values)):
        if name != recording.CHANGE_NOTE:
            visit.warnings.append(f"Skipped {name}, as the original has no such field")
    recording.describe_edit(visit, original, note)
    with visit.security.elevated():
        moving.delete(visit, copy)
        trash.purge(visit, trash.entry_for(visit, copy.uid))
    return original


def cancel(visit: Visit, content: Content) -> Content:
    """Move a working copy to the trash, and return the original. `content` is either of the two."""
    _, original, copy = _sides(visit, content, "cancel")
    moving.delete(visit, copy)
    return original


def _sides(visit: Visit, content: Content, action: str) -> tuple[Checkout, Content, Content]:
    visit.transaction.require_writing()
    checkout = storage.active(visit, content.docid)
    if checkout is None:
        visit.security.require(EDIT, content, f"{action} this working copy")
        raise Invalid(f"{tree.path_of(content)} is not checked out, nor tied to an original")
    objects = visit.repository.objects
    visit.security.require(EDIT, objects[checkout.copy], f"{action} this working copy")
    return checkout, objects[checkout.original], objects[checkout.copy]


def _move_children(visit: Visit, copy: Content, original: Content) -> None:
    for child in list(tree.children_of(copy)):
        # Pictures and files are part of the edit. Further pages need the right to add.
        if child.workflow_state:
            visit.security.require(ADD, original, f"add {child.id} to the original")
        moving.relocate(visit, child, original)


def _without_links_to_itself(
    original: Content, copy: Content, values: dict[str, Any]
) -> dict[str, Any]:
    """Leave out of the relations the links to the two themselves."""
    for name in values.keys() & copy.type_info.relation_fields:
        values[name] = [uid for uid in values[name] if uid not in (copy.uid, original.uid)]
    return values
