"""The one persistent class of all content. Its type supplies its interfaces and fields."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from persistent import Persistent
from pyramid.threadlocal import get_current_registry
from zope.interface import Declaration

from objpub.content.tracking import CONTAINERS, outdated, tracked, untracked, watcher_of

if TYPE_CHECKING:
    from objpub.content.children import Children
    from objpub.content.history import Change
    from objpub.content.types import ContentType

SITE_TYPE = "Plone Site"
SITE_UID = "0"
SITE_DOCID = 1
_UNSET = object()
# The server's own attributes, which it only ever replaces.
_UNTRACKED = frozenset({"local_roles", "pinned", "placements", "workflow_state"})
# Fields that the first release lacked, and whose imported values it kept aside.
_ADOPTED_RELATION = "preview_image_link"
_ADOPTED = frozenset({
    "default_page", "head_title", "layout", "nav_title", "preview_caption_link", _ADOPTED_RELATION,
})  # fmt: skip


class Content(Persistent):
    """A content object of any type, and a mapping of its children."""

    portal_type: str
    uid: str
    docid: int
    created: datetime
    modified: datetime

    # Class attributes stand in for what most objects never set, which keeps their records small.
    # No field can have an attribute's name, so a new attribute starts with an underscore.
    __parent__: "Content | None" = None
    _children: "Children | None" = None
    _annotations: Any = None
    _history: "Change | None" = None
    # The workflow events that are older than `_history`.
    _archived_events: Any = None
    folder_position = 0
    workflow_state: tuple[str, str] | None = None
    inherits_roles = True
    # For an object that keeps the audience of a home that it has left: what was added for that.
    pinned: dict[str, Any] | None = None
    _is_provisional = False
    # Its name across the whole site, which it keeps when it is moved or renamed.
    unique_name = ""
    created_by = ""
    modified_by = ""
    revision = 1
    # The `effective` that publishing gave it, in seconds since 1970.
    _automatic_effective: int | None = None
    # These are replaced and never changed in place. `placements` has the docids of the other
    # folders that show the object, with its position in each.
    placements: dict[int, int] = {}  # noqa: RUF012
    local_roles: dict[str, tuple[str, ...]] = {}  # noqa: RUF012
    imported_fields: dict[str, Any] = {}  # noqa: RUF012

    def __init__(self, portal_type: str, name: str, uid: str, docid: int) -> None:
        now = datetime.now(UTC)
        # A new object has nothing to track or to queue yet.
        self.__dict__.update(
            portal_type=portal_type, __name__=name, uid=uid, docid=docid, created=now, modified=now
        )

    @property
    def id(self) -> str:
        return self.__name__

    @property
    def review_state(self) -> str | None:
        return self.workflow_state[1] if self.workflow_state else None

    @property
    def type_info(self) -> "ContentType":
        # Types belong to the database, so two applications in one process share none.
        return self._p_jar.types[self.portal_type]

    @property
    def __providedBy__(self) -> Any:
        provided = self.type_info.provides
        markers = self.__dict__.get("__provides__")
        return Declaration(*markers, *provided) if markers else provided

    def field_value(self, name: str) -> Any:
        """Return a field's value, or its default if it was never set."""
        value = self.__dict__.get(name, _UNSET)
        if value is _UNSET:
            value = self.type_info.defaults[name]
            if type(value) in CONTAINERS:
                return _AttributeWatcher(self, name, is_default=True).watch(value)
        return value

    def _track_containers(self) -> None:
        """Have the lists, dicts and sets in its attributes report changes to themselves."""
        attributes = self.__dict__
        for name, value in attributes.items():
            if type(value) in CONTAINERS and name not in _UNTRACKED and name[0] != "_":
                watcher = watcher_of(value)
                if not (isinstance(watcher, _AttributeWatcher) and watcher.is_for(self, name)):
                    watcher = _AttributeWatcher(self, name)
                attributes[name] = watcher.watch(value)

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        # What was assigned in this transaction stays in the cache after it.
        self._track_containers()
        return untracked(state)

    def __setstate__(self, state: Any) -> None:
        super().__setstate__(state)
        if "imported_fields" in state:
            _adopt_imported_fields(self.__dict__)
        self._track_containers()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "type_info" or name not in self.type_info.fields:
            raise AttributeError(name)
        return self.field_value(name)

    def __setattr__(self, name: str, value: Any) -> None:
        old = self.__dict__.get(name)
        if type(old) in CONTAINERS and name not in _UNTRACKED:
            watcher = watcher_of(old)
            if isinstance(watcher, _AttributeWatcher):
                watcher.note_assignment(self, name, value)
        Persistent.__setattr__(self, name, value)
        if name[:1] != "_" and (jar := self._p_jar) is not None:
            jar.unindexed[self.docid] = self

    def __getitem__(self, name: str) -> "Content":
        if self._children is None or (stored := self._children.stored_name(name)) is None:
            raise KeyError(name)
        return self._children.by_name[stored]

    def __contains__(self, name: str) -> bool:
        return self._children is not None and self._children.stored_name(name) is not None

    def __deepcopy__(self, memo: dict[int, Any]) -> "Content":
        # A copied annotation that points at content goes on pointing at the same object.
        return self

    def __repr__(self) -> str:
        return f"<{self.portal_type} {self.__name__!r} {self.uid}>"


