"""Telling subscribers what is about to happen to content, and what has."""

from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from typing import Any

from pyroaring import BitMap
from zope.interface import implementedBy, implementer, providedBy

from objpub.content.objects import Content
from objpub.runtime.visit import Visit

# The calls that have not yet returned, each as (id of the subscriber, kind of event, docid).
_running: ContextVar[frozenset[tuple[int, Any, int]]] = ContextVar("running", default=frozenset())


class ContentEvent:
    """The event that subscribers to content receive."""

    def __init__(self, content: Content, username: str | None, **details: Any) -> None:
        self.object = content
        self.username = username
        vars(self).update(details)


@dataclass(frozen=True, slots=True)
class Adding:
    """The event for a new object or a copy, just before IBeforeAdd.

    A feature that follows all types takes this and `Restored`. With IBeforeAdd, it would make a
    restore hold its whole subtree in memory.
    """

    visit: Visit
    content: Content
    parent: Content


@dataclass(frozen=True, slots=True)
class Restored:
    """The event for a subtree that is back from the trash. It is sent once."""

    visit: Visit
    docids: BitMap


@dataclass(frozen=True, slots=True)
class WorkingCopyImported:
    """The event for an imported object that was the working copy of another. It is private."""

    visit: Visit
    original: Content
    copy: Content
    # The user who checked the original out, if the export names one.
    creator: str


def announce(visit: Visit, kind: Any, content: Content, **details: Any) -> None:
    """Send an event to its subscribers, and reindex the object, which they may have changed."""
    provided = providedBy(content)
    if _has_subscribers(visit, provided, kind):
        event_class = _event_class(kind)
        event = event_class(content, visit.security.principal.name, **details)
        subscriptions = visit.app.registry.adapters.subscriptions
        for subscriber in subscriptions((provided, implementedBy(event_class)), None):
            _call_unless_running(
                subscriber, (content, event), (id(subscriber), kind, content.docid)
            )
        for subscriber in subscriptions((providedBy(event),), None):
            _call_unless_running(subscriber, (event,), (id(subscriber), kind, content.docid))
        # A subscriber may have changed annotations, which the object does not notice.
        visit.catalog.reindex(content)


@cache
def _event_class(kind: Any) -> type[ContentEvent]:
    """Return the class of one kind of event. Marking each event with its kind takes longer."""
    return implementer(kind)(type("ContentEvent", (ContentEvent,), {}))


def _call_unless_running(
    subscriber: Any, arguments: tuple[Any, ...], call: tuple[int, Any, int]
) -> None:
    """Call a subscriber, unless its own change to this object has caused the event."""
    running = _running.get()
    if call not in running:
        token = _running.set(running | {call})
        try:
            subscriber(*arguments)
        finally:
            _running.reset(token)


def watched_subtree(visit: Visit, content: Content, *kinds: Any) -> list[Content]:
    """Return the object, and those below it that someone subscribes to.

    The others stay unloaded.
    """
    watched = [
        each.name
        for each in visit.types.values()
        if any(_has_subscribers(visit, each.provides, kind) for kind in kinds)
    ]
    catalog = visit.catalog.indexes
    below = catalog.paths.descendants(content.docid) & catalog["portal_type"].applyAny(watched)
    return [content, *(visit.repository.objects[docid] for docid in below)]


def _has_subscribers(visit: Visit, provided: Any, kind: Any) -> bool:
    subscriptions = visit.app.registry.adapters.subscriptions
    return bool(subscriptions((provided, kind), None) or subscriptions((kind,), None))
