from contextlib import closing

import pytest
import transaction
import ZODB
from persistent.mapping import PersistentMapping
from ZODB.utils import u64

from objpub.runtime.storage.database import FORMAT_KEY
from objpub.runtime.storage.storages import open_storage
from objpub.services.site import backups


@pytest.mark.parametrize("kind", ["embedded", "zeo", "postgresql"])
def test_a_backup_succeeds_when_a_pack_removes_what_it_has_yet_to_read(machine, tmp_path, kind):
    uri = "" if kind == "embedded" else machine.storage(kind)[0]
    packs = []

    def progress(*_):
        if not packs:
            with database.transaction() as connection:
                connection.root()["page"]["file"] = ZODB.blob.Blob(b"new")
            packs.append(database.pack())
        return lambda: None

    with closing(ZODB.DB(open_storage(uri, tmp_path / "data"))) as database:
        with database.transaction() as connection:
            connection.root()[FORMAT_KEY] = 1
            connection.root()["page"] = PersistentMapping(file=ZODB.blob.Blob(b"old"))
        assert backups.back_up((uri, tmp_path / "data"), tmp_path / "backup", progress) == 3
    (blob,) = (tmp_path / "backup").rglob("*.blob")
    assert blob.read_bytes() in (b"old", b"new")


def test_postgresql_ids_that_no_commit_has_followed_are_dropped(machine, tmp_path):
    with closing(ZODB.DB(open_storage(machine.storage("postgresql")[0], tmp_path))) as database:
        connection = database.open(transactions := transaction.TransactionManager())
        ids = []
        for end in (transactions.commit, transactions.abort, transactions.commit):
            connection.root()["page"] = page = PersistentMapping()
            connection.add(page)
            ids.append(u64(page._p_oid))
            end()
    assert ids[1] == ids[0] + 1
    assert ids[2] > ids[1] + 1


@pytest.mark.parametrize("kind", ["zeo", "postgresql"])
def test_a_prefetch_brings_small_records_and_leaves_large_ones(machine, tmp_path, kind):
    uri = machine.storage(kind)[0]
    texts = {"a": "short", "b": "also short", "long": "x" * 100_000}
    with closing(ZODB.DB(open_storage(uri, tmp_path))) as writer, writer.transaction() as writing:
        writing.root().update({name: PersistentMapping(text=texts[name]) for name in texts})
    with closing(ZODB.DB(open_storage(uri, tmp_path))) as reader, reader.transaction() as reading:
        pages = dict(reading.root())
        reading.prefetch(pages.values())
        cache = reader.storage._cache
        fetched = {
            name
            for name, page in pages.items()
            if (
                page._p_oid in cache.current
                if kind == "zeo"
                else u64(page._p_oid) in set(cache.local_client.keys())
            )
        }
        assert fetched == {"a", "b"}
        assert {name: page["text"] for name, page in pages.items()} == texts
