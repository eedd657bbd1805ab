"""How long a site of the first release takes to upgrade itself when today's server starts."""

import time

from benchmarks import report, targets, workload
from benchmarks.checks import require
from benchmarks.corpus import Inventory
from benchmarks.report import Figure, announce
from benchmarks.servers import first_release
from benchmarks.servers.objpub_site import ObjpubSite, copy_data, serving
from benchmarks.turns import Caller
from benchmarks.workspace import Workspace

CHECKS_PER_ROW = 20


def run(workspace: Workspace, documents: int) -> None:
    kept = first_release.filled_site(workspace, documents)
    with workspace.scratch() as data:
        copy_data(kept.data, data)
        size_before = (data / "Data.fs").stat().st_size
        log = workspace.new_log("upgrade")
        announce(f"Starting objpub on a copy. Its progress is in {log}")
        started = time.perf_counter()
        with serving(data, Inventory(documents), log) as site:
            site.folder_uids = kept.folder_uids
            site.document_uids = kept.document_uids
            listing = Caller(site.server, workload.BRAINS.calls(site, "start"))
            listing()
            seconds = time.perf_counter() - started
            limit = targets.UPGRADE_SECONDS if documents <= targets.LARGE_DOCUMENTS else None
            figures = [
                Figure("from process start to the first listing", seconds, "s", limit),
                Figure("resident memory then", site.server.resident_megabytes(), "MB"),
                Figure("database before", size_before / 2**20, "MB"),
                Figure("database afterwards", site.database_bytes() / 2**20, "MB"),
            ]
            _check_answers(site)
            figures.append(Figure("the next start", site.server.restart() + listing(), "s"))
    report.print_figures(f"Upgrading {documents:,} documents of the first release", figures)
    report.save(workspace, f"upgrade-{documents}", {"figures": figures})


def _check_answers(site: ObjpubSite) -> None:
    found = site.count_documents("/Plone", site.admin)
    require(found == site.inventory.documents, f"The upgraded site lists {found} documents.")
    for row in (*workload.READS, *workload.WRITES):
        send = Caller(site.server, row.calls(site, "upgraded"))
        for _ in range(CHECKS_PER_ROW):
            send()
