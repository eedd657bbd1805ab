"""Running the script on both servers, and reporting how their answers differ."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from aiosmtpd.controller import Controller
from aiosmtpd.handlers import Sink

from benchmarks import report
from benchmarks.checks import require
from benchmarks.client import LOOPBACK
from benchmarks.corpus import Inventory
from benchmarks.differences import comparing, script
from benchmarks.differences.comparing import Difference, Known
from benchmarks.differences.dialogue import Dialogue, Exchange
from benchmarks.differences.known import KNOWN
from benchmarks.report import announce
from benchmarks.servers.objpub_site import empty_objpub
from benchmarks.servers.plone_site import running_volto_site
from benchmarks.servers.process import Server, free_port
from benchmarks.workspace import Workspace


def run(workspace: Workspace) -> None:
    with mail_sink(free_port()) as mail_port:
        announce("Asking Plone")
        with running_volto_site(workspace) as plone:
            theirs = transcript_of(plone, mail_port, is_plone=True)
        announce("Asking objpub")
        with empty_objpub(workspace, Inventory(0)) as objpub:
            ours = transcript_of(objpub.server, mail_port, is_plone=False)
    report.save(workspace, "differences", {"plone": theirs, "objpub": ours})
    judge(theirs, ours, KNOWN)


@contextmanager
def mail_sink(port: int) -> Iterator[int]:
    """Run an SMTP server that takes all mail and delivers none."""
    controller = Controller(Sink(), hostname=LOOPBACK, port=port, server_hostname="localhost")
    controller.start()
    try:
        yield port
    finally:
        controller.stop()


def transcript_of(server: Server, mail_port: int, *, is_plone: bool) -> list[Exchange]:
    dialogue = Dialogue(server.client, mail_port, is_plone=is_plone)
    for chapter in script.CHAPTERS:
        chapter(dialogue)
    return dialogue.transcript()


def judge(theirs: Sequence[Exchange], ours: Sequence[Exchange], table: Sequence[Known]) -> None:
    """Print the counts and the table. Fail unless the table has the differences, and no more."""
    by_request = [_compare(*pair) for pair in zip(theirs, ours, strict=True)]
    found = [each for differences in by_request for each in differences]
    unexplained = comparing.unexplained(found, table)
    outdated = comparing.outdated(found, table)
    equal = by_request.count([])
    failed = sum(bool(comparing.unexplained(each, table)) for each in by_request)

    print("| in objpub | reason | requests |\n|---|---|--:|")
    for known in table:
        count = sum(any(map(known.covers, differences)) for differences in by_request)
        print(f"| {known.what} | {known.reason} | {count} |")
    print(
        f"\nOf {len(by_request)} requests, {equal} got wholly equal answers, and "
        f"{len(by_request) - equal - failed} got answers that are equal but for known differences."
    )
    for each in unexplained:
        print(f"Unexplained: {each}")
    for scope in outdated:
        print(f"No longer differs: {scope}")
    require(
        not (unexplained or outdated),
        f"{failed} requests have unexplained differences, and {len(outdated)} known ones are gone",
    )


def _compare(plone: Exchange, objpub: Exchange) -> list[Difference]:
    require(plone.request == objpub.request, f"Sent {plone.request}, but also {objpub.request}")
    return comparing.compare(plone.request, plone.answer, objpub.answer)
