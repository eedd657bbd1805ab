"""Keeping what a Plone site has and this one has no place for, so that an export gives it back."""

from typing import IO, Any

from pyroaring import BitMap

from objpub.content.annotations import Annotations
from objpub.content.files import StoredFile
from objpub.content.objects import Content
from objpub.content.tree import path_of
from objpub.errors import Invalid
from objpub.exchange.site_import.entries import Entries
from objpub.exchange.site_import.export_files import LARGEST_JSON, blaming
from objpub.exchange.site_import.items import mapped_uid
from objpub.exchange.site_import.own_format import SITE_FILE
from objpub.exchange.site_import.plan import Plan
from objpub.exchange.site_import.plone_format import METADATA, SIDE_FILES
from objpub.exchange.site_import.report import Note, Report
from objpub.exchange.site_import.side_files import read_entries
from objpub.exchange.site_import.source import Source
from objpub.parsing.shapes import require_shape
from objpub.runtime.visit import Visit

# An object's leftovers, by kind. As an annotation they follow it through copies, the trash and
# our own exports.
ANNOTATION = "objpub.plone"
PORTLETS = "portlets"
PORTLET_FILE = "portlets.json"
# The parts of the metadata that are kept.
PERMISSIONS = "local_permissions"
CONSTRAINTS = "constraints"
# From the name of each JSON file that nothing here reads to its StoredFile.
STORE = "imported_files"

_READ = {*SIDE_FILES, SITE_FILE}
_METADATA_KEYS = {
    "", "__version__", "_blob_files_", "_data_files_", "default_page", "local_roles", "ordering",
    "relations", PERMISSIONS, CONSTRAINTS,
}  # fmt: skip
_ADDRESS_KEYS = ("@id", "UID")
_PORTLET_SHAPES = {PORTLETS: {str: list}, "blocked_status": list, "blacklist_status": list}
_PASSWORD = b'"password"'


class Leftovers:
    """The portlets, permissions, constraints and unknown files of one export."""

    def __init__(self, visit: Visit, source: Source, plan: Plan, report: Report) -> None:
        self._visit = visit
        self._source = source
        self._plan = plan
        self._report = report
        self._portlets = Entries()
        self._written = BitMap()

    def close(self) -> None:
        self._portlets.close()

    def read(self) -> None:
        """Check the leftovers of an export of Plone's."""
        for key in sorted(self._plan.metadata_keys - _METADATA_KEYS):
            self._report.note(Note.LEFT_OUT_OF_FILE, f"{METADATA}: the key {key}")
        if self._source.exists(PORTLET_FILE) and not self._source.is_empty(PORTLET_FILE):
            read_entries(self._source, PORTLET_FILE, [{"UID": str}], self._add_portlets)

    def write_object(self, content: Content) -> None:
        found = {kind: self._plan.fact(content.uid, kind) for kind in (PERMISSIONS, CONSTRAINTS)}
        found[PORTLETS] = self._portlets.get(content.uid, {})
        self._keep(content, {kind: value for kind, value in found.items() if value})
        self._written.add(content.docid)

    def write_other_portlets(self) -> None:
        """Keep the portlets of what is here but is no object of the export, as the site may be."""
        for uid, portlets in self._portlets.items():
            if (content := self._visit.repository.by_uid(uid)) is None:
                line = f"{PORTLET_FILE}: the portlets of {uid}, which is not here"
                self._report.note(Note.LEFT_OUT_OF_FILE, line)
            elif content.docid not in self._written:
                self._keep(content, of(content) | {PORTLETS: portlets})

    def find_files(self) -> list[str]:
        """Report the files that nothing has read, but return those that look like side files."""
        source = self._source
        found = []
        for name in source.unread():
            is_side_file = name.endswith(".json") and "/" not in name and name.isprintable()
            if is_side_file and name not in _READ:
                found.append(name)
            else:
                label = source.label(name).encode(errors="backslashreplace").decode()
                self._report.note(Note.UNREAD_FILE, label)
        return found

    def write_files(self, names: list[str]) -> None:
        for name in names:
            self._report.note(Note.UNREAD_FILE, f"{name}: {self._keep_file(name)}")

    def _add_portlets(self, number: int, entry: dict[str, Any]) -> None:
        for key, shape in _PORTLET_SHAPES.items():
            if key in entry:
                require_shape(entry[key], shape, key)
        kept = {key: value for key, value in entry.items() if key not in _ADDRESS_KEYS}
        self._portlets.add(mapped_uid(entry["UID"]), kept)

    def _keep_file(self, name: str) -> str:
        """Store a file if it may be kept, and say what became of it."""
        source = self._source
        try:
            # A converted export offers the original's files where its blobs are.
            location = name if source.exists(name) else f"content/{name}"
            with source.open(location) as stream, blaming(name):
                problem = _why_not_kept(stream)
            if problem:
                return f"not kept, as {problem}"
            with source.open(location) as stream:
                file = StoredFile.store(stream, name, "application/json")
        except Invalid:
            return "not kept, as it cannot be read with the export"
        store = self._visit.store(STORE)
        if store.get(name) != file:
            store[name] = file
        return "kept, and comes back in an export"

    def _keep(self, content: Content, leftovers: dict[str, Any]) -> None:
        if leftovers != of(content):
            if leftovers:
                Annotations(content)[ANNOTATION] = leftovers
            else:
                del Annotations(content)[ANNOTATION]
        for kind, value in leftovers.items():
            self._report.note(Note.KEPT_FOR_PLONE, f"{_path(content)}: {_described(kind, value)}")


def of(content: Content) -> dict[str, Any]:
    """Return an object's leftovers, by kind."""
    return dict(Annotations(content).get(ANNOTATION, {}))


def _why_not_kept(stream: IO[bytes]) -> str | None:
    size = 0
    end = b""
    while chunk := stream.read(1 << 16):
        if _PASSWORD in end + chunk:
            # It would be stored as it is, and leave in an export that is meant to have no users.
            return "it may hold passwords"
        if (size := size + len(chunk)) > LARGEST_JSON:
            return f"it is over the limit of {LARGEST_JSON:,} bytes"
        end = chunk[-len(_PASSWORD) :]
    return None


def _path(content: Content) -> str:
    return "/" + path_of(content)[1:].partition("/")[2]


def _described(kind: str, value: dict[str, Any]) -> str:
    if kind == PERMISSIONS:
        return f"the permissions {', '.join(sorted(value))}"
    if kind == CONSTRAINTS:
        return "a restriction of the types that can be added"
    count = sum(map(len, value.get(PORTLETS, {}).values()))
    return f"{count} portlet{'s' * (count != 1)}" if count else "blocked portlets"
