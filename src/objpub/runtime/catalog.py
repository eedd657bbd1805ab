"""`visit.catalog`: searching as the visit's user, and indexing what its transaction changes."""

import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from pyroaring import BitMap

from objpub.catalog.brains import BrainSource, Results
from objpub.catalog.definitions import Definitions, IndexDefinition
from objpub.catalog.derived import Sources
from objpub.catalog.extraction import Extraction
from objpub.catalog.indexes import access
from objpub.catalog.indexes.catalog import Catalog
from objpub.catalog.indexes.changes import CatalogWriter
from objpub.catalog.indexes.docsets import copied
from objpub.catalog.indexes.index_log import IndexChange
from objpub.catalog.indexes.rows import encoded_row
from objpub.catalog.journal import Journal
from objpub.catalog.planner import Planner
from objpub.content import file_texts
from objpub.content.files import StoredFile
from objpub.content.objects import Content
from objpub.content.tree import depth_of
from objpub.errors import Unavailable
from objpub.interfaces import IDataManager
from objpub.runtime.link_fields import indexed_links
from objpub.runtime.read_cache import shared_by_reads
from objpub.security.roles import Principal

if TYPE_CHECKING:
    from objpub.runtime.visit import Visit


class CatalogView:
    """The catalog as one visit sees it: trimmed to its user, and with its own changes in it."""

    definitions: Definitions

    def __init__(self, visit: "Visit") -> None:
        self._visit = visit
        # Content adds itself to this queue when one of its attributes is set.
        self._queue: dict[int, Content] = visit.connection.unindexed
        self._brains: BrainSource | None = None
        self._listable: tuple[Principal, BitMap] | None = None
        self._file_bytes_left = file_texts.REQUEST_BYTES

    def use(self, definitions: Definitions) -> None:
        """Switch to the indexes and columns of a newly loaded model."""
        self.definitions = definitions
        self._brains = None

    @cached_property
    def journal(self) -> Journal:
        """What this transaction has changed in the catalog, for the change feed."""
        return Journal()

    @property
    def indexes(self) -> Catalog:
        """The stored indexes, untrimmed. Intersect what they give with `listable`."""
        if self._queue:
            self.flush()
        return self._visit.repository.catalog

    @property
    def brains(self) -> BrainSource:
        if self._queue:
            self.flush()
        if self._brains is None:
            visit = self._visit
            self._brains = BrainSource(
                visit.repository.catalog.rows,
                visit.types,
                visit.repository.objects,
                visit.links.of_path,
                visit.budget.admit_page,
            )
        return self._brains

    @property
    def listable(self) -> BitMap:
        """The docids that the user may view, less those out of date and not theirs to edit."""
        if self._queue:
            self.flush()
        principal = self._visit.security.principal
        if self._listable is None or self._listable[0] is not principal:
            self._listable = (principal, copied(_listable(self._visit, principal)))
        return self._listable[1]

    @property
    def sources(self) -> Sources:
        """What the indexes that store nothing answer from, for this user."""
        visit = self._visit
        relations = visit.repository.relations
        return Sources(
            self.indexes,
            visit.types,
            relations,
            visit.repository.shelves,
            self.listable,
            visit.security.permitted,
            visit.budget.pace,
        )

    def query(self, query: Mapping[str, Any]) -> Results:
        """Run a catalog query, limited to the objects that the user may list."""
        return self._planner().run(query, self.listable)

    def sort(self, docs: BitMap, options: Mapping[str, Any]) -> Results:
        """Order documents by `sort_on`, `sort_order` and `sort_limit`. They are not trimmed."""
        return self._planner().ordered(docs, options)

    def reindex(self, content: Content) -> None:
        """Queue an object for indexing, after a change that was not an assignment."""
        self._visit.transaction.require_writing()
        self._queue[content.docid] = content

    def reindex_unchanged(self, docs: BitMap) -> None:
        """Reindex objects whose link targets came or went, without reporting them as edited."""
        self.flush()
        updated = self.journal.changes.updated
        unchanged = docs - updated
        for docid in docs:
            self.reindex(self._visit.repository.objects[docid])
        self.flush()
        updated.difference_update(unchanged)

    def unindex(self, content: Content) -> None:
        self._visit.transaction.require_writing()
        self.journal.unindexing(self.indexes, content.docid, content.uid)
        with self._changing() as writer:
            writer.unindex(content.docid)
        self._forget()

    def flush(self) -> None:
        """Index the queued objects, parents first. It runs before each search, and at commit."""
        if not self._queue:
            return
        changed = sorted(filter(self._is_in_tree, self._queue.values()), key=depth_of)
        self._forget()
        redefined = self.definitions.of_another_kind(self._visit.repository.catalog.signatures)
        with self._changing() as writer:
            for content in changed:
                self._index(content, writer, redefined)
        self._brains = None
        self._listable = None

    def reset(self) -> None:
        """Forget the changes of a transaction that was dropped."""
        self._forget()
        self.journal = Journal()
        self._file_bytes_left = file_texts.REQUEST_BYTES

    def close(self) -> None:
        """Free the visit's bitmap now. The visit itself lives on until a garbage collection."""
        self._listable = None

    @contextmanager
    def _changing(self) -> Iterator[CatalogWriter]:
        """Give a writer for some changes, and then put them in the index log."""
        repository = self._visit.repository
        writer = CatalogWriter(repository.catalog, repository.counters)
        try:
            yield writer
        finally:
            # An integrator's code may catch the error, and commit what was indexed before it.
            writer.save()
        if repository.catalog.is_merge_due():
            self._visit.transaction.wake_tasks()

    def _index(self, content: Content, writer: CatalogWriter, redefined: set[str]) -> None:
        """Index one object. It must bring no value to an index that is now of another kind."""
        visit = self._visit
        indexes = visit.repository.catalog
        content._track_containers()
        manager = visit.adapt(content, IDataManager)
        found = Extraction(content, manager)
        self._update_file_texts(content, found.files())
        links = indexed_links(visit, content.type_info, manager)
        values = found.index_values(self.definitions, visit.app.settings.timezone, links)
        row = encoded_row(found.parent, found.row(self.definitions))
        docid = content.docid
        is_known = indexes.has(docid)
        change = (writer.difference if is_known else writer.addition)(docid, values, row)
        if redefined and change:
            _refuse_values_for(redefined, change)
        if is_known:
            self.journal.updating(indexes, docid, change)
        else:
            self.journal.adding(docid)
        writer.index(docid, values, change)

    def _update_file_texts(self, content: Content, files: list[StoredFile]) -> None:
        """Drop the text of replaced files. A request also reads its small files of plain text."""
        file_texts.drop_outdated(content, files)
        most = self._visit.app.settings.max_file_text
        if files and most and not self._visit.is_system:
            left = self._file_bytes_left
            self._file_bytes_left = file_texts.read_small(content, files, left, most)

    def _planner(self) -> Planner:
        visit = self._visit
        zone = visit.app.settings.timezone
        return Planner(
            self.sources, self.definitions, self.brains, visit.site.id, zone, self._texts
        )

    def _texts(self, docid: int, index: IndexDefinition) -> Iterable[str]:
        visit = self._visit
        visit.budget.end_step()
        content = visit.repository.objects[docid]
        return Extraction(content, visit.adapt(content, IDataManager)).texts(index)

    def _is_in_tree(self, content: Content) -> bool:
        has_place = content.folder_position > 0 or content is self._visit.site
        return has_place and content.docid in self._visit.repository.objects

    def _forget(self) -> None:
        self._queue.clear()
        self._brains = None
        self._listable = None


def _refuse_values_for(redefined: set[str], change: IndexChange) -> None:
    """Keep keys out of the log that their index could not compare with those that it has."""
    for name in redefined:
        if change.values.get(name) is not None:
            raise Unavailable(
                f"Another process has changed the kind of the index {name}. This one must be "
                "restarted with the same configuration."
            )


@shared_by_reads
def _listable(visit: "Visit", principal: Principal) -> BitMap:
    inactive = visit.catalog.indexes.inactive(time.time_ns() // 1000)
    return access.listable(partial(visit.security.permitted, principal=principal), inactive)
