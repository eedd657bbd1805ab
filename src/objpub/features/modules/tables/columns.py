"""The columns of built-in tables, and the columns that every table has."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from objpub.content import fields
from objpub.content.names import number_for
from objpub.content.types import ContentType
from objpub.features.modules import field_types
from objpub.features.modules.model import ANY_CONTENT, USERS, Module, ModuleField


def column(key: str, field_type: int = field_types.TEXT, **options: Any) -> ModuleField:
    """Define a field of a built-in table."""
    title = key.replace("_", " ").capitalize()
    defaults: dict[str, Any] = {"attribute": key, "name": title, "nullable": True}
    return ModuleField(id=0, type=field_type, key=key, **(defaults | options))


def system_module(table: str, anchor_text: str, *columns: ModuleField) -> Module:
    """Define a built-in table. Its ids follow from its names, so every site has the same."""
    numbered = tuple(replace(each, id=number_for(f"{table}.{each.key}")) for each in columns)
    title = table.replace("_", " ").capitalize()
    return Module(
        id=number_for(table),
        table_name=table,
        name=title,
        fields=numbered,
        anchor_text=anchor_text,
        is_system=True,
    )


COMMON_COLUMNS = {
    each.key: each
    for each in (
        column("id", field_types.INTEGER),
        column("created_at", field_types.DATE_TIME),
        column("updated_at", field_types.DATE_TIME),
        column("created_by", field_types.MANY_TO_ONE, related_module=USERS),
        column("updated_by", field_types.MANY_TO_ONE, related_module=USERS),
        column("anchor_text"),
    )
}
PLACE_COLUMNS = {
    each.key: each
    for each in (
        column("slug"),
        column("review_state"),
        column("parent_id", field_types.INTEGER),
        column("scope_id", field_types.INTEGER),
    )
}


def module_of_type(table: str, content_type: ContentType) -> Module:
    """Describe a type that Photon has not made as a module."""
    columns = [
        column(
            f"{name}_" if name in COMMON_COLUMNS else name,
            field_types.type_of(field),
            attribute=name,
            name=field.title or name,
            tooltip_text=field.description,
            is_system=field.readonly,
            related_module=ANY_CONTENT if isinstance(field, fields.RelationList) else None,
        )
        for name, field in content_type.main_fields.items()
    ]
    return replace(
        system_module(table, "{{title}}", *columns), name=content_type.title or content_type.name
    )


def record_for(module: Module, values: Mapping[str, Any]) -> dict[str, Any]:
    """Make a row with every column, of which those not given are empty."""
    return dict.fromkeys([*COMMON_COLUMNS, *module.by_key]) | dict(values)
