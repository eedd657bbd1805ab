"""The persistent catalog."""

from collections.abc import Mapping
from typing import Any

import orjson
import repoze.catalog.catalog
from pyroaring import BitMap

from objpub.catalog.indexes import index_log
from objpub.catalog.indexes.access import AccessIndex
from objpub.catalog.indexes.backlog import ACCESS, TREE, Backlog
from objpub.catalog.indexes.index_log import IndexChange, LogHead, Place
from objpub.catalog.indexes.keyword import KeywordIndex
from objpub.catalog.indexes.links import LINKS, LinkIndex
from objpub.catalog.indexes.ordered import OrderedIndex
from objpub.catalog.indexes.pages import KeyStore
from objpub.catalog.indexes.path import PathIndex
from objpub.catalog.indexes.placements import PlacementIndex
from objpub.catalog.indexes.rows import CurrentRows, Rows
from objpub.catalog.indexes.text import TextIndex
from objpub.catalog.indexes.uids import UidIndex
from objpub.content.objects import SITE_DOCID

PLACEMENTS = "_placements"
# The indexes whose values go through the log. An add-on's index is changed by the write itself.
_LOGGED = frozenset({KeywordIndex, LinkIndex, OrderedIndex, PlacementIndex, TextIndex})
_OURS = _LOGGED | {AccessIndex, PathIndex, UidIndex}
# Every connection would have to repeat a change that spreads further than this, so it is merged.
_WIDEST_LOGGED_CHANGE = 200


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
        """Return the backlog that `put` and `remove` add to. Its `save` must follow them."""
        if self.log_head is not head:
            self.log_head = head
            # This transaction may have changed the indexes' records already.
            self.merge()
        backlog = self._backlog()
        assert backlog is not None
        return backlog

    def put(self, backlog: Backlog, docid: int, values: Any, row: bytes) -> None:
        """Index a document. `values` has an attribute for each index in which it has a value."""
        given = vars(values)
        for index in self._foreign_indexes():
            index.reindex_doc(docid, values)
        place: Place | None = (given[TREE], given[ACCESS])
        is_wide = False
        if not self.has(docid):
            names = (name for name in given if type(self.data.get(name)) in _LOGGED)
            changed = {name: given[name] for name in names if given[name] is not None}
        else:
            changed = self._changed_values(docid, given, backlog.values.get(docid, {}))
            backlog.let_go_later(self.index_keys.page_of(docid))
            paths = self.paths
            if place != (paths.value_of(docid), self.access.value_of(docid)):
                is_wide = len(paths.descendants(docid)) > _WIDEST_LOGGED_CHANGE
            elif changed or row != self.rows.get(docid):
                place = None
            else:
                return
        if is_wide or not _is_plain(changed):
            backlog.merge()
        backlog.add(IndexChange(docid, row, place, changed))

    def remove(self, backlog: Backlog, docid: int) -> None:
        """Take a document out of the catalog. Its children must have gone first."""
        for index in self._foreign_indexes():
            index.unindex_doc(docid)
        emptied = {name: None for name, index in self.data.items() if type(index) in _LOGGED}
        backlog.add(IndexChange(docid, None, (None, None), emptied))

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

    def _foreign_indexes(self) -> list[Any]:
        return [index for index in self.data.values() if type(index) not in _OURS]

    def _changed_values(
        self, docid: int, given: dict[str, Any], logged: dict[str, Any]
    ) -> dict[str, Any]:
        """Return those of a document's values that differ from the logged, or else the stored."""
        changed = {}
        for name, index in self.data.items():
            if type(index) in _LOGGED:
                value = given.get(name)
                is_same = logged[name] == value if name in logged else index.holds(docid, value)
                if not is_same:
                    changed[name] = value
        return changed

    def _backlog(self) -> Backlog | None:
        head = self.log_head
        if head is None:
            return None
        backlog: Backlog = self._p_jar.backlog
        backlog.follow(self, head)
        return backlog


def _is_plain(values: dict[str, Any]) -> bool:
    """Tell whether a later merge is sure to store these values. Others fail their own write."""
    try:
        orjson.dumps(values, option=orjson.OPT_PASSTHROUGH_SUBCLASS)
    except orjson.JSONEncodeError:
        return False
    return True
