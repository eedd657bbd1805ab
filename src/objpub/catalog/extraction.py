"""Extracting an object's index values and metadata for the catalog."""

import logging
import traceback
from collections.abc import Iterable, Iterator
from datetime import UTC, tzinfo
from itertools import chain
from types import SimpleNamespace
from typing import Any

from objpub.catalog import kinds
from objpub.catalog.definitions import (
    SET_ASIDE,
    Definition,
    Definitions,
    IndexDefinition,
    position_key,
)
from objpub.catalog.indexes.access import Rule
from objpub.catalog.indexes.path import NO_PARENT
from objpub.catalog.indexes.rows import DETAILS
from objpub.content import file_texts
from objpub.content.composed_body import composed_body, is_made_of_blocks
from objpub.content.fields import RichText
from objpub.content.files import StoredFile
from objpub.content.jsonvalues import to_json
from objpub.content.objects import Content, is_provisional
from objpub.content.plain_fields import peek, plain_values
from objpub.content.richtext import plain_text
from objpub.content.tree import path_of
from objpub.content.types import ContentType
from objpub.errors import ObjpubError, SetupError
from objpub.parsing.scalars import to_list

log = logging.getLogger(__name__)

# In microseconds. An embargo or an expiry that cannot be read keeps the object out of listings.
_WHEN_UNREADABLE = {"effective": 253_370_764_800 * 10**6, "expires": 1}
# The computed attributes of a type that has no field for a file.
_WITHOUT_FILES = {
    "file_digests": None,
    "file_text_state": None,
    "media_size": None,
    "media_type": None,
    "mime_type": "text/plain",
}


class _Plan:
    """What has to be read of one type's objects, and what is known without reading."""

    def __init__(self, content_type: ContentType, definitions: Definitions) -> None:
        self.content_type = content_type
        fields = content_type.fields
        known: dict[str, Any] = {"is_folderish": content_type.folderish}
        if not content_type.file_fields and fields.keys().isdisjoint(_WITHOUT_FILES):
            known |= _WITHOUT_FILES
        self.known = {name: value for name, value in known.items() if name not in fields}
        self.indexes = [
            index
            for index in definitions.indexes.values()
            if index.portal_type in (None, content_type.name)
            and (index.function or self.known.get(index.attribute, True) is not None)
        ]
        read = (*self.indexes, *definitions.columns.values())
        names = {each.attribute for each in read if not each.function}
        # Neither the type nor the class has these, so only the object itself can.
        others = (fields, content_type.read_permissions, COMPUTED_ATTRIBUTES, dir(Content))
        self.own_attributes = tuple(names.difference(*others))


