"""The site that an import writes to: the real one, or a throw-away layer over it."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from fnmatch import fnmatch
from pathlib import Path

from objpub.app import make_app, print_password
from objpub.cli.options import Configuration
from objpub.runtime.storage.data_folder import BLOBS, DatabaseFiles
from objpub.runtime.storage.database import has_site
from objpub.runtime.storage.storages import file_of
from objpub.runtime.visit import Visit, system_visit


@contextmanager
def trial_site(configuration: Configuration) -> Iterator[Visit]:
    """Open a visit whose writes go to a temporary folder, and are dropped at the end."""
    uri, folder = configuration.place
    with tempfile.TemporaryDirectory(prefix="objpub-dry-run-") as scratch:
        exists = has_site(uri, folder, cache=Path(scratch))
        path = file_of(uri, folder)
        storage = path.absolute().as_uri() if path else uri
        # Locks and caches belong in the data folder, so the trial has one of its own.
        settings = {"objpub.data": scratch, "objpub.storage": storage if exists else ""}
        router = make_app(
            configuration.app | settings, configuration.here, lambda _: None, overlaid=exists
        )
        with (
            closing(router.registry.objpub.database),
            system_visit(router.registry.objpub) as visit,
        ):
            yield visit


@contextmanager
def real_site(configuration: Configuration) -> Iterator[Visit]:
    """Open a visit to the site, which is created if need be.

    If the block fails before its first commit, a database file that was created is removed again.
    """
    uri, folder = configuration.place
    path = file_of(uri, folder)
    if path is None or DatabaseFiles(path).traces():
        with configuration.opened() as router, system_visit(router.registry.objpub) as visit:
            yield visit
        return
    before = [_FolderState(each, path.name) for each in (folder, path.parent)]
    passwords: list[str] = []
    is_kept = True
    try:
        with ExitStack() as closer:
            router = make_app(configuration.app, configuration.here, passwords.append)
            database = closer.enter_context(closing(router.registry.objpub.database))
            as_created = database.lastTransaction()
            try:
                yield closer.enter_context(system_visit(router.registry.objpub))
            except BaseException:
                is_kept = database.lastTransaction() != as_created
                raise
    finally:
        if not is_kept:
            for each in before:
                each.restore()
        elif passwords:
            print_password(passwords[0])


class _FolderState:
    """Whether a folder and its parents exist, and the names that it holds."""

    def __init__(self, folder: Path, database: str) -> None:
        self._folder = folder
        self._database = database
        self._missing = [each for each in (folder, *folder.parents) if not each.exists()]
        self._names = self._listing()

    def restore(self) -> None:
        """Remove the files of a new site, and the folders that were made for it."""
        for name in self._listing() - self._names:
            # Another program may have written to the folder meanwhile.
            if name == BLOBS:
                shutil.rmtree(self._folder / name)
            elif name.startswith(self._database) or fnmatch(name, "pictures-*.lock"):
                (self._folder / name).unlink()
        for each in self._missing:
            with suppress(OSError):
                each.rmdir()

    def _listing(self) -> set[str]:
        return {each.name for each in self._folder.iterdir()} if self._folder.is_dir() else set()
