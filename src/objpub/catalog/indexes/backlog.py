"""The logged index changes, as one database connection applies them.

A write stores its index changes as one entry of the log, and not in the dozens of records that
they touch. Each connection applies the log to its own copies of those records, an index at a time,
when that index is asked for. It holds the changed copies in its cache without storing them. A
merge stores them all and empties the log, so each record is written once for many changes.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import chain, groupby
from operator import attrgetter, itemgetter
from typing import TYPE_CHECKING, Any

from objpub.catalog.indexes import index_log
from objpub.catalog.indexes.docsets import Packed
from objpub.catalog.indexes.index_log import Entry, IndexChange, LogHead, Place

if TYPE_CHECKING:
    from objpub.catalog.indexes.catalog import Catalog

# The path and access indexes depend on each other and on the order of changes, so they are
# brought up to date together, under the first name.
TREE = "path"
ACCESS = "_access"
_IS_CHANGED = attrgetter("_p_changed")


class Backlog:
    """One connection's view of the log, and the index records that it has changed in memory."""

    # From this weight of the log, the periodic task merges it.
    merge_due = 1000
    # From this one the write itself does, as a command has no tasks.
    merge_overdue = 2000

    def __init__(self) -> None:
        # While this is true, the connection puts the objects that change in `held`.
        self.is_holding = False
        self.held: list[Any] = []
        # The logged row of each document, or None for one that is gone.
        self.rows: dict[int, bytes | None] = {}
        # The logged values of each document, by the names of their indexes.
        self.values: dict[int, dict[str, Any]] = {}
        # The logged place of each document that has come, gone, moved or changed its access rule.
        self.places: dict[int, Place] = {}
        # What stopped this transaction's own changes halfway. It must then not commit.
        self.failure: BaseException | None = None
        self._catalog: Catalog | None = None
        self._head = LogHead()
        self._stamp = b""
        # While they are kept here, other connections share them and unpack no copies.
        self._entries: list[Entry] = []
        # What the indexes still lack: values by index and docid, and changes of place in order.
        self._unapplied: defaultdict[str, dict[int, Any]] = defaultdict(dict)
        self._unapplied_places: list[IndexChange] = []
        # This transaction's changes between `add` and `save`.
        self._unlogged: list[IndexChange] = []
        # The indexes that have been handed out. A caller may keep one, so it stays up to date.
        self._in_use: set[str] = set()
        # After a merge its transaction stores the indexes' records, so none can be held.
        self._has_merged = False
        # These leave the cache when the transaction ends. A loaded page of keys takes eight times
        # its stored size, which is all that the cache counts.
        self._spent_pages: list[Packed] = []

    def follow(self, catalog: "Catalog", head: LogHead) -> None:
        """Take in the entries that are new, or start again if the log is another one."""
        stamp = index_log.stamp_of(head)
        if stamp == self._stamp and catalog is self._catalog:
            return
        is_same = catalog is self._catalog
        entries = index_log.entries_after(head, self._stamp) if is_same else None
        if entries is None:
            self._start_again()
            entries = index_log.entries_after(head, b"") or []
        self._catalog = catalog
        self._head = head
        self._stamp = stamp
        self._entries += entries
        for change in chain.from_iterable(entries):
            self._note(change)
        if self._has_merged:
            # A savepoint has brought the log back.
            self.merge()
        self._apply_to_those_in_use()

    def use(self, name: str) -> None:
        """Bring an index up to date, and keep it so until the connection is opened again."""
        name = TREE if name == ACCESS else name
        if name in self._unapplied or (name == TREE and self._unapplied_places):
            self._apply(name)
        self._in_use.add(name)

    def add(self, change: IndexChange) -> None:
        """Take a change of this transaction. `save` must follow."""
        self._note(change)
        self._unlogged.append(change)

    def save(self) -> None:
        """Put the added changes in the log, or merge if that would make it too long."""
        if not self._unlogged:
            return
        self._apply_to_those_in_use()
        head = self._head
        weight = index_log.weight_of(head) + len(self._unlogged)
        if not self._has_merged and weight < self.merge_overdue:
            self._entries.append(index_log.append(head, self._unlogged))
            self._stamp = index_log.stamp_of(head)
            self._unlogged = []
        if self._unlogged or index_log.weight_of(head) >= self.merge_overdue:
            self.merge()

    def merge(self) -> None:
        """Have this transaction store all the changes in the indexes, and empty the log."""
        catalog = self._catalog
        assert catalog is not None
        for name in (TREE, *self._unapplied):
            self._apply(name)
        self._has_merged = True
        for each in self.held:
            each._p_jar.register(each)
        self._spent_pages += (each for each in self.held if type(each) is Packed)
        self.held = []
        index_log.clear(self._head)
        rows = dict(self.rows)
        self._forget()
        try:
            catalog.finish_merge(rows)
        except BaseException as error:
            self.failure = error
            raise

    def release_later(self, page: Packed | None) -> None:
        """Take a page that only this write needs out of the cache, once the transaction ends."""
        if page is not None:
            self._spent_pages.append(page)

    def catalog_with(self, index: Any) -> "Catalog | None":
        """Return the catalog that the log is for, if this is one of its indexes."""
        catalog = self._catalog
        is_there = catalog is not None and catalog.data.get(index.discriminator) is index
        return catalog if is_there else None

    @property
    def has_indexes_in_use(self) -> bool:
        return bool(self._in_use)

    def connection_opens(self) -> None:
        """Stop keeping indexes up to date, as those who asked for them are gone."""
        self._in_use.clear()

    def transaction_begins(self, *, has_invalidations: bool) -> None:
        """Drop what the last transaction left unfinished, and what the storage has invalidated."""
        self._has_merged = False
        self.failure = None
        while self._spent_pages:
            self._spent_pages.pop()._p_deactivate()
        # Even without a merge, a held record can turn into a ghost. ZEO invalidates everything
        # when it has lost track, and RelStorage repeats changes when two threads' polls overlap.
        if self._unlogged or (has_invalidations and not all(map(_IS_CHANGED, self.held))):
            self._start_again()

    def catalog_is_replaced(self, head: LogHead) -> None:
        """Drop the log and all that was made from it."""
        index_log.clear(head)
        self._start_again()
        self._in_use.clear()
        self._catalog = None

    def _note(self, change: IndexChange) -> None:
        """Make a change's row and values readable, and queue it for the indexes."""
        docid, row, place, values = change
        self.rows[docid] = row
        if place:
            self.places[docid] = place
            self._unapplied_places.append(change)
        earlier = self.values.get(docid)
        self.values[docid] = earlier | values if earlier else values
        for name, value in values.items():
            self._unapplied[name][docid] = value

    def _apply_to_those_in_use(self) -> None:
        for name in self._in_use:
            self._apply(name)

    def _apply(self, name: str) -> None:
        """Give an index what it lacks. The changed records are held, unless they will be stored."""
        if not (self._unapplied_places if name == TREE else name in self._unapplied):
            return
        assert self._catalog is not None
        indexes = self._catalog.data
        self.is_holding = not self._has_merged
        try:
            if name == TREE:
                _place(self._unapplied_places, indexes[TREE], indexes[ACCESS])
                self._unapplied_places = []
            else:
                indexes[name].set_values(self._unapplied.pop(name))
        except BaseException as error:
            # The index is half changed. What is in the log can be applied again, but no more.
            if self._unlogged or self._has_merged:
                self.failure = error
            self._start_again()
            raise
        finally:
            self.is_holding = False

    def _start_again(self) -> None:
        """Drop the changed copies, so that the stored records are loaded again."""
        for each in self.held:
            each._p_invalidate()
        self.held = []
        self._forget()

    def _forget(self) -> None:
        self._stamp = b""
        self._entries = []
        self._unlogged = []
        self._unapplied_places = []
        self._unapplied.clear()
        self.values.clear()
        self.places.clear()
        self.rows.clear()


def _place(changes: Iterable[IndexChange], paths: Any, access: Any) -> None:
    """Apply changes of place in their order. New neighbours in one folder go in together."""
    places = ((change.docid, *change.place) for change in changes if change.place)
    for parent, run in groupby(places, key=itemgetter(1)):
        new = {}
        for docid, _, rule in run:
            if parent is not None and paths.value_of(docid) is None:
                new[docid] = rule
            else:
                paths.set_value(docid, parent)
                access.set_value(docid, rule)
        if new:
            paths.add_children(parent, list(new))
            access.add_children(parent, new)
