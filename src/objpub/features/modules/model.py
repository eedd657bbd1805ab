"""A module and its fields: the definition of a type that is made or extended at run time."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, Self

from zope.interface import Interface

from objpub.content.types import DEFAULT_WORKFLOW

SINGLE_ENTRY, NON_SORTABLE, SORTABLE, MULTILEVEL = MODULE_TYPES = (
    "single_entry", "non_sortable", "sortable", "multilevel_sortable",
)  # fmt: skip
USERS = "users"
ASSETS = "assets"
# The table of all content, for relations that may point at any type.
ANY_CONTENT = "contents"
DEFAULT_FIELDSET = "default"
ASSET_TYPES = ("File", "Image")
# The built-in tables of small records that a field can point at. It stores their ids.
RECORD_TABLES = ("file_tags", "image_sizes", "invitation_statuses", "permissions", "roles")
# An object's JSON in Plone has these keys beside its fields.
PLONE_KEYS = frozenset({
    "UID", "batching", "created", "id", "is_folderish", "items", "items_total", "layout", "lock",
    "modified", "next_item", "ordering", "parent", "previous_item", "review_state", "type_title",
    "version", "working_copy", "working_copy_of",
})  # fmt: skip
# The Plone family has a route where a type of this name would be served.
ROUTE_NAMES = frozenset({
    "api.json", "auth", "broken-links", "changes", "copy", "create", "cut", "delete", "get",
    "groups", "history", "login", "logout", "occurrences", "openapi.json", "paste", "search",
    "trash", "update", "users", "version",
})  # fmt: skip


class IEntry(Interface):
    """An object whose type is a module."""


@dataclass(frozen=True, kw_only=True)
class ModuleField:
    """The definition of one field of a module."""

    id: int
    type: int
    # What clients of the module call it, and what the schema does. They differ where content
    # already has another use for the name.
    key: str
    attribute: str
    name: str
    related_module: str | None = None
    validation_rules: str | None = None
    default: Any = None
    nullable: bool = False
    indexed: bool = False
    virtual: bool = False
    is_system: bool = False
    language_independent: bool = False
    foreign_key: str | None = None
    # One of `field_kinds.KINDS`, for a field that a type's settings have made.
    kind: str | None = None
    choices: tuple[str, ...] = ()
    # The limits of a number, or of the length of a text or a list.
    minimum: float | None = None
    maximum: float | None = None
    # Whether only those who may edit an object may read its value.
    editors_only: bool = False
    # The rest is for a client's forms.
    fieldset: str = DEFAULT_FIELDSET
    tooltip_text: str = ""
    editable: bool = True
    disabled: bool = False
    hidden: bool = False
    lazy_loading: bool = False
    local_key: str | None = None
    pivot_table: str | None = None
    can_create_search_choice: bool = False
    is_default_search_choice: bool = False
    is_active_entry_filter: str | None = None
    flatten_to_optgroups: bool = False
    created_at: datetime | None = None
    updated_at: datetime | None = None

    @property
    def relation(self) -> str:
        """The name of the field's links in the relation store.

        It is made from the id, so that a later field of the same name never finds this one's links.
        Only the fields of Photon's modules have ids. Others name their links as Plone does.
        """
        return f"field:{self.id}" if self.id else self.attribute

    @property
    def links_content(self) -> bool:
        """Whether its targets are content, and so are kept in the relation store."""
        return self.related_module not in (None, USERS, *RECORD_TABLES)

    @property
    def wants_index(self) -> bool:
        if self.related_module in RECORD_TABLES:
            return False
        rules = (self.validation_rules or "").split("|")
        return self.indexed or any(rule.strip().startswith("unique") for rule in rules)


@dataclass(frozen=True, kw_only=True)
class Module:
    """The definition of a module: its names, options and fields.

    One with a `portal_type` was made by a type's settings, and not by Photon. Photon's clients
    see it as they see a type of ZCML.
    """

    id: int
    table_name: str
    name: str
    type: str = NON_SORTABLE
    fields: tuple[ModuleField, ...] = ()
    # The module within whose entries this one's may stand.
    category: str | None = None
    max_depth: int | None = None
    anchor_text: str | None = None
    anchor_html: str | None = None
    slug: str | None = None
    icon: str | None = None
    is_system: bool = False
    lazy_loading: bool = False
    reporting: bool = False
    portal_type: str | None = None
    # Whether it adds to a type of ZCML, which keeps its own `folderish` and `workflow`.
    is_extension: bool = False
    description: str = ""
    # None stands for those of `behaviors.declared_for`.
    behaviors: tuple[str, ...] | None = None
    folderish: bool = False
    workflow: str | None = DEFAULT_WORKFLOW
    # The types that its objects may hold. None stands for all.
    allowed_types: tuple[str, ...] | None = None
    layouts: tuple[str, ...] = ()
    # The `id`, `title` and `description` of each fieldset that it adds to its form.
    fieldsets: tuple[dict[str, str], ...] = ()
    # The `blocks` and `blocks_layout` that a new object starts with.
    default_blocks: dict[str, Any] | None = None
    # The fields that imports have given it, even if they have been removed since. Each has the
    # choices that came with it, or None if no object had a value, so that its kind is a guess.
    imported: dict[str, list[str] | None] = field(default_factory=dict)
    created_at: datetime | None = None
    updated_at: datetime | None = None

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        fields = tuple(ModuleField(**each) for each in stored["fields"])
        return cls(**{**stored, "fields": fields})

    def stored(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def type_name(self) -> str:
        return self.portal_type or self.table_name

    @cached_property
    def by_key(self) -> dict[str, ModuleField]:
        return {each.key: each for each in self.fields}

    @property
    def is_sortable(self) -> bool:
        return self.type in (SORTABLE, MULTILEVEL)

    @property
    def computes_title(self) -> bool:
        """Whether titles come from `anchor_text`, as the module has no title field."""
        return bool(self.anchor_text) and all(each.attribute != "title" for each in self.fields)

    def index_name(self, field: ModuleField) -> str:
        return f"{self.table_name}__{field.key}"