class Extraction:
    """The catalog's values for one object. Each field is read once, through the data manager."""

    def __init__(self, content: Content, data_manager: Any) -> None:
        self._content = content
        self._type = content.type_info
        self._data_manager = data_manager
        self._applied_plan: _Plan | None = None
        self._values = plain_values(data_manager)
        if is_provisional(content):
            # The field itself holds what the original is to get.
            self._values["exclude_from_nav"] = True
        for name in self._type.read_permissions:
            # Searches and listings would give a protected field away.
            self._values[name] = None
        folder = content.__parent__
        self.parent = NO_PARENT if folder is None else folder.docid

    def index_values(self, definitions: Definitions, zone: tzinfo, links: Any) -> SimpleNamespace:
        """Return an object with an attribute for each index, as repoze.catalog expects.

        `links` is the value for the link index.
        """
        values = self._values
        keys = {}
        for index in self._plan(definitions).indexes:
            is_read = index.attribute in values and not index.function
            value = values[index.attribute] if is_read else self._value(index)
            if type(value) is index.kind.key_type and value != "":
                keys[index.name] = value
            elif value is not None and (key := self._key(index, value, zone)) is not None:
                keys[index.name] = key
        return SimpleNamespace(
            path=self.parent,
            _access=access_rule(self._content),
            _placements=tuple(self._content.placements.items()) or None,
            _links=links,
            **keys,
        )

    def row(self, definitions: Definitions) -> dict[str, Any]:
        self._plan(definitions)
        values = self._values
        row: dict[str, Any] = {}
        for name, column in definitions.columns.items():
            is_read = column.attribute in values and not column.function
            value = values[column.attribute] if is_read else self._value(column)
            if column.is_detail:
                if value:
                    row.setdefault(DETAILS, {})[name.removeprefix(SET_ASIDE)] = to_json(value)
            elif value is None:
                row[name] = column.default
            else:
                row[name] = value if type(value) is str else to_json(value)
        return row

    def _plan(self, definitions: Definitions) -> _Plan:
        """Return the plan for the object's type, after noting the values that need no reading."""
        key = (_Plan, self._type.name)
        plan: _Plan | None = definitions.memo.get(key)
        if plan is None or plan.content_type is not self._type:
            plan = definitions.memo[key] = _Plan(self._type, definitions)
        if plan is not self._applied_plan:
            self._applied_plan = plan
            self._content._p_activate()
            stored = vars(self._content)
            self._values.update({name: stored.get(name) for name in plan.own_attributes})
            self._values.update(plan.known)
        return plan

    def _key(self, index: IndexDefinition, value: Any, zone: tzinfo) -> Any:
        if value == "":
            return None
        try:
            if index.kind is kinds.KEYWORDS:
                return tuple(sorted({index.kind.to_key(v, zone) for v in to_list(value)})) or None
            return index.kind.to_key(value, zone)
        except ValueError as error:
            # One type's field can share its name with an index that was meant for another's.
            log.warning(
                "%r has a value that the index %s cannot read: %s", self._content, index.name, error
            )
            return _WHEN_UNREADABLE.get(index.name)

    def _value(self, definition: Definition) -> Any:
        if definition.function:
            try:
                return definition.function(self._content)
            except Exception as error:
                if isinstance(error, ObjpubError) or _came_from_the_database(error):
                    raise
                raise self._failure(definition, error) from error
        return self._attribute(definition.attribute)

    def _failure(self, definition: Definition, error: Exception) -> SetupError:
        """Name the index or column. Only the log has the details, which may be private."""
        content = self._content
        kind = "index" if isinstance(definition, IndexDefinition) else "column"
        function = f"The function of the {kind} {definition.name!r}"
        log.error("%s failed for %s", function, path_of(content), exc_info=error)
        return SetupError(
            f"{function} raised {type(error).__name__} for the {content.portal_type} "
            f"{content.uid}, so nothing was changed. It is called for objects of every type. "
            "The log has the details."
        )

    def _attribute(self, name: str) -> Any:
        if name in self._values:
            return self._values[name]
        if name in self._type.fields:
            value = peek(self._data_manager, name)
        elif name in COMPUTED_ATTRIBUTES:
            value = COMPUTED_ATTRIBUTES[name](self)
        else:
            value = getattr(self._content, name, None)
        self._values[name] = value
        return value

    def _author(self) -> str:
        return next(iter(self._attribute("creators") or ()), "")

    def _further_creators(self) -> list[str]:
        return list(self._attribute("creators") or ())[1:]

    def _is_folderish(self) -> bool:
        return self._type.folderish

    def _position(self) -> str:
        return position_key(self.parent, self._content.folder_position)

    def _title_or_id(self) -> str:
        return self._attribute("title") or self._content.id

    def files(self) -> list[StoredFile]:
        """Return the files of the fields that have no read permission."""
        if not self._type.file_fields:
            return []
        values = map(self._attribute, self._type.file_fields)
        return [each for each in values if isinstance(each, StoredFile)]

    def _file_digests(self) -> list[str]:
        return [each.digest for each in self.files()]

    def _file_text_state(self) -> str | None:
        return file_texts.state_of(self._content, self.files())

    def _media_type(self) -> str | None:
        # Only a File or an Image is its file; a News Item merely has one.
        files = [] if "text" in self._type.fields else self.files()
        return files[0].content_type if files else None

    def _media_size(self) -> int | None:
        return self.files()[0].size if self._attribute("media_type") else None

    def _mime_type(self) -> str:
        return self._attribute("media_type") or "text/plain"

    def _searchable_text(self) -> str:
        return " ".join([self._content.id, *self.searchable_parts()])

    def texts(self, index: IndexDefinition) -> Iterable[str]:
        """Return the separate texts that a text index holds for the object."""
        if index.attribute == "searchable_text" and not index.function:
            return chain([self._content.id], self.searchable_parts())
        value = self._value(index) if index.portal_type in (None, self._type.name) else None
        return [(value is not None and self._key(index, value, UTC)) or ""]

    def searchable_parts(self) -> Iterator[str]:
        for name in self._type.searchable_fields:
            is_html = isinstance(self._type.fields[name], RichText)
            held = self._attribute(name)
            for value in (held,) if held and type(held) is str else to_list(held):
                if isinstance(value, StoredFile):
                    yield value.filename
                else:
                    yield plain_text(value) if is_html else str(value)
        if is_made_of_blocks(self._content) and (body := composed_body(self._content)):
            yield from body.texts()
        # An import keeps the blocks of a type that has no field for them.
        blocks = self._content.imported_fields.get("blocks")
        for block in blocks.values() if isinstance(blocks, dict) else ():
            if isinstance(block, dict) and isinstance(block.get("plaintext"), str):
                yield block["plaintext"]
        if self._type.file_fields:
            yield from file_texts.texts_of(self._content, self.files())


def access_rule(content: Content) -> Rule:
    """Return an object's value for the access index: its state and its own sharing."""
    grants = [(who, role) for who, roles in content.local_roles.items() for role in roles]
    return content.workflow_state or (), tuple(sorted(grants)), content.inherits_roles


def _came_from_the_database(error: Exception) -> bool:
    """Tell a conflict, an outage or a damaged record, which are not the function's fault."""
    frames = traceback.walk_tb(error.__traceback__)
    return any(frame.f_globals.get("__name__", "").startswith("ZODB.") for frame, _ in frames)


COMPUTED_ATTRIBUTES = {
    "author": Extraction._author,
    "file_digests": Extraction._file_digests,
    "file_text_state": Extraction._file_text_state,
    "further_creators": Extraction._further_creators,
    "is_folderish": Extraction._is_folderish,
    "media_size": Extraction._media_size,
    "media_type": Extraction._media_type,
    "mime_type": Extraction._mime_type,
    "position_in_parent": Extraction._position,
    "searchable_text": Extraction._searchable_text,
    "title_or_id": Extraction._title_or_id,
}
