"""A module's definition as a client or a file gives it, read into a Module."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from objpub.catalog.extraction import COMPUTED_ATTRIBUTES
from objpub.content.schemas import IMetadata
from objpub.content.types import RESERVED_FIELDS
from objpub.errors import Invalid, shown
from objpub.features.modules import field_types
from objpub.features.modules.content_types import module_model, modules_of
from objpub.features.modules.field_kinds import KINDS
from objpub.features.modules.model import (
    ASSETS,
    MODULE_TYPES,
    RECORD_TABLES,
    ROUTE_NAMES,
    USERS,
    Module,
    ModuleField,
)
from objpub.features.modules.options import FIELD_OPTIONS, MODULE_OPTIONS, OPTIONS_WITH_A_KIND, flag
from objpub.features.modules.tables.columns import COMMON_COLUMNS
from objpub.features.modules.tables.content import ContentTable
from objpub.features.modules.tables.registry import Tables
from objpub.features.modules.tables.validation import RulesBroken
from objpub.parsing.scalars import to_list, to_mapping
from objpub.runtime.lookup import is_uid
from objpub.runtime.visit import Visit

Raw = Mapping[str, Any]

MOST_FIELDS = 200
_NAME = re.compile("[a-z][a-z0-9_]{0,63}")
# BEdita or Photon has a route or a type of this name.
_RESERVED_TABLES = frozenset({
    "application", "area", "audio", "b_e_file", "comment", "count", "export", "extension_call",
    "field_types", "filter", "menus", "module_types", "modules", "nodes", "notifications", "notify",
    "password", "photon", "section", "short_news", "subscribe", "unfiled", "video",
})  # fmt: skip
# An entry's answer or its request has this key for something else.
_RESERVED_KEYS = frozenset({
    *COMMON_COLUMNS, "anchor_html", "depth", "extensions", "filter", "force", "include",
    "include_relations", "lft", "parent_id", "permission_control", "review_state", "rgt",
    "scope_id", "transition", "uid",
})  # fmt: skip
_IN_OTHER_FAMILIES = frozenset({
    "filename", "lang", "mimetype", "nickname", "object_type", "parents", "relations", "status",
    "warnings",
})  # fmt: skip


def attributes_in_use(visit: Visit) -> set[str]:
    """Return the names that content, the catalog or a family has a use for."""
    definitions = visit.app.models.declared.definitions
    sources = [*definitions.indexes.values(), *definitions.columns.values()]
    return {
        *RESERVED_FIELDS,
        *IMetadata.names(all=True),
        *COMPUTED_ATTRIBUTES,
        *_IN_OTHER_FAMILIES,
        *(name for each in sources for name in (each.name, each.attribute)),
    }


def is_free_table(tables: Tables, table: str) -> bool:
    """Tell whether no type, table or route has this name."""
    visit = tables.visit
    declared = visit.app.models.declared.types
    is_a_type = declared.find(table.replace("_", "")) or visit.types.find(table)
    is_reserved = is_uid(table) or table in _RESERVED_TABLES or table in ROUTE_NAMES
    return not (is_a_type or is_reserved or table in tables.names())


def is_field_key(key: str) -> bool:
    """Tell whether a field of one of Photon's modules may have this name."""
    return key not in _RESERVED_KEYS and bool(_NAME.fullmatch(key))


