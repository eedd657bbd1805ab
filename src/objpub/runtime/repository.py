"""The root of everything that is stored."""

import secrets
import uuid
from functools import lru_cache

from BTrees.LOBTree import LOBTree
from BTrees.OIBTree import OIBTree
from persistent import Persistent

from objpub.catalog.indexes.catalog import Catalog
from objpub.catalog.indexes.docsets import DocMap
from objpub.catalog.indexes.index_log import LogHead
from objpub.catalog.indexes.ordered import OrderedIndex
from objpub.catalog.indexes.pages import KeyStore
from objpub.content.modules import Modules
from objpub.content.names import unique_name
from objpub.content.objects import SITE_DOCID, SITE_TYPE, SITE_UID, Content
from objpub.content.relations import Relations
from objpub.content.shelves import Shelves
from objpub.content.trash import Trash
from objpub.content.uploads import Uploads
from objpub.errors import Conflict
from objpub.security.accounts import Accounts

# The purpose of the folder that takes in objects which have lost their last parent.
UNFILED = "unfiled"
_LAST_DOCID = 2**31 - 1
# How many objects in a row get uids that start with the same digits.
_UID_RUN = 128


class UidMap(OIBTree):
    """A map from uids to docids."""

    max_leaf_size = 20
    max_internal_size = 60


class Counters(LogHead):
    """The site's counters.

    Every write changes this record, so two at once always conflict, and one is run again.

    Snapshots alone would let one process add a page while another makes its folder private, and the
    index would keep the page public.
    """

    writes = 0
    last_docid = SITE_DOCID
    # The end of the ChangeLog.
    last_change = 0
    recent_changes = b""


class RightOfWay(Persistent):
    """A stored claim to write next, made by a write that has met a conflict.

    Other writes wait while it lasts.
    """

    holder = ""
    until = 0.0


class Repository(Persistent):
    """The root of all stored data: the site, its id maps, its catalog and its other stores."""

    packed_at = 0.0
    packed_size = 0
    # True from the site's creation until ISiteCreated has been sent.
    is_new = False
    # True from an upgrade step that outdates the catalog until the content is indexed again.
    awaits_indexing = False
    # Meanwhile, the two serialised bitmaps of what `reindexing.Outdated` still has.
    left_to_index: tuple[bytes, ...] = ()

    def __init__(self, site_id: str) -> None:
        self.site = Content(SITE_TYPE, site_id, SITE_UID, SITE_DOCID)
        self.objects = DocMap({SITE_DOCID: self.site})
        self.docids = UidMap({SITE_UID: SITE_DOCID})
        self._unique_names = UidMap()
        self.counters = Counters()
        self.right_of_way = RightOfWay()
        self.change_pages = LOBTree()
        self.relations = Relations()
        self.trash = Trash()
        self.accounts = Accounts()
        self.uploads = Uploads()
        self.modules = Modules()
        # Format 1 has this store here, and not among the shelves.
        self.hits = OrderedIndex("hits", KeyStore(64))
        self.shelves = Shelves()
        # The docids of the folders that the server made for itself, by their purpose.
        self.own_folders: dict[str, int] = {}
        self.catalog = Catalog(self.docids)
        self.give_unique_name(self.site, site_id)

    def by_uid(self, uid: str) -> Content | None:
        docid = self.docids.get(uid)
        return None if docid is None else self.objects[docid]

    def by_docid(self, docid: int) -> Content | None:
        return self.objects.get(docid) if 0 < docid <= _LAST_DOCID else None

    def by_unique_name(self, name: str) -> Content | None:
        return self.by_docid(self._unique_names.get(name, 0))

    def next_id(self) -> int:
        if self.counters.last_docid == _LAST_DOCID:
            raise Conflict("The site has used all of its object ids")
        self.counters.last_docid += 1
        return self.counters.last_docid

    def register(
        self, portal_type: str, name: str, uid: str | None = None, docid: int | None = None
    ) -> Content:
        """Create an object with a uid, a docid and a unique name. It is not yet in the tree."""
        docid = docid or self.next_id()
        uid = uid or _new_uid(docid)
        content = Content(portal_type, name, uid, docid)
        self.give_unique_name(content, name)
        self._p_jar.add(content)
        self.objects[docid] = content
        self.docids[uid] = docid
        return content

    def register_again(self, content: Content) -> None:
        """Put an object that comes back from the trash into the id maps again."""
        wanted = content.unique_name
        content.unique_name = ""
        self.give_unique_name(content, wanted)
        self.objects[content.docid] = content
        self.docids[content.uid] = content.docid

    def give_unique_name(self, content: Content, wanted: str) -> None:
        """Give an object its unique name. A name that is taken gets a number."""
        names = self._unique_names
        if content.unique_name:
            names.pop(content.unique_name, None)
        name = unique_name(wanted, names)
        content.unique_name = name
        names[name] = content.docid

    def unregister(self, content: Content) -> None:
        del self.objects[content.docid], self.docids[content.uid]
        del self._unique_names[content.unique_name]

    def filled_stores(self) -> list[str]:
        """Name the stores that hold at least one record."""
        self.shelves._p_activate()
        stores = {**vars(self.shelves), "hits": self.hits.with_value()}
        return sorted(name for name, records in stores.items() if records)

    def forget(self, docid: int) -> None:
        """Drop what was kept in case a deleted object came back."""
        self.trash.links.forget(docid)
        subscriptions = self.shelves.subscriptions
        for key in list(subscriptions.keys((docid,), (docid + 1,))):
            del subscriptions[key]


def _new_uid(docid: int) -> str:
    """Return a random UUID whose first four digits are those of the objects made just before.

    Their entries then lie together in the map of uids, so a bulk load writes few of its nodes.
    """
    return _uid_start(docid // _UID_RUN) + uuid.uuid4().hex[4:]


@lru_cache(maxsize=1)
def _uid_start(run: int) -> str:
    return secrets.token_hex(2)
