"""Letting features refuse a write, as a lock does.

Unlike the content events, a guard is told once for a whole subtree, and causes no reindexing.
"""

from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum

from objpub.content.objects import Content
from objpub.runtime.visit import Visit


class Action(Enum):
    """What is about to be done to an object. All but CHANGE affect what is below it too."""

    CHANGE = "change"
    RENAME = "rename"
    MOVE = "move"
    DELETE = "delete"


@dataclass(frozen=True, slots=True)
class Attempt:
    """The event for a write that the user has the rights for. A subscriber raises to refuse it."""

    visit: Visit
    content: Content
    action: Action
    # The folder that a move leads to.
    destination: Content | None = None

    def affected_among(self, docids: Collection[int]) -> list[int]:
        """Return those of a few objects that the write affects, the object itself first."""
        own = [self.content.docid] if self.content.docid in docids else []
        if self.action is Action.CHANGE:
            return own
        below = self.visit.catalog.indexes.paths.descendants(self.content.docid)
        return [*own, *(each for each in docids if each in below)] if below else own


def consult(
    visit: Visit, content: Content, action: Action, destination: Content | None = None
) -> None:
    """Give the guards their chance to refuse a write."""
    visit.app.registry.handle(Attempt(visit, content, action, destination))
