"""What a write stores, how steady its time is, and what several writers gain."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from ZODB.FileStorage import FileIterator
from ZODB.FileStorage.format import DATA_HDR_LEN, TRANS_HDR_LEN
from ZODB.utils import newTid

from benchmarks import load, report, targets, workload
from benchmarks.checks import require
from benchmarks.corpus import Inventory
from benchmarks.report import Figure, announce
from benchmarks.servers.objpub_site import ObjpubSite, empty_objpub
from benchmarks.turns import Caller, Latency
from benchmarks.workspace import Workspace

# Index changes are stored in batches. A warm-up of a fifth, and a whole batch at the default
# size, means that the backlog at the start of the count is like the one left at its end.
WARM_UP_SHARE = 5
LOAD_ROUNDS = 4
# A transaction ends with its length, and a record without data has a pointer in its place.
_POINTER_BYTES = 8


@dataclass(frozen=True)
class Stored:
    """What some transactions have added to a FileStorage."""

    transactions: int
    records: int
    bytes: int


def stored_between(database: Path, first_tid: bytes, last_tid: bytes) -> Stored:
    """Count every transaction of a period in the file, whether a request made it or a task."""
    transactions = records = size = 0
    with closing(FileIterator(str(database), first_tid, last_tid)) as iterator:
        for transaction in iterator:
            transactions += 1
            notes = (transaction.user, transaction.description, transaction.extension_bytes)
            size += TRANS_HDR_LEN + sum(map(len, notes)) + _POINTER_BYTES
            for record in transaction:
                records += 1
                size += DATA_HDR_LEN + (len(record.data) if record.data else _POINTER_BYTES)
    return Stored(transactions, records, size)


def run(workspace: Workspace, writes: int) -> None:
    results = {}
    announce("Filling objpub")
    with empty_objpub(workspace, Inventory(targets.BASE_DOCUMENTS)) as site:
        site.fill()
        site.server.restart()
        # Creates come last, because they make the site larger.
        for row in (workload.RETITLE, workload.CREATE):
            announce(f"Timing: {row.label}")
            results[row.label] = [
                *_one_writer(site, row, writes),
                *_many_writers(site, row, writes),
            ]
            report.print_figures(f"{row.label}, {writes:,} times", results[row.label])
    report.save(workspace, "writes", {"writes": writes, "rows": results})


def _one_writer(site: ObjpubSite, row: workload.Row, writes: int) -> list[Figure]:
    write = Caller(site.server, row.calls(site, "one writer"))
    for _ in range(writes // WARM_UP_SHARE):
        write()
    first_tid = newTid(None)
    latency = Latency.of([write() for _ in range(writes)])
    stored = stored_between(site.data / "Data.fs", first_tid, newTid(None))
    require(stored.transactions >= writes, f"{writes} writes left only {stored} in the file.")

    record_limit = targets.RECORDS_PER_RETITLE if row is workload.RETITLE else None
    size_limit = targets.KILOBYTES_PER_CREATE if row is workload.CREATE else None
    spread = latency.p99_ms / latency.median_ms
    return [
        Figure("records stored for each", stored.records / writes, "records", record_limit),
        Figure("database growth for each", stored.bytes / writes / 1024, "KB", size_limit),
        Figure("median", latency.median_ms, "ms"),
        Figure("mean", latency.mean_ms, "ms"),
        Figure("99th percentile", latency.p99_ms, "ms"),
        Figure("  to the median", spread, "×", targets.WRITE_P99_TO_MEDIAN),
    ]


def _many_writers(site: ObjpubSite, row: workload.Row, writes: int) -> list[Figure]:
    write = Caller(site.server, row.calls(site, "many writers"))
    turn_length = writes // 2 // LOAD_ROUNDS
    turns = {
        "one": load.Turn(write, 1, turn_length),
        "many": load.Turn(write, load.CONNECTIONS, turn_length),
    }
    one, many = load.rates(turns, LOAD_ROUNDS).values()
    return [
        Figure("at 1 connection", one, "per s"),
        Figure(f"at {load.CONNECTIONS} connections", many, "per s"),
        Figure("  to the rate at 1", many / one, "×", minimum=targets.SPEED_UP_WITH_EIGHT_WRITERS),
    ]
