"""Lending connections, reading records, and the private parts of ZODB that both rely on."""

import inspect
import re

import pytest
from BTrees.OOBTree import OOBTree
from persistent.wref import WeakRef
from transaction import TransactionManager
from ZODB.Connection import Connection
from ZODB.POSException import ConnectionStateError
from ZODB.serialize import ObjectReader

from objpub.runtime.storage.database import Database
from objpub.runtime.storage.embedded import EmbeddedStorage
from objpub.runtime.storage.lending import Lender


@pytest.fixture
def database(tmp_path):
    database = Database(EmbeddedStorage(tmp_path / "Data.fs"), {})
    yield database
    database.close()


def test_a_connection_that_was_taken_back_acts_closed_and_is_lent_at_the_newest_state(database):
    lender = Lender(database)
    with database.transaction() as writer:
        writer.root.tree = OOBTree({"a": 1})
    connection = lender.lend(TransactionManager)
    connection.cacheMinimize()
    root = connection.root()
    tree = root["tree"]
    lender.take_back(connection)
    with pytest.raises(ConnectionStateError):
        tree["a"]
    with pytest.raises(AttributeError):
        root["late"] = 1
    with database.transaction() as writer:
        writer.root.tree["a"] = 2
    assert lender.lend(TransactionManager) is connection
    assert tree["a"] == 2
    closed = []
    connection.onCloseCallback(lambda: closed.append(True))
    lender.take_back(connection)
    assert closed


def test_a_record_gives_ghosts_for_its_references_and_one_object_for_each(database):
    with database.transaction() as writer:
        trees = [OOBTree({"text": "x" * size}) for size in (1, 5000, 200_000)]
        writer.root.trees = [*trees, trees[1]]
        writer.root.weak = WeakRef(trees[0])
    others = [database.open(TransactionManager()) for _ in range(2)]
    root = others[-1].root
    assert [tree._p_changed for tree in root.trees] == [None] * 4
    assert [len(tree["text"]) for tree in root.trees] == [1, 5000, 200_000, 5000]
    assert root.trees[1] is root.trees[3]
    assert root.weak() is root.trees[0]


def test_a_connection_closes_and_reads_as_lending_py_and_records_py_expect():
    assert set(re.findall(r"self\.(\w+)", inspect.getsource(Connection.close))) == {
        *("_needs_to_join", "_cache", "__onCloseCallbacks", "_log", "_debug_info", "opened"),
        *("transaction_manager", "_db", "_storage", "connections"),
    }
    for method, call in (
        (Connection.setstate, "self._reader.setGhostState("),
        (ObjectReader.getState, "self._get_unpickler(pickle)"),
        (ObjectReader._persistent_load, "self.load_persistent(*reference)"),
        (ObjectReader.load_persistent, "self._cache.new_ghost(oid, obj)"),
    ):
        assert call in inspect.getsource(method)
