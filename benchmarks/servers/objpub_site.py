"""objpub, spoken to through its Plone family of routes."""

import itertools
import json
import os
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlencode

from benchmarks import corpus
from benchmarks.client import Account, Answer, Request
from benchmarks.corpus import Document, Inventory
from benchmarks.errors import BenchmarkError
from benchmarks.report import announce
from benchmarks.servers.process import Server
from benchmarks.servers.site import Listing, Page
from benchmarks.workspace import Workspace

COMMAND = (sys.executable, "-m", "objpub")
SERVE = (*COMMAND, "serve")
ADMIN = Account("admin", "benchmark-admin")
ENVIRONMENT = {"OBJPUB_ADMIN_PASSWORD": ADMIN.password}
API = "/Plone/@@API/plone/api/1.0"
LIST_SIZE = 100
ANNOUNCE_EVERY = 50_000

Records = Sequence[dict[str, object]]


class ObjpubSite:
    """A running objpub site, and the requests that the workload sends to it."""

    admin = ADMIN

    def __init__(self, server: Server, inventory: Inventory, data: Path) -> None:
        self.server = server
        self.inventory = inventory
        self.folder_uids: list[str] = []
        self.document_uids: list[str] = []
        self.data = data

    def listing(self, listing: Listing) -> Request:
        resource = "search"
        query: dict[str, object] = {"b_start": listing.start}
        if listing.folder is not None:
            path = _folder_path(listing.folder)
            query |= {"path": path, "depth": 1, "sort_on": "getObjPositionInParent"}
        elif listing.prefix is not None:
            query["q"] = listing.prefix
        else:
            resource = "document"
        if listing.newest_first:
            query |= {"sort_on": "modified", "sort_order": "descending"}
        if listing.full_objects:
            query["complete"] = "yes"
        return Request("GET", f"{API}/{resource}?{urlencode(query)}")

    def fetch(self, number: int) -> Request:
        return Request("GET", f"{API}/{self.document_uids[number]}")

    def create(self, folder: int, document: Document) -> Request:
        return _post("create", _document_record(_folder_path(folder), document))

    def retitle(self, number: int, title: str) -> Request:
        return _post(f"update/{self.document_uids[number]}", {"title": title})

    def read_page(self, body: bytes) -> Page:
        answer = json.loads(body)
        return Page([answer], 1) if "uid" in answer else Page(answer["items"], answer["count"])

    def fill(self) -> float:
        """Load the seeded content in lists, and return the seconds that its requests took."""
        seconds = 0.0
        for folders in _lists(self.inventory.folders):
            uids, elapsed = self.add_folders([corpus.folder_id(folder) for folder in folders])
            self.folder_uids += uids
            seconds += elapsed

        lists = map(self._seeded_list, _lists(self.inventory.documents))
        ready: list[tuple[Records, Request]] = []

        def prepare_next() -> None:
            ready.extend(itertools.islice(lists, 1))

        prepare_next()
        while ready:
            records, request = ready.pop()
            answer = self.server.client.send(request, meanwhile=prepare_next)
            self.document_uids += self._created_uids(records, answer)
            seconds += answer.seconds
            if len(self.document_uids) % ANNOUNCE_EVERY == 0:
                announce(f"  {len(self.document_uids):,} documents in {seconds:.0f} s")
        return seconds

    def add_folders(self, names: Sequence[str]) -> tuple[list[str], float]:
        common = {"portal_type": "Folder", "parent_path": "/Plone", "transition": "publish"}
        return self.create_list([{**common, "id": name, "title": name} for name in names])

    def add_documents(self, folder: int, documents: Sequence[Document]) -> tuple[list[str], float]:
        return self.add_documents_at(_folder_path(folder), documents)

    def add_documents_at(self, path: str, documents: Sequence[Document]) -> tuple[list[str], float]:
        return self.create_list([_document_record(path, document) for document in documents])

    def add_member(self, account: Account) -> None:
        record = {
            "username": account.name,
            "password": account.password,
            "email": f"{account.name}@example.org",
            "roles": ["Member"],
        }
        self.as_admin(_post("users/create", record))

    def set_reader(self, uid: str, account: Account, *, granted: bool) -> float:
        entry = {"id": account.name, "type": "user", "roles": {"Reader": granted}}
        sharing = {"inherit": True, "role_settings": [entry]}
        return self.as_admin(_post(f"update/{uid}", {"sharing": sharing})).seconds

    def move(self, uid: str, target_uid: str) -> float:
        cut = self.as_admin(_post(f"cut/{uid}", {}))
        paste = self.as_admin(_post(f"paste/{target_uid}", {}).with_header("Cookie", cut.cookies))
        return cut.seconds + paste.seconds

    def count_documents(self, path: str, account: Account | None) -> int:
        request = Request("GET", f"{API}/document?{urlencode({'path': path})}")
        return self.read_page(self.server.client.send(request.sent_by(account)).body).total

    def database_bytes(self) -> int:
        return (self.data / "Data.fs").stat().st_size

    def create_list(self, records: Records) -> tuple[list[str], float]:
        """Create a list of records. Return the new uids, and the seconds that the request took."""
        answer = self.as_admin(_post("create", records))
        return self._created_uids(records, answer), answer.seconds

    def as_admin(self, request: Request) -> Answer:
        return self.server.client.send(request.sent_by(self.admin))

    def _seeded_list(self, numbers: range) -> tuple[Records, Request]:
        path = _folder_path(self.inventory.folder_of(numbers[0]))
        records = [_document_record(path, corpus.document(number)) for number in numbers]
        return records, _post("create", records).sent_by(self.admin)

    def _created_uids(self, records: Records, answer: Answer) -> list[str]:
        items = self.read_page(answer.body).items
        if [item["id"] for item in items] != [record["id"] for record in records]:
            raise BenchmarkError(f"A list of records was answered with {answer.body[:500]!r}")
        return [item["uid"] for item in items]


