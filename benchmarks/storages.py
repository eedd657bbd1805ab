"""The same site on each storage, with one and two workers, beside the default single process."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from copy import copy
from pathlib import Path

from benchmarks import load, report, targets, workload
from benchmarks.corpus import Inventory
from benchmarks.report import Figure, announce, number
from benchmarks.servers.objpub_site import COMMAND, ObjpubSite, empty_objpub, serving
from benchmarks.servers.process import run_to_end
from benchmarks.servers.storages import PostgreSql, Zeo, postgresql_programs
from benchmarks.turns import callers_for, take_turns
from benchmarks.workspace import Workspace

DEFAULT = "embedded, no workers"
WORKERS = {1: "1 worker", 2: "2 workers"}


def run(workspace: Workspace, requests: int) -> None:
    with ExitStack() as stack:
        announce("Filling objpub, and copying it to each storage")
        original = stack.enter_context(empty_objpub(workspace, Inventory(targets.BASE_DOCUMENTS)))
        original.fill()
        original.server.restart()
        sites = {DEFAULT: original, **dict(_copies(workspace, stack, original))}

        medians = {}
        for row in workload.COMPARED:
            announce(f"Timing: {row.label}")
            latencies = take_turns(callers_for(sites, row, "storages"), requests)
            medians[row] = {name: each.median_ms for name, each in latencies.items()}
        announce(f"Timing: {load.LABEL}")
        rates = load.requests_per_second(callers_for(sites, workload.BRAINS, "load"), requests)

    columns = {f"{row.label}, ms": values for row, values in medians.items()}
    columns[f"{load.LABEL}, per s"] = rates
    lines = (
        [name, *(f"{number(c[name])} ({c[name] / c[DEFAULT]:.1f}×)" for c in columns.values())]
        for name in sites
    )
    report.print_table(
        "Storages and workers: medians, and to the first line", ["", *columns], lines
    )
    figures = [
        *(_slowest_read(name, medians) for name in sites if name != DEFAULT),
        *_gains_of_a_second_worker(rates),
    ]
    report.print_figures("Reads to the first line's, and two workers to one", figures)
    report.save(workspace, "storages", {"columns": columns, "figures": figures})


def _slowest_read(name: str, medians: Mapping[workload.Row, Mapping[str, float]]) -> Figure:
    ratios = {
        row.label: medians[row][name] / medians[row][DEFAULT] for row in workload.COMPARED_READS
    }
    worst = max(ratios, key=ratios.__getitem__)
    label = f"{name}: the worst read, {worst}"
    return Figure(label, ratios[worst], "×", targets.SLOWDOWN_ON_SHARED_STORAGE)


def _gains_of_a_second_worker(rates: Mapping[str, float]) -> Iterator[Figure]:
    for name, rate in rates.items():
        if name.endswith(WORKERS[2]):
            gain = rate / rates[name.replace(WORKERS[2], WORKERS[1])]
            label = f"{name}: {load.LABEL}"
            yield Figure(label, gain, "×", minimum=targets.SPEED_UP_WITH_TWO_WORKERS)


def _copies(
    workspace: Workspace, stack: ExitStack, original: ObjpubSite
) -> Iterator[tuple[str, ObjpubSite]]:
    for kind, new_storage in _storages(workspace, stack).items():
        for workers, label in WORKERS.items():
            data = stack.enter_context(workspace.scratch())
            log = workspace.new_log(f"{kind}-{workers}")
            uri = new_storage(data)
            run_to_end([*COMMAND, "copy-storage", uri, "--data", original.data], log)
            options = ("--storage", uri, "--workers", str(workers))
            site = copy(original)
            site.server = stack.enter_context(serving(data, site.inventory, log, options)).server
            yield f"{kind}, {label}", site


def _storages(workspace: Workspace, stack: ExitStack) -> dict[str, Callable[[Path], str]]:
    def new_zeo(data: Path) -> str:
        zeo = Zeo(stack.enter_context(workspace.scratch()))
        zeo.start()
        stack.callback(zeo.stop)
        return zeo.uri

    storages = {"embedded": lambda data: (data / "Data.fs").as_uri(), "ZEO": new_zeo}
    if programs := postgresql_programs():
        cluster = PostgreSql(programs)
        cluster.start()
        stack.callback(cluster.remove)
        return storages | {"PostgreSQL": lambda data: cluster.new_database()}
    announce("PostgreSQL is not installed, and is left out")
    return storages
