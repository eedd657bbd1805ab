import time
from contextlib import ExitStack, closing
from urllib.parse import urlsplit

import pytest
import transaction
import ZODB
from persistent.mapping import PersistentMapping
from ZEO.Exceptions import ClientDisconnected
from ZODB.POSException import ConflictError, POSKeyError, ReadOnlyError
from ZODB.utils import p64

from benchmarks.servers.storages import Zeo
from objpub.cli.zeo import PrivateZeo
from objpub.runtime.storage.storages import open_storage
from objpub.runtime.storage.zeo_client import MemoryCache, ZeoClient


def test_it_evicts_the_oldest_records_and_can_be_cleared():
    cache = MemoryCache()
    for number in range(1, 501):
        cache.store(p64(number), p64(1), None, p64(number) * 12_500)
    assert (cache.load(p64(1)), cache.load(p64(500))) == (None, (p64(500) * 12_500, p64(1)))
    cache.clear()
    assert cache.load(p64(500)) is None
    cache.close()


class Server:
    """A ZEO server that a test can restart. In a thread, its sockets could outlive it."""

    def __init__(self, folder):
        self.server = Zeo(folder)
        self.address = ("127.0.0.1", urlsplit(self.server.uri).port)
        self.databases = []
        self.server.start()

    def open(self):
        client = ZeoClient(self.address)
        self.databases.append(ZODB.DB(client))
        return self.databases[-1]

    def restart(self):
        self.server.stop()
        self.wait(lambda connected: not any(connected))
        self.server.start()
        self.wait(all)

    def wait(self, condition):
        deadline = time.monotonic() + 30
        while not condition(each.storage.is_connected() for each in self.databases):
            assert time.monotonic() < deadline
            time.sleep(0.02)


@pytest.fixture
def zeo(tmp_path):
    server = Server(tmp_path)
    yield server
    for each in server.databases:
        each.close()
    server.server.stop()


def test_ids_from_before_a_restart_are_neither_given_nor_committed(zeo):
    one, two = zeo.open(), zeo.open()
    in_flight = []
    for has_savepoint in (False, True):
        connection = one.open(transaction.TransactionManager())
        connection.root()["early"] = early = PersistentMapping()
        connection.add(early)
        if has_savepoint:
            connection.transaction_manager.savepoint()
        in_flight.append((connection, early._p_oid))
    zeo.restart()
    given = [{each.storage.new_oid() for _ in range(150)} for each in (one, two)]
    assert not given[0] & given[1]
    for connection, oid in in_flight:
        assert oid not in given[0]
        with pytest.raises(ConflictError, match="connection to ZEO was lost"):
            connection.transaction_manager.commit()
        connection.transaction_manager.abort()
    with one.transaction() as connection:
        connection.root()["late"] = PersistentMapping(kept=True)
    with two.transaction() as connection:
        assert dict(connection.root()) == {"late": {"kept": True}}


def test_a_client_beside_the_file_asks_the_server_only_for_news(tmp_path, monkeypatch):
    def write(value):
        with writer.transaction() as connection:
            connection.root()["page"]["value"] = value

    def read():
        asked.clear()
        with reader.transaction() as connection:
            connection.cacheMinimize()
            return connection.root()["page"]["value"]

    def read_until_local(expected):
        deadline = time.monotonic() + 20
        while (read(), asked) != (expected, []):
            assert read() == expected
            assert time.monotonic() < deadline

    def spy(name, owner=None):
        real = getattr(owner or reader.storage._server, name)
        return lambda *arguments: (asked.append(name), real(*arguments))[1]

    with closing(ZODB.DB(open_storage("", tmp_path))) as first, first.transaction() as connection:
        connection.root()["page"] = PersistentMapping(value="first")
    with ExitStack() as stack:
        server = PrivateZeo(tmp_path / "Data.fs")
        stack.callback(server.stop)
        reader, writer = (
            stack.enter_context(closing(ZODB.DB(open_storage(server.uri, tmp_path)))) for _ in "ab"
        )
        asked = []
        monkeypatch.setattr(reader.storage, "_call", spy("call"))
        monkeypatch.setattr(reader.storage._server, "load_before", spy("load_before"))
        monkeypatch.setattr(reader.storage, "_fetch", spy("_fetch", reader.storage))
        monkeypatch.setattr(reader.storage._line, "call", spy("call", reader.storage._line))
        read_until_local("first")
        for number in range(50):
            write("x" * 200 * number)
            assert read() == "x" * 200 * number
            assert not {"load_before", "_fetch"} & set(asked)

        # The reader hears of this commit late, and must wait for that.
        reader.storage._server.loop.call_soon_threadsafe(time.sleep, 0.2)
        write("late")
        assert read() == "late"

        with reader.transaction() as connection:
            write("newer")
            reader.storage.sync()
            connection.cacheMinimize()
            assert connection.root()["page"]["value"] == "late"

        writer.pack()
        write("packed")
        read_until_local("packed")


def test_reads_take_the_direct_line_and_never_keep_an_outdated_record(zeo, monkeypatch):
    def write(value):
        with writer.transaction() as connection:
            connection.root()[0]["value"] = value

    def read(count=1):
        with reader.transaction() as connection:
            connection.cacheMinimize()
            pages = [connection.root()[number] for number in range(count)]
            connection.prefetch(pages)
            return [page["value"] for page in pages]

    writer = zeo.open()
    with writer.transaction() as connection:
        connection.root().update({n: PersistentMapping(value=n) for n in range(5)})
    reader = zeo.open()
    client = reader.storage
    call_each = client._line.call_each
    trips = []
    with monkeypatch.context() as patch:
        patch.setattr(client._server, "io_call", None)
        patch.setattr(client._line, "call_each", lambda *a: (trips.append(a[0]), call_each(*a))[1])
        assert read(5) == [0, 1, 2, 3, 4]
    assert trips == ["lastTransaction", "loadBefore"]
    with pytest.raises(POSKeyError):
        client.load(p64(999))

    client._server.loop.call_soon_threadsafe(time.sleep, 0.2)
    write("late")
    assert read() == ["late"]

    def overtaken(method, calls, *others):
        records = call_each(method, calls, *others)
        if method == "loadBefore":
            monkeypatch.undo()
            write("overtaking")
            client.ping()
        return records

    write("overtaken")
    monkeypatch.setattr(client._line, "call_each", overtaken)
    assert read() == ["overtaken"]
    assert read() == ["overtaking"]


def test_an_id_that_is_needed_during_an_outage_fails_as_an_outage(zeo):
    zeo.open()
    clients = [ZeoClient(zeo.address, read_only=each, wait_timeout=1) for each in (False, True)]
    with closing(clients[0]) as writer, closing(clients[1]) as reader:
        zeo.server.stop()
        zeo.wait(lambda connected: not any(connected) and not writer.is_connected())
        with pytest.raises(ClientDisconnected):
            writer.new_oid()
        with pytest.raises(ReadOnlyError):
            reader.new_oid()


def test_a_packed_object_is_not_read_in_place_of_the_next_one_with_its_id(zeo):
    one = zeo.open()
    with one.transaction() as connection:
        connection.root()["x"] = packed = PersistentMapping(name="packed")
    oid = packed._p_oid
    with one.transaction() as connection:
        del connection.root()["x"]
    one.pack(time.time() + 1)
    zeo.restart()
    with zeo.open().transaction() as connection:
        connection.root()["x"] = fresh = PersistentMapping(name="fresh")
    assert fresh._p_oid == oid
    with one.transaction() as connection:
        assert connection.root()["x"]["name"] == "fresh"
