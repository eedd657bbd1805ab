"""Opening the database."""

from contextlib import closing, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import ZODB
from ZODB.POSException import POSKeyError
from ZODB.utils import z64

from objpub.catalog.indexes.backlog import Backlog
from objpub.content.objects import Content
from objpub.content.types import Types
from objpub.errors import SetupError
from objpub.runtime.storage.committing import CommittingConnection
from objpub.runtime.storage.data_folder import DatabaseFiles
from objpub.runtime.storage.embedded import EmbeddedStorage
from objpub.runtime.storage.known_storages import has_held_site, lost_site
from objpub.runtime.storage.overlay import Overlay
from objpub.runtime.storage.records import RecordReader
from objpub.runtime.storage.storages import file_of, named_safely, open_storage
from objpub.settings import Settings

REPOSITORY_KEY = "objpub"
FORMAT_KEY = "objpub.format"


class Connection(CommittingConnection):
    """A ZODB connection that collects changed content.

    Content that is assigned to adds itself to `unindexed`, so no code can forget to. The catalog's
    records that follow the index log are held in `backlog`, and stored only by a merge.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self.backlog = Backlog()
        super().__init__(*args, **kwargs)
        self._reader = RecordReader(self)

    def open(self, *args: Any, **kwargs: Any) -> None:
        self.unindexed: dict[int, Content] = {}
        self.types = self.db().types
        self.backlog.connection_opens()
        try:
            super().open(*args, **kwargs)
        except BaseException:
            # ZODB would take it for open, and fail on it when the database is closed.
            self.opened: float | None = None
            raise

    def newTransaction(self, transaction: Any, sync: bool = True) -> None:
        loaded = self._cache.cache_non_ghost_count
        super().newTransaction(transaction, sync)
        has_invalidations = self._cache.cache_non_ghost_count < loaded
        self.backlog.transaction_begins(has_invalidations=has_invalidations)
        if self.backlog.has_indexes_in_use:
            # This also runs after a commit. The next use of the catalog meets the error again.
            with suppress(Exception):
                # The catalog is looked up anew, as a reindexing may have replaced it.
                self.root()[REPOSITORY_KEY].catalog.catch_up()

    def commit(self, transaction: Any) -> None:
        # An integrator's code may have caught the error.
        if self.backlog.failure:
            raise self.backlog.failure
        super().commit(transaction)

    def register(self, changed: Any) -> None:
        if self.backlog.is_holding:
            self.backlog.held.append(changed)
        else:
            super().register(changed)

    def has_changes(self) -> bool:
        return not self._needs_to_join


class Database(ZODB.DB):
    """The ZODB database, through whose connections content finds its type."""

    klass = Connection

    def __init__(self, storage: Any, types: Types, **options: Any) -> None:
        self.types = types
        super().__init__(storage, **options)

    @cached_property
    def is_shared(self) -> bool:
        """Whether other processes may be using the database."""
        return not isinstance(self.storage, EmbeddedStorage | Overlay)


def open_database(
    settings: Settings, types: Types, *, read_only: bool = False, overlaid: bool = False
) -> Database:
    """Open the site's database. If it is `overlaid`, what is written is dropped at its close."""
    storage = open_storage(settings.storage, settings.data, read_only=read_only)
    # This comes first, as a Database writes its root into an empty storage.
    if has_held_site(settings.storage, settings.data) and not _holds_site(storage):
        storage.close()
        raise lost_site(settings.storage, settings.data)
    if overlaid:
        storage = Overlay(storage)
    return Database(
        storage, types, cache_size=settings.cache_objects, cache_size_bytes=settings.cache_bytes
    )


def root_record(storage: Any) -> bytes | None:
    """Return the pickle of the storage's root object, or None if the storage is empty."""
    try:
        return storage.load(z64)[0]
    except POSKeyError:
        return None


def _holds_site(storage: Any) -> bool:
    return FORMAT_KEY.encode() in (root_record(storage) or b"")


def has_site(uri: str, folder: Path, cache: Path | None = None) -> bool:
    """Return whether the storage holds a site. Raise SetupError if it has lost one.

    `cache` takes the place of `folder` for the files that opening a storage makes.
    """
    path = file_of(uri, folder)
    if path is None or DatabaseFiles(path).traces():
        home = cache if cache and uri else folder
        with closing(open_storage(uri, home, read_only=True)) as storage:
            if _holds_site(storage):
                return True
    if has_held_site(uri, folder):
        raise lost_site(uri, folder)
    return False


def require_site(uri: str, folder: Path) -> None:
    """Raise SetupError unless the storage holds a site.

    Opening it for writing would make a database in a place that was named by mistake.
    """
    if not has_site(uri, folder):
        raise SetupError(
            f"There is no site in {named_safely(uri, folder)}. "
            "Name its place with --data, --storage or --config."
        )
