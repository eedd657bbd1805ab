"""Storing and removing modules, with all that follows for their entries."""

import secrets
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pyroaring import BitMap

from objpub.adapters.conversion import is_empty, valid_value
from objpub.content.objects import Content
from objpub.errors import Forbidden, Invalid, shown
from objpub.features.modules import field_kinds, field_types, rules
from objpub.features.modules.content_types import modules_of
from objpub.features.modules.definitions import Raw, Reader
from objpub.features.modules.model import SINGLE_ENTRY, Module, ModuleField
from objpub.features.modules.tables import anchors, guards
from objpub.features.modules.tables.base import Table
from objpub.features.modules.tables.registry import Tables
from objpub.features.modules.tables.validation import RulesBroken
from objpub.runtime.memory import sparingly
from objpub.runtime.visit import Visit
from objpub.services.accounts import principals
from objpub.services.content import editing, folders, moving, placing
from objpub.services.site import reindexing


def save(visit: Visit, raw: Raw, table: str | None = None) -> Module:
    """Create a module, or change the one with that table."""
    principals.require_manager(visit, "change modules")
    old = stored_module(visit, table, "update") if table else None
    module = Reader(Tables(visit)).read(raw, old)
    save_all(visit, [module])
    return module


def save_all(visit: Visit, modules: Sequence[Module], *, furnish_new: bool = True) -> None:
    """Store modules, and bring their entries in line.

    Without `furnish_new`, a new module gets no folder or single entry, as an import brings its own.
    """
    before = modules_of(visit)
    for module in modules:
        if old := before.get(module.table_name):
            kept = {each.id for each in module.fields}
            drop_values(visit, old, [each for each in old.fields if each.id not in kept])
        require_valid_settings(visit, module)
    _store(visit, {**before, **{each.table_name: each for each in modules}})
    tables = Tables(visit)
    # A change to one module can break the templates and rules of another.
    for name in modules_of(visit):
        _require_sound(tables.named(name))
    for module in modules:
        if furnish_new or module.table_name in before:
            _prepare_entries(visit, module, before.get(module.table_name))


def delete(visit: Visit, table: str) -> Module:
    principals.require_manager(visit, "delete modules")
    module = stored_module(visit, table, "delete")
    _require_unused(visit, module)
    _remove(visit, [table])
    return module


def delete_named(visit: Visit, module: Module) -> None:
    """Remove a type that its settings have made, and move its objects to the trash."""
    _require_unused(visit, module)
    _remove(visit, [module.type_name])


def _require_unused(visit: Visit, module: Module) -> None:
    table = module.table_name
    for other in modules_of(visit).values():
        if other is not module and table in _tables_used_by(other):
            message = f"The module {other.table_name} depends on {table}"
            raise Forbidden(message).because(
                "module_in_use", table_name=table, used_by=other.table_name
            )


def reset(visit: Visit) -> None:
    principals.require_manager(visit, "reset the modules")
    if not visit.app.settings.photon.allow_reset:
        raise Forbidden("objpub.photon.allow_reset is off").because("reset_forbidden")
    _remove(visit, list(modules_of(visit)))


def rebuild(visit: Visit, table: str) -> None:
    principals.require_manager(visit, "rebuild modules")
    for portal_type in getattr(Tables(visit).named(table), "portal_types", ()):
        reindexing.rebuild(visit, portal_type)


def stored_module(visit: Visit, table: str, action: str) -> Module:
    module = Tables(visit).named(table).module
    if module.is_system:
        message = f"{table} is a system module, whose schema cannot be changed here"
        raise Forbidden(message).because(f"system_module_{action}", table_name=table)
    return module


def require_valid_settings(visit: Visit, module: Module) -> None:
    """Refuse a definition that no type could be built from."""
    if module.workflow and module.workflow not in visit.app.workflows.by_name:
        raise Invalid(f"there is no workflow {shown(module.workflow)}", "workflow")
    for field in module.fields:
        if problem := field_kinds.problem_with(field):
            raise Invalid(problem, field.key)


def store_named(visit: Visit, modules: Mapping[str, Module]) -> None:
    """Store these definitions, by their `portal_type`, and build the types anew."""
    stored = {name: each.stored() for name, each in modules.items()}
    visit.catalog.flush()
    visit.repository.modules.types = visit.repository.modules.types | stored
    _store(visit, modules_of(visit))


def _store(visit: Visit, modules: Mapping[str, Module]) -> None:
    # What is waiting is indexed by the types that it was written under.
    visit.catalog.flush()
    stored = visit.repository.modules
    stored.definitions = {name: each.stored() for name, each in modules.items()}
    stored.synced = {name: digest for name, digest in stored.synced.items() if name in modules}
    stored.stamp = secrets.token_hex(8)
    visit.load_model()
    reindexing.synchronize(visit)


def _entries(visit: Visit, table: str) -> Iterator[Content]:
    for docid in sparingly(
        visit.catalog.indexes["portal_type"].applyAny([table]), visit.transaction.release_memory
    ):
        yield visit.repository.objects[docid]


