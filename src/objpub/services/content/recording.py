"""Noting changes in an object's history."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from datetime import UTC, datetime
from typing import Any, NamedTuple

from objpub.adapters.data import json_value
from objpub.adapters.stored_values import may_convert
from objpub.content.fields import Secret
from objpub.content.history import Change, Place, current_change
from objpub.content.jsonvalues import to_json
from objpub.content.objects import Content
from objpub.content.tree import lineage
from objpub.interfaces import IDataManager
from objpub.parsing.scalars import to_list
from objpub.runtime.visit import Visit

# What `placing` calls a change of an object's further parents.
PARENTS = "parents"
# The field whose new value describes an edit.
CHANGE_NOTE = "changeNote"
# The docid of a folder that is no longer at its path.
_GONE = 0


class _OldValue(NamedTuple):
    """A field's value before a change."""

    stored: Any
    # What clients were shown, if that was not just the stored value as JSON.
    served: Any = None


class _Sharing(NamedTuple):
    """An object's local roles, and whether it inherits others."""

    roles: dict[str, tuple[str, ...]]
    inherits: bool


def values_before(
    visit: Visit, content: Content, manager: Any, names: Iterable[str]
) -> dict[str, _OldValue]:
    """Return the values that a change is about to replace, for `field_changes`.

    `names` are those of fields or relations. A new object has no earlier values to keep.
    """
    if content.revision == 1 and content.docid in visit.transaction.touched:
        return {}
    content_type = content.type_info
    shown_by = {content_type.fields[name].relation: name for name in content_type.relation_fields}
    return _values(visit, content, manager, [shown_by.get(each, each) for each in names])


def field_changes(
    visit: Visit, content: Content, manager: Any, before: dict[str, _OldValue]
) -> None:
    """Record in the history what has changed since `values_before`. The object is touched."""
    if not before or content.revision == 1:
        return
    old = _replaced(content, manager, before)
    if changed := [name for name in before if name in old or _is_link(visit, content, name)]:
        change = _note(visit, content, changed, old)
        if CHANGE_NOTE in old:
            change.note = str(manager.get(CHANGE_NOTE) or "")


def _is_link(visit: Visit, content: Content, name: str) -> bool:
    """Return whether a name stands for links that no field shows, and so has no old value."""
    relations = visit.app.relations
    is_relation = name == PARENTS or name in relations or name in relations.values()
    return is_relation and name not in content.type_info.fields


@contextmanager
def overwriting(visit: Visit, content: Content) -> Iterator[None]:
    """Record in the history what an import overwrites.

    An import may set any field, the state and the revision, and keeps its dates.
    """
    fields = content.type_info.fields
    manager = visit.adapt(content, IDataManager)
    before = _values(visit, content, manager, (n for n in fields if not fields[n].readonly))
    revision = content.revision
    state = content.review_state
    sharing = _sharing(content)
    yield
    old = _replaced(content, manager, before)
    if old or state != content.review_state or sharing != _sharing(content):
        content.revision = max(content.revision, revision + 1)
        _note(visit, content, list(old), old).time = datetime.now(UTC)
        _note_sharing(_change(visit, content), sharing, _sharing(content))
        if state != content.review_state:
            transition(visit, content, "import", str(state))


@contextmanager
def move(visit: Visit, content: Content) -> Iterator[None]:
    """Record in the history that the block moves or renames an object."""
    old = _place(content)
    yield
    _note_move(visit, content, old)


def restored_elsewhere(visit: Visit, content: Content, old_path: str) -> None:
    """Record as a move that an object came back from the trash to another folder or id."""
    _, *folder_names, name = old_path.strip("/").split("/")
    folder: Content | None = visit.site
    old = list(_place(visit.site))
    for each in folder_names:
        folder = folder[each] if folder is not None and each in folder else None
        old.append((_GONE if folder is None else folder.docid, each))
    _note_move(visit, content, (*old, (content.docid, name)))


@contextmanager
def sharing_changes(visit: Visit, content: Content) -> Iterator[None]:
    """Record in the history how the block changes an object's local roles and inheritance."""
    old = _sharing(content)
    yield
    if old != _sharing(content) and (change := _change_without_edit(visit, content)):
        _note_sharing(change, old, _sharing(content))


