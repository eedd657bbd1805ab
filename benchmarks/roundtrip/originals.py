"""Reading an export of Plone's without objpub, so that a fault of its importer shows too."""

import base64
import json
import unicodedata
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from benchmarks.roundtrip import entries
from benchmarks.roundtrip.entries import Entry, Site

_METADATA = "content/__metadata__.json"
_COLLECTIVE_CONTENT = ("portal.json", "content.json")


def is_export(folder: Path) -> bool:
    return (folder / _METADATA).exists() or (folder / "content.json").exists()


def read(folder: Path) -> Site:
    """Read a folder in the format of plone.exportimport or of collective.exportimport."""
    if (folder / _METADATA).exists():
        metadata = _json(folder / _METADATA, {})
        items = [_json(folder / "content" / name, {}) for name in metadata["_data_files_"]]
        blobs = folder / "content"
    else:
        metadata = _collective_metadata(folder)
        items = [item for name in _COLLECTIVE_CONTENT for item in _json(folder / name, [])]
        blobs = folder
    paths = {item["UID"]: _path(item) for item in items}
    site = {paths[item["UID"]]: _entry(item, metadata, blobs) for item in items}
    for path in sorted(site):
        # An object without a state is as public as its folder.
        folder_entry = site.get(entries.parent_of(path)) if path else None
        follows = folder_entry is None or folder_entry.is_public
        site[path].is_public = site[path].state == "published" if site[path].state else follows
    for uid, conversation in _json(folder / "discussions.json", {}).items():
        site[paths[uid]].comments = len(conversation["items"])
    for group in _json(folder / "translations.json", []):
        uids = [group["canonical"], *group["translations"].values()]
        members = sorted(paths[uid] for uid in uids if uid in paths)
        for path in members:
            site[path].translations = [each for each in members if each != path]
    return site


def languages(folder: Path) -> list[str]:
    """Return the languages of a multilingual site, and none for another."""
    groups = _json(folder / "translations.json", [])
    found = {language for group in groups for language in group["translations"]}
    return sorted(found | {"en"}) if found else []


def _json(path: Path, default: Any) -> Any:
    return json.loads(path.read_text("utf-8")) if path.exists() else default


def _collective_metadata(folder: Path) -> dict[str, Any]:
    return {
        "ordering": {each["uuid"]: each["order"] for each in _json(folder / "ordering.json", [])},
        "default_page": {each["uuid"]: each for each in _json(folder / "defaultpages.json", [])},
        "local_roles": {
            each["uuid"]: {"local_roles": each.get("localroles", {}), "block": each.get("block")}
            for each in _json(folder / "localroles.json", [])
        },
    }


def _path(item: dict[str, Any]) -> str:
    if item["@type"] == "Plone Site":
        return ""
    if "://" in item["@id"]:
        return "/" + unquote(urlsplit(item["@id"]).path).split("/", 2)[2]
    return unquote(item["@id"])


def _entry(item: dict[str, Any], metadata: dict[str, Any], blobs: Path) -> Entry:
    uid = item["UID"]
    sharing = metadata.get("local_roles", {}).get(uid) or {}
    files = {name: _file(value, blobs) for name, value in item.items() if isinstance(value, dict)}
    return Entry(
        type=item["@type"],
        title=item["title"] or "",
        state=item.get("review_state"),
        html_texts=entries.texts_of_html((item.get("text") or {}).get("data") or ""),
        block_texts=entries.texts_of_blocks(item.get("blocks"), item.get("blocks_layout")),
        roles=entries.sorted_roles(sharing.get("local_roles", {})),
        inherits_roles=not sharing.get("block"),
        files={name: entries.digest(data) for name, data in files.items() if data},
        position=metadata.get("ordering", {}).get(uid),
        default_page=(metadata.get("default_page", {}).get(uid) or {}).get("default_page"),
    )


def _file(value: dict[str, Any], blobs: Path) -> bytes | None:
    """Return the bytes of a field's file, unless it is no file or the export lacks it."""
    if value.get("encoding") == "base64":
        return base64.b64decode(value["data"])
    name = value.get("blob_path", "")
    # Git may have composed the accents of a file's name.
    paths = (blobs / name, blobs / unicodedata.normalize("NFC", name))
    return next((path.read_bytes() for path in paths if path.is_file()), None)
