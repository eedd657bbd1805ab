"""A seeded export like that of a real Plone site, in the format of plone.exportimport.

It consists of sections of 100 objects: a folder, pages that link to each other, images and
files. A link stays in its section or goes to an earlier one, so a small export is the beginning
of a large one, and is complete in itself.
"""

import functools
import hashlib
import io
import random
import re
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args

from PIL import Image

from benchmarks import corpus
from benchmarks.export import SITE_ROOT, TIMESTAMP, Record, write_json, write_record

# A Volto site's pages have blocks, and a classic site's have HTML.
Flavour = Literal["volto", "classic"]
FLAVOURS = get_args(Flavour)

SECTION_SIZE = corpus.FOLDER_SIZE
_IMAGES = range(1, 7)
_FILES = range(7, 9)
_PAGES = range(9, SECTION_SIZE)
_PARAGRAPHS = 4
_PARAGRAPH_WORDS = 50
_WORKFLOW = "simple_publication_workflow"


def write(target: Path, objects: int, flavour: Flavour) -> int:
    """Write an export of the site's root and so many objects, a multiple of SECTION_SIZE.

    Return how many of them are Documents.
    """
    content = target / "content"
    data_files = [write_record(content, {**SITE_ROOT, "title": "Benchmark"})]
    blob_files = []
    ordering = {}
    local_roles = {}
    relations = []
    documents = 0
    for number in range(objects):
        record = _record(number, flavour)
        uid = record["UID"]
        documents += record["@type"] == "Document"
        for field, data in _blobs(number):
            record[field] = _write_blob(content, record, field, data)
            blob_files.append(record[field]["blob_path"])
        data_files.append(write_record(content, record))
        ordering[uid] = number % SECTION_SIZE or number // SECTION_SIZE
        local_roles[uid] = {"local_roles": _grants(number)}
        relations += [
            {"from_attribute": name, "from_uuid": uid, "to_uuid": target}
            for name, target in _relations(number, record)
        ]
    metadata = {
        "__version__": "1.0.0",
        "_blob_files_": blob_files,
        "_data_files_": data_files,
        "default_page": {},
        "local_permissions": {uid: {} for uid in ordering},
        "local_roles": local_roles,
        "ordering": ordering,
        "relations": [],
    }
    write_json(content / "__metadata__.json", metadata)
    write_json(target / "relations.json", relations)
    write_json(target / "translations.json", [])
    for name in ("discussions", "redirects"):
        write_json(target / f"{name}.json", {})
    return documents


def _path(number: int) -> str:
    section, position = divmod(number, SECTION_SIZE)
    folder = f"/{corpus.folder_id(section)}"
    suffix = ".jpg" if position in _IMAGES else ".txt" if position in _FILES else ""
    return f"{folder}/{corpus.document_id(number)}{suffix}" if position else folder


def _uid(number: int) -> str:
    return hashlib.sha256(_path(number).encode()).hexdigest()[:32]


def _relations(number: int, record: Record) -> Iterator[tuple[str, str]]:
    # Plone records each link in a page as a relation too.
    for uid in sorted(set(re.findall(r"resolveuid/(\w+)", repr(record)))):
        yield "isReferencing", uid
    if number % SECTION_SIZE in _PAGES and number % 5 == 0:
        yield "relatedItems", _uid(_link_target(random.Random(f"related {number}"), number))


def _grants(number: int) -> dict[str, list[str]]:
    shared = {"Reviewers": ["Contributor", "Editor"]} if number % 20 == 0 else {}
    return {"admin": ["Owner"], **shared}


