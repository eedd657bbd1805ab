"""The default IDataManager, and the reading of any other."""

from collections.abc import Iterable
from typing import Any

from zope.interface import implementer, providedBy

from objpub.adapters.conversion import holds_upload, is_empty
from objpub.adapters.fields import FieldManager
from objpub.adapters.files import FileManager, file_json
from objpub.adapters.links import default_manager
from objpub.catalog.brains import Brain
from objpub.content.extras import PREVIEW_LINK
from objpub.content.fields import File
from objpub.content.files import StoredFile
from objpub.content.jsonvalues import NATIVE, to_json
from objpub.content.objects import Content
from objpub.content.plain_fields import PlainFieldReader
from objpub.content.types import ContentType
from objpub.interfaces import IDataManager, IFieldManager
from objpub.runtime.link_fields import link_mappers
from objpub.runtime.visit import Visit, current_visit
from objpub.security.roles import EDIT

# Other imported fields can hold a form's submissions or people's addresses, so only those who
# may edit the object read them.
_PUBLIC_IMPORTED_FIELDS = frozenset({
    "blocks", "blocks_layout", "preview_caption", "preview_image",
})  # fmt: skip


@implementer(IDataManager)
class DataManager(PlainFieldReader):
    """The default IDataManager.

    It hands each schema field to its IFieldManager, and keeps imported fields as they are.
    """

    def __init__(self, context: Content | Brain) -> None:
        self.context = context.getObject() if isinstance(context, Brain) else context
        self._visit = current_visit()
        self._type = context.type_info
        self._managers = self._visit.field_managers(self._type)

    def get(self, name: str) -> Any:
        if name in self._type.fields:
            return self._managers[name].get(self.context)
        return self.context.imported_fields.get(name)

    def set(self, name: str, value: Any) -> bool | None:
        if name in self._type.fields:
            return self._managers[name].set(self.context, value)
        if name not in self.context.imported_fields:
            return False
        if isinstance(self.get(name), StoredFile):
            return _ImportedFileManager(File(__name__=name, required=False)).set(
                self.context, value
            )
        if holds_upload(value):
            raise ValueError("cannot hold a file")
        self.context.imported_fields = {**self.context.imported_fields, name: value}
        return True

    def json_data(self, name: str, default: Any = None) -> Any:
        manager: Any = self._managers[name] if name in self._type.fields else None
        is_open = manager is not None and name not in self._type.read_permissions
        if not is_open and not may_read(self._visit, self.context, name):
            return default
        if hasattr(manager, "json_data"):
            value = manager.json_data(self.context)
            return default if value is None else value
        value = self.get(name)
        if isinstance(value, StoredFile):
            return file_json(self.context, name, value)
        return default if value is None else to_json(value)

    def _plain_values(self) -> dict[str, Any]:
        if type(self) is not DataManager:
            return {}
        self.context._p_activate()
        stored = vars(self.context)
        values = _plain_fields(self._visit, self._type).copy()
        for name in stored:
            if name in values:
                values[name] = stored[name]
        return values

    def _peek(self, name: str) -> Any:
        manager: Any = self._managers[name] if type(self) is DataManager else None
        if getattr(type(manager), "get", None) is FieldManager.get and manager.name == name:
            self.context._p_activate()
            return vars(self.context).get(name, self._type.defaults[name])
        return self.get(name)

    def _all_json(self, readable: Iterable[str]) -> dict[str, Any]:
        """Do what `json_data` does for many names, which the user is known to be allowed."""
        content = self.context
        content._p_activate()
        # A copy, as the object may become a ghost while a manager works.
        stored = vars(content).copy()
        fields = self._type.fields
        plain = _plain_fields(self._visit, self._type)
        values = {}
        for name in readable:
            if name in plain:
                value = stored.get(name, plain[name])
                values[name] = value if type(value) in NATIVE else to_json(value)
            elif name in fields and hasattr(manager := self._managers[name], "json_data"):
                values[name] = manager.json_data(content)
            else:
                values[name] = self.json_data(name)
        return values


def _plain_fields(visit: Visit, content_type: ContentType) -> dict[str, Any]:
    """Return the default of each field whose manager would only read the attribute."""
    key = (_plain_fields, content_type.name)
    if (plain := visit.model.memo.get(key)) is None:
        lookup = visit.app.registry.adapters.lookup
        plain = {
            name: content_type.defaults[name]
            for name, field in content_type.fields.items()
            if lookup((providedBy(field),), IFieldManager) is default_manager
            and name not in link_mappers(visit, content_type)
        }
        visit.model.memo[key] = plain
    return plain


class _ImportedFileManager(FileManager):
    """The manager of a file that was imported into a field that the type lacks."""

    def get(self, instance: Any, **kwargs: Any) -> Any:
        return instance.imported_fields[self.name]

    def _set(self, instance: Any, value: Any, **kwargs: Any) -> bool:
        instance.imported_fields = {**instance.imported_fields, self.name: value}
        return True


def may_read(visit: Visit, content: Content, name: str) -> bool:
    content_type = content.type_info
    if name in content_type.fields:
        permission = content_type.read_permissions.get(name)
    else:
        permission = None if name in _PUBLIC_IMPORTED_FIELDS else EDIT
    return permission is None or visit.security.can(permission, content)


class ReadableFields:
    """An object's values, as far as the user may read them. Unset extras are not listed."""

    def __init__(self, visit: Visit, content: Content, manager: Any = None) -> None:
        content_type = content.type_info
        manager = visit.adapt(content, IDataManager) if manager is None else manager
        self._manager = manager
        extras = content_type.extra_fields
        # The default data manager keeps values as attributes, which spares asking for each.
        maybe_set = extras.keys() & (vars(content) if type(manager) is DataManager else extras)
        maybe_set.discard(PREVIEW_LINK)
        imported = content.imported_fields
        # A relation is no attribute, and counts only if the user may see its target.
        is_linked = (
            PREVIEW_LINK in extras
            and visit.repository.relations.has_any(content.docid, PREVIEW_LINK)
            and json_value(manager, PREVIEW_LINK) is not None
        )
        self.names = content_type.main_fields
        if maybe_set or is_linked or imported:
            used = {n: extras[n] for n in sorted(maybe_set) if _is_set(manager.get(n))}
            if is_linked:
                used[PREVIEW_LINK] = extras[PREVIEW_LINK]
            self.names = self.names | used | imported
        if content_type.read_permissions or imported:
            self.names = {n: each for n, each in self.names.items() if may_read(visit, content, n)}

    def get(self, name: str | None, default: Any = None) -> Any:
        value = self._manager.get(name) if name in self.names else None
        return default if value is None else value

    def json(self, name: str | None, default: Any = None) -> Any:
        value = json_value(self._manager, name) if name and name in self.names else None
        return default if value is None else value

    def all_json(self) -> dict[str, Any]:
        return json_values(self._manager, self.names)


def _is_set(value: Any) -> bool:
    return value is not False and not is_empty(value)


def json_value(data_manager: Any, name: str) -> Any:
    """Return a field's JSON value, even from a data manager that lacks `json_data`."""
    if hasattr(data_manager, "json_data"):
        return data_manager.json_data(name)
    return to_json(data_manager.get(name))


def json_values(data_manager: Any, readable: Iterable[str]) -> dict[str, Any]:
    """Return the JSON values of fields that the user is known to be allowed to read."""
    if type(data_manager) is DataManager:
        return data_manager._all_json(readable)
    return {name: json_value(data_manager, name) for name in readable}
