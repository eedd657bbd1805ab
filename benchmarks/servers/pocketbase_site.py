"""PocketBase, with one collection of folders and one of documents.

Where the two APIs differ, PocketBase is asked for the cheaper thing:

- Brains are whole records, because picking keys with `fields=` makes it slower.
- It has no text index, so a search looks for the prefix anywhere in three fields.
- Writes carry a superuser's token, for which no rule is evaluated.
"""

import json
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from benchmarks import corpus
from benchmarks.client import LOOPBACK, Answer, Request, Token
from benchmarks.corpus import Document, Inventory
from benchmarks.errors import BenchmarkError
from benchmarks.servers.objpub_site import LIST_SIZE
from benchmarks.servers.process import Server, run_to_end
from benchmarks.servers.site import PAGE_SIZE, Item, Listing, Page
from benchmarks.workspace import Workspace

PROGRAM = Path(sysconfig.get_path("scripts"), "pocketbase")
EMAIL = "admin@example.org"
PASSWORD = "benchmark-admin"
FOLDERS = "/api/collections/folders/records"
DOCUMENTS = "/api/collections/documents/records"
SEARCHED_FIELDS = ("title", "description", "text")

SETTINGS = {
    # Keeping logs for no days turns the request log off.
    "logs": {"maxDays": 0},
    "rateLimits": {"enabled": False},
    "batch": {"enabled": True, "maxRequests": LIST_SIZE, "timeout": 60},
}
# One for each listing, and one that keeps names unique in a folder.
INDEXES = [
    "CREATE INDEX by_state ON documents (published)",
    "CREATE INDEX by_date ON documents (published, modified)",
    "CREATE INDEX by_position ON documents (folder, published, position)",
    "CREATE UNIQUE INDEX by_name ON documents (folder, name)",
]


class PocketBaseSite:
    """A running PocketBase, and the requests that the workload sends to it."""

    def __init__(self, server: Server, inventory: Inventory) -> None:
        self.server = server
        self.inventory = inventory
        credentials = {"identity": EMAIL, "password": PASSWORD}
        route = "/api/collections/_superusers/auth-with-password"
        answer = server.client.send(Request.with_json("POST", route, credentials))
        self.admin = Token(answer.json()["token"])

    def listing(self, listing: Listing) -> Request:
        query: dict[str, object] = {"page": listing.start // PAGE_SIZE + 1, "perPage": PAGE_SIZE}
        if listing.folder is not None:
            query |= {"filter": f"folder='{_record_id(listing.folder)}'", "sort": "position"}
        elif listing.prefix is not None:
            query["filter"] = "||".join(f"{name}~'{listing.prefix}'" for name in SEARCHED_FIELDS)
        if listing.newest_first:
            query["sort"] = "-modified"
        return Request("GET", f"{DOCUMENTS}?{urlencode(query)}")

    def fetch(self, number: int) -> Request:
        return Request("GET", f"{DOCUMENTS}/{_record_id(number)}")

    def create(self, folder: int, document: Document) -> Request:
        return Request.with_json("POST", DOCUMENTS, _document_record(folder, document))

    def retitle(self, number: int, title: str) -> Request:
        return Request.with_json("PATCH", f"{DOCUMENTS}/{_record_id(number)}", {"title": title})

    def read_page(self, body: bytes) -> Page:
        answer = json.loads(body)
        if "items" not in answer:
            return Page([_item(answer)], 1)
        items = [_item(record) for record in answer["items"]]
        return Page(items, answer["totalItems"], matches_inside_words=True)

    def set_up(self) -> None:
        """Change the settings, and create the collections."""
        self._as_admin("PATCH", "/api/settings", SETTINGS)
        names = [{"name": name, "type": "text", "required": True} for name in ("name", "title")]
        folders = self._as_admin("POST", "/api/collections", {"name": "folders", "fields": names})
        fields = [
            *names,
            {"name": "folder", "type": "relation", "collectionId": folders.json()["id"]},
            {"name": "position", "type": "number"},
            {"name": "published", "type": "bool"},
            {"name": "created", "type": "autodate", "onCreate": True},
            {"name": "modified", "type": "autodate", "onCreate": True, "onUpdate": True},
            {"name": "subjects", "type": "json"},
            {"name": "description", "type": "text"},
            {"name": "text", "type": "editor"},
        ]
        rules = dict.fromkeys(("listRule", "viewRule"), "published = true")
        documents = {"name": "documents", "fields": fields, "indexes": INDEXES, **rules}
        self._as_admin("POST", "/api/collections", documents)

    def fill(self) -> float:
        """Load the seeded content in batches, and return the seconds that its requests took."""
        inventory = self.inventory
        seconds = 0.0
        for start in range(0, inventory.folders, LIST_SIZE):
            folders = range(inventory.folders)[start : start + LIST_SIZE]
            seconds += self._create_batch(FOLDERS, [_folder_record(each) for each in folders])
        for folder in range(inventory.folders):
            documents = map(corpus.document, inventory.numbers_in(folder))
            records = [_document_record(folder, document) for document in documents]
            seconds += self._create_batch(DOCUMENTS, records)
        return seconds

    def _create_batch(self, url: str, records: Sequence[dict[str, object]]) -> float:
        """Create records in one transaction, and return the seconds that the request took."""
        requests = [{"method": "POST", "url": url, "body": record} for record in records]
        answer = self._as_admin("POST", "/api/batch", {"requests": requests})
        if [each["body"]["id"] for each in answer.json()] != [record["id"] for record in records]:
            raise BenchmarkError(f"A batch was answered with {answer.body[:500]!r}")
        return answer.seconds

    def _as_admin(self, method: str, route: str, payload: object) -> Answer:
        request = Request.with_json(method, route, payload)
        return self.server.client.send(request.sent_by(self.admin))


@contextmanager
def empty_pocketbase(workspace: Workspace, inventory: Inventory) -> Iterator[PocketBaseSite]:
    if not PROGRAM.exists():
        raise BenchmarkError(f"{PROGRAM} is missing. The `bench` extra installs it.")
    log = workspace.new_log("pocketbase")
    with workspace.scratch() as home:
        options = ["--dir", home / "data", "--dev=false", "--automigrate=false"]
        # Without a superuser, the server would open its installer in a browser.
        run_to_end([PROGRAM, "superuser", "upsert", EMAIL, PASSWORD, *options], log)
        server = Server(lambda port: [PROGRAM, "serve", f"--http={LOOPBACK}:{port}", *options], log)
        with server.running():
            site = PocketBaseSite(server, inventory)
            site.set_up()
            yield site


def _record_id(number: int) -> str:
    return f"{number:015}"


def _item(record: dict[str, Any]) -> Item:
    return {**record, "id": record["name"]}


def _folder_record(folder: int) -> dict[str, object]:
    name = corpus.folder_id(folder)
    return {"id": _record_id(folder), "name": name, "title": name}


def _document_record(folder: int, document: Document) -> dict[str, object]:
    number = corpus.document_number(document.id)
    return {
        "id": _record_id(number),
        "name": document.id,
        "folder": _record_id(folder),
        "position": number,
        "title": document.title,
        "description": document.description,
        "text": document.html,
        "subjects": [document.tag],
        "published": document.published,
    }
