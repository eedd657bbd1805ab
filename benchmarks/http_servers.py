"""The same site behind waitress, which is the default, and behind granian."""

import sys

from benchmarks import load, report, targets, workload
from benchmarks.corpus import Inventory
from benchmarks.report import announce, number, verdict
from benchmarks.servers.objpub_site import copy_of, empty_objpub
from benchmarks.turns import callers_for, take_turns
from benchmarks.workspace import Workspace

WAITRESS = "waitress"
GRANIAN = "granian"
WITH_GRANIAN = (sys.executable, "-m", "benchmarks.servers.granian_app")


def run(workspace: Workspace, requests: int) -> None:
    columns: dict[str, dict[str, float]] = {}
    speed_ups = {}
    announce("Filling objpub")
    with empty_objpub(workspace, Inventory(targets.BASE_DOCUMENTS)) as original:
        original.fill()
        with copy_of(workspace, original, GRANIAN, command=WITH_GRANIAN) as twin:
            sites = {WAITRESS: original, GRANIAN: twin}
            for row in workload.COMPARED:
                announce(f"Timing: {row.label}")
                latencies = take_turns(callers_for(sites, row, "servers"), requests)
                label = f"{row.label}, ms"
                columns[label] = {name: each.median_ms for name, each in latencies.items()}
                speed_ups[label] = columns[label][WAITRESS] / columns[label][GRANIAN]
            announce(f"Timing: {load.LABEL}")
            rates = load.requests_per_second(callers_for(sites, workload.BRAINS, "load"), requests)
            label = f"{load.LABEL}, per s"
            columns[label] = rates
            speed_ups[label] = rates[GRANIAN] / rates[WAITRESS]
            columns["resident memory of all its processes, MB"] = {
                name: site.server.resident_megabytes_with_children() for name, site in sites.items()
            }

    lines = (
        [label, *map(number, values.values()), *_judgement(speed_ups.get(label))]
        for label, values in columns.items()
    )
    headings = ["", WAITRESS, GRANIAN, "granian's lead", f"{targets.SPEED_UP_WITH_GRANIAN:g}×"]
    report.print_table("HTTP servers: medians, or rate", headings, lines)
    report.save(workspace, "servers", {"rows": columns, "leads": speed_ups})


def _judgement(speed_up: float | None) -> list[str]:
    if speed_up is None:
        return []
    return [f"{number(speed_up)}×", verdict(speed_up >= targets.SPEED_UP_WITH_GRANIAN)]
