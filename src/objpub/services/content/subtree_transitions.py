"""Taking a folder through a transition together with all that is in it."""

from collections.abc import Mapping
from typing import Any

from pyroaring import BitMap

from objpub.content.objects import Content
from objpub.content.tree import path_of
from objpub.errors import Invalid
from objpub.parsing.scalars import named, to_boolean
from objpub.runtime import lookup
from objpub.runtime.memory import sparingly
from objpub.runtime.visit import Visit
from objpub.security.roles import EDIT, VIEW
from objpub.security.workflow import Transition
from objpub.services.content import editing, workflow

INCLUDE_CHILDREN = "include_children"
_MOST_NAMED = 20


def includes_children(record: Mapping[str, Any]) -> bool:
    sent = record.get(INCLUDE_CHILDREN)
    return bool(sent) and named(INCLUDE_CHILDREN, to_boolean, sent)


def apply_transition(visit: Visit, content: Content, record: Mapping[str, Any]) -> None:
    """Take the `transition` that a record names, with the contents if it has `include_children`."""
    name = lookup.text_of(record, "transition")
    if includes_children(record):
        if not name:
            raise Invalid("needs a `transition`", INCLUDE_CHILDREN)
        transition_subtree(visit, content, name)
    elif name:
        workflow.transition(visit, content, name)


def transition_subtree(
    visit: Visit,
    folder: Content,
    name: str,
    dates: Mapping[str, Any] | None = None,
    comment: str = "",
) -> None:
    """Take a folder and its contents through a transition, and warn of what was skipped.

    The folder may already be in the state that the transition leads to. Each object inside that
    takes the transition also gets the `dates`.
    """
    visit.transaction.require_writing()
    below = visit.catalog.indexes.paths.descendants(folder.docid).copy()
    viewable = below & visit.security.permitted(VIEW)
    skipped = _Skipped(below & visit.catalog.listable)
    skipped.has_hidden = viewable != below
    if taken := already_taken(visit, folder, name):
        visit.security.require(taken.permission, folder, f"{name} this object")
    else:
        workflow.transition(visit, folder, name, comment)
    for docid in sparingly(viewable, visit.transaction.release_memory):
        # A subscriber may have deleted it. One without a state, such as a file, follows its folder.
        content = visit.repository.by_docid(docid)
        if content is None or not content.workflow_state or already_taken(visit, content, name):
            continue
        if reason := _obstacle(visit, content, name, needs_edit=bool(dates)):
            skipped.add(content, reason)
            continue
        try:
            if dates:
                editing.update(visit, content, dates)
            workflow.transition(visit, content, name, comment)
        except Invalid as error:
            raise Invalid(f"{error.reason} (in {path_of(content)})", error.field) from None
    visit.warnings.extend(skipped.warnings(folder))


def already_taken(visit: Visit, content: Content, name: str) -> Transition | None:
    """Return the transition if the object cannot take it because it is in its target state."""
    flow = workflow.workflow_of(visit, content)
    if flow is None or (wanted := flow.transitions.get(name)) is None:
        return None
    state = str(content.review_state)
    return wanted if wanted.target == state and wanted not in flow.transitions_from(state) else None


def _obstacle(visit: Visit, content: Content, name: str, *, needs_edit: bool) -> str | None:
    if workflow.is_held_back(content):
        return workflow.HELD_BACK
    flow = workflow.workflow_of(visit, content)
    offered = flow.transitions_from(str(content.review_state)) if flow else []
    wanted = next((each for each in offered if each.name == name), None)
    if wanted is None:
        return f"{name} is not possible from {content.review_state}"
    if not visit.security.can(wanted.permission, content):
        return f"you may not {name} it"
    if needs_edit and not visit.security.can(EDIT, content):
        return "you may not change its dates"
    return None


class _Skipped:
    """The objects that a transition passed over. Only the first listable ones are named."""

    def __init__(self, listable: BitMap) -> None:
        self._listable = listable
        self._named: list[str] = []
        self._more = 0
        self.has_hidden = False

    def add(self, content: Content, reason: str) -> None:
        if content.docid not in self._listable:
            self.has_hidden = True
        elif len(self._named) < _MOST_NAMED:
            self._named.append(f"Skipped {path_of(content)}: {reason}")
        else:
            self._more += 1

    def warnings(self, folder: Content) -> list[str]:
        warnings = list(self._named)
        if self._more:
            warnings.append(f"Skipped {self._more:,} more in {path_of(folder)}")
        if self.has_hidden:
            warnings.append(f"Skipped content in {path_of(folder)} that is closed to you")
        return warnings
