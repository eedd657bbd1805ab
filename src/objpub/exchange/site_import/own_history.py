"""An object's workflow history, as objpub's own export has it."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from objpub.content.history import WorkflowEvent, archived_events, changes_of, events_of
from objpub.content.objects import Content
from objpub.parsing.shapes import require_shape
from objpub.runtime.visit import Visit
from objpub.services.content import workflow_history
from objpub.services.site.stamps import MOMENT

EVENTS = "workflow_events"
_EVENT = {
    "transition": (str, None),
    "actor": str,
    "time": MOMENT,
    "old_state": (str, None),
    "new_state": str,
    "comment": str,
}


def exported_events(content: Content, events: Sequence[WorkflowEvent]) -> dict[str, Any]:
    """Return the key for an object's events, unless its creation is all that there is to tell."""
    if len(events) < 2 and not (events and archived_events(content)):
        return {}
    return {EVENTS: [each._asdict() | {"time": each.time.isoformat()} for each in events]}


def imported_events(own: Mapping[str, Any]) -> list[WorkflowEvent]:
    """Read the events of an object's record. Raise ValueError for malformed ones."""
    records = own.get(EVENTS, [])
    require_shape(records, [_EVENT], EVENTS)
    events = [WorkflowEvent(**{key: each[key] for key in _EVENT}) for each in records]
    try:
        return [each._replace(time=datetime.fromisoformat(str(each.time))) for each in events]
    except ValueError as error:
        raise ValueError(f"has a time that does not exist in {EVENTS}: {error}") from None


def restore_events(visit: Visit, content: Content, own: Mapping[str, Any]) -> None:
    """Store the exported events, less those that the object's history here already has."""
    if events := imported_events(own):
        here = {each for change in changes_of(content) for each in events_of(change)}
        past = [each for each in events if each not in here]
        if past != archived_events(content):
            workflow_history.store_past(visit, content, past)
