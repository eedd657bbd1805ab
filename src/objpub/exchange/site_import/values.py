"""Giving one object the values and roles that the export has for it."""

from typing import Any

from objpub.adapters.default_page import default_page_name
from objpub.adapters.stored_values import StoredValueWriter
from objpub.content.fields import AccountList, DefaultPage
from objpub.content.files import UNKNOWN_TYPE, StoredFile, Upload, clean_filename, media_type
from objpub.content.names import spellings
from objpub.content.objects import Content
from objpub.content.types import RESERVED_FIELDS
from objpub.errors import ObjpubError
from objpub.exchange.site_import.items import Item
from objpub.exchange.site_import.own_format import exported_value, imported_value
from objpub.exchange.site_import.plan import Plan
from objpub.exchange.site_import.report import Note, Report
from objpub.exchange.site_import.source import Source
from objpub.interfaces import IDataManager
from objpub.parsing.dates import to_optional_datetime
from objpub.parsing.scalars import to_list
from objpub.runtime.visit import Visit

# What an export says about an object, as against what the object holds.
_NOT_VALUES = frozenset({
    "@id", "@type", "UID", "created", "id", "is_folderish", "items_total", "lock", "modified",
    "parent", "preview_image_link", "relatedItems", "review_state", "type_title", "version",
    "working_copy", "working_copy_of",
})  # fmt: skip
_SITE_LANGUAGE = "##DEFAULT##"


class ValueWriter:
    """The writer of an exported object's values, dates and roles."""

    def __init__(self, visit: Visit, source: Source, plan: Plan, report: Report, language: str):
        self._visit = visit
        self._source = source
        self._plan = plan
        self._report = report
        self._language = language

    def write(self, content: Content, item: Item) -> None:
        kept: dict[str, Any] = {}
        if item.data["@type"] != content.portal_type:
            kept["imported_type"] = item.data["@type"]
        manager = self._visit.adapt(content, IDataManager)
        blobs = dict(item.blobs())
        if item.own:
            # Our own export has values as they were stored, and not as a client sends them.
            manager = StoredValueWriter(self._visit, content)
        for name, value in item.data.items():
            if name in blobs:
                kept |= self._write_blob(content, manager, item, name, blobs[name])
            elif name not in _NOT_VALUES:
                kept |= self._write_value(content, manager, item, name, value)
        kept |= self._write_default_page(content, item)
        kept |= self._write_dates(content, item)
        content.imported_fields = kept
        self._report.kept_fields.update(kept.keys())
        self._write_roles(content, item)

    def keep(self, content: Content, name: str, value: Any) -> None:
        key = self._free_name(content, name)
        content.imported_fields = {**content.imported_fields, key: value}
        self._report.kept_fields[key] += 1

    def _write_value(
        self, content: Content, manager: Any, item: Item, name: str, value: Any
    ) -> dict[str, Any]:
        """Write one value, and return what must be kept as an imported field instead."""
        if name not in content.type_info.fields:
            return {self._free_name(content, name): value}
        field = content.type_info.fields[name]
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
        problem = _refusal(manager, name, imported_value(field, value) if item.own else value)
        if warnings and not problem:
            problem = f"was changed ({'; '.join(warnings)})"
        return self._set_aside(item, name, value, problem) if problem else {}

    def _known_users(self, item: Item, name: str, value: Any) -> list[Any]:
        known = []
        for each in to_list(value):
            if isinstance(each, str) and not self._visit.repository.accounts.user(each):
                self._report.note(Note.MISSING_USER, f"{item.path}: {name} had {each}")
            else:
                known.append(each)
        return known

    def _write_blob(
        self, content: Content, manager: Any, item: Item, name: str, file: str
    ) -> dict[str, Any]:
        is_field = name in content.type_info.file_fields
        key = self._free_name(content, name)
        earlier = content.imported_fields.get(key)
        if not self._source.exists(file):
            self._report.note(Note.MISSING_BLOB, f"{item.path}: {file}")
            return {key: earlier} if isinstance(earlier, StoredFile) else {}
        details = item.data[name]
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


def _refusal(manager: Any, name: str, value: Any) -> str | None:
    try:
        return "was not accepted" if manager.set(name, value) is False else None
    except (ValueError, ObjpubError) as error:
        return str(error)
