"""An object's history: a chain of changes from the newest back, each with the values it replaced.

A change is a record of its own, so an edit writes none of the earlier ones, and packing keeps them.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from persistent import Persistent
from persistent.list import PersistentList

from objpub.content.objects import Content

# The docid and the id of each step of a path, from the site down to the object.
Place = tuple[tuple[int, str], ...]
# What publishing may set besides the state.
_PUBLICATION_DATES = frozenset({"effective", "expires"})
MOST_ARCHIVED_EVENTS = 1000


class WorkflowEvent(NamedTuple):
    """A transition that an object took, or with `transition` None its creation."""

    transition: str | None
    actor: str
    time: datetime
    old_state: str | None
    new_state: str
    comment: str = ""


class Change(Persistent):
    """What one request did to one object."""

    # Whether older changes have been dropped.
    is_cut = False
    # How many of those were edits.
    dropped_edits = 0
    # What the user said about the edit.
    note = ""
    fields: tuple[str, ...] = ()
    # (transition, old state, new state)
    transitions: tuple[tuple[str, str, str], ...] = ()
    # What the user said about each transition. The first release stored none.
    comments: tuple[str, ...] = ()
    # (old place, new place)
    moves: tuple[tuple[Place, Place], ...] = ()
    # (user or group, old local roles, new local roles)
    roles: tuple[tuple[str, tuple[str, ...], tuple[str, ...]], ...] = ()
    # Whether the object inherits roles from now on, if that changed.
    inherits: bool | None = None
    # Replaced, and never changed in place. Some of `fields` have no value to go back to.
    old_values: dict[str, Any] = {}  # noqa: RUF012
    # The same values as clients were shown them, where an add-on's manager showed them otherwise.
    old_served: dict[str, Any] = {}  # noqa: RUF012

    def __init__(self, version: int, time: datetime, actor: str, previous: "Change | None") -> None:
        self.version = version
        self.time = time
        self.actor = actor
        self.previous = previous
        self.length: int = previous.length + 1 if previous else 1

    @property
    def is_edit(self) -> bool:
        """Whether it changed values, other than the dates that go with a transition."""
        dates = _PUBLICATION_DATES if self.transitions else ()
        return bool(self.note) or any(name not in dates for name in self.fields)


def changes_of(content: Content) -> Iterator[Change]:
    change = content._history
    while change is not None:
        yield change
        change = change.previous


def current_change(content: Content, actor: str, most: int) -> Change:
    """Return the change for the object's present revision, adding it if need be.

    Only the newest `most` changes are kept.
    """
    newest = content._history
    if newest is None or newest.version != content.revision:
        newest = Change(content.revision, content.modified, actor, newest)
        content._history = newest
    if newest.length > most:
        *_, (_, oldest) = zip(range(most), changes_of(content), strict=False)
        _drop_changes_before(content, oldest)
        newest.length = most
    return newest


def events_of(change: Change) -> Iterator[WorkflowEvent]:
    """Yield the transitions of one change."""
    comments = iter(change.comments)
    for name, old_state, new_state in change.transitions:
        comment = next(comments, "")
        yield WorkflowEvent(name, change.actor, change.time, old_state, new_state, comment)


def archived_events(content: Content) -> list[WorkflowEvent]:
    """Return the workflow events that were imported or have outlived their change, oldest first."""
    return [WorkflowEvent(*each) for each in content._archived_events or ()]


def set_archived_events(content: Content, events: Sequence[WorkflowEvent]) -> None:
    """Store the first event and the newest others, in a record that reading the object skips."""
    kept = [*events[:1], *events[1:][1 - MOST_ARCHIVED_EVENTS :]]
    content._archived_events = PersistentList(map(tuple, kept)) if kept else None


def _drop_changes_before(content: Content, oldest: Change) -> None:
    """Cut the chain. The transitions and the count of edits outlive their changes."""
    events: list[WorkflowEvent] = []
    dropped = oldest.previous
    while dropped is not None:
        events[:0] = events_of(dropped)
        oldest.dropped_edits += dropped.dropped_edits + dropped.is_edit
        dropped = dropped.previous
    if events:
        set_archived_events(content, archived_events(content) + events)
    oldest.previous = None
    oldest.is_cut = True
