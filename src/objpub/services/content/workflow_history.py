"""An object's way through its workflow: who took which transition, when, and why."""

from collections.abc import Iterable
from datetime import UTC

from objpub.content.history import (
    WorkflowEvent,
    archived_events,
    changes_of,
    events_of,
    set_archived_events,
)
from objpub.content.objects import Content
from objpub.errors import Invalid
from objpub.runtime.visit import Visit
from objpub.security.roles import REVIEW, SUBMIT


def may_read(visit: Visit, content: Content) -> bool:
    """Say whether the user may see who took an object through its workflow."""
    return visit.security.can(SUBMIT, content) or visit.security.can(REVIEW, content)


def events(visit: Visit, content: Content) -> list[WorkflowEvent]:
    """Return an object's creation and transitions, oldest first, if the user may read them."""
    if not content.workflow_state or not may_read(visit, content):
        return []
    changes = reversed(list(changes_of(content)))
    found = [*archived_events(content), *(each for c in changes for each in events_of(c))]
    if found and found[0].transition is None:
        return found
    state = (found and found[0].old_state) or str(content.review_state)
    return [WorkflowEvent(None, content.created_by, content.created, None, state, ""), *found]


def store_past(visit: Visit, content: Content, past: Iterable[WorkflowEvent]) -> None:
    """Give an imported object the workflow history that it had on another site.

    A second call replaces the first one's events. The state, `modified` and the feed stay as
    they are. An event without a transition is the object's creation.
    """
    visit.transaction.require_writing()
    visit.security.require_manager("import a workflow history")
    given = list(past)
    if any(each.time.tzinfo is None for each in given):
        raise Invalid("has a time without a time zone", "workflow_history")
    in_utc = (each._replace(time=each.time.astimezone(UTC)) for each in given)
    set_archived_events(content, sorted(in_utc, key=lambda each: each.time))
