"""Setting the values of a write through the data manager, under the rules of the object's type."""

from collections.abc import Mapping
from typing import Any

from zope.interface import Invalid as BrokenRule

from objpub.adapters.conversion import is_empty
from objpub.adapters.data import json_value, may_read
from objpub.adapters.stored_values import StoredValueWriter
from objpub.content.objects import Content
from objpub.content.types import ContentType
from objpub.errors import Invalid, shown
from objpub.parsing.scalars import named
from objpub.runtime.visit import Visit
from objpub.services.content import formats, publication_date


class _Rules:
    """What a write has to check in the objects of one type."""

    def __init__(self, content_type: ContentType) -> None:
        fields = content_type.fields
        self.restricted = {
            name
            for name, field in fields.items()
            if field.readonly or write_permission(content_type, name)
        }
        self.with_formats = {name for name in fields if formats.may_need_check(fields[name])}
        self.required = [
            name
            for name, field in content_type.main_fields.items()
            if field.required and not field.readonly
        ]
        self.invariants = [
            invariant
            for schema in content_type.schemas
            for interface in schema.__iro__
            for invariant in interface.queryDirectTaggedValue("invariants", ())
        ]


def _rules(visit: Visit, content_type: ContentType) -> _Rules:
    key = (_Rules, content_type.name)
    if (rules := visit.model.memo.get(key)) is None:
        rules = visit.model.memo[key] = _Rules(content_type)
    return rules


def write(visit: Visit, content: Content, manager: Any, values: Mapping[str, Any]) -> list[str]:
    """Set the values and check the invariants. Return the names that there is no place for."""
    content_type = content.type_info
    fields = content_type.fields
    rules = _rules(visit, content_type)
    unknown = []
    for name, value in values.items():
        if name in rules.restricted and not _is_writable(visit, content, manager, name, value):
            continue
        if name in rules.with_formats and _checks_formats(visit, manager):
            with formats.checking(manager, name, fields[name]):
                outcome = named(name, manager.set, name, value)
        else:
            outcome = named(name, manager.set, name, value)
        if outcome is False:
            if name in fields:
                raise Invalid(f"{shown(value)} was not accepted", name)
            unknown.append(name)
    publication_date.yield_to_expiry(visit, content, manager, values)
    managed = _ManagedValues(content, manager, fields)
    try:
        for invariant in rules.invariants:
            invariant(managed)
    except BrokenRule as problem:
        raise Invalid(str(problem)) from None
    return unknown


def require_complete(
    visit: Visit, content_type: ContentType, manager: Any, values: Mapping[str, Any]
) -> None:
    """Refuse a new object if `values` left out a required field that has no default."""
    for name in _rules(visit, content_type).required:
        if name not in values and is_empty(manager.get(name)):
            raise Invalid("is required", name)


def write_permission(content_type: ContentType, name: str) -> str | None:
    """Return the permission that a field needs besides the right to edit, if any."""
    # Nobody may overwrite what they are not allowed to read.
    return content_type.write_permissions.get(name) or content_type.read_permissions.get(name)


def _checks_formats(visit: Visit, manager: Any) -> bool:
    # A value that was stored once can be put back, whatever its form.
    is_new = not isinstance(manager, StoredValueWriter)
    return is_new and visit.app.settings.check_urls_and_languages


def _is_writable(visit: Visit, content: Content, manager: Any, name: str, value: Any) -> bool:
    """Return whether to write a field.

    A change to a protected field is refused, but a fetched object may be posted back.
    """
    if content.type_info.fields[name].readonly:
        return False
    permission = write_permission(content.type_info, name)
    if permission is None or visit.security.can(permission, content):
        return True
    if may_read(visit, content, name):
        if value == json_value(manager, name):
            return False
    elif is_empty(value):
        # A protected field that is also a metadata column is served empty.
        return False
    raise visit.security.refusal(f"change the field {name}")


class _ManagedValues:
    """A view of an object for invariants, with its fields as its data manager has them."""

    def __init__(self, content: Content, manager: Any, fields: Mapping[str, Any]) -> None:
        self.__context__ = content
        self._manager = manager
        self._fields = fields

    def __getattr__(self, name: str) -> Any:
        if name in self._fields:
            return self._manager.get(name)
        return getattr(self.__context__, name)
