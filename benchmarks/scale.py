"""objpub alone: a small and a large site, measured side by side."""

from dataclasses import dataclass

from benchmarks import costs, families, report, slowdowns, targets, workload
from benchmarks.corpus import Inventory
from benchmarks.report import Figure, announce
from benchmarks.servers.objpub_site import ObjpubSite, empty_objpub
from benchmarks.slowdowns import Slowdown, print_slowdowns
from benchmarks.workspace import Workspace


@dataclass(frozen=True)
class SiteResults:
    """All that was measured on one site."""

    documents: int
    member: list[Slowdown]
    between_writes: list[Slowdown]
    families: list[Slowdown]
    costs: list[Figure]


def run(workspace: Workspace, requests: int, documents: int, *, with_huge_folder: bool) -> None:
    """Print and save each result as it comes, since a large site takes long to fill again."""
    sizes = (targets.BASE_DOCUMENTS, documents)
    columns = (f"{sizes[0]:,}", f"{sizes[1]:,}")
    filling: list[list[Figure]] = []
    growth: list[Slowdown] = []
    sites: list[SiteResults] = []

    def save(*, complete: bool = False) -> None:
        results = {"sizes": sizes, "filling": filling, "rows": growth, "sites": sites}
        name = f"scale-{documents}"
        report.save(workspace, name, {"complete": complete, **results}, quietly=not complete)

    with (
        empty_objpub(workspace, Inventory(sizes[0])) as small,
        empty_objpub(workspace, Inventory(sizes[1])) as large,
    ):
        for site, size in zip((small, large), columns, strict=True):
            announce(f"Filling objpub with {size} documents")
            filling.append(costs.fill(site))
            report.print_figures(f"{size} documents: filling", filling[-1])
            save()
        announce("Timing both sizes")
        for row in slowdowns.with_size(small, large, requests):
            announce(f"  {row.label}: {row.ratio:.2f}×")
            growth.append(row)
            save()
        print_slowdowns("As the site grows", columns, growth)
        for site in (large, small):
            sites.append(_examine(site, requests))
            _print_site(sites[-1])
            save()
    if with_huge_folder:
        growth.append(_adding_to_one_folder(workspace, sizes, requests))
        print_slowdowns("As one folder grows", columns, growth[-1:])
    save(complete=True)


def _examine(site: ObjpubSite, requests: int) -> SiteResults:
    documents = site.inventory.documents
    announce(f"Timing a member's reads, and reads between writes, at {documents:,}")
    member = slowdowns.for_a_member(site, requests)
    between_writes = slowdowns.between_writes(site, requests)
    announce(f"Measuring memory, disk, start-up and subtree changes at {documents:,}")
    figures = [
        *costs.memory(site, requests),
        costs.database_growth(site),
        costs.start_up(site),
    ]
    announce(f"Timing the other families at {documents:,}")
    other_families = families.beside_plone_family(site, requests)
    figures += costs.subtree_changes(site)
    return SiteResults(documents, member, between_writes, other_families, figures)


def _adding_to_one_folder(workspace: Workspace, sizes: tuple[int, int], requests: int) -> Slowdown:
    announce("Filling two more sites, each with all its documents in one folder")
    with (
        empty_objpub(workspace, Inventory(sizes[0], folder_size=sizes[0])) as small,
        empty_objpub(workspace, Inventory(sizes[1], folder_size=sizes[1])) as large,
    ):
        for site in (small, large):
            site.fill()
            site.server.restart()
        label = "add to one folder of that size"
        return slowdowns.of_row(label, workload.CREATE, small, large, requests)


def _print_site(site: SiteResults) -> None:
    size = f"{site.documents:,} documents"
    print_slowdowns(f"{size}: a member with local roles", ("anonymous", "member"), site.member)
    print_slowdowns(
        f"{size}: every tenth request a write", ("reads only", "with writes"), site.between_writes
    )
    print_slowdowns(f"{size}: other families", ("25 full objects", "its page"), site.families)
    report.print_figures(f"{size}: other costs", site.costs)
