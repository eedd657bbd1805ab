"""One page with the expansions that Volto asks for: beside Plone, and as the site grows."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from benchmarks import corpus, report, targets
from benchmarks.checks import Call, require
from benchmarks.client import Account, Request
from benchmarks.compare import OBJPUB, PLONE, Contest
from benchmarks.corpus import Inventory
from benchmarks.report import announce, number, verdict
from benchmarks.servers import plone_install
from benchmarks.servers.objpub_site import ADMIN, empty_objpub
from benchmarks.servers.plone_site import running_volto_site
from benchmarks.servers.process import Server
from benchmarks.slowdowns import Slowdown, print_slowdowns
from benchmarks.turns import Caller, take_turns
from benchmarks.volto_values import blocks, paragraph, picture, teaser
from benchmarks.workspace import Workspace

API = "/Plone/++api++"
SECTIONS = [f"section-{number}" for number in range(10)]
PAGE = f"/{SECTIONS[0]}/page"
PHOTO = f"/{SECTIONS[1]}/photo"
LINKED = f"/{SECTIONS[2]}"
TEASED = f"/{SECTIONS[3]}"
EDITOR = Account("editor", "benchmark-editor")
# What Volto expands for each reader.
EXPANSIONS = {
    "editor": "breadcrumbs,actions,types,navroot,navigation",
    "visitor": "breadcrumbs,actions,navroot,navigation",
}


class VoltoSite:
    """Ten sections and the page, made by the same requests on either server."""

    def __init__(self, server: Server, admin: Account) -> None:
        self._server = server
        self._admin = admin
        self._url = f"http://127.0.0.1:{server.client.port}/Plone"
        for name in SECTIONS:
            self.publish(f"/{name}", "Document", **blocks())
        self._add(PHOTO, "Image", image=picture(1600, 900))
        texts = [corpus.document(number).description for number in range(5)]
        content = blocks(
            **{f"text-{at}": paragraph(text) for at, text in enumerate(texts[1:])},
            link=paragraph(texts[0], link=self._url + LINKED),
            image={"@type": "image", "url": self._url + PHOTO},
            teaser=teaser(self._url + TEASED),
        )
        self.publish(PAGE, "Document", **content)
        self._token = self._sign_in_editor()

    def publish(self, path: str, kind: str, **values: Any) -> None:
        self._add(path, kind, **values)
        self._post(f"{path}/@workflow/publish", {})

    def caller(self, reader: str) -> Caller:
        query = f"expand={EXPANSIONS[reader]}&expand.navigation.depth=1"
        request = Request("GET", f"{API}{PAGE}?{query}")
        if reader == "editor":
            request = request.with_header("Authorization", f"Bearer {self._token}")
        call = Call(request, lambda body: self._check(json.loads(body), reader))
        return Caller(self._server, lambda: call)

    def _check(self, page: dict[str, Any], reader: str) -> None:
        url = self._url
        require(page["@id"] == url + PAGE, "another page")
        served = page["blocks"]
        link = served["link"]["value"][0]["children"][1]
        require(link["data"]["url"] == url + LINKED, "an unresolved link")
        require(bool(served["image"]["image_scales"]["image"][0]["scales"]), "no scales")
        require(served["teaser"]["title"] == TEASED[1:], "a teaser without its target's title")

        frame = page["@components"]
        tabs = [tab["@id"] for tab in frame["navigation"]["items"]]
        require(tabs == [url, *(f"{url}/{name}" for name in SECTIONS)], "another navigation")
        require(len(frame["breadcrumbs"]["items"]) == 2, "other breadcrumbs")
        require(frame["navroot"]["navroot"]["@id"] == url, "another navigation root")
        may_edit = any(action["id"] == "edit" for action in frame["actions"]["object"])
        require(may_edit == (reader == "editor"), "another reader's actions")
        if reader == "editor":
            require(any(each["addable"] for each in frame["types"]), "no type to add")

    def _sign_in_editor(self) -> str:
        roles = ["Contributor", "Editor", "Member"]
        account = {"username": EDITOR.name, "password": EDITOR.password}
        self._post("/@users", {**account, "email": "editor@example.org", "roles": roles})
        login = {"login": EDITOR.name, "password": EDITOR.password}
        request = Request.with_json("POST", f"{API}/@login", login)
        return self._server.client.send(request).json()["token"]

    def _add(self, path: str, kind: str, **values: Any) -> None:
        folder, _, name = path.rpartition("/")
        self._post(folder, {"@type": kind, "id": name, "title": name, **values})

    def _post(self, path: str, body: object) -> None:
        self._server.client.send(Request.with_json("POST", API + path, body).sent_by(self._admin))


def run(workspace: Workspace, requests: int, sizes: tuple[int, int], *, with_plone: bool) -> None:
    contests = _beside_plone(workspace, requests) if with_plone else []
    announce(f"Filling objpub with {sizes[0]:,} and {sizes[1]:,} documents")
    with _objpub(workspace, sizes[0]) as small, _objpub(workspace, sizes[1]) as large:
        announce("Timing the page at both sizes")
        growth = [
            Slowdown.of_medians(reader, small.caller(reader), large.caller(reader), requests)
            for reader in EXPANSIONS
        ]
    if contests:
        _print_contests(contests)
    print_slowdowns("A Volto page as the site grows", (f"{sizes[0]:,}", f"{sizes[1]:,}"), growth)
    report.save(workspace, "page", {"beside_plone": contests, "sizes": sizes, "growth": growth})


def _beside_plone(workspace: Workspace, requests: int) -> list[Contest]:
    contests = []
    with _objpub(workspace, 0) as objpub, running_volto_site(workspace) as server:
        sites = {OBJPUB: objpub, PLONE: VoltoSite(server, plone_install.ADMIN)}
        for reader in EXPANSIONS:
            announce(f"Timing the {reader}'s page beside Plone")
            callers = {name: site.caller(reader) for name, site in sites.items()}
            latencies = take_turns(callers, requests)
            medians = {name: latency.median_ms for name, latency in latencies.items()}
            contests.append(Contest(reader, "ms", medians, targets.VOLTO_PAGE_LEAD, latencies))
    return contests


@contextmanager
def _objpub(workspace: Workspace, documents: int) -> Iterator[VoltoSite]:
    """Serve the page, with the seeded documents in folders that are spread over the sections."""
    inventory = Inventory(documents)
    with empty_objpub(workspace, inventory) as objpub:
        site = VoltoSite(objpub.server, ADMIN)
        for folder in range(inventory.folders):
            path = f"/{SECTIONS[folder % len(SECTIONS)]}/{corpus.folder_id(folder)}"
            site.publish(path, "Folder")
            batch = [corpus.document(each) for each in inventory.numbers_in(folder)]
            objpub.add_documents_at(f"/Plone{path}", batch)
        yield site


def _print_contests(contests: list[Contest]) -> None:
    rows = [
        (
            contest.label,
            *(number(contest.values[name]) for name in (OBJPUB, PLONE)),
            f"{contest.lead:.1f}×",
            f"{contest.required_lead:g}×",
            verdict(contest.met),
        )
        for contest in contests
    ]
    headings = ["", OBJPUB, PLONE, "lead", "required", ""]
    report.print_table("A Volto page: median in milliseconds", headings, rows)