def is_provisional(content: Content) -> bool:
    """Tell whether an object only prepares changes to another, as a working copy does.

    It then keeps its workflow whatever its type, is not copied, and nothing in it takes a
    transition.
    """
    return content._is_provisional


def mark_provisional(content: Content, value: bool) -> None:
    content._is_provisional = value
    if content._p_jar is not None:
        content._p_jar.unindexed[content.docid] = content


def _adopt_imported_fields(attributes: dict[str, Any]) -> None:
    """Move values to their fields from `imported_fields`, where the first release kept them.

    This is done on loading, so it needs no upgrade step, and is stored with the next change.
    """
    imported = attributes["imported_fields"]
    if _ADOPTED.isdisjoint(imported):
        return
    kept = {name: value for name, value in imported.items() if name not in _ADOPTED}
    for name in _ADOPTED.intersection(imported):
        value = imported[name]
        if name == _ADOPTED_RELATION and isinstance(value, list):
            # These uids repeat what the relation store has.
            continue
        if isinstance(value, str) and name != _ADOPTED_RELATION and name not in attributes:
            attributes[name] = value
        elif value:
            kept[f"imported_{name}"] = value
    attributes["imported_fields"] = kept


@dataclass(frozen=True)
class ChangingInPlace:
    """The event for a list, dict or set in an attribute that is about to be changed."""

    content: Content
    name: str


class _AttributeWatcher:
    """A watcher that turns a change within an attribute's value into an assignment."""

    __slots__ = ("_content", "_is_default", "_is_replaced", "_name", "_value")

    def __init__(self, content: Content, name: str, *, is_default: bool = False) -> None:
        self._content = content
        self._name = name
        # A copy of a field's default is stored only once it is changed.
        self._is_default = is_default
        self._is_replaced = False

    def watch(self, value: Any) -> Any:
        self._value = tracked(value, self)
        return self._value

    def is_for(self, content: Content, name: str) -> bool:
        return self._content is content and self._name == name

    def note_assignment(self, content: Content, name: str, value: Any) -> None:
        if self.is_for(content, name):
            self._is_replaced = value is not self._value

    def before_change(self) -> None:
        content = self._content
        name = self._name
        content._p_activate()
        stored = content.__dict__.get(name, _UNSET)
        if stored is not self._value and not (stored is _UNSET and self._is_default):
            if self._is_replaced or self._is_overruled_default(stored):
                return
            raise outdated(f"{name} of {content!r}")
        get_current_registry().handle(ChangingInPlace(content, name))
        setattr(content, name, self._value)

    def _is_overruled_default(self, stored: Any) -> bool:
        """Return whether the field has since been assigned, not changed through another copy."""
        other = watcher_of(stored)
        is_copy = isinstance(other, _AttributeWatcher) and other._is_default
        return self._is_default and not is_copy
