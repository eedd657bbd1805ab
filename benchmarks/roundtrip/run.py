"""Taking each site through objpub into Plone's importer, and reporting what is different there."""

import json
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

from benchmarks import report
from benchmarks.errors import BenchmarkError
from benchmarks.report import announce
from benchmarks.roundtrip import entries, originals
from benchmarks.roundtrip.comparing import Comparison, Difference, Trip
from benchmarks.servers.objpub_site import COMMAND, ENVIRONMENT
from benchmarks.servers.plone_install import PloneInstall
from benchmarks.servers.process import run_to_end
from benchmarks.workspace import Workspace

OWN_SITES = ("sample", "awkward")
TRIPS = [Trip(kind, is_advised) for is_advised in (False, True) for kind in ("classic", "volto")]
_COUNTED = ("path", "title", "text", "state", "sharing", "files")
_LONGEST_VALUE = 200


@dataclass
class Outcome:
    """What became of one site on one trip."""

    site: str
    trip: str
    # Why there was nothing to compare.
    failure: str | None = None
    counts: dict[str, int] = field(default_factory=dict)
    differences: list[Difference] = field(default_factory=list)

    @property
    def unexplained(self) -> int:
        return bool(self.failure) + sum(each.reason is None for each in self.differences)


def run(workspace: Workspace, data: Path | None, only: str) -> None:
    exports = sorted(filter(originals.is_export, data.iterdir())) if data else []
    if data and not exports:
        raise BenchmarkError(f"No folder in {data} is an export of a Plone site")
    sites = {**dict.fromkeys(OWN_SITES), **{each.name: each for each in exports}}
    outcomes = []
    for name, export in sites.items():
        if trips := [trip for trip in TRIPS if only in f"{name}, {trip}"]:
            for outcome in _travel(workspace, name, export, trips):
                _print_differences(outcome)
                outcomes.append(outcome)
    if not outcomes:
        raise BenchmarkError(f"No trip has {only!r} in its name, such as 'sample, {TRIPS[0]}'")
    _print_counts(outcomes)
    report.save(workspace, "roundtrip", {"outcomes": outcomes})
    if count := sum(each.unexplained for each in outcomes):
        raise BenchmarkError(f"{count} differences or failures are not explained")


def _travel(
    workspace: Workspace, name: str, export: Path | None, trips: list[Trip]
) -> Iterator[Outcome]:
    log = workspace.new_log(f"roundtrip-{name}")
    with workspace.scratch() as scratch:
        data = ("--data", scratch / "site")
        if export:
            original = originals.read(export)
            run_to_end([*COMMAND, "import", export, *data], log, ENVIRONMENT)
        else:
            original = _make_own_site(name, scratch, log)
        for number, trip in enumerate(trips):
            announce(f"{name}, {trip}")
            languages = originals.languages(export) if export and trip.is_advised else []
            options = ["--users", "--for", trip.kind] if trip.is_advised else []
            options += ["--plone-type", "LRF", "--plone-type", "LIF"] if languages else []
            out = scratch / f"export-{number}"
            run_to_end([*COMMAND, "export", out, *options, *data], log, ENVIRONMENT)
            try:
                plone = _load_into_plone(workspace, out, trip, languages, log)
            except BenchmarkError as error:
                yield Outcome(name, str(trip), failure=str(error))
                continue
            comparison = Comparison(original, plone, trip, _redirects(out))
            yield Outcome(name, str(trip), None, dict(comparison.counts), comparison.differences)


def _make_own_site(name: str, scratch: Path, log: Path) -> entries.Site:
    description = scratch / "original.json"
    script = (sys.executable, "-m", "benchmarks.roundtrip.own_sites")
    run_to_end([*script, name, scratch / "site", description], log, ENVIRONMENT)
    return entries.load(description)


def _load_into_plone(
    workspace: Workspace, export: Path, trip: Trip, languages: list[str], log: Path
) -> entries.Site:
    install = PloneInstall(workspace)
    with workspace.scratch() as home:
        zope_conf = install.copy_empty_site_to(home, trip.kind, languages)
        description = home / "plone.json"
        script = (install.python, "-m", "benchmarks.roundtrip.in_plone")
        run_to_end([*script, zope_conf, export, description], log)
        return entries.load(description)


def _redirects(export: Path) -> dict[str, str]:
    path = export / "redirects.json"
    found = json.loads(path.read_text("utf-8")) if path.exists() else {}
    return {old.removeprefix("/Plone"): new.removeprefix("/Plone") for old, new in found.items()}


def _print_differences(outcome: Outcome) -> None:
    lines = [f"{outcome.site}, {outcome.trip}: {len(outcome.differences)} differences"]
    lines += [f"  FAILED: {outcome.failure}"] if outcome.failure else []
    ordered = sorted(outcome.differences, key=lambda each: each.reason or "")
    for reason, group in groupby(ordered, lambda each: each.reason):
        lines.append(f"  {reason or 'NOT EXPLAINED'}:")
        for each in group:
            before, after = (repr(v)[:_LONGEST_VALUE] for v in (each.original, each.in_plone))
            lines.append(f"    {each.path or '/'}: {each.aspect} was {before}, is {after}")
    sys.stdout.write("\n".join(lines) + "\n")


def _print_counts(outcomes: list[Outcome]) -> None:
    def equal(outcome: Outcome, aspect: str) -> str:
        count = outcome.counts.get(aspect, 0)
        # An object that only Plone has is not among the original's paths.
        different = sum(
            each.aspect == aspect and not (aspect == "path" and each.original is None)
            for each in outcome.differences
        )
        return f"{count - different}/{count}"

    rows = [
        (
            f"{each.site}, {each.trip}",
            *(equal(each, aspect) for aspect in _COUNTED),
            "FAILED" if each.failure else str(each.unexplained),
        )
        for each in outcomes
    ]
    report.print_table("Equal in Plone", ["", *_COUNTED, "not explained"], rows)