def change_in_place(visit: Visit, content: Content, name: str) -> None:
    """Note the value of a field that is about to be changed in place. The object is touched."""
    if content.revision > 1 and name not in _change(visit, content).old_values:
        manager = visit.adapt(content, IDataManager)
        _note(visit, content, [name], _values(visit, content, manager, [name]))


def arrived_edited(content: Content) -> None:
    """Start an imported object's history at the revision that it came with.

    An export has no history.
    """
    if content.revision > 1:
        current_change(content, content.modified_by, 1).is_cut = True


def describe_edit(visit: Visit, content: Content, note: str) -> None:
    """Give this request's edit of an object a note. The object has been touched."""
    if content.revision > 1:
        _change(visit, content).note = note


def transition(
    visit: Visit, content: Content, name: str, old_state: str, comment: str = ""
) -> None:
    change = _change(visit, content)
    change.comments += (comment,)
    change.transitions += ((name, old_state, str(content.review_state)),)


def _note(visit: Visit, content: Content, names: list[str], old: dict[str, _OldValue]) -> Change:
    change = _change(visit, content)
    fields = content.type_info.fields
    change.fields = tuple(dict.fromkeys((*change.fields, *names)))
    # Of several changes in one request, the first has the value to go back to.
    kept = [n for n in old if n not in change.old_values and not isinstance(fields.get(n), Secret)]
    change.old_values = change.old_values | {name: old[name].stored for name in kept}
    if served := {name: old[name].served for name in kept if old[name].served is not None}:
        change.old_served = change.old_served | served
    return change


def _place(content: Content) -> Place:
    return tuple(reversed([(each.docid, each.id) for each in lineage(content)]))


def _note_move(visit: Visit, content: Content, old: Place) -> None:
    new = _place(content)
    if old != new and (change := _change_without_edit(visit, content)):
        change.moves += ((old, new),)


def _sharing(content: Content) -> _Sharing:
    return _Sharing(content.local_roles, content.inherits_roles)


def _note_sharing(change: Change, old: _Sharing, new: _Sharing) -> None:
    for who in sorted(old.roles.keys() | new.roles.keys()):
        if old.roles.get(who) != new.roles.get(who):
            change.roles += ((who, old.roles.get(who, ()), new.roles.get(who, ())),)
    if old.inherits != new.inherits:
        change.inherits = new.inherits


def _change_without_edit(visit: Visit, content: Content) -> Change | None:
    """Return this request's change, and leave `modified` alone. A new object has none."""
    if content.docid not in visit.transaction.touched:
        visit.transaction.touched.add(content.docid)
        content.revision += 1
        _change(visit, content).time = datetime.now(UTC)
    return _change(visit, content) if content.revision > 1 else None


def _change(visit: Visit, content: Content) -> Change:
    return current_change(
        content, visit.security.principal.name or "", visit.app.settings.history_versions
    )


def _values(
    visit: Visit, content: Content, manager: Any, names: Iterable[str]
) -> dict[str, _OldValue]:
    values = {}
    for name in names:
        stored = stored_value(content, manager, name)
        served = None
        if stored is not None and may_convert(visit, content, manager, name):
            served = to_json(json_value(manager, name))
        is_different = served is not None and served != to_json(stored)
        values[name] = _OldValue(stored, served if is_different else None)
    return values


def _replaced(content: Content, manager: Any, before: dict[str, _OldValue]) -> dict[str, _OldValue]:
    return {n: old for n, old in before.items() if old.stored != stored_value(content, manager, n)}


def stored_value(content: Content, manager: Any, name: str) -> Any:
    """Return a copy of a field's value, as the history keeps it and `put_back` takes it.

    A copy shares its files' blobs. Targets go by uid, so that they can be purged.
    """
    try:
        value = manager.get(name)
    except (AttributeError, KeyError):
        # An integrator's data manager need not expect names that it cannot set.
        return None
    if name in content.type_info.relation_fields:
        return [each.uid if isinstance(each, Content) else str(each) for each in to_list(value)]
    return value if type(value) is str else deepcopy(value)
