"""Writers share a sync, and no answer overtakes it."""

import errno
import shutil
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
import ZODB
from persistent.mapping import PersistentMapping
from ZODB.Connection import TransactionMetaData
from ZODB.FileStorage import FileStorage
from ZODB.POSException import ConflictError
from ZODB.serialize import ObjectWriter
from ZODB.utils import p64, z64

from objpub.runtime.storage.committing import _Writer
from objpub.runtime.storage.embedded import EmbeddedStorage
from objpub.runtime.storage.sync_queue import SyncFailed


class Disk:
    """Holds each of a storage's syncs until the test lets it pass, or fail."""

    def __init__(self, storage):
        self.syncs = storage.syncs
        self.started = 0
        self.error = None
        self._passes = threading.Semaphore(0)
        self._sync = self.syncs._sync
        self.syncs._sync = self._held_sync

    def _held_sync(self):
        self.started += 1
        assert self._passes.acquire(timeout=30)
        if self.error:
            error, self.error = self.error, None
            raise error
        self._sync()

    def let_pass(self, count=1):
        self._passes.release(count)

    def await_unsynced(self, count):
        until(lambda: len(self.syncs.unsynced()) == count and self.started)


def until(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


@pytest.fixture
def pool():
    with ThreadPoolExecutor(5) as executor:
        yield executor


@pytest.fixture
def held(site, admin, pool, monkeypatch):
    """A held sync with three creates behind it, and a refusal that the first of them causes."""
    admin.get("users/current")
    admin.create("folder", id="earlier")
    database = site.wsgi.registry.objpub.database
    disk = Disk(database.storage)
    answers = []
    for number, parent in enumerate(("/Plone", "/Plone/f0", "/Plone/f0/f1")):
        record = {"portal_type": "Folder", "parent_path": parent, "id": f"f{number}"}
        answers.append(pool.submit(admin.post, "create", record, status="*"))
        disk.await_unsynced(number + 1)
    refused = threading.Event()
    wait_for_seen = database.klass.wait_for_seen
    monkeypatch.setattr(
        database.klass, "wait_for_seen", lambda self: (refused.set(), wait_for_seen(self))
    )
    record = {"portal_type": "Folder", "parent_path": "/Plone/f0", "effective": "no date"}
    answers.append(pool.submit(admin.post, "create", record, status="*"))
    assert refused.wait(20)
    yield disk, answers
    disk.let_pass(100)


def folders(client):
    return sorted(each["id"] for each in client.get("folder")["items"])


def test_nothing_is_told_before_its_sync_and_waiting_writes_share_one(admin, held):
    disk, (first, second, third, refusal) = held
    assert folders(admin) == ["earlier"]
    assert not any(each.done() for each in (first, second, third, refusal))

    disk.let_pass()
    assert first.result(20)["items"][0]["id"] == "f0"
    assert folders(admin) == ["earlier", "f0"]
    assert not any(each.done() for each in (second, third, refusal))

    disk.let_pass()
    assert third.result(20)["items"][0]["path"] == "/Plone/f0/f1/f2"
    assert second.result(20)["items"]
    assert "effective" in refusal.result(20)["message"]
    assert folders(admin) == ["earlier", "f0", "f1", "f2"]
    assert disk.started == 2


def test_a_failed_sync_fails_all_that_depend_on_it_and_is_not_tried_again(site, admin, held):
    disk, answers = held
    storage = site.wsgi.registry.objpub.database.storage
    last_synced = storage.lastTransaction()
    disk.error = OSError(errno.EIO, "Input/output error")
    disk.let_pass(100)
    for each in answers:
        assert "did not confirm" in each.result(20)["message"]
    assert "restarted" in admin.post("folder/create/0", {}, status=503)["message"]
    assert "restarted" in admin.get("folder", status=503)["message"]
    site.anonymous.get("/@@ready", status=503)
    site.stop()
    assert disk.started == 1
    with closing(EmbeddedStorage(site.wsgi.registry.objpub.settings.data / "Data.fs")) as reopened:
        assert [each.tid for each in reopened.iterator()][-1] == last_synced


def add(database, number):
    with database.transaction() as connection:
        connection.root()[number]["value"] = "new"


@pytest.fixture
def waiting(tmp_path, pool):
    """A database with three commits that wait for their sync."""
    (tmp_path / "data").mkdir()
    with closing(ZODB.DB(EmbeddedStorage(tmp_path / "data/Data.fs"))) as database:
        with database.transaction() as connection:
            connection.root().update({n: PersistentMapping(pad="x" * 500) for n in range(3)})
        disk = Disk(database.storage)
        commits = []
        for number in range(3):
            commits.append(pool.submit(add, database, number))
            disk.await_unsynced(number + 1)
        yield database, disk, commits
        disk.let_pass(100)
        for each in commits:
            each.exception(20)


def kept(path):
    with closing(ZODB.DB(EmbeddedStorage(path))) as database, database.transaction() as connection:
        return [number for number in range(3) if "value" in connection.root()[number]]


def test_a_power_loss_among_unsynced_commits_keeps_those_before_the_cut(tmp_path, waiting):
    database, disk, _ = waiting
    ends = [*(each.position for each in disk.syncs.unsynced()), database.storage.getSize()]
    for cut in {end + step for end in ends for step in (-9, 0, 17, 70)}:
        if ends[0] <= cut <= ends[-1]:
            copy = shutil.copytree(tmp_path / "data", tmp_path / f"cut-{cut}") / "Data.fs"
            copy.write_bytes(copy.read_bytes()[:cut])
            assert kept(copy) == [number for number in range(3) if ends[number + 1] <= cut]


@pytest.mark.parametrize("fails", [False, True])
def test_a_pack_waits_for_the_commits_that_it_copies(tmp_path, waiting, pool, fails):
    database, disk, commits = waiting
    path = tmp_path / "data/Data.fs"
    inode = path.stat().st_ino
    # Up to the first of the waiting commits.
    moment = ZODB.TimeStamp.TimeStamp(disk.syncs.unsynced()[0].tid).timeTime() - 1e-5
    pack = pool.submit(database.pack, moment)
    until(database.storage._commit_lock.locked)
    time.sleep(0.05)
    assert path.stat().st_ino == inode
    disk.error = OSError(errno.EIO, "Input/output error") if fails else None
    disk.let_pass(100)
    for each in (pack, *commits):
        assert isinstance(each.exception(20), SyncFailed if fails else type(None))
    assert (path.stat().st_ino == inode) == fails
    database.close()
    assert kept(path) == ([] if fails else [0, 1, 2])


def test_the_file_is_byte_for_byte_that_of_zodb(tmp_path):
    def fill(storage):
        serials = {}
        sizes = [(10, 5000), (20, 30, 40), (700_000, 700_000, 5), (1,)]
        for number, transaction_sizes in enumerate(sizes, 1):
            transaction = TransactionMetaData("user", "note", {"number": number})
            storage.tpc_begin(transaction, p64(number))
            for oid, size in zip(map(p64, range(3)), transaction_sizes, strict=False):
                storage.store(oid, serials.get(oid, z64), b"x" * size, "", transaction)
                serials[oid] = p64(number)
            storage.tpc_vote(transaction)
            storage.tpc_finish(transaction)
            storage.tpc_begin(transaction)
            with pytest.raises(ConflictError):
                storage.store(z64, z64, b"stale", "", transaction)
            storage.tpc_abort(transaction)
        loads = [storage.loadBefore(p64(oid), p64(tid)) for oid in range(3) for tid in range(6)]
        return loads, [storage.getTid(oid) for oid in serials], storage.lastTransaction()

    with (
        closing(EmbeddedStorage(tmp_path / "Data.fs")) as ours,
        closing(FileStorage(str(tmp_path / "plain.fs"))) as plain,
    ):
        assert fill(ours) == fill(plain)
    assert (tmp_path / "Data.fs").read_bytes() == (tmp_path / "plain.fs").read_bytes()


def test_records_are_pickled_as_zodb_would(site, admin):
    admin.create("document", id="page", text="<p>Text</p>", subjects=["a"], effective="2020-01-02")
    database = site.wsgi.registry.objpub.database
    with database.transaction() as connection:
        oids = {record.oid for each in database.storage.iterator() for record in each}
        writer = _Writer(connection)
        for each in map(connection.get, oids):
            assert writer.serialize(each) == ObjectWriter(each).serialize(each)
    assert len(oids) > 20