class Reader:
    """The reader of one module definition, which gathers all its faults.

    `coming` are tables defined along with it.
    """

    def __init__(self, tables: Tables, coming: frozenset[str] = frozenset()) -> None:
        self._tables = tables
        self._visit = tables.visit
        self._coming = coming
        self._failures: dict[str, tuple[str, str]] = {}
        self._now = datetime.now(UTC)

    def read(self, raw: Raw, old: Module | None) -> Module:
        head: Raw = {}
        with self._blaming("module", "array"):
            head = to_mapping(raw.get("module"))
        module = replace(old or self._new(head), **self._options(head, MODULE_OPTIONS, "module"))
        self._require("module[name]", module.name.strip())
        with self._blaming("module[is_system]", "boolean"):
            if flag(head.get("is_system")):
                self._fail("module[is_system]", "valid", "cannot be set; a reset spares no module")
        if old:
            fixed = {"table_name": old.table_name, "type": old.type}
            self._require_unchanged(head, fixed, "module")
            if (
                "category" in head
                and self._table("module[category]", head["category"]) != old.category
            ):
                self._fail("module[category]", "fixed", "cannot be changed")
        if old is None or "fields" in raw:
            module = replace(module, fields=self._fields(module, raw.get("fields")))
        if self._failures:
            raise RulesBroken(self._failures)
        return replace(module, updated_at=self._now)

    def _new(self, head: Raw) -> Module:
        table = str(head.get("table_name") or "")
        kind = str(head.get("type") or "")
        if strange := re.findall("[^a-z0-9_]", table):
            reason = "may only have lower-case letters, digits and _"
            details = {"invalid_characters": list(dict.fromkeys(strange))}
            raise Invalid(reason, "module[table_name]").because("bad_table_name", **details)
        if self._require("module[table_name]", table):
            self._require_free_table(table)
        if self._require("module[type]", kind) and kind not in MODULE_TYPES:
            self._fail("module[type]", "exists", f"is not one of {', '.join(MODULE_TYPES)}")
        category = self._table("module[category]", head.get("category"))
        module = Module(
            id=self._visit.repository.next_id(),
            table_name=table,
            name="",
            type=kind,
            category=category,
            created_at=self._now,
        )
        if category and not (
            module.is_sortable and category in {*modules_of(self._visit), *self._coming} - {table}
        ):
            self._fail(
                "module[category]",
                "exists",
                "is for sortable modules, and names another stored one",
            )
        return module

    def _require_free_table(self, table: str) -> None:
        if not _NAME.fullmatch(table):
            self._fail(
                "module[table_name]", "regex", "must start with a letter, and have at most 64"
            )
        elif not is_free_table(self._tables, table):
            self._fail("module[table_name]", "unique", "has already been taken")

    def _fields(self, module: Module, sent: Any) -> tuple[ModuleField, ...]:
        fields: dict[str, ModuleField] = {}
        if self._require("fields", sent) and len(to_list(sent)) > MOST_FIELDS:
            self._fail("fields", "max", f"may not have more than {MOST_FIELDS} items")
            return ()
        for number, each in enumerate(to_list(sent)):
            path = f"fields[{number}]"
            with self._blaming(path, "array"):
                field = self._field(module, to_mapping(each), path)
                if field and fields.setdefault(field.key, field) is not field:
                    self._fail(path, "distinct", f"has the name {field.key} twice")
        return self._with_attributes(list(fields.values()))

    def _field(self, module: Module, raw: Raw, path: str) -> ModuleField | None:
        with_kinds = [str(each.id) for each in module.fields if each.kind]
        has_kind = raw.get("kind") or str(raw.get("id")) in with_kinds
        options = self._options(raw, OPTIONS_WITH_A_KIND if has_kind else FIELD_OPTIONS, path)
        if raw.get("id") in (None, ""):
            field = self._new_field(module, raw, path, options.get("virtual", False))
        elif field := next(
            (each for each in module.fields if str(each.id) == str(raw["id"])), None
        ):
            self._require_unchanged(raw, {"type": field.type}, path)
            # Turning a stored field into a virtual one would drop its values unasked.
            self._require_unchanged(options, {"virtual": field.virtual}, path)
            if options.get("kind", field.kind) != field.kind:
                self._fail(f"{path}[kind]", "fixed", "cannot be changed")
            if field.related_module and raw.get("related_module"):
                related = {"related_module": self._related(module, raw, path, field.type)}
                self._require_unchanged(related, {"related_module": field.related_module}, path)
            if field.virtual and raw.get("virtual_name"):
                options["key"] = self._key(raw, path, "virtual_name")
            elif (key := raw.get("relation_name") or raw.get("column_name")) and key != field.key:
                self._fail(f"{path}[column_name]", "fixed", "cannot be changed")
        else:
            self._fail(f"{path}[id]", "exists", "is not a field of this module")
        if field is None:
            return None
        changed = replace(field, **options)
        self._require(f"{path}[name]", changed.name.strip())
        if changed.kind and KINDS[changed.kind].type != changed.type:
            self._fail(f"{path}[kind]", "valid", "does not suit the field's type")
        return field if changed == field else replace(changed, updated_at=self._now)

    def _new_field(
        self, module: Module, raw: Raw, path: str, is_virtual: bool
    ) -> ModuleField | None:
        known = module_model(self._visit).field_types
        by_name = {name: each.id for each in known.values() for name in (each.type, str(each.id))}
        if not self._require(f"{path}[type]", raw.get("type")):
            return None
        if (kind := by_name.get(str(raw["type"]))) is None:
            self._fail(f"{path}[type]", "exists", "is not one of the field types")
            return None
        related = None
        if kind in field_types.TO_ONE | field_types.TO_MANY:
            related = self._related(module, raw, path, kind)
        names = ["virtual_name"] * is_virtual + ["relation_name", "column_name"][
            :: 1 if related else -1
        ]
        key = self._key(raw, path, next((name for name in names if raw.get(name)), names[0]))
        pivot = None
        if kind in field_types.TO_MANY - field_types.EXCLUSIVE:
            pivot = str(raw.get("pivot_table") or f"{module.table_name}_{key}")
        return ModuleField(
            id=self._visit.repository.next_id(),
            type=kind,
            key=key,
            attribute="",
            name="",
            related_module=related,
            pivot_table=pivot,
            created_at=self._now,
            updated_at=self._now,
        )

    def _related(self, module: Module, raw: Raw, path: str, kind: int) -> str | None:
        path = f"{path}[related_module]"
        sent = raw.get("related_module")
        if sent in (None, ""):
            if kind != field_types.FILE and kind not in field_types.IMPLIED_MODULES:
                self._require(path, None)
            return field_types.IMPLIED_MODULES.get(kind)
        table = module.table_name if sent == module.table_name else self._table(path, sent)
        if table in RECORD_TABLES:
            if kind in field_types.EXCLUSIVE:
                self._fail(path, "exists", "takes only many-to-one and many-to-many fields")
            return table
        is_built_in = table in self._tables.names() and table not in (USERS, ASSETS)
        if table and is_built_in and not isinstance(self._tables.named(table), ContentTable):
            self._fail(
                path, "exists", f"cannot be {table}, whose entries come and go by themselves"
            )
        return table

    def _key(self, raw: Raw, path: str, name: str) -> str:
        key = str(raw.get(name) or "")
        if self._require(f"{path}[{name}]", key) and not is_field_key(key):
            self._fail(f"{path}[{name}]", "regex", "is reserved, or is not in snake_case")
        return key

    def _with_attributes(self, fields: list[ModuleField]) -> tuple[ModuleField, ...]:
        """Give each field the attribute that stores it.

        A new field gets a _ where content or the catalog has another use for its name.
        """
        taken = attributes_in_use(self._visit)
        taken.update(each.attribute for each in fields)
        for at, field in enumerate(fields):
            if not field.attribute:
                is_common = field.key in ("title", "description") and field.type == field_types.TEXT
                attribute = field.key
                while attribute in taken and not (is_common and not field.virtual):
                    attribute += "_"
                fields[at] = replace(field, attribute=attribute)
                taken.add(attribute)
        return tuple(fields)

    def _table(self, path: str, sent: Any) -> str | None:
        """Return the table of the module with this id or name, or note a fault."""
        if sent in (None, "") or (isinstance(sent, str) and sent in self._coming):
            return sent or None
        for each in self._tables.modules():
            if str(sent) in (str(each.id), each.table_name):
                return each.table_name
        self._fail(path, "exists", f"names no module: {shown(sent)}")
        return None

    def _options(self, raw: Raw, readers: Mapping[str, Any], path: str) -> dict[str, Any]:
        options = {}
        for key in raw.keys() & readers:
            with self._blaming(f"{path}[{key}]", "valid"):
                options[key] = readers[key](raw[key])
        return options

    def _require_unchanged(self, raw: Raw, fixed: Mapping[str, Any], path: str) -> None:
        for key, value in fixed.items():
            if raw.get(key) not in (None, "", value, str(value)):
                self._fail(f"{path}[{key}]", "fixed", "cannot be changed")

    def _require(self, path: str, value: Any) -> bool:
        if is_missing := value in (None, "", [], {}):
            self._fail(path, "required", "field is required")
        return not is_missing

    def _fail(self, path: str, rule: str, complaint: str) -> None:
        label = path.replace("[", ".").replace("]", "").replace("_", " ")
        self._failures.setdefault(path, (rule, f"The {label} {complaint}."))

    @contextmanager
    def _blaming(self, path: str, rule: str) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            self._fail(path, rule, f"is not valid: {error}")
