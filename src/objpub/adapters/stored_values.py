"""Writing back a value that `get` returned earlier, as the history and an export keep it.

A manager's `set` takes what a client sends, and may convert it: "3.50" to 350 cents. Given the
350, it would convert again. So `set` gets the value as it was served, and the result is checked.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from objpub.adapters.conversion import safe_html, valid_value
from objpub.adapters.data import DataManager, json_value
from objpub.content.fields import AccountList, DefaultPage, File, RelationList, RichText, Secret
from objpub.content.files import StoredFile
from objpub.content.jsonvalues import to_json
from objpub.content.markdown import source_of, with_source
from objpub.content.objects import Content
from objpub.errors import ObjpubError, shown
from objpub.interfaces import IDataManager, IFieldManager
from objpub.runtime.visit import OWN_MANAGERS, Visit, current_visit

# The values of these fields refer to something, and `set` looks that up.
_REFERENCES = (AccountList, File, RelationList, Secret)
_MISSING: Any = object()


def is_built_in(manager: Any) -> bool:
    """Return whether a field manager is one of objpub's, which store their own values unchanged."""
    return type(manager).__module__.startswith(OWN_MANAGERS)


def may_convert(visit: Visit, content: Content, manager: Any, name: str) -> bool:
    """Return whether an add-on's manager stands between what a client sends and what is stored."""
    field = content.type_info.fields.get(name)
    if isinstance(field, _REFERENCES) or isinstance(content.imported_fields.get(name), StoredFile):
        return False
    if type(manager) is not DataManager:
        return True
    return field is not None and not is_built_in(visit.field_managers(content.type_info)[name])


def served_default(field: Any) -> Any:
    """Return a field's default as a client would send it, or None if its manager cannot tell."""
    manager = None if field.default is None else current_visit().adapt(field, IFieldManager)
    if manager is None or is_built_in(manager):
        return to_json(field.default)
    holder = _DefaultHolder(field)
    try:
        if hasattr(manager, "json_data"):
            return manager.json_data(holder)
        return to_json(manager.get(holder))
    except Exception:
        # The manager needs a real object.
        return None


class _DefaultHolder:
    """A stand-in for an object on which a field was never set."""

    def __init__(self, field: Any) -> None:
        setattr(self, field.__name__, field.default)

    def field_value(self, name: str) -> Any:
        return getattr(self, name)


class StoredValueWriter:
    """An object's data manager, with a `set` that takes what `get` returned, or its JSON.

    `served` has the same values as `json_data` gave them, as far as that was noted.
    """

    def __init__(
        self, visit: Visit, content: Content, served: Mapping[str, Any] | None = None
    ) -> None:
        self._visit = visit
        self._content = content
        self._served = served or {}
        self._manager = visit.adapt(content, IDataManager)

    def get(self, name: str) -> Any:
        return self._manager.get(name)

    def json_data(self, name: str) -> Any:
        return json_value(self._manager, name)

    def set(self, name: str, value: Any) -> bool | None:
        """Put a stored value back.

        Raise ValueError, and leave the field as it is, unless `get` then returns this value.
        """
        field = self._content.type_info.fields.get(name)
        if isinstance(field, DefaultPage):
            # The page may have gone since, or an import may be yet to add it.
            zone = self._visit.app.settings.timezone
            setattr(self._content, name, valid_value(field, value, self._content, zone))
            return True
        if not may_convert(self._visit, self._content, self._manager, name):
            return self._manager.set(name, value)
        before = _MISSING
        # A manager need not be able to show a field that has no value yet.
        with suppress(Exception):
            before = self.json_data(name)
        if isinstance(field, RichText) and isinstance(value, Mapping):
            value = value.get("data")
        valid = self._validated(field, value)
        as_attribute = self._served_from_attribute(name, value if valid is _MISSING else valid)
        sent = self._served.get(name, value) if as_attribute is _MISSING else as_attribute
        if isinstance(sent, str):
            sent = with_source(sent, source_of(value))
        if self._manager.set(name, sent) is False:
            return False
        if self._holds(name, value):
            return True
        if as_attribute is not _MISSING and valid is not _MISSING:
            # What is served may say less than what is stored, as a rounded number does.
            setattr(self._content, name, valid)
            return True
        if before is not _MISSING:
            with suppress(ValueError, ObjpubError):
                self._manager.set(name, before)
        raise ValueError(f"{shown(to_json(value))} cannot be put back, as its manager changes it")

    def _holds(self, name: str, value: Any) -> bool:
        held = to_json(self.get(name))
        wanted = to_json(value)
        # Empty rich text is exported as null.
        return held == wanted or (held, wanted) == ("", None)

    def _validated(self, field: Any, value: Any) -> Any:
        """Return the value in its field's own type, or _MISSING if the field would not keep it."""
        if field is None:
            return _MISSING
        try:
            valid = valid_value(field, value, self._content, self._visit.app.settings.timezone)
        except ValueError:
            return _MISSING
        valid = safe_html(valid, field.__name__) if isinstance(field, RichText) else valid
        return valid if to_json(valid) == to_json(value) else _MISSING

    def _served_from_attribute(self, name: str, value: Any) -> Any:
        """Return what a client would be shown for a stored value.

        Return _MISSING if `get` does not just read the attribute.
        """
        if name in self._content.type_info.fields:
            # A manager that stores another form may fail on this one in any way.
            with _attribute_set(self._content, name, value), suppress(Exception):
                if self._holds(name, value):
                    return self.json_data(name)
        return _MISSING


@contextmanager
def _attribute_set(content: Content, name: str, value: Any) -> Iterator[None]:
    content._p_activate()
    before = vars(content).get(name, _MISSING)
    setattr(content, name, value)
    try:
        yield
    finally:
        if before is _MISSING:
            delattr(content, name)
        else:
            setattr(content, name, before)
