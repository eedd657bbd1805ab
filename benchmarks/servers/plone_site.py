"""Plone, spoken to through plone.restapi.

Where the two APIs differ, Plone is asked for the cheaper thing:

- Brains are plone.restapi's default summaries. Asking for all the metadata that objpub sends
  would cost Plone time for every further field.
- A change of title is answered with an empty 204, where objpub sends the full object.
- A new document stays private on both servers, since publishing is a second request in Plone.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlencode

from benchmarks.client import Request
from benchmarks.corpus import Document, Inventory, document_id, folder_id
from benchmarks.servers.plone_install import ADMIN, PloneInstall
from benchmarks.servers.process import Server
from benchmarks.servers.site import PAGE_SIZE, Listing, Page
from benchmarks.workspace import Workspace


class PloneSite:
    """A running Plone site, and the requests that the workload sends to it."""

    admin = ADMIN

    def __init__(self, server: Server, inventory: Inventory) -> None:
        self.server = server
        self.inventory = inventory

    def listing(self, listing: Listing) -> Request:
        context = "/Plone"
        query: dict[str, object] = {"b_start": listing.start, "b_size": PAGE_SIZE}
        if listing.folder is not None:
            context = f"/Plone/{folder_id(listing.folder)}"
            query |= {"path.depth": 1, "sort_on": "getObjPositionInParent"}
        elif listing.prefix is not None:
            query["SearchableText"] = f"{listing.prefix}*"
        else:
            query["portal_type"] = "Document"
        if listing.newest_first:
            query |= {"sort_on": "modified", "sort_order": "descending"}
        if listing.full_objects:
            query["fullobjects"] = 1
        return Request("GET", f"{context}/@search?{urlencode(query)}")

    def fetch(self, number: int) -> Request:
        return Request("GET", self._path(number))

    def create(self, folder: int, document: Document) -> Request:
        record = {
            "@type": "Document",
            "id": document.id,
            "title": document.title,
            "description": document.description,
            "text": {"data": document.html, "content-type": "text/html"},
            "subjects": [document.tag],
        }
        return Request.with_json("POST", f"/Plone/{folder_id(folder)}", record)

    def retitle(self, number: int, title: str) -> Request:
        return Request.with_json("PATCH", self._path(number), {"title": title})

    def read_page(self, body: bytes) -> Page:
        answer = json.loads(body)
        if "UID" in answer:
            return Page([answer], 1)
        items = [{"id": item["@id"].rpartition("/")[2], **item} for item in answer["items"]]
        return Page(items, answer["items_total"])

    def _path(self, number: int) -> str:
        return f"/Plone/{folder_id(self.inventory.folder_of(number))}/{document_id(number)}"


@contextmanager
def running_plone(
    workspace: Workspace, install: PloneInstall, documents: int
) -> Iterator[PloneSite]:
    """Serve a copy of the filled database, so that every run starts from the same content."""
    with workspace.scratch() as home:
        install.copy_site_to(home)
        server = Server(lambda port: install.serve_command(home, port), workspace.new_log("plone"))
        with server.running():
            yield PloneSite(server, Inventory(documents))


@contextmanager
def running_volto_site(workspace: Workspace) -> Iterator[Server]:
    """Serve a new, empty site of Plone's Volto distribution."""
    install = PloneInstall(workspace)
    with workspace.scratch() as home:
        install.copy_empty_site_to(home, "volto")
        log = workspace.new_log("plone-volto-site")
        # Plone writes some dates in the zone of its process.
        server = Server(lambda port: install.serve_command(home, port), log, {"TZ": "UTC"})
        with server.running():
            yield server
