"""What readers see while a commit is announced, and while a pack replaces the file."""

import errno
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing

import pytest
import transaction
import ZODB

from objpub.runtime.storage import group_commit
from objpub.runtime.storage.embedded import EmbeddedStorage


@pytest.fixture
def database(tmp_path):
    with closing(ZODB.DB(EmbeddedStorage(tmp_path / "Data.fs"))) as opened:
        write(opened, "old")
        yield opened


def write(database, value):
    with database.transaction() as connection:
        connection.root()["value"] = value


def test_a_connection_that_is_made_during_an_announcement_does_not_miss_the_commit(
    database, monkeypatch
):
    adapter = database._mvcc_storage
    invalidate = adapter._invalidate_finish
    readers = []

    def open_and_read():
        connection = database.open(transaction.TransactionManager())
        return connection, connection.root()["value"]

    def invalidate_and_open(*arguments):
        invalidate(*arguments)
        readers.append(pool.submit(open_and_read))
        wait(readers, 0.1)

    monkeypatch.setattr(adapter, "_invalidate_finish", invalidate_and_open)
    with ThreadPoolExecutor(1) as pool:
        write(database, "new")
    connection, _ = readers[0].result()
    connection.sync()
    assert connection.root()["value"] == "new"


def test_a_pack_that_runs_out_of_descriptors_leaves_a_sound_file(database, tmp_path, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.EMFILE, "Too many open files")

    with monkeypatch.context() as patch:
        patch.setattr(group_commit, "RecordFile", refuse)
        database.pack()
    write(database, "new")
    database.cacheMinimize()
    with database.transaction() as connection:
        assert connection.root()["value"] == "new"
    assert database.storage.getSize() == (tmp_path / "Data.fs").stat().st_size
    assert len(list(database.storage.iterator())) == 2