def has_values(visit: Visit, module: Module, field: ModuleField) -> bool:
    """Tell whether any entry has a value in a field."""
    return any(
        not is_empty(getattr(content, field.attribute, None))
        or visit.repository.relations.has_any(content.docid, field.relation)
        for content in _entries(visit, module.type_name)
    )


def drop_values(visit: Visit, module: Module, fields: Sequence[ModuleField]) -> None:
    """Remove these fields' values from all entries.

    Otherwise a later field of the same name would bring them back.
    """
    for content in _entries(visit, module.type_name) if fields else ():
        for field in fields:
            visit.repository.relations.replace(content.docid, field.relation, [])
            content._p_activate()
            if field.attribute in vars(content):
                delattr(content, field.attribute)
        visit.catalog.reindex(content)


def _prepare_entries(visit: Visit, module: Module, old: Module | None) -> None:
    table = module.table_name
    if old is None:
        folder = folders.ensure(visit, table, module.name)
        if module.type == SINGLE_ENTRY:
            editing.create(visit, folder, visit.types[table], {}, table)
    known = {each.id for each in old.fields} if old else set()
    defaults = [each for each in module.fields if each.id not in known and each.default is not None]
    has_new_anchor = old is not None and old.anchor_text != module.anchor_text
    for content in _entries(visit, table) if defaults or has_new_anchor else ():
        for field in defaults:
            guards.give_default(visit, content, field)
        guards.name_after_anchor(Tables(visit).of_content(content), content)


def _require_sound(table: Table) -> None:
    module = table.module
    visit = table.visit
    for template in ("anchor_text", "anchor_html", "slug"):
        if unknown := anchors.unknown_names(table, getattr(module, template)):
            reason = f"{module.table_name} has no field {shown(unknown[0])}"
            raise Invalid(reason, f"module[{template}]").because("bad_anchor", fields=unknown)
    for number, field in enumerate(module.fields):
        problems = {"validation_rules": _rule_problem(table, field)}
        schema_field = visit.types[module.table_name].main_fields.get(field.attribute)
        if field.default is not None and schema_field is not None and not field.related_module:
            problems["default"] = default_problem(visit, schema_field, field.default)
        for key, problem in problems.items():
            if problem:
                complaint = f"The {key} of {module.table_name}.{field.key}: {problem}."
                raise RulesBroken({f"fields[{number}][{key}]": ("valid", complaint)})


def default_problem(visit: Visit, schema_field: Any, default: Any) -> str | None:
    try:
        valid_value(schema_field, default, None, visit.app.settings.timezone)
    except ValueError as error:
        return str(error)
    return None


def _rule_problem(table: Table, field: ModuleField) -> str | None:
    for other, key in _lookups(field):
        if other not in table.tables.names():
            return f"there is no module {shown(other)}"
        if not table.tables.named(other).column(key):
            return f"{other} has no field {shown(key)}"
    for name, arguments in rules.parse(field.validation_rules or ""):
        if name == "dimensions" and (field.virtual or field.type != field_types.IMAGE):
            return "dimensions works only on an image field that is not virtual"
        if name in rules.COMPARISONS and field.type in (field_types.DATE, field_types.DATE_TIME):
            return f"{name} does not compare dates; use after or before"
        if name == "in_array" or (name in rules.COMPARISONS and not rules.is_numeric(arguments[0])):
            key = arguments[0].removesuffix(".*") if name == "in_array" else arguments[0]
            if key not in table.module.by_key:
                return f"{name} names {shown(key)}, which is not a field of this module"
    return None


def _lookups(field: ModuleField) -> Iterator[tuple[str, str]]:
    for name, arguments in rules.parse(field.validation_rules or ""):
        if name in ("exists", "unique"):
            is_by_id = name == "exists" and field.related_module
            yield arguments[0], next(iter(arguments[1:]), "id" if is_by_id else field.key)


def _tables_used_by(module: Module) -> set[str | None]:
    looked_up = (table for field in module.fields for table, _ in _lookups(field))
    return {module.category, *(each.related_module for each in module.fields), *looked_up}


def _remove(visit: Visit, tables: list[str]) -> None:
    """Remove modules with their entries.

    Other content that stands inside their entries or folders is kept.
    """
    entries = visit.catalog.indexes["portal_type"].applyAny(tables)
    paths = visit.catalog.indexes.paths
    objects = visit.repository.objects
    for docid in paths.applyAny(entries) - entries:
        if paths.value_of(docid) in entries:
            placing.unfile(visit, objects[docid], entries)
    before = modules_of(visit)
    types = visit.types
    visit.catalog.flush()
    stored = visit.repository.modules
    stored.types = {name: each for name, each in stored.types.items() if name not in tables}
    _store(visit, {name: each for name, each in before.items() if name not in tables})
    for folder in filter(None, (folders.find(visit, table) for table in tables if table in before)):
        if visit.catalog.indexes.paths.descendants(folder.docid) <= entries:
            moving.delete(visit, folder, types)
    for docid in sparingly(BitMap(entries), visit.transaction.release_memory):
        if docid in objects:
            moving.delete(visit, objects[docid], types)
