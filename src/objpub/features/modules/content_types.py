"""Building content types and indexes from the stored modules."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from zope import schema
from zope.interface import implementer
from zope.interface.interface import InterfaceClass

from objpub.catalog import kinds
from objpub.catalog.definitions import IndexDefinition
from objpub.content import fields
from objpub.content.names import plural, snake_case
from objpub.content.objects import SITE_TYPE
from objpub.content.schemas import IMetadata
from objpub.content.types import ContentType, Types
from objpub.errors import SetupError
from objpub.features.modules import field_types, rules
from objpub.features.modules.model import (
    ASSET_TYPES,
    ASSETS,
    MULTILEVEL,
    RECORD_TABLES,
    USERS,
    IEntry,
    Module,
    ModuleField,
)
from objpub.runtime.model import Additions, ITypeSource
from objpub.runtime.repository import Repository
from objpub.runtime.visit import Visit

# The name under which configure.zcml registers `ModuleTypes`.
_SOURCE = "modules"


@dataclass(frozen=True)
class ModuleModel:
    """The site's modules, and what their fields can be and point at."""

    modules: Mapping[str, Module]
    # The built-in and the add-ons' IFieldTypes, by id.
    field_types: Mapping[int, Any]
    # The types that ZCML declares, by the names of their tables.
    declared_tables: Mapping[str, str]


def module_model(visit: Visit) -> ModuleModel:
    return visit.model.details[_SOURCE]


def modules_of(visit: Visit) -> Mapping[str, Module]:
    """Return the stored modules, by the names of their tables."""
    return module_model(visit).modules


@implementer(ITypeSource)
class ModuleTypes:
    """The source of a type for each stored module, and of the indexes that its fields ask for."""

    def stamp(self, repository: Repository) -> str:
        return repository.modules.stamp

    def build(self, repository: Repository, taken: Types, registry: Any) -> Additions:
        stored = repository.modules
        model = ModuleModel(
            {name: Module.from_stored(each) for name, each in stored.definitions.items()},
            _field_types(registry.getAllUtilitiesRegisteredFor(field_types.IFieldType)),
            {
                plural(snake_case(name)): name
                for name, each in taken.items()
                if name != SITE_TYPE and each.field_codes is None
            },
        )
        types = []
        indexes: list[IndexDefinition] = []
        for name, module in model.modules.items():
            if taken.find(name):
                raise SetupError(f"A type in ZCML has the name of the stored module {name!r}")
            content_type = _content_type(module, model, stored.stamp)
            types.append(content_type)
            indexes += _indexes(module, content_type)
        return Additions(types, indexes, model)


def _field_types(custom: Iterable[Any]) -> dict[int, Any]:
    by_id = {each.id: each for each in field_types.BUILT_IN}
    for each in custom:
        if each.id < 100 or each.id in by_id:
            raise SetupError(f"The field type {each.type} needs an unused id from 100")
        by_id[each.id] = each
    return by_id


def _content_type(module: Module, model: ModuleModel, stamp: str) -> ContentType:
    stored = [
        each
        for each in module.fields
        if not each.virtual and not field_types.mirrored_field(module, each, model.modules)
    ]
    own = {each.attribute: _schema_field(each, model) for each in stored}
    initial_values = {
        each.attribute: each.default
        for each in stored
        if _has_default(each) and _may_show_default(own[each.attribute])
    }
    # Interfaces with one name and module are equal, and the registry would confuse them.
    interface = InterfaceClass(module.table_name, (IMetadata,), own, __module__=stamp)
    is_a_scope = any(each.category == module.table_name for each in model.modules.values())
    return ContentType(
        module.table_name,
        interface,
        folderish=module.type == MULTILEVEL or is_a_scope,
        markers=(IEntry,),
        also_searchable=tuple(each.attribute for each in stored if each.type == field_types.TEXT),
        language_independent=tuple(each.attribute for each in stored if each.language_independent),
        also_required=tuple(each.attribute for each in module.fields if _is_required(each)),
        computed_fields=("title",) if module.computes_title else (),
        initial_values=initial_values,
        field_codes={each.attribute: each.type for each in module.fields},
    )


def _schema_field(definition: ModuleField, model: ModuleModel) -> Any:
    options: dict[str, Any] = {
        "title": definition.name,
        "description": definition.tooltip_text,
        "required": False,
        "readonly": definition.is_system,
    }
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
