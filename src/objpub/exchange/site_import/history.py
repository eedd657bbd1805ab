"""The workflow history of an object in an export of Plone's."""

from collections.abc import Iterator
from datetime import tzinfo
from typing import Any

from objpub.content.history import WorkflowEvent, archived_events
from objpub.content.objects import Content
from objpub.errors import shown
from objpub.parsing.dates import to_optional_datetime
from objpub.runtime.visit import Visit
from objpub.services.content import workflow_history


def import_history(visit: Visit, content: Content, history: Any) -> None:
    """Store the steps of all the workflows that an object has been in, or raise ValueError."""
    if not isinstance(history, dict):
        raise ValueError("is not a mapping of workflows")
    zone = visit.app.settings.timezone
    events = [each for steps in history.values() for each in _events(steps, zone)]
    if not events:
        return
    events.sort(key=lambda each: each.time)
    stored = archived_events(content)
    # Later ones were taken here, and have outlived the object's history of changes.
    events += [each for each in stored if each.time > events[-1].time]
    if events != stored:
        workflow_history.store_past(visit, content, events)


def _events(steps: Any, zone: tzinfo) -> Iterator[WorkflowEvent]:
    if not isinstance(steps, list):
        raise ValueError(f"has {shown(steps)} in place of a list of steps")
    old_state = None
    for step in steps:
        time = to_optional_datetime(step.get("time"), zone) if isinstance(step, dict) else None
        state = time and step.get("review_state")
        if time is None or not isinstance(state, str):
            raise ValueError("has a step without a time or a state")
        action = str(step["action"]) if step.get("action") else None
        actor = str(step.get("actor") or "")
        yield WorkflowEvent(action, actor, time, old_state, state, str(step.get("comments") or ""))
        old_state = state
