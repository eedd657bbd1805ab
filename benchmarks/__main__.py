"""The command line."""

import signal
import sys
from pathlib import Path

import click

from benchmarks import (
    compare,
    entries,
    facets,
    http_servers,
    import_memory,
    import_speed,
    large_file,
    page,
    scale,
    slow_clients,
    storages,
    targets,
    upgrade,
    writes,
)
from benchmarks.crash import plan
from benchmarks.crash import run as crash
from benchmarks.errors import BenchmarkError
from benchmarks.options import (
    chart_option,
    requests_option,
    size_option,
    without_plone_option,
    work_option,
)
from benchmarks.roundtrip import run as roundtrip
from benchmarks.servers.process import REPOSITORY
from benchmarks.site_export import FLAVOURS, Flavour
from benchmarks.workspace import Workspace

_EXPORTS = REPOSITORY.parent / "shared" / "data"


@click.group(invoke_without_command=True, context_settings={"show_default": True})
@work_option
@requests_option
@without_plone_option
@chart_option
@click.pass_context
def benchmarks(
    context: click.Context, work: Path, requests: int, without_plone: bool, chart_path: Path | None
) -> None:
    """Measure objpub. With no command, run all but `crash`, `differences` and `roundtrip`.

    A missed target is marked in the tables. Only a wrong answer or a failed server is an error.
    """
    # Options given before a command are that command's defaults.
    context.default_map = dict.fromkeys(benchmarks.commands, context.params)
    if context.invoked_subcommand is None:
        context.invoke(compare_command, **context.params)
        context.invoke(writes_command, work=work)
        context.invoke(scale_command, work=work, requests=requests)
        context.invoke(page_command, work=work, requests=requests, without_plone=without_plone)
        context.invoke(entries_command, work=work, requests=requests)
        context.invoke(facets_command, work=work, requests=requests)
        context.invoke(storages_command, work=work, requests=requests)
        context.invoke(servers_command, work=work, requests=requests)
        context.invoke(upgrade_command, work=work)
        context.invoke(import_memory_command, work=work)
        if not without_plone:
            context.invoke(import_command, work=work)
        context.invoke(large_file_command, work=work)
        context.invoke(slow_clients_command, work=work, requests=requests)


@benchmarks.command("compare")
@work_option
@requests_option
@without_plone_option
@chart_option
def compare_command(
    work: Path, requests: int, without_plone: bool, chart_path: Path | None
) -> None:
    """objpub, Plone, PocketBase and a bare Pyramid view, side by side."""
    workspace = Workspace(work)
    contests = compare.run(workspace, requests, with_plone=not without_plone)
    if chart_path or not without_plone:
        from benchmarks import chart  # The other commands run without matplotlib.

        chart.draw(contests, chart_path or workspace.folder("results") / "compare.svg")


@benchmarks.command("writes")
@work_option
@click.option(
    "--writes",
    "count",
    type=click.IntRange(100, 100_000),
    default=5_000,
    help="Counted writes of each kind. Too few miss the batches of index changes.",
)
def writes_command(work: Path, count: int) -> None:
    """What a write stores, its slowest times, and eight writers against one."""
    writes.run(Workspace(work), count)


@benchmarks.command("scale")
@work_option
@requests_option
@size_option(
    "--documents",
    allowed=click.IntRange(min=targets.BASE_DOCUMENTS, min_open=True),
    default=100_000,
    help="The size of the larger site.",
)
@click.option(
    "--without-huge-folder",
    is_flag=True,
    help="Leave out adding to one huge folder, which needs a second pair of sites.",
)
def scale_command(work: Path, requests: int, documents: int, without_huge_folder: bool) -> None:
    """A small and a large objpub site: latency, memory, start-up and disk."""
    scale.run(Workspace(work), requests, documents, with_huge_folder=not without_huge_folder)


@benchmarks.command("page")
@work_option
@requests_option
@click.option("--without-plone", is_flag=True, help="Only compare the two sizes of objpub.")
@size_option("--small", default=targets.BASE_DOCUMENTS, help="Documents in the smaller site.")
@size_option("--large", default=100_000, help="Documents in the larger site.")
def page_command(work: Path, requests: int, without_plone: bool, small: int, large: int) -> None:
    """One page with Volto's expansions: beside Plone, and as the site grows."""
    page.run(Workspace(work), requests, (small, large), with_plone=not without_plone)


@benchmarks.command("differences")
@work_option
def differences_command(work: Path) -> None:
    """The same plone.restapi requests to Plone and objpub, and how the answers differ.

    It fails for a difference that is not in its table, and for one there that is gone.
    """
    from benchmarks.differences import run  # The other commands run without aiosmtpd.

    run.run(Workspace(work))


