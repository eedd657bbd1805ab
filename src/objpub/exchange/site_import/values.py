"""Giving one object the values and roles that the export has for it."""

from typing import Any

from zope import schema

from objpub.adapters.conversion import is_empty
from objpub.adapters.default_page import default_page_name
from objpub.adapters.stored_values import StoredValueWriter
from objpub.content.fields import AccountList, DefaultPage, RelationList, RichText, Secret
from objpub.content.files import UNKNOWN_TYPE, StoredFile, Upload, clean_filename, media_type
from objpub.content.names import spellings
from objpub.content.objects import Content
from objpub.content.tracking import untracked
from objpub.content.types import RESERVED_FIELDS, ContentType
from objpub.errors import ObjpubError
from objpub.exchange.site_import import text_types
from objpub.exchange.site_import.history import import_history
from objpub.exchange.site_import.items import Item
from objpub.exchange.site_import.own_format import exported_value, imported_value
from objpub.exchange.site_import.plan import Plan
from objpub.exchange.site_import.plone_keys import HISTORY, NOT_VALUES, without_titles
from objpub.exchange.site_import.report import Note, Report
from objpub.exchange.site_import.source import Source
from objpub.interfaces import IDataManager
from objpub.parsing.dates import to_optional_datetime
from objpub.parsing.scalars import to_list
from objpub.runtime.visit import Visit
from objpub.services.site.imported_types import LocalType

_SITE_LANGUAGE = "##DEFAULT##"


