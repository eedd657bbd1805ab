"""The persistent catalog."""

from collections.abc import Mapping
from typing import Any

import repoze.catalog.catalog
from pyroaring import BitMap

from objpub.catalog.indexes import index_log
from objpub.catalog.indexes.access import AccessIndex
from objpub.catalog.indexes.backlog import ACCESS, TREE, Backlog
from objpub.catalog.indexes.index_log import LogHead
from objpub.catalog.indexes.links import LINKS, LinkIndex
from objpub.catalog.indexes.pages import KeyStore
from objpub.catalog.indexes.path import PathIndex
from objpub.catalog.indexes.placements import PlacementIndex
from objpub.catalog.indexes.rows import CurrentRows, Rows
from objpub.catalog.indexes.text import TextIndex
from objpub.content.objects import SITE_DOCID

PLACEMENTS = "_placements"


class Catalog(repoze.catalog.catalog.Catalog):
    """A map from names to indexes, which may be ours or any that repoze.catalog accepts.

    An index that it hands out has the changes of the log in it. See `backlog`.
    """

    # None until the first logged write, and in a catalog that is being built.
    log_head: LogHead | None = None

    def __init__(self, docids: Any) -> None:
        super().__init__()
        self.docids = docids
        self.index_keys = KeyStore(8)
        # Apart from the others and in large pages, because a change spreads through a subtree.
        self._tree_keys = KeyStore(64)
        # In this order, because access is derived from paths.
        self[TREE] = PathIndex(TREE, self._tree_keys)
        self[ACCESS] = AccessIndex(ACCESS, self._tree_keys, self[TREE])
        self[PLACEMENTS] = PlacementIndex(PLACEMENTS, self.index_keys)
        self[LINKS] = LinkIndex()
        # The stored name is that of the property.
        self.__dict__["rows"] = Rows()
        # What each index, column and type looked like when it was last indexed.
        self.signatures: dict[tuple[str, str], Any] = {}

    def __getitem__(self, name: str) -> Any:
        index = self.data[name]
        if backlog := self._backlog():
            backlog.use(name)
        return index

    def __setitem__(self, name: str, index: Any) -> None:
        self.merge()
        super().__setitem__(name, index)

    def __delitem__(self, name: str) -> None:
        self.merge()
        super().__delitem__(name)

    @property
    def paths(self) -> PathIndex:
        return self[TREE]

    @property
    def access(self) -> AccessIndex:
        return self[ACCESS]

    @property
    def placements(self) -> PlacementIndex:
        return self[PLACEMENTS]

    @property
    def links(self) -> LinkIndex:
        return self[LINKS]

    @property
    def rows(self) -> CurrentRows:
        backlog = self._backlog()
        return CurrentRows(self.stored_rows, backlog.rows if backlog else {})

    @property
    def stored_rows(self) -> Rows:
        """The rows as of the last merge."""
        return self.__dict__["rows"]

    def value_of(self, name: str, docid: int) -> Any:
        """Return a document's value in an index, without bringing all of the index up to date."""
        backlog = self._backlog()
        if backlog and name in (logged := backlog.values.get(docid, {})):
            return logged[name]
        return self.data[name].value_of(docid)

    def has(self, docid: int) -> bool:
        """Tell whether a document is in the catalog, without bringing an index up to date."""
        backlog = self._backlog()
        if backlog and docid in backlog.rows:
            return backlog.rows[docid] is not None
        return self.data[TREE].value_of(docid) is not None

    def everything(self) -> BitMap:
        return self.paths.applyAny([SITE_DOCID])

    def inactive(self, now: int) -> BitMap:
        """Return the documents that are not yet effective, or have expired.

        `now` is in microseconds.
        """
        return self["effective"].applyInRange(now + 1, None) | self["expires"].applyInRange(
            None, now
        )

    def next_scheduled(self, now: int) -> int | None:
        """Return the first moment after `now` at which a document becomes effective or expires."""
        moments = (self[name].least_above(now) for name in ("effective", "expires"))
        return min((each for each in moments if each is not None), default=None)

    def backlog_at(self, head: LogHead) -> Backlog:
        """Return the connection's backlog for a write. The first one gives the catalog its log."""
        if self.log_head is not head:
            self.log_head = head
            # This transaction may have changed the indexes' records already.
            self.merge()
        backlog = self._backlog()
        assert backlog is not None
        return backlog

    def catch_up(self) -> None:
        """Apply the log's new entries to the indexes that have been handed out."""
        self._backlog()

    def is_merge_due(self) -> bool:
        head = self.log_head
        return head is not None and index_log.weight_of(head) >= Backlog.merge_due

    def merge(self) -> None:
        """Have this transaction store the logged changes, and its own, in the indexes."""
        if backlog := self._backlog():
            backlog.merge()

    def finish_merge(self, rows: Mapping[int, bytes | None]) -> None:
        """Store the rows of a merge, drop what is left of removed documents, and compact texts."""
        stored = self.stored_rows
        for docid, row in rows.items():
            if row is None:
                for pages in (self.index_keys, self._tree_keys, stored):
                    pages.put(docid, None)
            elif row != stored.get(docid):
                stored.put(docid, row)
        for index in self.data.values() if rows else ():
            if type(index) is TextIndex:
                index.merge_segments()

    def _backlog(self) -> Backlog | None:
        """Return the connection's backlog, in step with the log, or None if there is no log."""
        head = self.log_head
        if head is None:
            return None
        backlog: Backlog = self._p_jar.backlog
        backlog.follow(self, head)
        return backlog