@benchmarks.command("roundtrip")
@work_option
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    default=lambda: _EXPORTS if _EXPORTS.is_dir() else None,
    show_default="../shared/data, if it is there",
    help="A folder with an export of a Plone site in each of its folders.",
)
@click.option(
    "--only",
    metavar="TEXT",
    default="",
    help="Only the trips with this in their name, such as 'sample' or 'volto, plain'.",
)
def roundtrip_command(work: Path, data: Path | None, only: str) -> None:
    """Sites through objpub into Plone's importer, and what is different there.

    It fails if the importer does, and for a difference that has no known reason.
    """
    roundtrip.run(Workspace(work), data, only)


@benchmarks.command("entries")
@work_option
@requests_option
@size_option(
    "--entries",
    "count",
    allowed=click.IntRange(min=targets.BASE_DOCUMENTS // 2),
    default=100_000,
    help="The size of the module.",
)
def entries_command(work: Path, requests: int, count: int) -> None:
    """A filtered, sorted page of a Photon module."""
    entries.run(Workspace(work), requests, count)


@benchmarks.command("facets")
@work_option
@requests_option
@size_option(
    "--documents", allowed=click.IntRange(min=1300), default=100_000, help="The size of the site."
)
def facets_command(work: Path, requests: int, documents: int) -> None:
    """A listing with three facets, and without."""
    facets.run(Workspace(work), requests, documents)


@benchmarks.command("storages")
@work_option
@requests_option
def storages_command(work: Path, requests: int) -> None:
    """One and two workers on each storage."""
    storages.run(Workspace(work), requests)


@benchmarks.command("servers")
@work_option
@requests_option
def servers_command(work: Path, requests: int) -> None:
    """waitress and granian, side by side."""
    http_servers.run(Workspace(work), requests)


@benchmarks.command("upgrade")
@work_option
@size_option(
    "--documents",
    allowed=click.IntRange(min=targets.BASE_DOCUMENTS),
    default=targets.LARGE_DOCUMENTS,
    help="The size of the site.",
)
def upgrade_command(work: Path, documents: int) -> None:
    """The first start on a site that the first release has filled."""
    upgrade.run(Workspace(work), documents)


@benchmarks.command("large-file")
@work_option
@click.option("--megabytes", type=click.IntRange(1, 2000), default=500, help="The file's size.")
def large_file_command(work: Path, megabytes: int) -> None:
    """The server's memory while a large file goes up and down."""
    large_file.run(Workspace(work), megabytes)


@benchmarks.command("slow-clients")
@work_option
@requests_option
@size_option(
    "--documents",
    allowed=click.IntRange(min=1000),
    default=targets.BASE_DOCUMENTS,
    help="The size of the site.",
)
def slow_clients_command(work: Path, requests: int, documents: int) -> None:
    """A listing beside paused downloads and idle connections."""
    slow_clients.run(Workspace(work), requests, documents)


@benchmarks.command("import")
@work_option
@size_option("--objects", default=50_000, help="The size of the export.")
@size_option("--part", default=1_000, help="How many of its objects Plone is timed on.")
@click.option(
    "--flavour",
    "flavours",
    type=click.Choice(FLAVOURS),
    multiple=True,
    default=FLAVOURS,
    help="Whether pages have blocks, as in a Volto site, or HTML.",
)
def import_command(work: Path, objects: int, part: int, flavours: tuple[Flavour, ...]) -> None:
    """The time and memory of `objpub import`, against Plone's importer."""
    if part > objects:
        raise click.BadParameter("must not be more than --objects", param_hint="--part")
    import_speed.run(Workspace(work), objects, part, flavours)


@benchmarks.command("import-memory")
@work_option
@size_option("--small", default=5_000, help="Documents in the smaller export.")
@size_option("--large", default=50_000, help="Documents in the larger export.")
def import_memory_command(work: Path, small: int, large: int) -> None:
    """The peak memory of `objpub import`, for two sizes of export."""
    import_memory.run(Workspace(work), (small, large))


@benchmarks.command("crash")
@work_option
@click.option(
    "--kills",
    type=click.IntRange(min=1),
    show_default="one for each scenario",
    help="How many kills to make.",
)
@click.option("--seed", default=1, help="Decides the order, the writes and the moments.")
@click.option("--site", type=click.IntRange(min=1), help="Repeat only this site of the run.")
@click.option(
    "--only",
    metavar="TEXT",
    default="",
    help="Only the scenarios with this in their name, such as 'during pack' or '(zeo)'.",
)
def crash_command(work: Path, kills: int | None, seed: int, site: int | None, only: str) -> None:
    """SIGKILL at random moments, and a search for lost writes after each."""
    scenarios = [each for each in plan.SCENARIOS if only in str(each)]
    if not scenarios:
        names = "\n".join(map(str, plan.SCENARIOS))
        raise click.BadParameter(f"is in none of these names:\n{names}", param_hint="--only")
    crash.run(Workspace(work), scenarios, kills or len(scenarios), seed, site)


if __name__ == "__main__":
    # Unwind on SIGTERM as on Ctrl-C, so that the servers are stopped.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        benchmarks(prog_name="python -m benchmarks")
    except BenchmarkError as error:
        sys.exit(f"Error: {error}")
