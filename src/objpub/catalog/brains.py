"""Catalog results that answer from metadata, and load their object only when they must."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from types import MappingProxyType
from typing import Any, overload

from pyroaring import BitMap
from zope.schema import Datetime

from objpub.catalog.event_times import Occurrence
from objpub.catalog.indexes.docsets import copied
from objpub.catalog.indexes.path import NO_PARENT
from objpub.catalog.indexes.rows import DETAILS, CurrentRows
from objpub.content.objects import Content
from objpub.content.types import Types

_CHUNK = 500
_NO_DETAILS: Mapping[str, Any] = MappingProxyType({})
# What Plone's brains call some of the columns.
_PLONE_COLUMNS = {
    "Creator": "author",
    "Description": "description",
    "Subject": "tags",
    "Title": "title",
    "UID": "uid",
    "getId": "id",
}

# Given documents, a start and a stop, it returns the docids of that page.
Order = Callable[[BitMap, int, int], list[int]]


class Brain:
    """One catalog result, which answers from metadata without loading its object."""

    # Each of these hides an add-on's column or field of that name, so avoid ordinary words.
    __slots__ = (
        "_source",
        "column_values",
        "detail_values",
        "docid",
        "matched_occurrence",
        "parent_brain",
        "path",
        "type_info",
    )

    def __init__(self, source: "BrainSource", docid: int) -> None:
        parent_docid, row = source.rows.read(docid)
        parent = None if parent_docid == NO_PARENT else source[parent_docid]
        self._source = source
        self.docid = docid
        # For a recurring event that was found by its dates, the occurrence that matched.
        self.matched_occurrence: Occurrence | None = None
        self.detail_values: Mapping[str, Any] = row.pop(DETAILS, _NO_DETAILS)
        self.column_values = row
        self.type_info = source.types[row["portal_type"]]
        self.parent_brain: Brain | None = parent
        self.path: str = f"{parent.path if parent else ''}/{row['id']}"

    @property
    def __providedBy__(self) -> Any:
        return self.type_info.brain_provides

    def getPath(self) -> str:
        return self.path

    def getURL(self) -> str:
        return self._source.url_of(self.path)

    def getObject(self) -> Content:
        return self._source.objects[self.docid]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self.column_values:
            if name in _PLONE_COLUMNS and name not in self.type_info.fields:
                return self.column_values[_PLONE_COLUMNS[name]]
            return getattr(self.getObject(), name)
        value = self.column_values[name]
        field = self.type_info.fields.get(name)
        if value and (name in {"created", "modified"} or isinstance(field, Datetime)):
            return datetime.fromisoformat(value)
        return value

    def __repr__(self) -> str:
        return f"<Brain of {self.getPath()}>"


class BrainSource(dict[int, Brain]):
    """A factory of brains for one state of the catalog, which caches the folders above them."""

    def __init__(
        self,
        rows: CurrentRows,
        types: Types,
        objects: Any,
        url_of: Callable[[str], str],
        admit_page: Callable[[int], None] = lambda size: None,
    ) -> None:
        self._admit_page = admit_page
        self.rows = rows
        self.types = types
        self.objects = objects
        self.url_of = url_of

    def brain(self, docid: int) -> Brain:
        """Return a brain without keeping it, as `source[docid]` would."""
        return self[docid] if docid in self else Brain(self, docid)

    def plain_rows(self, docids: list[int]) -> list[tuple[int, dict[str, Any] | None]]:
        """Return each document's parent and columns, without making its brain.

        The site, and a document that has details, need a brain, and get None for their columns.
        """
        return [
            (parent, None if DETAILS in row or parent == NO_PARENT else row)
            for parent, row in self.rows.read_many(docids)
        ]

    def page(self, docids: list[int]) -> list[Brain]:
        """Make many brains. `admit_page` is told the bytes of a long page so far, and may raise."""
        if len(docids) <= _CHUNK:
            return [Brain(self, docid) for docid in docids]
        size = 0
        for start in range(0, len(docids), _CHUNK):
            size += sum(map(len, self.rows.get_many(docids[start : start + _CHUNK])))
            self._admit_page(size)
        return [Brain(self, docid) for docid in docids]

    def __missing__(self, docid: int) -> Brain:
        brain = Brain(self, docid)
        self[docid] = brain
        return brain


class Results(Sequence[Brain]):
    """The brains that match a query. Only the slices that are asked for are ordered and read."""

    def __init__(
        self, docs: BitMap, order: Order, source: BrainSource, limit: int | None = None
    ) -> None:
        self._docs = docs
        self._order = order
        self.occurrences: Mapping[int, Occurrence] = {}
        self._source = source
        self._count = min(len(docs), limit or len(docs))

    def docs(self) -> BitMap:
        """Return the docids as a set, which spares ordering them unless there is a limit."""
        return copied(self._docs) if self._count == len(self._docs) else BitMap(self.docids())

    def among(self, docs: BitMap, limit: int | None = None) -> "Results":
        """Keep only these documents, in the same order."""
        kept = Results(self.docs() & docs, self._order, self._source, limit)
        kept.occurrences = self.occurrences
        return kept

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, at: int) -> Brain: ...
    @overload
    def __getitem__(self, at: slice) -> list[Brain]: ...
    def __getitem__(self, at: int | slice) -> Brain | list[Brain]:
        wanted = range(self._count)[at]
        if isinstance(wanted, int):
            return self[wanted : wanted + 1][0]
        if wanted.step != 1:
            return list(self)[at]
        brains = self._source.page(self._order(self._docs, wanted.start, wanted.stop))
        for brain in brains if self.occurrences else ():
            brain.matched_occurrence = self.occurrences.get(brain.docid)
        return brains

    def docids(self, part: slice = slice(None)) -> list[int]:
        """Return the docids of all the results or of a run of them, in order."""
        start, stop, _ = part.indices(self._count)
        return self._order(self._docs, start, stop)

    def __iter__(self) -> Iterator[Brain]:
        for start in range(0, self._count, _CHUNK):
            yield from self[start : start + _CHUNK]
