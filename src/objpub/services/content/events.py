"""Telling subscribers what is about to happen to content, and what has."""

from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from pyroaring import BitMap
from zope.interface import directlyProvides, providedBy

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
    if _has_subscribers(visit, providedBy(content), kind):
        event = ContentEvent(content, visit.security.principal.name, **details)
        directlyProvides(event, kind)
        for arguments in ((content, event), (event,)):
            provided = [providedBy(each) for each in arguments]
            for subscriber in visit.app.registry.adapters.subscriptions(provided, None):
                _call_unless_running(subscriber, arguments, (id(subscriber), kind, content.docid))
        # A subscriber may have changed annotations, which the object does not notice.
        visit.catalog.reindex(content)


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
