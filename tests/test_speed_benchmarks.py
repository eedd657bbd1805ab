"""The benchmarks of speed must count rightly, and judge each figure in the right direction."""

import pytest
import ZODB
from persistent.mapping import PersistentMapping
from ZODB.utils import newTid

from benchmarks import corpus, load, workload
from benchmarks.checks import Audience
from benchmarks.compare import FLOOR, OBJPUB, PLONE, POCKETBASE, RESTAPI, Contest
from benchmarks.errors import BenchmarkError
from benchmarks.report import Figure
from benchmarks.servers.site import PAGE_SIZE, Listing, Page
from benchmarks.turns import Latency
from benchmarks.writes import Stored, stored_between


def test_what_a_period_stored_is_what_the_file_grew_by(tmp_path):
    path = tmp_path / "Data.fs"
    database = ZODB.DB(str(path))

    def add(*names):
        with database.transaction("a note") as connection:
            connection.root().update({name: PersistentMapping() for name in names})

    add("before")
    size_before = path.stat().st_size
    first_tid = newTid(None)
    add("a", "b")
    add("c")
    last_tid = newTid(None)
    growth = path.stat().st_size - size_before
    add("after")
    database.close()

    assert stored_between(path, first_tid, last_tid) == Stored(2, 5, growth)


@pytest.mark.parametrize(
    "framing",
    [
        b'Content-Length: 8\r\n\r\n{"a": 0}',
        b'Transfer-Encoding: chunked\r\n\r\n6\r\n{"a": \r\n1\r\n0\r\n1\r\n}\r\n0\r\n\r\n',
    ],
)
def test_an_answer_under_load_is_complete_only_at_its_last_byte(framing):
    exchange = load._Exchange()
    for byte in b"HTTP/1.1 200 OK\r\n" + framing:
        assert not exchange.is_complete()
        exchange.received.append(byte)
    assert exchange.is_complete()
    assert (exchange.status, exchange.body) == (200, b'{"a": 0}')


def test_times_and_rates_are_judged_in_their_own_directions():
    medians = {OBJPUB: 1, RESTAPI: 1.5, PLONE: 100, POCKETBASE: 0.5, FLOOR: 0.1}
    latencies = {name: Latency.of([value / 1000]) for name, value in medians.items()}
    times = Contest(workload.BRAINS.label, "ms", medians, latencies)
    assert times.leads == {RESTAPI: 1.5, PLONE: 100, POCKETBASE: 0.5}
    assert times.met == {RESTAPI: False, PLONE: True, POCKETBASE: False}

    rates = Contest(load.LABEL, "per s", {OBJPUB: 100, RESTAPI: 100, PLONE: 50, POCKETBASE: 200})
    assert rates.leads == {RESTAPI: 1, PLONE: 2, POCKETBASE: 0.5}
    assert rates.met == {RESTAPI: True, PLONE: False}

    assert [Figure("", value, "×", minimum=2).met for value in (1, 2)] == [False, True]
    assert [Figure("", value, "×", limit=1).met for value in (1, 2)] == [True, False]


def test_a_listing_needs_the_readers_count_and_no_private_document():
    inventory = corpus.Inventory(1000)
    member = Audience(inventory, shared_folders=range(0, 10, 3))
    assert member.visible_count == sum(map(member.sees, range(1000))) == 880

    def page(numbers, total):
        return Page([{"id": f"d{number}", "title": "t"} for number in numbers[:PAGE_SIZE]], total)

    published = list(filter(corpus.is_published, range(100)))
    anonymous = Audience(inventory)
    anonymous.check_listing(Listing(), page(published, 800))
    with pytest.raises(BenchmarkError, match="a count of 1000"):
        anonymous.check_listing(Listing(), page(published, 1000))
    with pytest.raises(BenchmarkError, match="a private document"):
        anonymous.check_listing(Listing(), page(range(100), 800))
