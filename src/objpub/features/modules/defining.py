"""Defining and extending content types at run time, under the names that Plone gives them.

    define(visit, "my.Book", title="Book", behaviors=["plone.richtext"],
           fields=[new_field("ISBN", "text_line", editors_only=True)])

These functions work alike on a type of ZCML, one of Photon's modules, and a type made here.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime
from itertools import chain, count
from typing import Any

from objpub.content.extras import IExtras
from objpub.content.names import snake_case
from objpub.content.schemas import IMetadata
from objpub.errors import Invalid, NotFound, shown
from objpub.features.modules import behaviors, definitions, field_kinds, rules, saving
from objpub.features.modules.content_types import behaviors_of, module_model, modules_of
from objpub.features.modules.model import ANY_CONTENT, PLONE_KEYS, Module, ModuleField
from objpub.features.modules.options import (
    FIELD_SETTINGS,
    MODULE_OPTIONS,
    OPTIONS_WITH_A_KIND,
    Readers,
)
from objpub.features.modules.tables.registry import Tables
from objpub.parsing.scalars import named
from objpub.runtime.visit import Visit
from objpub.services.accounts import principals

MOST_TYPES = 500
_TYPE_NAME = re.compile(r"[A-Za-z0-9]([A-Za-z0-9 ._-]{0,98}[A-Za-z0-9._-])?")
_FIELD_NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9._-]{0,99}")


def define(
    visit: Visit,
    name: str,
    *,
    title: str = "",
    behaviors: Iterable[str] = (),
    fields: Iterable[ModuleField] = (),
    **settings: Any,
) -> Module:
    """Make a type, or extend the one that has this name. Return its definition.

    It gains the behaviours and the fields that it lacks, and keeps those that it has. `settings`
    are other attributes of Module, such as `folderish`, `workflow` and `description`. Values are
    written under each field's `attribute`, which `by_key` finds for the name that it was given.
    A field is refused if the type's schema in Python has its name, as every type has `title`.
    """
    module = definition_of(visit, name) if name in visit.types else new_definition(visit, name)
    chosen = behaviors_in(visit, module)
    return save(
        visit,
        replace(
            module,
            name=title or module.name,
            behaviors=(*chosen, *behaviors),
            fields=(*module.fields, *(each for each in fields if each.key not in module.by_key)),
            **settings,
        ),
    )


def new_field(
    name: str, kind: str, title: str = "", *, required: bool = False, **options: Any
) -> ModuleField:
    """Describe a field of one of `field_kinds.KINDS`. `options` are attributes of ModuleField."""
    if not named(name, FIELD_SETTINGS["kind"], kind):
        raise Invalid("needs a kind", name)
    field = ModuleField(
        id=0,
        type=field_kinds.KINDS[kind].type,
        key=name,
        attribute="",
        name=title or name,
        kind=kind,
        related_module=ANY_CONTENT if kind in field_kinds.RELATIONS else None,
        nullable=kind != "bool",
    )
    return with_required(replace(field, **options), required)


def is_type_name(name: str) -> bool:
    return bool(_TYPE_NAME.fullmatch(name))


def is_field_name(name: str) -> bool:
    return bool(_FIELD_NAME.fullmatch(name))


def is_required(field: ModuleField) -> bool:
    return "required" in rules.names_in(field.validation_rules or "")


def with_required(field: ModuleField, required: bool) -> ModuleField:
    """Return a field that is required or is not, and has its other rules."""
    if required == is_required(field):
        return field
    written = (field.validation_rules or "").split("|")
    others = [each for each in written if each.strip() not in ("", "required")]
    return replace(field, validation_rules="|".join(["required"] * required + others) or None)


def definition_of(visit: Visit, name: str) -> Module:
    """Return a type's definition. For an untouched type of ZCML it is an empty extension."""
    if name not in visit.types:
        raise NotFound(f"There is no type {shown(name)}")
    stored = modules_of(visit).get(name) or module_model(visit).named_types.get(name)
    return stored or Module(
        id=0,
        table_name="",
        name=visit.types[name].display_title,
        description=visit.types[name].description,
        portal_type=name,
        is_extension=True,
    )


def new_definition(visit: Visit, name: str) -> Module:
    """Return the definition of a type that does not exist yet, for `save`."""
    if not is_type_name(name):
        reason = "a type's name has 1 to 100 letters, digits, inner spaces and . _ -"
        raise Invalid(f"{shown(name)} is not valid, as {reason}", "id")
    if name in visit.types:
        raise Invalid(f"{shown(name)} is already in use", "id")
    if len(visit.repository.modules.types) >= MOST_TYPES:
        raise Invalid(f"This would be more than the limit of {MOST_TYPES} types")
    stem = snake_case(name)
    candidates = chain([stem], (f"{stem}_{number}" for number in count(2)))
    table = next(each for each in candidates if definitions.is_free_table(Tables(visit), each))
    return Module(
        id=0, table_name=table, name=name, portal_type=name, behaviors=behaviors.OF_A_NEW_TYPE
    )


