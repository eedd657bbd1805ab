"""Working out what a write changes in the catalog, and handing that to the backlog."""

from typing import Any

import orjson

from objpub.catalog.indexes.access import AccessIndex
from objpub.catalog.indexes.backlog import ACCESS, TREE, Backlog
from objpub.catalog.indexes.base import differing_values
from objpub.catalog.indexes.catalog import Catalog
from objpub.catalog.indexes.index_log import IndexChange, LogHead
from objpub.catalog.indexes.keyword import KeywordIndex
from objpub.catalog.indexes.links import LinkIndex
from objpub.catalog.indexes.ordered import OrderedIndex
from objpub.catalog.indexes.path import NO_PARENT, PathIndex
from objpub.catalog.indexes.placements import PlacementIndex
from objpub.catalog.indexes.text import TextIndex
from objpub.catalog.indexes.uids import UidIndex

# The indexes whose values go through the log. An add-on's index is changed by the write itself.
_LOGGED = frozenset({KeywordIndex, LinkIndex, OrderedIndex, PlacementIndex, TextIndex})
_OURS = _LOGGED | {AccessIndex, PathIndex, UidIndex}
# Every connection would have to repeat a change that spreads further than this, so it is merged.
_WIDEST_LOGGED_CHANGE = 200


class CatalogWriter:
    """The writer of some changes to a catalog. `save` must follow them."""

    def __init__(self, catalog: Catalog, head: LogHead) -> None:
        self._catalog = catalog
        self._backlog: Backlog = catalog.backlog_at(head)
        indexes = catalog.data
        self._logged = {name: each for name, each in indexes.items() if type(each) in _LOGGED}
        self._foreign = [each for each in indexes.values() if type(each) not in _OURS]

    def addition(self, docid: int, values: Any, row: bytes) -> IndexChange:
        """Return the change that adds a document.

        `values` has an attribute for each index in which it has a value.
        """
        given = vars(values)
        parent = given[TREE]
        # The log would take it, and then fail each reader who applies it.
        if parent != NO_PARENT and not self._catalog.has(parent):
            raise LookupError(
                f"The object {docid} cannot be indexed, because its folder {parent} is not in the "
                "catalog. If that folder is in the site, run `objpub reindex`."
            )
        own = {name: given[name] for name in self._logged if given.get(name) is not None}
        return IndexChange(docid, row, (parent, given[ACCESS]), own)

    def difference(self, docid: int, values: Any, row: bytes) -> IndexChange | None:
        """Return the change to a document that is in the catalog, or None if it is up to date."""
        catalog = self._catalog
        given = vars(values)
        logged = self._backlog.values.get(docid, {})
        unlogged = {name: each for name, each in self._logged.items() if name not in logged}
        changed = differing_values(unlogged, docid, given)
        changed |= {name: given.get(name) for name, old in logged.items() if given.get(name) != old}
        self._backlog.release_later(catalog.index_keys.page_of(docid))
        place = (given[TREE], given[ACCESS])
        if place != self._place_of(docid):
            return IndexChange(docid, row, place, changed)
        if changed or row != catalog.rows.get(docid):
            return IndexChange(docid, row, None, changed)
        return None

    def index(self, docid: int, values: Any, change: IndexChange | None) -> None:
        """Make a document's change. Add-ons' indexes get all its values, as they always do."""
        for index in self._foreign:
            index.reindex_doc(docid, values)
        if change is not None:
            if self._spreads_far(change) or not _is_plain(change.values):
                self._backlog.merge()
            self._backlog.add(change)

    def unindex(self, docid: int) -> None:
        """Take a document out of the catalog. Its children must have gone first."""
        for index in self._foreign:
            index.unindex_doc(docid)
        self._backlog.add(IndexChange(docid, None, (None, None), dict.fromkeys(self._logged)))

    def save(self) -> None:
        self._backlog.save()

    def _place_of(self, docid: int) -> tuple[Any, Any]:
        """Return a document's parent and access rule, without bringing an index up to date."""
        if logged := self._backlog.places.get(docid):
            return logged
        indexes = self._catalog.data
        return indexes[TREE].value_of(docid), indexes[ACCESS].value_of(docid)

    def _spreads_far(self, change: IndexChange) -> bool:
        catalog = self._catalog
        if change.place is None or not catalog.has(change.docid):
            return False
        return len(catalog.paths.descendants(change.docid)) > _WIDEST_LOGGED_CHANGE


def _is_plain(values: dict[str, Any]) -> bool:
    """Tell whether a later merge is sure to store these values. Others fail their own write."""
    try:
        orjson.dumps(values, option=orjson.OPT_PASSTHROUGH_SUBCLASS)
    except orjson.JSONEncodeError:
        return False
    return True
