"""Protecting an original while it is checked out, and keeping its working copy in its place."""

from typing import Any

from objpub.content.objects import is_provisional, mark_provisional
from objpub.content.tree import path_of
from objpub.errors import Invalid, Locked
from objpub.features.working_copies import edits, making, storage
from objpub.runtime.visit import current_visit
from objpub.services.content import workflow
from objpub.services.content.events import WorkingCopyImported
from objpub.services.content.guards import Action, Attempt


def guard(attempt: Attempt) -> None:
    """Refuse a write that a check-in would undo, or that would show a working copy."""
    if attempt.action is Action.MOVE:
        _guard_move(attempt)
    visit = attempt.visit
    originals = visit.store(storage.BY_ORIGINAL)
    if not originals:
        return
    principal = visit.security.principal
    for docid in attempt.affected_among(originals):
        checkout = storage.active(visit, docid)
        if checkout is None:
            if attempt.action is Action.CHANGE:
                # Its working copy is in the trash, and must not overwrite this edit later.
                storage.discard(visit, docid)
        elif docid == attempt.content.docid:
            raise Locked(
                f"{path_of(attempt.content)} is checked out; "
                "edit its working copy, or check that in or cancel it first"
            )
        elif attempt.action is Action.DELETE and not (
            checkout.creator == principal.name or visit.security.is_administrator
        ):
            raise Locked(f"Someone else has checked out something in {path_of(attempt.content)}")


def _guard_move(attempt: Attempt) -> None:
    content = attempt.content
    if is_provisional(content):
        raise Invalid(f"{path_of(content)} is a working copy, which stays beside its original")
    may_be_public = content.workflow_state or content.type_info.takes_children
    if may_be_public and attempt.destination and workflow.is_held_back(attempt.destination):
        raise Invalid("Only files and images can be moved into a working copy")


def imported(event: WorkingCopyImported) -> None:
    """Tie an imported working copy to its original, unless that has another."""
    visit = event.visit
    original = event.original
    copy = event.copy
    checkout = storage.active(visit, original.docid)
    if is_provisional(original) or (checkout and checkout.copy != copy.docid):
        return
    if not is_provisional(copy):
        mark_provisional(copy, True)
        copy.workflow_state = visit.app.workflows.enter(making.workflow_name(visit))
    # Whatever differs from the original has been edited.
    digests = edits.digests_of(visit, original)
    checkout = storage.Checkout(original.docid, copy.docid, event.creator, copy.created, digests)
    storage.add(visit, checkout)


def purged(event: Any) -> None:
    """Drop the records of objects that cannot come back."""
    visit = current_visit()
    if visit.store(storage.BY_ORIGINAL):
        for docid in event.docids:
            storage.discard(visit, docid)
