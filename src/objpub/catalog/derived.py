"""The standard indexes of Plone that store nothing here, and answer from what else is stored.

An index that ZCML declares under one of these names takes its place.
"""

import heapq
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from pyroaring import BitMap

from objpub.catalog import kinds
from objpub.catalog.definitions import IndexDefinition
from objpub.catalog.indexes.catalog import Catalog
from objpub.catalog.indexes.docsets import union
from objpub.catalog.indexes.ordered import Entry
from objpub.content.comment_totals import CommentTotals, stored_totals
from objpub.content.objects import SITE_TYPE
from objpub.content.relations import Relations
from objpub.content.shelves import Shelves
from objpub.content.types import ContentType, Types
from objpub.errors import shown

# Plone has these, and nothing here can stand in for them. A request that names one is refused.
UNSUPPORTED = frozenset({
    "TranslationGroup", "allowedRolesAndUsers", "cmf_uid", "getEventType", "in_reply_to",
    "is_default_page", "meta_type", "sync_uid",
})  # fmt: skip

_RELATED_ITEMS = "seealso"
_PLONE_TYPES = ("Collection", "Document", "Event", "File", "Folder", "Image", "Link", "News Item")
_CONTENTISH = (
    "Products.CMFCore.interfaces.IContentish",
    "Products.CMFCore.interfaces._content.IContentish",
    "plone.dexterity.interfaces.IDexterityContent",
)
_FOLDERISH = (
    "Products.CMFCore.interfaces.IFolderish",
    "Products.CMFCore.interfaces._content.IFolderish",
    "plone.dexterity.interfaces.IDexterityContainer",
)


@dataclass(slots=True)
class Sources:
    """What derived indexes answer from. `listable` and `permitted` are those of the user."""

    catalog: Catalog
    types: Types
    relations: Relations
    shelves: Shelves
    listable: BitMap
    permitted: Callable[[str], BitMap]
    # Called between the steps of a long search, so that other requests can go first.
    pace: Callable[[], None]


class DerivedIndex:
    """An index that is derived for one query, and has repoze.catalog's search methods."""

    discriminator: str
    kind = kinds.KEYWORDS

    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._catalog = sources.catalog

    @property
    def definition(self) -> IndexDefinition:
        return IndexDefinition(name=self.discriminator, attribute="", kind=self.kind)

    def applyAny(self, values: Iterable[Any]) -> BitMap:
        return union(self.applyInRange(value, value) for value in values)

    def applyInRange(self, low: Any, high: Any) -> BitMap:
        raise ValueError("has no ranges")


class DateIndex(DerivedIndex):
    """Dublin Core's date: `effective` where it is set, and else `modified`."""

    discriminator = "Date"
    kind = kinds.DATE

    def applyInRange(self, low: Any, high: Any) -> BitMap:
        effective = self._catalog["effective"]
        modified = self._catalog["modified"].applyInRange(low, high)
        return effective.applyInRange(low, high) | (modified - effective.with_value())

    def with_value(self) -> BitMap:
        return self._catalog["effective"].with_value() | self._catalog["modified"].with_value()

    def walk(self, docs: BitMap, skip: int, reverse: bool) -> Iterator[Entry]:
        """Yield the entries of `docs` in order, less the first `skip`."""
        effective = self._catalog["effective"]
        entries = heapq.merge(
            effective.walk(docs, 0, reverse),
            self._catalog["modified"].walk(docs - effective.with_value(), 0, reverse),
            reverse=reverse,
        )
        return islice(entries, skip, None)


class EffectiveRangeIndex(DerivedIndex):
    """An index that finds what is in effect at some moment of a period."""

    discriminator = "effectiveRange"
    kind = kinds.DATE

    def applyInRange(self, low: Any, high: Any) -> BitMap:
        docs = self._catalog.everything()
        if high is not None:
            docs = docs - self._catalog["effective"].applyInRange(high + 1, None)
        if low is not None:
            docs = docs - self._catalog["expires"].applyInRange(None, low)
        return docs


