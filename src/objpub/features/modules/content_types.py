"""Building content types and indexes from the stored modules."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from zope import schema
from zope.interface import implementer
from zope.interface.interface import InterfaceClass

from objpub.catalog import kinds
from objpub.catalog.definitions import IndexDefinition
from objpub.content import fields
from objpub.content.modules import Modules
from objpub.content.names import number_for, plural, snake_case
from objpub.content.objects import SITE_TYPE
from objpub.content.schemas import IEvent, IMetadata
from objpub.content.types import ContentType, Types, resource_name
from objpub.errors import SetupError
from objpub.features.modules import behaviors, field_kinds, field_types, rules
from objpub.features.modules.field_kinds import KINDS
from objpub.features.modules.model import (
    ASSET_TYPES,
    ASSETS,
    MULTILEVEL,
    PLONE_KEYS,
    RECORD_TABLES,
    ROUTE_NAMES,
    USERS,
    IEntry,
    Module,
    ModuleField,
)
from objpub.runtime.lookup import is_uid
from objpub.runtime.model import Additions, ITypeSource
from objpub.runtime.repository import Repository
from objpub.runtime.visit import Visit
from objpub.security.roles import EDIT

# The name under which configure.zcml registers `ModuleTypes`.
_SOURCE = "modules"
# The first release lacked these types, so a module may have their addresses.
_LATER_TYPES = ("LRF", "LIF")


@dataclass(frozen=True)
class ModuleModel:
    """The site's modules, and what their fields can be and point at."""

    modules: Mapping[str, Module]
    # The built-in and the add-ons' IFieldTypes, by id.
    field_types: Mapping[int, Any]
    # The types that are not Photon's, by the names of their tables.
    declared_tables: Mapping[str, str]
    # The definitions that have a `portal_type`, by that name.
    named_types: Mapping[str, Module]
    # Every type's behaviours, by the type's name.
    behaviors: dict[str, tuple[str, ...]] = field(default_factory=dict)


def module_model(visit: Visit) -> ModuleModel:
    return visit.model.details[_SOURCE]


def modules_of(visit: Visit) -> Mapping[str, Module]:
    """Return the stored modules, by the names of their tables."""
    return module_model(visit).modules


def behaviors_of(visit: Visit, type_name: str) -> tuple[str, ...]:
    """Return the names of a type's behaviours, in the order of its form."""
    return module_model(visit).behaviors[type_name]


@implementer(ITypeSource)
class ModuleTypes:
    """The source of the types that stored modules make or extend, and of their fields' indexes."""

    def stamp(self, repository: Repository) -> str:
        return repository.modules.stamp

    def build(self, repository: Repository, taken: Types, registry: Any) -> Additions:
        stored = repository.modules
        model = _model(stored, taken, registry)
        types = dict(taken)
        indexes: list[IndexDefinition] = []
        displaced = []
        for name, module in model.modules.items():
            if (namesake := taken.find(name)) and namesake.name in _LATER_TYPES:
                if namesake.resource == name:
                    displaced.append(namesake.name)
                    types[namesake.name] = replace(namesake, route_name="get")
            elif namesake:
                raise SetupError(f"A type in ZCML has the name of the stored module {name!r}")
            types[name] = _with_definition(_entry_type(module, model), module, model, stored.stamp)
            indexes += _indexes(module, types[name])
        for name, module in model.named_types.items():
            base = types.get(name) or _named_type(module, Types(types))
            types[name] = _with_definition(base, module, model, stored.stamp)
        definitions = {**model.modules, **model.named_types}
        for name, content_type in types.items():
            chosen = definitions[name].behaviors if name in definitions else None
            model.behaviors[name] = (
                behaviors.declared_for(content_type) if chosen is None else chosen
            )
        for name in definitions:
            _require_workflow(types[name], registry)
        return Additions([types[name] for name in (*displaced, *definitions)], indexes, model)


def _model(stored: Modules, taken: Types, registry: Any) -> ModuleModel:
    named = {name: Module.from_stored(each) for name, each in stored.types.items()}
    tables: dict[str, str] = {}
    for name, each in taken.items():
        table = plural(snake_case(name))
        gives_way = name in _LATER_TYPES and table in stored.definitions
        if name != SITE_TYPE and each.field_codes is None and not gives_way:
            tables[table] = name
    made = {name: each for name, each in named.items() if not each.is_extension}
    return ModuleModel(
        {name: Module.from_stored(each) for name, each in stored.definitions.items()},
        _field_types(registry.getAllUtilitiesRegisteredFor(field_types.IFieldType)),
        tables | {each.table_name: name for name, each in made.items() if name not in taken},
        # An extension rests while the add-on that declares its type is gone.
        {name: each for name, each in named.items() if name in made or name in taken},
    )


def _require_workflow(content_type: ContentType, registry: Any) -> None:
    name = content_type.workflow
    if name and name not in registry.objpub.workflows.by_name:
        raise SetupError(f"The type {content_type.name} needs the missing workflow {name!r}")


def _field_types(custom: Iterable[Any]) -> dict[int, Any]:
    by_id = {each.id: each for each in field_types.BUILT_IN}
    for each in custom:
        if each.id < 100 or each.id in by_id:
            raise SetupError(f"The field type {each.type} needs an unused id from 100")
        by_id[each.id] = each
    return by_id


def _entry_type(module: Module, model: ModuleModel) -> ContentType:
    """Return the type of one of Photon's modules, as it is before it has fields."""
    is_a_scope = any(each.category == module.table_name for each in model.modules.values())
    return ContentType(
        module.table_name,
        IMetadata,
        folderish=module.folderish or module.type == MULTILEVEL or is_a_scope,
        workflow=module.workflow,
        markers=(IEntry,),
        also_required=tuple(each.attribute for each in module.fields if _is_required(each)),
        computed_fields=("title",) if module.computes_title else (),
    )


