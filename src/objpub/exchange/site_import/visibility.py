"""Choosing each imported object's state, so that an import never shows what the source hid."""

from dataclasses import dataclass, replace
from functools import lru_cache
from shlex import quote
from typing import Any

from objpub.content.objects import Content
from objpub.content.tree import lineage
from objpub.content.types import DEFAULT_WORKFLOW
from objpub.errors import shown, with_article
from objpub.exchange.site_import import states
from objpub.exchange.site_import.items import Item
from objpub.exchange.site_import.plan import Plan
from objpub.exchange.site_import.report import Note, Report
from objpub.exchange.site_import.source import Source
from objpub.parsing.scalars import to_list
from objpub.security.roles import ANONYMOUS
from objpub.security.workflow import Workflows

_ROOT = "/"
_CACHED_FOLDERS = 1024


class _Unsure(Exception):
    """The object may not have been public. The message says why."""

    def __init__(self, reason: str, state: str = "", workflows: tuple[str, ...] = ()) -> None:
        super().__init__(reason)
        # The options that would say what its state means.
        self.option = " ".join(f"--state {quote(f'{name}:{state}=OURS')}" for name in workflows)


@dataclass(frozen=True)
class _Access:
    """What the export says about who could view a path, with all that it inherits."""

    # Where the View permission that reaches it was restricted by hand.
    restricted_at: str | None = None
    # The nearest object that has a state, if that state's meaning is unknown.
    unknown_state_at: str | None = None
    # Those of the nearest object that names any.
    workflows: tuple[str, ...] = (DEFAULT_WORKFLOW,)


class Visibility:
    """The chooser of imported objects' states, which reports each one that it makes private."""

    def __init__(
        self,
        workflows: Workflows,
        source: Source,
        plan: Plan,
        report: Report,
        state_map: states.StateMap,
    ) -> None:
        self._workflows = workflows
        self._source = source
        self._plan = plan
        self._report = report
        self._state_map = state_map
        self._folder_access = lru_cache(_CACHED_FOLDERS)(self._read_folder_access)

    def apply(self, content: Content, item: Item) -> None:
        workflow = content.type_info.workflow
        try:
            _require_readable_dates(content, item)
            content.workflow_state = self._state(content, item, workflow)
        except _Unsure as reason:
            self._report.note(Note.MADE_PRIVATE, f"{item.path}: {reason}", reason.option)
            content.workflow_state = states.private_state(
                self._workflows, workflow or DEFAULT_WORKFLOW
            )
        if content.pinned and not item.own:
            # Otherwise its next move would take away the state that it has just been given.
            content.pinned = None

    def _state(self, content: Content, item: Item, workflow: str | None) -> tuple[str, str] | None:
        state = item.data.get("review_state")
        own = self._workflows.by_name.get(item.own.get("workflow") or "")
        if own and isinstance(state, str) and state in own.states:
            is_remapped = (own.name, state) in self._state_map
            if not is_remapped:
                return own.name, state
        access = self._access(item.path, item.uid, item)
        if access.restricted_at == item.path:
            raise _Unsure("its View permission was restricted by hand")
        if access.restricted_at:
            raise _Unsure(f"it is below {access.restricted_at}, whose View was restricted by hand")
        if state is None and workflow is None:
            if access.unknown_state_at:
                # It keeps no state, so that it opens when its folder is published.
                reason = f"it follows {access.unknown_state_at}, which was made private"
                self._report.note(Note.MADE_PRIVATE, f"{item.path}: {reason}")
            return None
        if workflow and state is None and not item.workflows and item.names:
            return workflow, self._without_state(content, workflow)
        ours = self._translated(state, access.workflows, workflow or DEFAULT_WORKFLOW)
        if workflow:
            return workflow, ours
        if ours == states.PUBLISHED:
            return None
        if all((name, state) in self._state_map for name in access.workflows):
            return DEFAULT_WORKFLOW, ours
        kind = item.data["@type"]
        raise _Unsure(
            f"{with_article(kind)} has no workflow here, but its state was {shown(state)}",
            str(state),
            access.workflows,
        )

    def _without_state(self, content: Content, workflow: str) -> str:
        """Return the state for an object that had none, and so was only as public as its folder."""
        kind = with_article(content.portal_type)
        ours = self._state_map.get(states.NO_STATE)
        if ours is None or ours not in self._workflows.by_name[workflow].states:
            name, state = states.NO_STATE
            raise _Unsure(f"it has no state, and {kind} needs one here", state, (name,))
        above = (each.review_state for each in lineage(content.__parent__))
        if next(filter(None, above), states.PUBLISHED) != states.PUBLISHED:
            raise _Unsure("it has no state, and its folder is not published")
        return ours

    def _translated(self, state: Any, exported: tuple[str, ...], workflow: str) -> str:
        """Return the state of our `workflow` that means the same in every exported one."""
        if not isinstance(state, str):
            raise _Unsure(f"its state {shown(state)} is unknown")
        meanings = {states.meaning(self._state_map, name, state, workflow) for name in exported}
        ours = meanings.pop()
        if not meanings and ours in self._workflows.by_name[workflow].states:
            return str(ours)
        raise _Unsure(
            f"its state {shown(state)} is unknown, in {' or '.join(exported)}", state, exported
        )

    def _access(self, path: str, uid: str, item: Item | None) -> _Access:
        parent = path.rpartition("/")[0] or _ROOT
        access = _Access() if path == _ROOT else self._folder_access(parent)
        # In our own export, permissions only spell out for Plone what the states say.
        permissions = {} if self._source.is_our_own else self._plan.fact(uid, "local_permissions")
        view = permissions.get("View")
        if _names_anonymous(view):
            access = replace(access, restricted_at=None)
        elif view is not None and not (isinstance(view, dict) and view.get("acquire", True)):
            access = replace(access, restricted_at=path)
        if item is None or (state := item.data.get("review_state")) is None:
            return access
        workflows = item.workflows or access.workflows
        is_known = all(name in self._workflows.by_name for name in workflows) or all(
            states.meaning(self._state_map, name, str(state), DEFAULT_WORKFLOW)
            for name in workflows
        )
        return _Access(access.restricted_at, None if is_known else path, workflows)

    def _read_folder_access(self, path: str) -> _Access:
        uid, file = self._plan.object_at(path)
        return self._access(path, uid, Item.read(self._source, file) if file else None)


def _require_readable_dates(content: Content, item: Item) -> None:
    """Doubt an object whose publication date was set aside, as that date may have hidden it."""
    for name in () if item.own else ("effective", "expires"):
        if f"imported_{name}" in content.imported_fields:
            raise _Unsure(f"its date `{name}` cannot be read")


def _names_anonymous(permission: Any) -> bool:
    return isinstance(permission, dict) and ANONYMOUS in to_list(permission.get("roles"))
