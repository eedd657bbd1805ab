"""Small exports in collective.exportimport's format."""

import base64
import json

from exports import uid

OLD = "http://localhost:8080/sites/garden"


def old(path, kind, number, site=OLD, **values):
    folder, _, name = path.rpartition("/")
    parent = {"@id": site + folder, "@type": "Folder" if folder else "Plone Site", "UID": None}
    record = {"@id": site + path, "@type": kind, "UID": uid(number), "id": name, "parent": parent}
    state = None if kind in {"File", "Image"} else "published"
    return record | {"title": name, "review_state": state, **values}


def encoded(data, filename="a.txt", kind="text/plain"):
    text = base64.b64encode(data).decode()
    return {"data": text, "encoding": "base64", "filename": filename, "content-type": kind}


def at_path(path):
    return {"blob_path": path, "filename": "a.txt", "content-type": "text/plain"}


def html(text):
    return {"content-type": "text/html", "data": text}


def write_files(root, files):
    for name, data in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        text = data if isinstance(data, bytes) else json.dumps(data, indent=4).encode()
        (root / name).write_bytes(text)
    return root