def behaviors_in(visit: Visit, module: Module) -> tuple[str, ...]:
    """Return the behaviours that a definition gives its type, whether or not it names them."""
    return behaviors_of(visit, module.type_name) if module.behaviors is None else module.behaviors


def save(visit: Visit, module: Module) -> Module:
    """Check and store a new or changed definition. The values of the fields that it has lost go."""
    principals.require_manager(visit, "change content types")
    name = module.type_name
    old = definition_of(visit, name) if name in visit.types else None
    module = _checked(visit, module, old)
    if module == old:
        return module
    if not module.portal_type:
        saving.save_all(visit, [replace(module, updated_at=datetime.now(UTC))])
        return modules_of(visit)[name]
    saving.require_valid_settings(visit, module)
    if old:
        kept = {(each.attribute, each.kind) for each in module.fields}
        lost = [each for each in old.fields if (each.attribute, each.kind) not in kept]
        saving.drop_values(visit, old, lost)
    saving.store_named(visit, {name: module})
    for field in (each for each in module.fields if each.default is not None):
        schema_field = visit.types[name].fields[field.attribute]
        if problem := saving.default_problem(visit, schema_field, field.default):
            raise Invalid(f"its default is not valid: {problem}", field.key)
    return module


def delete(visit: Visit, name: str) -> None:
    """Remove a run-time type, and move its objects to the trash."""
    principals.require_manager(visit, "delete content types")
    module = definition_of(visit, name)
    if name in visit.app.models.declared.types:
        raise Invalid(f"The type {name} is declared in ZCML, so it cannot be deleted here")
    if module.portal_type:
        saving.delete_named(visit, module)
    else:
        saving.delete(visit, name)


def _checked(visit: Visit, module: Module, old: Module | None) -> Module:
    module = _with_read_options(module, MODULE_OPTIONS, "")
    if not module.name.strip():
        raise Invalid("is required", "title")
    if len(module.fields) > definitions.MOST_FIELDS:
        raise Invalid(f"A type has at most {definitions.MOST_FIELDS} fields of its own")
    if old and module.is_extension:
        declared = visit.types[module.type_name]
        for setting in ("folderish", "workflow"):
            if getattr(module, setting) not in (getattr(old, setting), getattr(declared, setting)):
                raise Invalid(f"is declared in ZCML for {module.type_name}", setting)
    fields: list[ModuleField] = []
    for field in module.fields:
        field = _with_read_options(field, OPTIONS_WITH_A_KIND, f"{field.key}.")
        if any(each.key == field.key for each in fields):
            raise Invalid(f"{module.type_name} already has a field of this name", field.key)
        is_new = not field.attribute
        fields.append(_placed(visit, module, field, fields) if is_new else field)
    return replace(module, fields=tuple(fields))


def _with_read_options(definition: Any, readers: Readers, prefix: str) -> Any:
    values = {
        key: named(prefix + key, read, getattr(definition, key)) for key, read in readers.items()
    }
    return replace(definition, **values)


def _placed(
    visit: Visit, module: Module, field: ModuleField, placed: list[ModuleField]
) -> ModuleField:
    """Give a new field the attribute that stores it, and in one of Photon's modules an id."""
    if not is_field_name(field.key):
        reason = "a field's name has 1 to 100 letters, digits and . _ -"
        raise Invalid(f"{shown(field.key)} is not valid, as {reason}", "id")
    if not module.portal_type and not definitions.is_field_key(field.key):
        raise Invalid("is reserved in Photon's modules, or is not in snake_case", field.key)
    declared = visit.app.models.declared.types[module.type_name]
    if field.key in declared.main_fields:
        raise Invalid(f"{module.type_name} already has a field of this name", field.key)
    taken = _taken_attributes(visit, field) | {e.attribute for e in (*module.fields, *placed)}
    if declared.is_registered:
        taken.update(declared.fields)
    attribute = re.sub(r"\W", "_", field.key)
    attribute = attribute if attribute[0].isalpha() else f"field_{attribute}"
    while attribute in taken:
        attribute += "_"
    if module.portal_type:
        return replace(field, attribute=attribute)
    now = datetime.now(UTC)
    field_id = visit.repository.next_id()
    return replace(field, id=field_id, attribute=attribute, created_at=now, updated_at=now)


def _taken_attributes(visit: Visit, field: ModuleField) -> set[str]:
    """Return the attributes that a field may not have.

    It may have that of a standard field of its own kind, so that a `start` is indexed as one.
    """
    taken = definitions.attributes_in_use(visit) | PLONE_KEYS
    taken.update(behaviors.STANDARD_FIELDS, IExtras.names(), visit.app.relations)
    standard = behaviors.STANDARD_FIELDS.get(field.key)
    is_alike = type(standard) is field_kinds.KINDS[str(field.kind)].field_class
    if is_alike and field.key not in IMetadata:
        taken.remove(field.key)
    return taken
