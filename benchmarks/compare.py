"""objpub, Plone, PocketBase and the floor, side by side on the same content."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field

from benchmarks import load, report, targets, workload
from benchmarks.corpus import Inventory
from benchmarks.report import Figure, announce, number, verdict
from benchmarks.servers.floor import Echo, running_floor
from benchmarks.servers.objpub_site import copy_of, empty_objpub
from benchmarks.servers.plone_install import PloneInstall
from benchmarks.servers.plone_site import PloneSite, running_plone
from benchmarks.servers.pocketbase_site import empty_pocketbase
from benchmarks.servers.process import Server
from benchmarks.servers.site import Site
from benchmarks.turns import Caller, Latency, callers_for, take_turns
from benchmarks.workspace import Workspace

OBJPUB = "objpub"
RESTAPI = "objpub's restapi"
PLONE = "Plone"
POCKETBASE = "PocketBase"
FLOOR = "floor"

REQUIRED_LEADS: dict[str, Mapping[str, float]] = {
    PLONE: targets.LEADS_OVER_PLONE,
    POCKETBASE: targets.LEADS_OVER_POCKETBASE,
}
# With this setting, plone.restapi's requests need no prefix, and can be the same as Plone's.
PLAIN_URLS = "[app:main]\nuse = egg:objpub\nobjpub.restapi.plain_urls = true\n"


@dataclass(frozen=True)
class Contest:
    """One row: each server's median in milliseconds, or else its rate."""

    label: str
    unit: str
    values: dict[str, float]
    latencies: dict[str, Latency] = field(default_factory=dict)

    @property
    def leads(self) -> dict[str, float]:
        """How many times faster objpub's Plone family is than each other contender."""
        ours = self.values[OBJPUB]
        return {
            name: value / ours if self.latencies else ours / value
            for name, value in self.values.items()
            if name not in (OBJPUB, FLOOR)
        }

    @property
    def met(self) -> dict[str, bool]:
        """Whether the target is met, for each contender that has one in this row."""
        leads = self.leads
        met = {
            peer: leads[peer] >= required[self.label]
            for peer, required in REQUIRED_LEADS.items()
            if peer in leads and self.label in required
        }
        if RESTAPI in leads:
            met[RESTAPI] = leads[RESTAPI] <= targets.SLOWDOWN_OF_RESTAPI
        return met


@dataclass(frozen=True)
class Lineup:
    """The servers that are compared, and the seconds that filling took for those that have any."""

    sites: dict[str, Site]
    floor: Server
    fill_seconds: dict[str, float]

    def callers(self, row: workload.Row, purpose: str) -> dict[str, Caller]:
        """Return a caller for each server, in the order of calling.

        The floor repeats what objpub was sent before it.
        """
        callers = callers_for(self.sites, row, purpose)
        echo = Echo()
        ours = callers[OBJPUB]
        callers[OBJPUB] = Caller(ours.server, lambda: echo.listen_to(ours.next_call()))
        return {**callers, FLOOR: Caller(self.floor, echo.next_call)}


def run(workspace: Workspace, requests: int, *, with_plone: bool) -> list[Contest]:
    with ExitStack() as stack:
        lineup = _line_up(workspace, stack, with_plone=with_plone)
        contests = [_time_row(lineup, row, requests) for row in workload.COMPARED]
        contests.append(_bulk_load(lineup))
        contests.append(_throughput(lineup, requests))
        memory = _memory(lineup)

    _print_values(contests)
    _print_leads(contests)
    report.print_figures("Resident memory after the workload", memory)
    name = "compare" if with_plone else "compare-without-plone"
    report.save(workspace, name, {"rows": contests, "memory": memory})
    return contests


