"""The application's registry, which spares requests the events that nobody listens to."""

from typing import Any

import pyramid.registry
from pyramid.events import BeforeTraversal, ContextFound, NewRequest, NewResponse
from zope.interface import implementedBy, providedBy

_REQUEST_EVENTS = (NewRequest, BeforeTraversal, ContextFound, NewResponse)


class Registry(pyramid.registry.Registry):
    """A registry whose `has_listeners` speaks only for the events of Pyramid's router."""

    def note_request_listeners(self) -> None:
        """Tell the router whether to send its events. A later subscriber switches them on again."""
        self.has_listeners = any(
            self.adapters.subscriptions([implementedBy(event)], None) for event in _REQUEST_EVENTS
        )

    def notify(self, *events: Any) -> None:
        for subscriber in self.adapters.subscriptions(tuple(map(providedBy, events)), None):
            subscriber(*events)