class TypeIndex(DerivedIndex):
    """The title of an object's type."""

    discriminator = "Type"

    def applyAny(self, values: Iterable[str]) -> BitMap:
        wanted = set(values)
        names = [name for name, each in self._sources.types.items() if each.display_title in wanted]
        return self._catalog["portal_type"].applyAny([*wanted, *names])

    def applyInRange(self, low: Any, high: Any) -> BitMap:
        return self._catalog["portal_type"].applyInRange(low, high)

    def runs(self, docs: BitMap, reverse: bool) -> Iterator[BitMap]:
        """Yield `docs` grouped in the order of their types' titles."""
        index = self._catalog["portal_type"]
        names = sorted(index.keywords(), key=lambda name: self._sources.types[name].display_title)
        return (docs & index.applyAny([name]) for name in (names[::-1] if reverse else names))


class InterfaceIndex(DerivedIndex):
    """The dotted names of the interfaces that an object's type provides."""

    discriminator = "object_provides"

    def applyAny(self, values: Iterable[str]) -> BitMap:
        provided = {name: _interface_names(each) for name, each in self._sources.types.items()}
        found = []
        for value in values:
            types = [name for name, interfaces in provided.items() if value in interfaces]
            if not types:
                # In Plone it may match objects, so an empty result could be untrue.
                raise ValueError(f"no type provides {shown(value)}")
            found += types
        return self._catalog["portal_type"].applyAny(found)


class RelatedItemsIndex(DerivedIndex):
    """The uids that an object's `relatedItems` shows to this user."""

    discriminator = "getRawRelatedItems"

    def applyAny(self, values: Iterable[str]) -> BitMap:
        sources = self._sources
        targets = self._catalog["UID"].applyAny(values) & sources.listable
        found = union(BitMap(sources.relations.sources(each, _RELATED_ITEMS)) for each in targets)
        return found - union(self._guarded())

    def _guarded(self) -> Iterator[BitMap]:
        """Yield the objects in which the user may not read the field."""
        for content_type in self._sources.types.values():
            for name, permission in content_type.read_permissions.items():
                if getattr(content_type.fields[name], "relation", None) == _RELATED_ITEMS:
                    of_type = self._catalog["portal_type"].applyAny([content_type.name])
                    yield of_type - self._sources.permitted(permission)


class CommentatorsIndex(DerivedIndex):
    """The logins of those who have a public comment on an object."""

    discriminator = "commentators"

    def applyInRange(self, low: Any, high: Any) -> BitMap:
        return BitMap(
            docid
            for docid, totals in _comment_totals(self._sources)
            if any(_is_between(name, low, high) for name in totals.commentators)
        )


class CommentCountIndex(DerivedIndex):
    """The number of an object's public comments."""

    discriminator = "total_comments"
    kind = kinds.NUMBER

    def applyInRange(self, low: Any, high: Any) -> BitMap:
        by_count = self._by_count()
        return union(docs for count, docs in by_count.items() if _is_between(count, low, high))

    def runs(self, docs: BitMap, reverse: bool) -> Iterator[BitMap]:
        by_count = self._by_count()
        return (docs & by_count[count] for count in sorted(by_count, reverse=reverse))

    def _by_count(self) -> dict[int, BitMap]:
        by_count: dict[int, BitMap] = {}
        for docid, totals in _comment_totals(self._sources):
            by_count.setdefault(totals.total, BitMap()).add(docid)
        return {0: self._catalog.everything() - union(by_count.values()), **by_count}


def _comment_totals(sources: Sources) -> Iterator[tuple[int, CommentTotals]]:
    for docid, stored in stored_totals(sources.shelves).items():
        sources.pace()
        yield docid, CommentTotals(*stored)


def _is_between(value: Any, low: Any, high: Any) -> bool:
    return (low is None or low <= value) and (high is None or value <= high)


def _interface_names(content_type: ContentType) -> set[str]:
    """Return the names of a type's own interfaces, and of their counterparts in Plone."""
    names = {each.__identifier__ for each in content_type.provides.flattened()}
    if content_type.name != SITE_TYPE:
        names.update(_CONTENTISH)
    if content_type.folderish:
        names.update(_FOLDERISH)
    if content_type.name in _PLONE_TYPES:
        names.add(f"plone.app.contenttypes.interfaces.I{content_type.name.replace(' ', '')}")
    return names


_SORTABLE = (DateIndex, TypeIndex, CommentCountIndex)
_UNSORTABLE = (EffectiveRangeIndex, InterfaceIndex, RelatedItemsIndex, CommentatorsIndex)
DERIVED: dict[str, type[DerivedIndex]] = {
    each.discriminator: each for each in (*_SORTABLE, *_UNSORTABLE)
}
SORTABLE = frozenset(each.discriminator for each in _SORTABLE)
