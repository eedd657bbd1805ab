"""What one objpub site costs besides latency: memory, start-up, disk, and changes to a subtree."""

from benchmarks import corpus, targets, workload
from benchmarks.checks import require
from benchmarks.client import Account
from benchmarks.report import Figure
from benchmarks.servers.objpub_site import ObjpubSite
from benchmarks.turns import Caller

FURTHER_ROUNDS = 3
# Index changes are stored in batches, so this must span several of them.
CREATES = 3_000
COLLEAGUE = Account("colleague", "benchmark-colleague")


def fill(site: ObjpubSite) -> list[Figure]:
    """Fill the site, then restart it, so that the workload begins with cold caches."""
    inventory = site.inventory
    rate = (inventory.documents + inventory.folders) / site.fill()
    figures = [
        Figure("filling the site", rate, "objects/s"),
        Figure("resident memory after filling", site.server.resident_megabytes(), "MB"),
        Figure("database after filling", site.database_bytes() / 2**20, "MB"),
    ]
    site.server.restart()
    return figures


def memory(site: ObjpubSite, requests: int) -> list[Figure]:
    """Measure resident memory as the workload has left it, and after each further round."""
    limit = targets.RESIDENT_MEGABYTES.get(site.inventory.documents)
    first = latest = site.server.resident_megabytes()
    figures = [Figure("resident memory after the workload", first, "MB", limit)]
    for round_number in range(1, FURTHER_ROUNDS + 1):
        for row in workload.READS:
            _repeat(site, row, f"round {round_number}", requests)
        # Few writes, or this would measure a growing site instead of a lasting load.
        _repeat(site, workload.VISIBLE_WRITE, f"round {round_number}", requests // 3)
        latest = site.server.resident_megabytes()
        figures.append(Figure(f"  after further round {round_number}", latest, "MB", limit))
    growth = latest / first
    return [*figures, Figure("  last to first", growth, "×", targets.MEMORY_GROWTH_UNDER_LOAD)]


def start_up(site: ObjpubSite) -> Figure:
    listing = Caller(site.server, workload.BRAINS.calls(site, "start"))
    seconds = site.server.restart() + listing()
    limit = targets.START_SECONDS.get(site.inventory.documents)
    return Figure("from process start to the first listing", seconds, "s", limit)


def database_growth(site: ObjpubSite) -> Figure:
    before = site.database_bytes()
    _repeat(site, workload.CREATE, "growth", CREATES)
    kilobytes = (site.database_bytes() - before) / CREATES / 1024
    label = f"database growth per create, over {CREATES:,}"
    return Figure(label, kilobytes, "KB", targets.KILOBYTES_PER_CREATE)


def subtree_changes(site: ObjpubSite) -> list[Figure]:
    """Gather seeded folders under one, then move and share that. No row works after this."""
    (branch, east, west), _ = site.add_folders(["branch", "east", "west"])
    for uid in site.folder_uids[: targets.SUBTREE_DOCUMENTS // corpus.FOLDER_SIZE]:
        site.move(uid, branch)
    site.add_member(COLLEAGUE)
    everything = site.count_documents("/Plone/branch", site.admin)
    public = site.count_documents("/Plone/branch", None)
    require(everything >= targets.SUBTREE_DOCUMENTS, "The subtree is incomplete.")
    require(public < everything, "The private documents of the subtree are not hidden.")

    moves = []
    for name, target in (("east", east), ("west", west)):
        moves.append(site.move(branch, target))
        found = site.count_documents(f"/Plone/{name}/branch", site.admin)
        require(found == everything, f"A move left {found} documents of {everything}.")

    shares = []
    for granted, expected in ((True, everything), (False, public)):
        shares.append(site.set_reader(branch, COLLEAGUE, granted=granted))
        found = site.count_documents("/Plone/west/branch", COLLEAGUE)
        require(found == expected, f"A change of sharing showed {found} documents, not {expected}.")

    subject = f"a folder with {everything:,} documents below it"
    limit = targets.SUBTREE_SECONDS
    return [
        Figure(f"moving {subject}, slower of two", max(moves), "s", limit),
        Figure(f"sharing {subject}, slower of two", max(shares), "s", limit),
    ]


def _repeat(site: ObjpubSite, row: workload.Row, purpose: str, times: int) -> None:
    send = Caller(site.server, row.calls(site, purpose))
    for _ in range(times):
        send()
