"""The seeded content as a folder in the format of plone.exportimport."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks import corpus
from benchmarks.corpus import Inventory

TIMESTAMP = "2024-01-01T12:00:00+00:00"
SITE_ROOT = {"@id": "/Plone", "@type": "Plone Site", "UID": "plone_site_root", "id": "Plone"}

Record = dict[str, Any]


def write(target: Path, inventory: Inventory) -> None:
    content = target / "content"
    data_files = [write_record(content, {**SITE_ROOT, "title": "Benchmark"})]
    ordering = {}
    for position, record in _records(inventory):
        data_files.append(write_record(content, record))
        ordering[record["UID"]] = position
    # As in a real export, this one file has several entries for every object.
    metadata = {
        "__version__": "1.0.0",
        "_blob_files_": [],
        "_data_files_": data_files,
        "default_page": {},
        "local_permissions": {uid: {} for uid in ordering},
        "local_roles": {uid: {"local_roles": {"admin": ["Owner"]}} for uid in ordering},
        "ordering": ordering,
        "relations": [],
    }
    write_json(content / "__metadata__.json", metadata)
    for name in ("portlets", "relations", "translations"):
        write_json(target / f"{name}.json", [])
    for name in ("discussions", "redirects"):
        write_json(target / f"{name}.json", {})


def _records(inventory: Inventory) -> Iterator[tuple[int, Record]]:
    """Yield every object's record, parents first, with its position in its parent."""
    for folder in range(inventory.folders):
        name = corpus.folder_id(folder)
        yield folder, _record("Folder", f"/{name}", title=name, published=True)
        for position, number in enumerate(inventory.numbers_in(folder)):
            document = corpus.document(number)
            record = _record(
                "Document",
                f"/{name}/{document.id}",
                published=document.published,
                title=document.title,
                description=document.description,
                subjects=[document.tag],
                text={"content-type": "text/html", "data": document.html, "encoding": "utf-8"},
            )
            yield position, record


def _record(portal_type: str, path: str, *, published: bool, **fields: object) -> Record:
    return {
        "@id": path,
        "@type": portal_type,
        "UID": hashlib.sha256(path.encode()).hexdigest()[:32],
        "id": path.rpartition("/")[2],
        "is_folderish": portal_type == "Folder",
        "review_state": "published" if published else "private",
        "created": TIMESTAMP,
        "modified": TIMESTAMP,
        "creators": ["admin"],
        **fields,
    }


def write_record(content: Path, record: Record) -> str:
    name = f"{record['UID']}/data.json"
    write_json(content / name, record)
    return name


def write_json(path: Path, value: object) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(value, indent=2, sort_keys=True))
