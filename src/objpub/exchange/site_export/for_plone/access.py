"""An object's state, history and viewers in Plone, where it must show to nobody new."""

from typing import Any

from objpub.content.objects import Content
from objpub.content.types import DEFAULT_WORKFLOW
from objpub.runtime.visit import Visit
from objpub.security.policy import ruling_state
from objpub.security.roles import ANONYMOUS
from objpub.services.content import workflow_history

Json = dict[str, Any]

PUBLISHED = "published"
_PRIVATE = "private"
_PLONE_STATES = (_PRIVATE, "pending", PUBLISHED)


class Access:
    """Who may view one object, in the terms of Plone's default workflow."""

    def __init__(self, visit: Visit, content: Content) -> None:
        self._visit = visit
        self._content = content
        workflows = visit.app.workflows
        ours = workflows.state(ruling_state(content))
        self._viewers = ours.viewers
        if ANONYMOUS in ours.viewers:
            self.state = PUBLISHED
            self._is_told_by_state = True
        else:
            is_known = ours.name in _PLONE_STATES and ours.name != PUBLISHED
            self.state = ours.name if is_known else _PRIVATE
            usual = workflows.state((DEFAULT_WORKFLOW, self.state))
            self._is_told_by_state = ours.viewers == usual.viewers

    def values(self) -> Json:
        """Return the state and the history. Plone takes the state from the history's last entry."""
        content = self._content
        entries = [
            _entry(each.transition, each.actor, each.time.isoformat(), each.new_state, each.comment)
            for each in workflow_history.events(self._visit, content)
        ]
        if not entries or entries[-1]["review_state"] != self.state:
            actor = content.modified_by or content.created_by
            entries.append(_entry(None, actor, content.modified.isoformat(), self.state, ""))
        return {"review_state": self.state, "workflow_history": {DEFAULT_WORKFLOW: entries}}

    def permissions(self, *, has_workflow: bool) -> Json:
        """Return the permissions that the object needs in Plone, beyond those of its state."""
        content = self._content
        if has_workflow:
            is_needed = not self._is_told_by_state
        elif content.__parent__ is None:
            is_needed = self.state != PUBLISHED
        else:
            is_needed = content.workflow_state is not None
        # Plone's login form needs to know of the site.
        names = ("View", "Access contents information") if content.__parent__ else ("View",)
        setting = {"acquire": False, "roles": sorted(self._viewers)}
        return dict.fromkeys(names, setting) if is_needed else {}


def _entry(action: str | None, actor: str, time: str, state: str, comment: str) -> Json:
    return {
        "action": action,
        "actor": actor,
        "comments": comment,
        "review_state": state,
        "time": time,
    }