def _record(number: int, flavour: Flavour) -> Record:
    chance = random.Random(f"object {number}")
    position = number % SECTION_SIZE
    record = {
        "@id": _path(number),
        "UID": _uid(number),
        "id": _path(number).rpartition("/")[2],
        "title": corpus.phrase(chance, corpus.TITLE_WORDS),
        "description": corpus.phrase(chance, corpus.DESCRIPTION_WORDS),
        "subjects": [chance.choice(corpus.TAGS)],
        "created": TIMESTAMP,
        "modified": TIMESTAMP,
        "creators": ["admin"],
        "contributors": [],
        "effective": None,
        "expires": None,
        "language": "##DEFAULT##",
        "rights": "",
        "allow_discussion": None,
        "exclude_from_nav": False,
        "exportimport.constrains": {},
        "exportimport.conversation": [],
        "is_folderish": False,
        "lock": {},
        "review_state": None,
        "version": "current",
        "workflow_history": {},
        "working_copy": None,
        "working_copy_of": None,
    }
    if position in _IMAGES:
        return record | {"@type": "Image", "layout": "image_view"}
    if position in _FILES:
        return record | {"@type": "File", "layout": "file_view"}
    record |= _workflow(corpus.is_published(number))
    if position == 0 and flavour == "classic":
        return record | {"@type": "Folder", "is_folderish": True, "layout": "listing_view"}
    record |= {"@type": "Document", "layout": "document_view", "is_folderish": flavour == "volto"}
    paragraphs = [
        (corpus.phrase(chance, _PARAGRAPH_WORDS), _uid(_link_target(chance, number)))
        for _ in range(_PARAGRAPHS)
    ]
    image = _uid(number - position + chance.choice(_IMAGES))
    if flavour == "volto":
        return record | _blocks(chance, paragraphs, image)
    return record | _html(paragraphs, image)


def _workflow(is_published: bool) -> Record:
    steps = [(None, "private"), ("publish", "published")][: 1 + is_published]
    history = [
        {"action": action, "actor": "admin", "comments": "", "review_state": to, "time": TIMESTAMP}
        for action, to in steps
    ]
    return {
        "review_state": steps[-1][1],
        "effective": TIMESTAMP if is_published else None,
        "workflow_history": {_WORKFLOW: history},
    }


def _link_target(chance: random.Random, number: int) -> int:
    """Choose a page, before or after this one: mostly in its own section."""
    section = number // SECTION_SIZE
    if chance.random() < 0.25:
        section = chance.randint(0, section)
    return section * SECTION_SIZE + chance.choice(_PAGES)


def _html(paragraphs: list[tuple[str, str]], image: str) -> Record:
    parts = [f'<p>{text} <a href="../resolveuid/{uid}">more</a></p>' for text, uid in paragraphs]
    parts.insert(1, f'<p><img src="../resolveuid/{image}/@@images/image/preview" alt=""></p>')
    return {"text": {"content-type": "text/html", "data": "\n".join(parts), "encoding": "utf-8"}}


def _blocks(chance: random.Random, paragraphs: list[tuple[str, str]], image: str) -> Record:
    blocks: list[Record] = [{"@type": "title"}]
    for text, uid in paragraphs:
        link = {
            "type": "link",
            "data": {"url": f"../resolveuid/{uid}"},
            "children": [{"text": "more"}],
        }
        value = [{"type": "p", "children": [{"text": f"{text} "}, link, {"text": ""}]}]
        blocks.append({"@type": "slate", "plaintext": f"{text} more", "value": value})
    blocks.insert(2, {"@type": "image", "url": f"../resolveuid/{image}", "alt": "", "size": "l"})
    by_id = {str(uuid.UUID(int=chance.getrandbits(128), version=4)): each for each in blocks}
    return {"blocks": by_id, "blocks_layout": {"items": list(by_id)}}


def _blobs(number: int) -> Iterator[tuple[str, bytes]]:
    if number % SECTION_SIZE in _IMAGES:
        # Bytes after the end of a JPEG make each file differ, and are ignored.
        yield "image", _photo() + str(number).encode()
    elif number % SECTION_SIZE in _FILES:
        yield "file", corpus.phrase(random.Random(f"file {number}"), 500).encode()


@functools.cache
def _photo() -> bytes:
    noise = Image.frombytes("RGB", (40, 30), random.Random("photo").randbytes(40 * 30 * 3))
    file = io.BytesIO()
    noise.resize((800, 600), Image.Resampling.BICUBIC).save(file, "JPEG")
    return file.getvalue()


def _write_blob(content: Path, record: Record, field: str, data: bytes) -> dict[str, Any]:
    name = f"{record['UID']}/{field}/{record['id']}"
    (content / name).parent.mkdir(parents=True)
    (content / name).write_bytes(data)
    kind = "image/jpeg" if field == "image" else "text/plain"
    return {"blob_path": name, "content-type": kind, "filename": record["id"], "size": len(data)}
