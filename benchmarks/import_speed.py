"""`objpub import` against Plone's importer, on the export of a large site."""

import time
from pathlib import Path

from benchmarks import report, site_export, targets
from benchmarks.checks import require
from benchmarks.corpus import Inventory
from benchmarks.report import Figure, announce, number, verdict
from benchmarks.servers.objpub_site import COMMAND, ENVIRONMENT, serving
from benchmarks.servers.plone_install import PloneInstall
from benchmarks.servers.process import run_to_end
from benchmarks.site_export import Flavour
from benchmarks.workspace import Workspace


def run(workspace: Workspace, objects: int, part: int, flavours: tuple[Flavour, ...]) -> None:
    """Time objpub on the whole export, and Plone on its first `part` objects.

    Plone's start-up is taken off its time, and objpub's is not.
    """
    results = {}
    for flavour in flavours:
        seconds, peak = _objpub(workspace, objects, flavour)
        plone_seconds = _plone(workspace, part, flavour) - _plone(workspace, 0, flavour)
        ours = 1000 * seconds / objects
        plones = 1000 * plone_seconds / part
        figures = [
            Figure(f"objpub, {objects:,} objects", seconds, "s"),
            Figure("  for each object", ours, "ms"),
            Figure("  peak resident memory", peak, "MB", targets.IMPORT_MEGABYTES),
            Figure(f"Plone, the first {part:,} objects", plone_seconds, "s"),
            Figure("  for each object", plones, "ms"),
        ]
        report.print_figures(f"Importing a {flavour} site", figures)
        results[flavour] = {"figures": figures, "lead": plones / ours}
        _print_lead(plones / ours)
    report.save(workspace, "import", {"objects": objects, "part": part, **results})


def _print_lead(lead: float) -> None:
    wanted = targets.IMPORT_LEAD
    row = ["objpub is faster by", f"{number(lead)}×", f"{wanted}×", verdict(lead >= wanted)]
    report.print_table("", ["", "measured", "at least", ""], [row])


def _objpub(workspace: Workspace, objects: int, flavour: Flavour) -> tuple[float, float]:
    """Return the seconds that the command takes, and its peak memory in megabytes."""
    announce(f"Importing {objects:,} objects of a {flavour} site into objpub")
    log = workspace.new_log(f"import-{flavour}")
    with workspace.scratch() as source, workspace.scratch() as data:
        documents = site_export.write(source, objects, flavour)
        started = time.perf_counter()
        peak = run_to_end([*COMMAND, "import", source, "--data", data], log, ENVIRONMENT)
        seconds = time.perf_counter() - started
        _require_in(log, f"Imported {objects} objects")
        with serving(data, Inventory(documents), log) as site:
            found = site.count_documents("/Plone", site.admin)
    require(found == documents, f"The import left {found:,} of {documents:,} pages. See {log}.")
    return seconds, peak


def _plone(workspace: Workspace, objects: int, flavour: Flavour) -> float:
    """Return the seconds that Plone's command takes to import into a new site."""
    install = PloneInstall(workspace)
    with workspace.scratch() as source, workspace.scratch() as home:
        zope_conf = install.copy_empty_site_to(home, flavour)
        announce(f"Importing {objects:,} objects of a {flavour} site into Plone")
        log = workspace.new_log(f"import-{flavour}-plone")
        site_export.write(source, objects, flavour)
        command = [
            install.python.with_name("plone-importer"),
            zope_conf,
            "Plone",
            source,
            "--quiet",
        ]
        started = time.perf_counter()
        run_to_end(command, log)
        seconds = time.perf_counter() - started
    # Plone counts the site's root too.
    _require_in(log, f"Imported {objects + 1} objects")
    return seconds


def _require_in(log: Path, words: str) -> None:
    require(words in log.read_text(), f"{log} does not say {words!r}.")
