"""Lists, dicts and sets that tell their holder before they are changed in place.

ZODB notices only assignments. A plain list that is appended to is neither saved by a commit nor
restored by an abort, and stays changed in the connection's cache for later requests to find.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, Protocol


class Watcher(Protocol):
    """The owner of one stored value, which is told before any container inside it changes."""

    def before_change(self) -> None: ...


class _Tracked:
    """The base of tracked containers.

    Their copies and pickles are plain, so no database names these classes.
    """

    __slots__ = ()

    def _announce(self) -> None:
        if (watcher := watcher_of(self)) is not None:
            watcher.before_change()


class TrackedList(_Tracked, list[Any]):
    """A list that tells its watcher before it changes."""

    __slots__ = ("_watcher",)

    def sort(self, **options: Any) -> None:
        # Code that only shows a list often sorts it, which is no edit if it was in order.
        if (ordered := sorted(self, **options)) != self:
            self[:] = ordered

    def __reduce_ex__(self, protocol: Any) -> Any:
        return list, (), None, iter(self)


class TrackedDict(_Tracked, dict[Any, Any]):
    """A dict that tells its watcher before it changes."""

    __slots__ = ("_watcher",)

    def setdefault(self, key: Any, default: Any = None, /) -> Any:
        if key not in self:
            watcher = watcher_of(self)
            self[key] = default if watcher is None else tracked(default, watcher)
        return self[key]

    def __reduce_ex__(self, protocol: Any) -> Any:
        return dict, (), None, None, iter(self.items())


class TrackedSet(_Tracked, set[Any]):
    """A set that tells its watcher before it changes."""

    __slots__ = ("_watcher",)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return set, (list(self),)

    def __repr__(self) -> str:
        return repr(set(self))


def _announcing(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def announce_first(self: _Tracked, /, *args: Any, **kwargs: Any) -> Any:
        self._announce()
        return method(self, *args, **kwargs)

    return announce_first


_CHANGING_METHODS = {
    TrackedList: "append clear extend insert pop remove reverse "
    "__delitem__ __iadd__ __imul__ __setitem__",
    TrackedDict: "clear pop popitem update __delitem__ __ior__ __setitem__",
    TrackedSet: "add clear difference_update discard intersection_update pop remove update "
    "symmetric_difference_update __iand__ __ior__ __isub__ __ixor__",
}
for _class, _names in _CHANGING_METHODS.items():
    for _name in _names.split():
        setattr(_class, _name, _announcing(getattr(_class, _name)))

_TRACKED_CLASSES: dict[type, Any] = {
    list: TrackedList,
    dict: TrackedDict,
    set: TrackedSet,
    **{each: each for each in _CHANGING_METHODS},
}
# A tuple cannot change, but may hold something that can.
CONTAINERS = frozenset({*_TRACKED_CLASSES, tuple})


def watcher_of(value: Any) -> Any:
    """Return the watcher of a tracked container, or of those in a tuple.

    None for any other value.
    """
    if type(value) is tuple:
        return next(filter(None, map(watcher_of, value)), None)
    return getattr(value, "_watcher", None) if isinstance(value, _Tracked) else None


def tracked(value: Any, watcher: Watcher) -> Any:
    """Return the value with each container in it tracked, copying those that `watcher` lacks."""
    kind = type(value)
    if kind is tuple:
        return tuple(tracked(each, watcher) for each in value)
    if (wanted := _TRACKED_CLASSES.get(kind)) is None:
        return value
    if kind is not wanted or getattr(value, "_watcher", None) is not watcher:
        value = wanted(value)
        value._watcher = watcher
    if wanted is TrackedDict:
        for key, each in value.items():
            if type(each) in CONTAINERS and (inner := tracked(each, watcher)) is not each:
                dict.__setitem__(value, key, inner)
    elif wanted is TrackedList:
        for index, each in enumerate(value):
            if type(each) in CONTAINERS and (inner := tracked(each, watcher)) is not each:
                list.__setitem__(value, index, inner)
    return value


def untracked(value: Any) -> Any:
    """Return a copy of the value that is made of plain containers."""
    if type(value) not in CONTAINERS:
        return value
    if isinstance(value, dict):
        copy = dict(value)
        for key, each in copy.items():
            if type(each) in CONTAINERS:
                copy[key] = untracked(each)
        return copy
    if isinstance(value, set):
        return set(value)
    items = [untracked(each) for each in value]
    return tuple(items) if isinstance(value, tuple) else items


def outdated(what: str) -> RuntimeError:
    """Return the error for a change to a container that its holder no longer has."""
    return RuntimeError(
        f"This copy of {what} is out of date, so a change to it would be lost; read it again"
    )
