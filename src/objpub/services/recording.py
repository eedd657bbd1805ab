"""Noting changes in an object's history."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from datetime import UTC, datetime
from typing import Any

from objpub.content.fields import Secret
from objpub.content.history import Change, current_change
from objpub.content.objects import Content
from objpub.interfaces import IDataManager
from objpub.parsing.scalars import to_list
from objpub.runtime.visit import Visit

# What `placing` calls a change of an object's further parents.
PARENTS = "parents"


@contextmanager
def field_changes(visit: Visit, content: Content, names: Iterable[str]) -> Iterator[None]:
    """`names` are those of fields or relations. The block must touch the object."""
    content_type, manager = content.type_info, visit.adapt(content, IDataManager)
    shown_by = {content_type.fields[name].relation: name for name in content_type.relation_fields}
    before = {name: _value(content, manager, name) for name in (shown_by.get(n, n) for n in names)}
    yield
    if content.revision == 1:
        return
    old = {name: v for name, v in before.items() if v != _value(content, manager, name)}
    links = {PARENTS, *visit.app.relations, *visit.app.relations.values()} - set(
        content_type.fields
    )
    if changed := [name for name in before if name in old or name in links]:
        _note(visit, content, changed, old)


@contextmanager
def overwriting(visit: Visit, content: Content) -> Iterator[None]:
    """For an import, which may set any field, the state and the revision, and keeps its dates."""
    fields, manager = content.type_info.fields, visit.adapt(content, IDataManager)
    before = {name: _value(content, manager, name) for name in fields if not fields[name].readonly}
    revision, state = content.revision, content.review_state
    yield
    old = {name: v for name, v in before.items() if v != _value(content, manager, name)}
    if old or state != content.review_state:
        content.revision = max(content.revision, revision + 1)
        _note(visit, content, list(old), old).time = datetime.now(UTC)
        if state != content.review_state:
            transition(visit, content, "import", str(state))


def arrived_edited(content: Content) -> None:
    """An export has no history, so an object's begins at the revision that it came with."""
    if content.revision > 1:
        current_change(content, content.modified_by, 1).is_cut = True


def transition(visit: Visit, content: Content, name: str, old_state: str) -> None:
    change = _change(visit, content)
    change.transitions += ((name, old_state, str(content.review_state)),)


def _note(visit: Visit, content: Content, names: list[str], old: dict[str, Any]) -> Change:
    change, fields = _change(visit, content), content.type_info.fields
    change.fields = tuple(dict.fromkeys((*change.fields, *names)))
    kept = (name for name in old if not isinstance(fields.get(name), Secret))
    change.old_values = {name: old[name] for name in kept} | change.old_values
    return change


def _change(visit: Visit, content: Content) -> Change:
    return current_change(content, visit.principal.name or "", visit.app.settings.history_versions)


def _value(content: Content, manager: Any, name: str) -> Any:
    """A copy shares its files' blobs. Targets go by uid, so that they can be purged."""
    try:
        value = manager.get(name)
    except (AttributeError, KeyError):
        # An integrator's data manager need not expect names that it cannot set.
        return None
    if name in content.type_info.relation_fields:
        return [each.uid if isinstance(each, Content) else str(each) for each in to_list(value)]
    return value if type(value) is str else deepcopy(value)