@contextmanager
def serving(
    data: Path,
    inventory: Inventory,
    log: Path,
    options: Sequence[str] = (),
    env: Mapping[str, str] | None = None,
    command: Sequence[str] = SERVE,
) -> Iterator[ObjpubSite]:
    server = Server(
        lambda port: [*command, "--data", data, "--port", str(port), *options],
        log,
        {**ENVIRONMENT, **(env or {})},
    )
    with server.running():
        yield ObjpubSite(server, inventory, data)


@contextmanager
def empty_objpub(workspace: Workspace, inventory: Inventory) -> Iterator[ObjpubSite]:
    log = workspace.new_log(f"objpub-{inventory.folders}x{inventory.folder_size}")
    with workspace.scratch() as data, serving(data, inventory, log) as site:
        yield site


@contextmanager
def copy_of(
    workspace: Workspace,
    original: ObjpubSite,
    name: str,
    options: Sequence[str] = (),
    command: Sequence[str] = SERVE,
) -> Iterator[ObjpubSite]:
    """Serve a copy of a site's data. The original is restarted, so that both have cold caches."""
    with workspace.scratch() as data:
        with original.server.stopped():
            copy_data(original.data, data)
        log = workspace.new_log(name)
        with serving(data, replace(original.inventory), log, options, command=command) as site:
            site.folder_uids = original.folder_uids
            site.document_uids = original.document_uids
            yield site


def copy_data(source: Path, target: Path) -> None:
    """Copy a data folder, and sync the copy, which its first commit would otherwise have to do."""
    shutil.copytree(source, target, dirs_exist_ok=True)
    with (target / "Data.fs").open("rb") as database:
        os.fsync(database)


def _post(route: str, payload: object) -> Request:
    return Request.with_json("POST", f"{API}/{route}", payload)


def _lists(count: int) -> Iterator[range]:
    return (range(start, min(start + LIST_SIZE, count)) for start in range(0, count, LIST_SIZE))


def _folder_path(folder: int) -> str:
    return f"/Plone/{corpus.folder_id(folder)}"


def _document_record(parent_path: str, document: Document) -> dict[str, object]:
    record: dict[str, object] = {
        "portal_type": "Document",
        "parent_path": parent_path,
        "id": document.id,
        "title": document.title,
        "description": document.description,
        "text": document.html,
        "subjects": [document.tag],
    }
    if document.published:
        record["transition"] = "publish"
    return record