def _line_up(workspace: Workspace, stack: ExitStack, *, with_plone: bool) -> Lineup:
    """Fill the servers one at a time, then start them all anew, so that every cache is cold."""
    documents = targets.BASE_DOCUMENTS
    announce("Filling objpub")
    objpub = stack.enter_context(empty_objpub(workspace, Inventory(documents)))
    fill_seconds = {OBJPUB: objpub.fill()}
    announce("Filling PocketBase")
    pocketbase = stack.enter_context(empty_pocketbase(workspace, Inventory(documents)))
    fill_seconds[POCKETBASE] = pocketbase.fill()

    with ThreadPoolExecutor(1) as background:
        plone = None
        if with_plone:
            install = PloneInstall(workspace)
            fill_seconds[PLONE] = install.prepare(documents).seconds
            starting = running_plone(workspace, install, documents)
            plone = background.submit(stack.enter_context, starting)
        pocketbase.server.restart()
        config = stack.enter_context(workspace.scratch()) / "restapi.ini"
        config.write_text(PLAIN_URLS)
        # In one process, the second family would find its objects loaded by the first.
        twin = stack.enter_context(copy_of(workspace, objpub, "restapi", ("--config", str(config))))
        floor = stack.enter_context(running_floor(workspace))

    sites: dict[str, Site] = {
        OBJPUB: objpub,
        RESTAPI: PloneSite(twin.server, twin.inventory),
        POCKETBASE: pocketbase,
    }
    if plone:
        sites[PLONE] = plone.result()
    return Lineup(sites, floor, fill_seconds)


def _time_row(lineup: Lineup, row: workload.Row, requests: int) -> Contest:
    announce(f"Timing: {row.label}")
    latencies = take_turns(lineup.callers(row, "latency"), requests)
    medians = {name: latency.median_ms for name, latency in latencies.items()}
    return Contest(row.label, "ms", medians, latencies)


def _bulk_load(lineup: Lineup) -> Contest:
    inventory = lineup.sites[OBJPUB].inventory
    objects = inventory.documents + inventory.folders
    rates = {name: objects / seconds for name, seconds in lineup.fill_seconds.items()}
    return Contest(targets.BULK_LOAD, "objects/s", rates)


def _throughput(lineup: Lineup, requests: int) -> Contest:
    announce(f"Timing: {load.LABEL}")
    rates = load.requests_per_second(lineup.callers(workload.BRAINS, "load"), requests)
    return Contest(load.LABEL, "requests/s", rates)


def _memory(lineup: Lineup) -> list[Figure]:
    servers = {name: site.server for name, site in lineup.sites.items()} | {FLOOR: lineup.floor}
    limits = dict.fromkeys((OBJPUB, RESTAPI), targets.MEGABYTES_AFTER_COMPARISON)
    return [
        Figure(name, server.resident_megabytes(), "MB", limits.get(name))
        for name, server in servers.items()
    ]


def _print_values(contests: Sequence[Contest]) -> None:
    names = (OBJPUB, RESTAPI, PLONE, POCKETBASE, FLOOR)
    rows = [
        (contest.label, contest.unit, *(_value(contest, name) for name in names))
        for contest in contests
    ]
    title = f"{targets.BASE_DOCUMENTS:,} documents: median (99th percentile), or rate"
    report.print_table(title, ["", "", *names], rows)


def _value(contest: Contest, name: str) -> str:
    if name in contest.latencies:
        return f"{number(contest.values[name])} ({number(contest.latencies[name].p99_ms)})"
    return number(contest.values[name]) if name in contest.values else ""


def _print_leads(contests: Sequence[Contest]) -> None:
    headings = ["", PLONE, "at least", "", POCKETBASE, "at least", "", RESTAPI, "at most", ""]
    rows = [
        (
            contest.label,
            *_lead_cells(contest, PLONE, REQUIRED_LEADS[PLONE].get(contest.label)),
            *_lead_cells(contest, POCKETBASE, REQUIRED_LEADS[POCKETBASE].get(contest.label)),
            *_lead_cells(contest, RESTAPI, targets.SLOWDOWN_OF_RESTAPI),
        )
        for contest in contests
    ]
    report.print_table("The lead of objpub's Plone family over each", headings, rows)


def _lead_cells(contest: Contest, name: str, target: float | None) -> tuple[str, str, str]:
    if name not in contest.leads:
        return "", "", ""
    target_cell = "" if target is None else f"{target:g}×"
    return f"{number(contest.leads[name])}×", target_cell, verdict(contest.met.get(name))
