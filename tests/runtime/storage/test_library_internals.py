"""The private parts of ZODB, ZEO and RelStorage that runtime/ relies on.

When one of these tests fails, read what changed in the library, and adapt the module that is named.
"""

import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest
from transaction import Transaction
from ZEO.ClientStorage import BlobCacheLayout, ClientStorage
from ZODB.Connection import Connection
from ZODB.FileStorage import FileStorage
from ZODB.FileStorage.fspack import FileStoragePacker
from ZODB.fsIndex import fsIndex
from ZODB.mvccadapter import MVCCAdapter, MVCCAdapterInstance
from ZODB.serialize import ObjectWriter
from ZODB.utils import p64

from objpub.runtime.storage import committing, embedded, group_commit, zeo_client
from objpub.runtime.storage.data_folder import DatabaseFiles
from objpub.runtime.storage.storages import cached_blobs


def has_in_order(code, *steps):
    return re.search(".*".join(map(re.escape, steps)), inspect.getsource(code), re.DOTALL)


def attributes(*methods):
    return set(re.findall(r"self\.(\w+)", "".join(map(inspect.getsource, methods))))


def borrowed_names(cls):
    """The private attributes that a subclass of ours reads or overrides, and does not create."""
    source = inspect.getsource(cls)
    own_methods = {name for name in vars(cls) if f"self.{name}" in source}
    own_values = set(re.findall(r"self\.(_\w+)(?:: (?!Any)[^=\n]+)? = ", source))
    return set(re.findall(r"(?:self\.|def )(_[a-z]\w*)", source)) - own_methods - own_values


@pytest.mark.parametrize(
    "cls",
    [
        *(group_commit.GroupCommitStorage, embedded.EmbeddedStorage, embedded.EmbeddedSnapshot),
        committing.CommittingConnection,
        *(zeo_client.ZeoClient, zeo_client.MemoryCache),
    ],
)
def test_the_library_has_every_private_name_that_we_use(cls):
    source = "".join(inspect.getsource(base) for base in cls.__mro__[1:-1])
    names = borrowed_names(cls)
    assert names
    assert not [name for name in names if not re.search(rf"(self\.|def ){name}\b", source)]


def test_a_pack_takes_the_steps_that_embedded_py_and_data_folder_py_expect():
    assert has_in_order(
        FileStorage.pack,
        '".old"',
        "self.packer(self, referencesf, stop, gc)",
        "have_commit_lock = True",
        "os.rename(self._file_name, oldpath)",
        "os.rename(self._file_name + '.pack', self._file_name)",
        "self._remove_blob_files_tagged_for_removal_during_pack()",
        "os.remove(oldpath)",
        "self._save_index()",
    )
    assert has_in_order(
        FileStoragePacker, "'.removed'", "hexlify(h.oid)", "hexlify(h.oid", "h.tid)"
    )


def test_file_storage_reads_and_aborts_as_embedded_py_expects():
    assert has_in_order(FileStorage.loadBefore, "with self._files.get() as")
    assert set(re.findall(r"self\.(\w+)", inspect.getsource(FileStorage._abort))) == {
        *("_nextpos", "_file", "_pos", "_files", "_blob_tpc_abort")
    }
    for module, name in embedded.RECORD_READERS:
        assert f"def {name}(" in inspect.getsource(import_module(module))


def test_file_storage_commits_as_group_commit_py_expects():
    assert attributes(FileStorage.tpc_finish, FileStorage._finish, FileStorage._finish_finish) == {
        *("_files", "_lock", "_transaction", "_tid", "_finish", "_ude", "_clear_temp", "_file"),
        *("_commit_lock", "_pos", "_tstatus", "_finish_finish", "close", "_nextpos", "_index"),
        *("_tindex", "_ltid", "_blob_tpc_finish"),
    }
    assert has_in_order(FileStorage._finish, "seek(self._pos", "+", "16)", "self._tstatus")
    assert has_in_order(FileStorage.pack, "os.rename(self._file_name + '.pack'", "self._initIndex(")


def test_a_connection_reads_and_commits_as_committing_py_expects():
    view = MVCCAdapterInstance
    assert has_in_order(view._invalidate, "self._ltid = tid", "self._invalidations.update(oids)")
    assert has_in_order(view.poll_invalidations, "self._start = ", "max(ltid, self._ltid)")
    assert has_in_order(MVCCAdapter._invalidate_finish, "instance._invalidate(tid, oids)")
    assert has_in_order(
        view.tpc_finish,
        "modified = self._modified",
        "self._base._invalidate_finish(tid, modified, self)",
        "self._storage.tpc_finish(transaction, invalidate_finish)",
    )
    assert has_in_order(Transaction.join, "self._resources.append(resource)")
    assert attributes(Connection._commit) == {
        *("before", "_import", "_importDuringCommit", "_added_during_commit", "_added"),
        *("_registered_objects", "_creating", "_store_objects"),
    }
    assert attributes(ObjectWriter.__init__) == {"_file", "_p", "persistent_id", "_stack", "_jar"}


def test_an_index_starts_with_the_length_of_its_database(tmp_path):
    files = DatabaseFiles(tmp_path / "Data.fs")
    fsIndex().save(1234, str(files.index))
    assert files._indexed_bytes() == 1234


def test_zeo_fetches_ids_and_buffers_records_as_zeo_client_py_expects():
    assert has_in_order(ClientStorage.new_oid, "self._call('new_oids')")
    assert has_in_order(ClientStorage.storeBlob, "target += '-'", "self.store(oid, serial,")
    assert has_in_order(ClientStorage.tpc_end, "txn.data(self)", ".close()", "lock.release()")
    assert has_in_order(import_module("ZEO.TransactionBuffer"), "self.file = ")
    assert has_in_order(import_module("ZEO.asyncio.client"), ".notify_disconnected()")


def test_relstorage_keeps_spare_ids_where_postgresql_py_expects():
    storage = pytest.importorskip("relstorage.storage")
    assert has_in_order(storage.RelStorage, "self._oids = OIDs(", "other = type(self)(")
    assert has_in_order(storage.OIDs.new_oid, "self.preallocated_oids.pop()")


def test_the_blob_cache_has_the_layout_that_storages_py_expects(tmp_path):
    path = Path(tmp_path, "blob-cache", BlobCacheLayout().getBlobFilePath(p64(123_456), p64(7)))
    path.parent.mkdir(parents=True)
    path.touch()
    assert list(cached_blobs(tmp_path)) == [(p64(123_456), path)]
