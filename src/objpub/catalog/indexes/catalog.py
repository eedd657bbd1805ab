"""The persistent catalog."""

from typing import Any

import repoze.catalog.catalog
from pyroaring import BitMap

from objpub.catalog.indexes.access import AccessIndex
from objpub.catalog.indexes.links import LINKS, LinkIndex
from objpub.catalog.indexes.pages import KeyStore
from objpub.catalog.indexes.path import PathIndex
from objpub.catalog.indexes.placements import PlacementIndex
from objpub.catalog.indexes.rows import Rows
from objpub.content.objects import SITE_DOCID


class Catalog(repoze.catalog.catalog.Catalog):
    """A map from names to indexes, which may be ours or any that repoze.catalog accepts."""

    def __init__(self, docids: Any) -> None:
        super().__init__()
        self.docids = docids
        self.index_keys = KeyStore(8)
        # Apart from the others and in large pages, because a change spreads through a subtree.
        self._tree_keys = KeyStore(64)
        # In this order, because access is derived from paths.
        self["path"] = self.paths = PathIndex("path", self._tree_keys)
        self["_access"] = self.access = AccessIndex("_access", self._tree_keys, self.paths)
        self["_placements"] = self.placements = PlacementIndex("_placements", self.index_keys)
        self[LINKS] = LinkIndex()
        self.rows = Rows()
        # What each index, column and type looked like when it was last indexed.
        self.signatures: dict[tuple[str, str], Any] = {}

    @property
    def links(self) -> LinkIndex:
        return self[LINKS]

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

    def unindex_doc(self, docid: int) -> None:
        super().unindex_doc(docid)
        for pages in (self.index_keys, self._tree_keys, self.rows):
            pages.put(docid, None)