class ValueWriter:
    """The writer of an exported object's values, dates and roles."""

    def __init__(self, visit: Visit, source: Source, plan: Plan, report: Report, language: str):
        self._visit = visit
        self._source = source
        self._plan = plan
        self._report = report
        self._language = language

    def write(self, content: Content, item: Item, local: LocalType, kept: dict[str, Any]) -> None:
        """Write an object's values. Its imported fields become `kept`, and what has no field."""
        manager = self._visit.adapt(content, IDataManager)
        blobs = dict(item.blobs())
        if item.own:
            # Our own export has values as they were stored, and not as a client sends them.
            manager = StoredValueWriter(self._visit, content)
        for key, value in item.data.items():
            if key in local.removed or (key in NOT_VALUES and key not in blobs):
                continue
            name = local.attributes.get(key, key)
            if name != key:
                _vacate(content, key, name)
            if key in blobs:
                kept |= self._write_blob(content, manager, item, key, name, blobs[key])
            elif key == HISTORY and not item.own:
                kept |= self._write_history(content, item)
            else:
                kept |= self._write_value(content, manager, item, name, value)
        kept |= self._write_default_page(content, item)
        kept |= self._write_dates(content, item)
        if kept or content.imported_fields:
            content.imported_fields = kept
        self._report.kept_fields.update(kept.keys())
        self._write_roles(content, item)

    def shed(self, content: Content, new_type: ContentType, item: Item) -> dict[str, Any]:
        """Remove the values of the fields that an object loses as it changes its type.

        Return those that the export does not replace, to be kept as imported fields.
        """
        kept: dict[str, Any] = {}
        old_type = content.type_info
        for name, field in old_type.fields.items():
            if name in vars(content) and type(new_type.fields.get(name)) is not type(field):
                value = untracked(vars(content)[name])
                delattr(content, name)
                is_lost = name not in item.data and not isinstance(field, Secret)
                if is_lost and value and value != old_type.defaults[name]:
                    kept |= self._set_aside(item, name, value, f"is no field of {new_type.name}")
        return kept

    def keep(self, content: Content, name: str, value: Any) -> None:
        key = self._free_name(content, name)
        content.imported_fields = {**content.imported_fields, key: value}
        self._report.kept_fields[key] += 1

    def _write_value(
        self, content: Content, manager: Any, item: Item, name: str, value: Any
    ) -> dict[str, Any]:
        """Write one value, and return what must be kept as an imported field instead."""
        if name not in content.type_info.fields:
            is_kept = item.own or not is_empty(value)
            return {self._free_name(content, name): value} if is_kept else {}
        field = content.type_info.fields[name]
        if isinstance(field, RelationList) and not item.own and is_empty(value):
            # Its targets are in the export's relations, which come later.
            return {}
        if item.own and isinstance(field, AccountList):
            value = self._known_users(item, name, value)
        elif item.own and value == exported_value(field, manager.get(name)):
            # A field that was never set stays so, even if it is required.
            return {}
        if name == "language":
            value = value.get("token") if isinstance(value, dict) else value
            value = self._language if value == _SITE_LANGUAGE else value
        warnings = self._visit.warnings
        warnings.clear()
        sent = imported_value(field, value) if item.own else _as_sent(field, value)
        problem = _refusal(manager, name, sent)
        if problem and isinstance(field, RichText) and (source := text_types.as_plain_text(value)):
            problem += "" if _refusal(manager, name, source) else ", so it shows as plain text"
        if warnings and not problem:
            problem = f"was changed ({'; '.join(warnings)})"
        return self._set_aside(item, name, value, problem) if problem else {}

    def _write_history(self, content: Content, item: Item) -> dict[str, Any]:
        try:
            import_history(self._visit, content, item.data[HISTORY] or {})
        except ValueError as error:
            return self._set_aside(item, HISTORY, item.data[HISTORY], str(error))
        return {}

    def _known_users(self, item: Item, name: str, value: Any) -> list[Any]:
        known = []
        for each in to_list(value):
            if isinstance(each, str) and not self._visit.repository.accounts.user(each):
                self._report.note(Note.MISSING_USER, f"{item.path}: {name} had {each}")
            else:
                known.append(each)
        return known

    def _write_blob(
        self, content: Content, manager: Any, item: Item, exported: str, name: str, file: str
    ) -> dict[str, Any]:
        is_field = name in content.type_info.file_fields
        key = self._free_name(content, name)
        # An earlier import may have kept it, while the type had no such field.
        earlier = content.imported_fields.get(key) or content.imported_fields.get(exported)
        if not self._source.exists(file):
            self._report.note(Note.MISSING_BLOB, f"{item.path}: {self._source.label(file)}")
            if not isinstance(earlier, StoredFile):
                return {}
            is_adopted = is_field and not manager.get(name) and _adopt(manager, name, earlier)
            return {} if is_adopted else {key: earlier}
        details = item.data[exported]
        filename = clean_filename(str(details.get("filename") or content.id)[-255:])
        try:
            kind = media_type(str(details.get("content-type") or ""), filename)
        except ValueError:
            kind = UNKNOWN_TYPE
        with self._source.open(file) as stream:
            upload = Upload(stream, filename, kind)
            # Plone's type for what it does not know gives way to the filename, and ours stays.
            sent = {"data": upload, "content_type": kind} if item.own else upload
            problem = _refusal(manager, name, sent) if is_field else None
            if is_field and not problem:
                return {}
            stored = StoredFile.store(stream, filename, kind)
        stored = earlier if stored == earlier else stored
        return self._set_aside(item, name, stored, problem) if problem else {key: stored}

    def _write_default_page(self, content: Content, item: Item) -> dict[str, Any]:
        """Set the default page that the export's metadata names, or else clear it."""
        if item.own and "default_page" in item.data:
            return {}
        name = self._plan.fact(item.uid, "default_page").get("default_page")
        if not name:
            if default_page_name(content) and "default_page" not in item.data:
                content.default_page = ""
            return {}
        if not isinstance(content.type_info.fields["default_page"], DefaultPage):
            return self._set_aside(item, "default_page", name, "is another field of this type")
        paths = (f"{item.path.rstrip('/')}/{each}" for each in spellings(str(name)))
        is_planned = any(map(self._plan.object_at, paths))
        if not isinstance(name, str) or "/" in name or not (is_planned or name in content):
            return self._set_aside(item, "default_page", name, "names no object in this folder")
        content.default_page = name
        return {}

    def _write_dates(self, content: Content, item: Item) -> dict[str, Any]:
        kept: dict[str, Any] = {}
        for name in ("created", "modified"):
            try:
                if moment := to_optional_datetime(
                    item.data.get(name), self._visit.app.settings.timezone
                ):
                    setattr(content, name, moment)
            except ValueError as error:
                kept |= self._set_aside(item, name, item.data[name], str(error))
        return kept

    def _write_roles(self, content: Content, item: Item) -> None:
        sharing = self._plan.fact(item.uid, "local_roles")
        grants = sharing.get("local_roles", {})
        content.local_roles = {who: tuple(sorted(set(own))) for who, own in grants.items() if own}
        content.inherits_roles = not sharing.get("block")

    def _set_aside(self, item: Item, name: str, value: Any, problem: str) -> dict[str, Any]:
        self._report.note(Note.SET_ASIDE, f"{item.path}: {name} {problem}; see imported_{name}")
        return {f"imported_{name}": value}

    def _free_name(self, content: Content, name: str) -> str:
        taken = (RESERVED_FIELDS, content.type_info.fields, self._visit.catalog.definitions.columns)
        return f"imported_{name}" if any(name in names for names in taken) else name


def _as_sent(field: Any, value: Any) -> Any:
    """Return a value of Plone's in the form that a client would send for this field."""
    if not value or not isinstance(value, dict | list):
        return value
    if isinstance(field, RichText):
        return without_titles(text_types.readable(value))
    takes_tokens = isinstance(field, schema.Text | schema.Choice) or (
        isinstance(field, schema.List) and isinstance(field.value_type, schema.Text | schema.Choice)
    )
    return without_titles(value) if takes_tokens else value


def _vacate(content: Content, key: str, attribute: str) -> None:
    """Empty the public field into which the first release put a value that now has its own."""
    content._p_activate()
    is_new_here = attribute not in vars(content)
    if is_new_here and key in vars(content) and key in content.type_info.extra_fields:
        delattr(content, key)


def _adopt(manager: Any, name: str, stored: StoredFile) -> bool:
    with stored.open() as stream:
        return not _refusal(manager, name, Upload(stream, stored.filename, stored.content_type))


def _refusal(manager: Any, name: str, value: Any) -> str | None:
    try:
        return "was not accepted" if manager.set(name, value) is False else None
    except (ValueError, ObjpubError) as error:
        return str(error)
