"""Taking objects through their workflow."""

from collections.abc import Mapping
from typing import Any

from pyroaring import BitMap

from objpub.catalog.brains import Brain
from objpub.content.objects import Content, is_provisional
from objpub.content.tree import lineage
from objpub.errors import Invalid, shown, with_article
from objpub.interfaces import IAfterTransition, IBeforeTransition
from objpub.runtime.visit import Visit
from objpub.security.roles import ANONYMOUS, NOBODY, VIEW
from objpub.security.workflow import Transition, Workflow
from objpub.services.content import publication_date, recording
from objpub.services.content.editing import touch
from objpub.services.content.events import announce

LONGEST_COMMENT = 10_000
HELD_BACK = "it is a working copy or lies in one"


def workflow_of(visit: Visit, item: Content | Brain) -> Workflow | None:
    # Not its type's workflow: a file keeps the state of a folder that it was taken out of.
    state = (
        visit.catalog.indexes.access.state_of(item.docid)
        if isinstance(item, Brain)
        else item.workflow_state
    )
    workflow = visit.app.workflows.by_name.get(state[0] if state else "")
    return workflow if workflow and item.review_state in workflow.states else None


def open_transitions(visit: Visit, item: Content | Brain) -> list[Transition]:
    if isinstance(item, Content) and is_held_back(item):
        return []
    workflow = workflow_of(visit, item)
    offered = workflow.transitions_from(str(item.review_state)) if workflow else []
    return [each for each in offered if visit.security.can(each.permission, item)]


def is_held_back(content: Content) -> bool:
    """Say whether an object is provisional or lies in one that is, and so keeps its state."""
    return any(map(is_provisional, lineage(content)))


def transition(visit: Visit, content: Content, name: str, comment: str = "") -> None:
    """Take an object through a transition. The history keeps the comment."""
    if len(comment) > LONGEST_COMMENT:
        raise Invalid(f"is longer than the limit of {LONGEST_COMMENT:,} characters", "comment")
    if is_held_back(content):
        raise Invalid(f"{shown(name)} is not possible, as {HELD_BACK}", "transition")
    workflow = workflow_of(visit, content)
    state = str(content.review_state)
    if workflow is None:
        reason = (
            f"{shown(name)} is not possible, as {with_article(content.portal_type)} has no workflow"
        )
        raise Invalid(reason, "transition")
    chosen = workflow.transitions.get(name)
    if chosen is None or state not in chosen.sources:
        offered = ", ".join(each.name for each in workflow.transitions_from(state))
        reason = f"{shown(name)} is not possible from {state}; there is {offered or 'none'}"
        raise Invalid(reason, "transition")
    visit.security.require(chosen.permission, content, f"{name} this object")
    details = {"transition": name, "old_state": state, "new_state": chosen.target}
    announce(visit, IBeforeTransition, content, **details)
    content.workflow_state = (workflow.name, chosen.target)
    touch(visit, content)
    if _is_published(workflow, chosen.target) and not _is_published(workflow, state):
        publication_date.set_if_empty(visit, content)
    recording.transition(visit, content, name, state, comment)
    announce(visit, IAfterTransition, content, **details)


def _is_published(workflow: Workflow, state: str) -> bool:
    # An intranet publishes to those who have signed in.
    return state == "published" or ANONYMOUS in workflow.states[state].viewers


def publish_or_submit(visit: Visit, content: Content) -> None:
    """Publish an object if its author may, or else submit it.

    This is for protocols in which a new object is live at once.
    """
    workflows = visit.app.workflows
    offered = open_transitions(visit, content)
    name = content.workflow_state[0] if content.workflow_state else ""
    public = [t for t in offered if ANONYMOUS in workflows.state((name, t.target)).viewers]
    for chosen in (public or [t for t in offered if t.name == "submit"])[:1]:
        if ANONYMOUS not in workflows.state(content.workflow_state).viewers:
            transition(visit, content, chosen.name)


def state_ignored(visit: Visit, content: Content, record: Mapping[str, Any]) -> str | None:
    """Return a complaint if a record had another `review_state` and left the object public."""
    if record.get("review_state") in (None, "", content.review_state) or record.get("transition"):
        return None
    if content.docid not in public_docs(visit):
        return None
    if content.workflow_state is None:
        kind = with_article(content.portal_type)
        return f"cannot be set for {kind}, which is as public as its folder"
    return f"cannot be written, and the object is {content.review_state}; send `transition`"


def public_docs(visit: Visit) -> BitMap:
    """Return the documents whose access rules let anonymous users view them."""
    return visit.security.permitted(VIEW, NOBODY)
