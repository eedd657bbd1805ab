"""What runs in the forked processes: objpub's own commands, with the test's upgrade steps."""

import hashlib
import os
import pickle
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import rich.progress
import ZODB

import objpub
from benchmarks.crash.contents import Entry
from benchmarks.servers.forked import run_objpub
from objpub.catalog.indexes.backlog import Backlog
from objpub.content import tree
from objpub.content.objects import Content
from objpub.publishing.metrics import SHARED_FOLDER_VARIABLE
from objpub.runtime.repository import Repository
from objpub.runtime.storage.database import REPOSITORY_KEY
from objpub.runtime.storage.storages import open_storage
from objpub.services.site import startup

BEGAN = "began"
ENDED = "ended"
# The file, in the temporary folder, that names the folders of the workers' metrics.
METRICS_FOLDERS = "metrics-folders"
_LIBRARIES = ("pyramid_zcml", "ZEO.ClientStorage", "relstorage.adapters.postgresql", "psycopg2")


def modules_to_preload() -> list[str]:
    """Name the modules that a command would otherwise import after each fork."""
    source = Path(objpub.__file__).parent
    paths = (path.relative_to(source.parent).with_suffix("") for path in source.rglob("*.py"))
    own = {".".join(path.parts).removesuffix(".__init__") for path in paths}
    return [__name__, *_LIBRARIES, *sorted(own - {"objpub.__main__", "objpub.testing"})]


def command(arguments: Sequence[object], steps: int, marks: Connection | None) -> None:
    """Run `objpub` as a release that has `steps` more upgrade steps.

    `marks` is told when the work begins and ends. That is from the first upgrade step to the
    commit of the last, or for as long as the command shows a progress bar.
    """

    def mark(event: str) -> None:
        if marks:
            with suppress(BrokenPipeError):
                marks.send((event, time.monotonic()))

    # A site has few objects, so the index log must be short for kills to fall into its merges.
    Backlog.merge_due = 8
    Backlog.merge_overdue = 16
    startup.UPGRADE_STEPS.extend(_step(number, steps - 1, mark) for number in range(steps))
    _before(rich.progress.Progress, "add_task", lambda: mark(BEGAN))
    _before(rich.progress.Progress, "stop", lambda: mark(ENDED))
    os.register_at_fork(before=_note_metrics_folder)
    run_objpub(*arguments)


def read_contents(uri: str, folder: Path, result: Path) -> None:
    """Walk the stored tree, read every file to its end, and pickle the contents to `result`."""
    storage = open_storage(uri, folder, read_only=True)
    with closing(ZODB.DB(storage)) as database, closing(database.open()) as connection:
        site = connection.root()[REPOSITORY_KEY].site
        contents = {tree.path_of(each): _entry(each) for each in tree.top_down(site)}
        del contents[tree.path_of(site)]
    result.write_bytes(pickle.dumps(contents))


def _step(number: int, last: int, mark: Callable[[str], None]) -> Callable[[Repository], None]:
    def stamp_every_object(repository: Repository) -> None:
        """Append the step's number, so that a step shows if it is lost, halved or repeated."""
        mark(BEGAN)
        for content in tree.top_down(repository.site):
            content._crash_test_upgrades = (*_upgrades_of(content), number)
        if number == last:
            transaction = repository._p_jar.transaction_manager.get()
            transaction.addAfterCommitHook(lambda succeeded: mark(ENDED))

    return stamp_every_object


def _upgrades_of(content: Content) -> tuple[int, ...]:
    return getattr(content, "_crash_test_upgrades", ())


def _entry(content: Content) -> Entry:
    content._p_activate()
    fields = vars(content)
    digest = ""
    if file := fields.get("file"):
        with file.open() as stream:
            digest = hashlib.sha256(stream.read()).hexdigest()
    return Entry(content.portal_type, fields.get("title", ""), digest, _upgrades_of(content))


def _before(owner: type, method: str, notify: Callable[[], None]) -> None:
    original = getattr(owner, method)

    def notifying(*arguments: Any, **options: Any) -> Any:
        notify()
        return original(*arguments, **options)

    setattr(owner, method, notifying)


def _note_metrics_folder() -> None:
    """Record the server's metrics folder.

    A server that is killed leaves this folder in shared memory, so the test removes it.
    """
    if folder := os.environ.get(SHARED_FOLDER_VARIABLE):
        with Path(os.environ["TMPDIR"], METRICS_FOLDERS).open("a") as file:
            print(folder, file=file)