def _named_type(module: Module, others: Types) -> ContentType:
    """Return a type that its settings have made, as it is before it has fields."""
    resource = resource_name(module.type_name)
    is_taken = resource in ROUTE_NAMES or is_uid(resource) or others.find(resource)
    return ContentType(
        module.type_name,
        IMetadata,
        folderish=module.folderish,
        workflow=module.workflow,
        route_name=module.table_name if is_taken else "",
    )


def _with_definition(
    base: ContentType, module: Module, model: ModuleModel, stamp: str
) -> ContentType:
    """Give a type the fields, behaviours and settings of a definition."""
    stored = [
        each
        for each in module.fields
        if not each.virtual and not field_types.mirrored_field(module, each, model.modules)
    ]
    # Nothing checks the rules of a type that is not Photon's, so its schema must.
    own = {
        each.attribute: _schema_field(each, model, bool(module.portal_type) and _is_required(each))
        for each in stored
    }
    initial_values = {
        each.attribute: each.default
        for each in stored
        if _has_default(each) and _may_show_default(own[each.attribute])
    }
    chosen = module.behaviors or ()
    if behaviors.EDITABLE_BLOCKS in chosen:
        initial_values |= module.default_blocks or {}
    closed = {each.attribute: EDIT for each in stored if each.editors_only}
    searchable = [each.attribute for each in stored if _is_searchable(each)]
    shared = [each.attribute for each in stored if each.language_independent]
    markers = filter(None, (behaviors.BEHAVIORS[name].marker for name in chosen))
    interface = _interface(base, chosen, own, stamp)
    return replace(
        base,
        schema=interface,
        title=module.name,
        description=module.description,
        allowed_types=module.allowed_types,
        markers=(*base.markers, *markers),
        read_permissions={**base.read_permissions, **closed},
        also_searchable=(*base.also_searchable, *searchable),
        language_independent=(*base.language_independent, *shared),
        initial_values={**base.initial_values, **initial_values},
        field_codes={
            each.attribute: number_for(each.kind) if each.kind else each.type
            for each in module.fields
        },
        plone_names={
            each.attribute: each.key
            for each in stored
            if each.key not in interface and each.key not in PLONE_KEYS
        },
    )


def _interface(base: ContentType, chosen: Iterable[str], own: Mapping[str, Any], stamp: str) -> Any:
    interfaces, copies = behaviors.missing_parts(base, chosen)
    is_new = base.schema is IMetadata
    bases = (*interfaces, IMetadata) if is_new else (base.schema, *interfaces)
    # Interfaces with one name and module are equal, and the registry would confuse them.
    interface = InterfaceClass(base.name, bases, {**copies, **own}, __module__=stamp)
    if {"start", "end"} <= copies.keys():
        event: Any = IEvent
        interface.setTaggedValue("invariants", event.getDirectTaggedValue("invariants"))
    return interface


def _is_searchable(field: ModuleField) -> bool:
    is_text = KINDS[field.kind].is_searchable if field.kind else field.type == field_types.TEXT
    return is_text and not field.editors_only


def _schema_field(definition: ModuleField, model: ModuleModel, is_required: bool) -> Any:
    options: dict[str, Any] = {
        "title": definition.name,
        "description": definition.tooltip_text,
        "required": is_required,
        "readonly": definition.is_system,
    }
    if definition.kind:
        return field_kinds.schema_field(definition, **options)
    is_single = definition.type in field_types.TO_ONE
    if (related := definition.related_module) == USERS:
        return (fields.Account if is_single else fields.AccountList)(**options)
    if related in RECORD_TABLES:
        if is_single:
            return schema.Int(**options)
        return schema.List(value_type=schema.Int(), **options)
    if related:
        types = ASSET_TYPES if related == ASSETS else (model.declared_tables.get(related, related),)
        field_class = fields.Relation if is_single else fields.RelationList
        return field_class(definition.relation, types, **options)
    if definition.attribute == "title":
        return schema.TextLine(max_length=1024, **options)
    if definition.type == field_types.BOOLEAN and definition.nullable:
        return fields.OptionalBool(**options)
    field_type = model.field_types.get(definition.type)
    # Its add-on is gone. The values stay, and can be read.
    if field_type is None:
        return schema.Field(**options | {"readonly": True})
    return field_type.make_field(
        **options | {"readonly": definition.is_system or field_type.is_system}
    )


def _has_default(field: ModuleField) -> bool:
    return field.default is not None and not field.related_module


def _may_show_default(schema_field: Any) -> bool:
    return not (isinstance(schema_field, fields.Secret | fields.File) or schema_field.readonly)


def _is_required(field: ModuleField) -> bool:
    """Return whether a new entry is refused without a value for the field."""
    names = rules.names_in(field.validation_rules or "")
    is_due = "required" in names and "sometimes" not in names
    return is_due and not _has_default(field) and field_types.is_writable(field)


def _indexes(module: Module, content_type: ContentType) -> Iterator[IndexDefinition]:
    for each in module.fields:
        if each.wants_index and (kind := _index_kind(content_type.fields.get(each.attribute))):
            yield IndexDefinition(
                name=module.index_name(each),
                attribute=each.attribute,
                kind=kind,
                portal_type=module.table_name,
                # An entry without a value is indexed as false unless the field is nullable.
                version="nullable" if each.type == field_types.BOOLEAN and each.nullable else "",
            )


def _index_kind(schema_field: Any) -> kinds.Kind | None:
    if isinstance(schema_field, fields.AccountList):
        return kinds.KEYWORDS
    is_unfit = isinstance(schema_field, fields.RichText | fields.Secret)
    return None if is_unfit else kinds.for_field(schema_field)
