"""Content types: a name, a schema and a few flags."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from zope.interface import Declaration
from zope.schema import Bool, Text, getFieldsInOrder
from zope.schema.interfaces import ICollection, IMapping

from objpub.content.extras import IExtras
from objpub.content.fields import File, OptionalBool, RelationList, RichText
from objpub.content.objects import Content
from objpub.content.schemas import IBlocks, IMetadata, IVersioned
from objpub.interfaces import IBrain

DEFAULT_WORKFLOW = "simple_publication_workflow"

# A record or an answer uses these keys for something else.
RESERVED_FIELDS = frozenset(dir(Content)) | {
    "api_url", "author", "children", "children_count", "created", "docid", "is_folderish",
    "modified", "parent_id", "parent_path", "parent_uid", "parent_url", "path", "portal_type",
    "sharing", "tags", "transition", "uid", "url", "workflow",
}  # fmt: skip


def resource_name(type_name: str) -> str:
    return type_name.lower().replace(" ", "")


def empty_value(schema_field: Any) -> Any:
    """Return the value of an empty field: an empty text, list or dict, False or None."""
    if isinstance(schema_field, Text):
        return ""
    if isinstance(schema_field, Bool):
        return None if isinstance(schema_field, OptionalBool) else False
    if ICollection.providedBy(schema_field) or IMapping.providedBy(schema_field):
        return {} if IMapping.providedBy(schema_field) else []
    return None


@dataclass(frozen=True)
class ContentType:
    """A content type: its name, schema, workflow and flags."""

    name: str
    schema: Any
    folderish: bool = False
    addable: bool = True
    workflow: str | None = DEFAULT_WORKFLOW
    markers: tuple[Any, ...] = ()
    read_permissions: Mapping[str, str] = field(default_factory=dict)
    write_permissions: Mapping[str, str] = field(default_factory=dict)
    also_searchable: tuple[str, ...] = ()
    # The fields that have one value in all the translations of an object.
    language_independent: tuple[str, ...] = ()
    is_registered: bool = True
    title: str = ""
    description: str = ""
    # The types that its objects may hold. None stands for all.
    allowed_types: tuple[str, ...] | None = None
    # Its name in the Plone family's URLs, if a route or another type has the usual one.
    route_name: str = ""
    # What plone.restapi calls each field whose name was taken, and so was changed in the schema.
    plone_names: Mapping[str, str] = field(default_factory=dict)
    # What the type's subscribers do beyond its schema, which JSON Schemas tell clients: the fields
    # that they require, those that they overwrite, and the values that they give a new object.
    also_required: tuple[str, ...] = ()
    computed_fields: tuple[str, ...] = ()
    initial_values: Mapping[str, Any] = field(default_factory=dict)
    # Only for a type that is made at run time: a number for each field's kind. The trash keeps
    # them, so that a restore can drop the values of fields that have gone or changed since.
    field_codes: Mapping[str, int] | None = None

    @cached_property
    def resource(self) -> str:
        """The name under which the Plone family serves the type's objects."""
        return (self.route_name or resource_name(self.name)) if self.is_registered else "get"

    @cached_property
    def display_title(self) -> str:
        """Its title, or else its name. Plone calls a Document a Page."""
        return self.title or ("Page" if self.name == "Document" else self.name)

    @cached_property
    def attributes_by_plone_name(self) -> dict[str, str]:
        return {name: attribute for attribute, name in self.plone_names.items()}

    def allows(self, type_name: str) -> bool:
        """Tell whether its settings let an object of that type be put into one of this."""
        return self.allowed_types is None or type_name in self.allowed_types

    @cached_property
    def schemas(self) -> tuple[Any, ...]:
        return (self.schema,) if self.schema.isOrExtends(IMetadata) else (self.schema, IMetadata)

    @cached_property
    def provides(self) -> Any:
        return Declaration(*self.markers, *self.schemas)

    @cached_property
    def brain_provides(self) -> Any:
        # An adapter for the type's own schema wins; one for IBrain beats those for all content.
        return Declaration(*self.markers, self.schema, IBrain, *self.schemas[1:])

    @cached_property
    def has_blocks(self) -> bool:
        """Whether its schema extends IBlocks, and gives neither field's name another use."""
        return all(self.schema.get(name) is IBlocks[name] for name in IBlocks.names())

    @cached_property
    def takes_children(self) -> bool:
        """Whether it is a folder or a page with blocks, which is plone.restapi's `is_folderish`.

        `folderish` alone says what is a folder, a section or a category in the other families.
        """
        return self.folderish or self.has_blocks

    @cached_property
    def main_fields(self) -> dict[str, Any]:
        pairs = (pair for each in reversed(self.schemas) for pair in getFieldsInOrder(each))
        return {name: each for name, each in pairs if each.interface is not IBlocks}

    @cached_property
    def extra_fields(self) -> dict[str, Any]:
        """The fields that are listed only where they are set: those of IExtras, and blocks."""
        extras = dict(getFieldsInOrder(IExtras))
        if self.has_blocks:
            extras |= {name: IBlocks[name] for name in sorted(IBlocks.names())}
        return {name: each for name, each in extras.items() if name not in self.main_fields}

    @cached_property
    def fields(self) -> dict[str, Any]:
        return self.main_fields | self.extra_fields

    @cached_property
    def own_fields(self) -> dict[str, Any]:
        """The fields that set this type apart from others."""
        common = (IMetadata, IVersioned)
        return {name: f for name, f in self.main_fields.items() if f.interface not in common}

    @cached_property
    def body_field(self) -> str | None:
        return "text" if "text" in self.fields else next(iter(self._fields_of(RichText)), None)

    @cached_property
    def defaults(self) -> dict[str, Any]:
        return {
            name: empty_value(each) if each.default is None else each.default
            for name, each in self.fields.items()
        }

    @cached_property
    def file_fields(self) -> tuple[str, ...]:
        return self._fields_of(File)

    @cached_property
    def relation_fields(self) -> tuple[str, ...]:
        return tuple(name for name, each in self.fields.items() if isinstance(each, RelationList))

    @cached_property
    def searchable_fields(self) -> tuple[str, ...]:
        rich = self._fields_of(RichText)
        return ("title", "description", "subjects", *rich, *self.file_fields, *self.also_searchable)

    def _fields_of(self, kind: type) -> tuple[str, ...]:
        return tuple(name for name, each in self.main_fields.items() if isinstance(each, kind))


class Types(dict[str, ContentType]):
    """The types of one application, by name."""

    def __init__(self, types: Mapping[str, ContentType]) -> None:
        super().__init__(types)
        self._by_resource = {each.resource: each for each in self.values()}

    def __missing__(self, name: str) -> ContentType:
        """Return a stand-in for an unregistered type.

        Content outlives the add-on that defined its type, and then shows the common fields.
        """
        return ContentType(name, IMetadata, addable=False, is_registered=False)

    @cached_property
    def guarded_relations(self) -> set[str]:
        """The relations that some type shows in a field with a read permission."""
        guarded = (each.fields[name] for each in self.values() for name in each.read_permissions)
        return {field.relation for field in guarded if isinstance(field, RelationList)}

    def find(self, spelling: str) -> ContentType | None:
        """Find a type by its name in any letter case, with or without spaces or a plural s."""
        resource = resource_name(spelling)
        found = self._by_resource.get(resource) or self._by_resource.get(resource.removesuffix("s"))
        return found or self.get(spelling)
