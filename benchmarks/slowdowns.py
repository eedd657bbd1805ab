"""How much slower objpub is on a larger site, for a signed-in reader, and between writes."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

from benchmarks import load, report, targets, workload
from benchmarks.checks import Audience
from benchmarks.client import Account
from benchmarks.report import number, verdict
from benchmarks.servers.objpub_site import LIST_SIZE, ObjpubSite
from benchmarks.turns import Caller, Latency, Probe, callers_for, take_turns

MEMBER = Account("member", "benchmark-member")
SHARE_EVERY = 10
READS_PER_WRITE = 9
BULK_LISTS = 10


@dataclass(frozen=True)
class Slowdown:
    """One row: a baseline and a harder case, in milliseconds."""

    label: str
    baseline_ms: float
    harder_ms: float
    latencies: tuple[Latency, Latency] | None = None
    limit: float = targets.SLOWDOWN

    @classmethod
    def of_medians(
        cls,
        label: str,
        baseline: Probe,
        harder: Probe,
        requests: int,
        limit: float = targets.SLOWDOWN,
    ) -> Self:
        first, second = take_turns({"baseline": baseline, "harder": harder}, requests).values()
        return cls(label, first.median_ms, second.median_ms, (first, second), limit)

    @property
    def ratio(self) -> float:
        return self.harder_ms / self.baseline_ms

    @property
    def ratio_of_means(self) -> float | None:
        """The ratio of the means, which shows a cost that is too rare to move the median."""
        return self.latencies[1].mean_ms / self.latencies[0].mean_ms if self.latencies else None

    @property
    def met(self) -> bool:
        return self.ratio <= self.limit


def with_size(small: ObjpubSite, large: ObjpubSite, requests: int) -> Iterator[Slowdown]:
    """Compare each row of the workload on the small and the large site."""
    for row in (*workload.READS, *workload.WRITES):
        yield of_row(row.label, row, small, large, requests)
    yield _of_throughput(small, large, requests)
    yield _of_bulk_load(small, large)


def of_row(
    label: str, row: workload.Row, small: ObjpubSite, large: ObjpubSite, requests: int
) -> Slowdown:
    baseline, harder = (Caller(site.server, row.calls(site, "size")) for site in (small, large))
    return Slowdown.of_medians(label, baseline, harder, requests, _limit_for(large))


def _limit_for(large: ObjpubSite) -> float:
    is_huge = large.inventory.documents > targets.LARGE_DOCUMENTS
    return targets.SLOWDOWN_WHEN_HUGE if is_huge else targets.SLOWDOWN


def for_a_member(site: ObjpubSite, requests: int) -> list[Slowdown]:
    """Compare a member's reads with anonymous ones.

    The member is Reader on every tenth folder, and so finds private documents there.
    """
    shared = range(0, site.inventory.folders, SHARE_EVERY)
    site.add_member(MEMBER)
    for folder in shared:
        site.set_reader(site.folder_uids[folder], MEMBER, granted=True)
    member = Audience(site.inventory, MEMBER, shared)
    return [
        Slowdown.of_medians(
            row.label,
            Caller(site.server, row.calls(site, "beside the member")),
            Caller(site.server, row.calls(site, "member", member)),
            requests,
        )
        for row in workload.READS
    ]


def between_writes(site: ObjpubSite, requests: int) -> list[Slowdown]:
    """Compare reads on a quiet site with the same reads between writes."""
    write = Caller(site.server, workload.VISIBLE_WRITE.calls(site, "between reads"))
    return [
        Slowdown.of_medians(
            row.label,
            Caller(site.server, row.calls(site, "without writes")),
            _interrupted(Caller(site.server, row.calls(site, "between writes")), write),
            requests,
        )
        for row in workload.READS
    ]


def _interrupted(read: Probe, write: Probe) -> Probe:
    """Return a probe that times reads between writes.

    A write comes before its reads, so the baseline never pays for it.
    """
    reads = itertools.count()

    def probe() -> float:
        if next(reads) % READS_PER_WRITE == 0:
            write()
        return read()

    return probe


def _of_throughput(small: ObjpubSite, large: ObjpubSite, requests: int) -> Slowdown:
    callers = callers_for({"small": small, "large": large}, workload.BRAINS, "load")
    rates = load.requests_per_second(callers, requests)
    label = f"{load.LABEL}, per request"
    return Slowdown(label, 1000 / rates["small"], 1000 / rates["large"], limit=_limit_for(large))


def _of_bulk_load(small: ObjpubSite, large: ObjpubSite) -> Slowdown:
    """Compare bulk loads into the small and the large site.

    They are judged by the mean, which includes whatever upkeep falls due during them.
    """
    probes = {"small": _list_loader(small), "large": _list_loader(large)}
    latencies = take_turns(probes, BULK_LISTS, warm_up=1, turn_length=1)
    label = f"bulk load, mean per list of {LIST_SIZE}"
    means = (latencies["small"].mean_ms, latencies["large"].mean_ms)
    return Slowdown(label, *means, limit=_limit_for(large))


def _list_loader(site: ObjpubSite) -> Probe:
    folders = itertools.cycle(range(site.inventory.folders))

    def probe() -> float:
        documents = [site.inventory.new_document() for _ in range(LIST_SIZE)]
        _, seconds = site.add_documents(next(folders), documents)
        return seconds

    return probe


def print_slowdowns(title: str, columns: tuple[str, str], slowdowns: Iterable[Slowdown]) -> None:
    headings = ["ms: median (99th percentile)", *columns, "ratio", "at most", "", "ratio of means"]
    report.print_table(title, headings, map(_cells, slowdowns))


def _cells(slowdown: Slowdown) -> list[str]:
    times = [number(slowdown.baseline_ms), number(slowdown.harder_ms)]
    means = ""
    if slowdown.latencies:
        times = [f"{number(each.median_ms)} ({number(each.p99_ms)})" for each in slowdown.latencies]
        means = f"{slowdown.ratio_of_means:.2f}"
    judgement = [f"{slowdown.ratio:.2f}", f"{slowdown.limit:g}", verdict(slowdown.met)]
    return [slowdown.label, *times, *judgement, means]
