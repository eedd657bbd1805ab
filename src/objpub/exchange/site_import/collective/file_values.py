"""The three ways in which an export has a file: as base64, as a blob path, or as a URL."""

import binascii
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from objpub.errors import shown
from objpub.exchange.site_import.collective.converted import ConvertedFiles
from objpub.exchange.site_import.collective.records import read_long_text

_VERSIONS = "exportimport.versions"
# Of a long string that is not a field's file, and so has to be held in memory.
_LONGEST_KEPT = 8 * 1024 * 1024
_BLOBSTORAGE_PATH = re.compile(r"(?:0x[0-9a-f]+/)+0x[0-9a-f]+\.blob$")


def convert_files(
    data: dict[str, Any],
    number: int,
    long_texts: dict[str, Path],
    files: ConvertedFiles,
    left_out: Callable[[str], None],
) -> None:
    """Give each of an object's files a `blob_path`, or tell `left_out` why it has none."""
    for position, (name, value) in enumerate(list(data.items())):
        if not isinstance(value, dict):
            continue
        if value.get("blob_path"):
            value["blob_path"] = _relative_blob_path(name, value["blob_path"], files)
        elif value.get("encoding") == "base64":
            blob_path = f"base64/{number}/{position}"
            chunks = _decoded(_text_of(name, value.pop("data", None), long_texts), name)
            value["size"] = files.add_decoded(blob_path, chunks)
            value["blob_path"] = blob_path
            del value["encoding"]
        elif "download" in value and "filename" in value:
            # Without the key, a file that an earlier import brought stays.
            del data[name]
            # Archetypes gives an empty field a URL too.
            if value.get("size") != 0:
                left_out(f"{name} is only a link to {value['download']}, which is not fetched")
    _drop_files_of_versions(data.get(_VERSIONS), left_out)
    if long_texts:
        for name, value in data.items():
            _restore_long_texts(name, value, long_texts, left_out)


def _relative_blob_path(name: str, path: Any, files: ConvertedFiles) -> str:
    if not isinstance(path, str) or "\0" in path:
        raise ValueError(f"has {shown(path)} as the blob_path of `{name}`")
    path = path.replace("\\", "/")
    if path.startswith("/") or path[1:3] == ":/":
        # Early versions wrote the whole path on the old server.
        if files.blobs and Path(path).is_relative_to(files.blobs.root):
            path = Path(path).relative_to(files.blobs.root).as_posix()
        elif match := _BLOBSTORAGE_PATH.search(path):
            path = match[0]
    if path.startswith("/") or ".." in path.split("/"):
        raise ValueError(f"has the file {path!r} as `{name}`, which is outside the export")
    return path


def _text_of(name: str, data: Any, long_texts: dict[str, Path]) -> Iterable[str]:
    if not isinstance(data, str):
        raise ValueError(f"has {shown(data)} as the base64 data of `{name}`")
    return read_long_text(long_texts[data]) if data in long_texts else [data]


def _decoded(chunks: Iterable[str], name: str) -> Iterator[bytes]:
    rest = ""
    try:
        for chunk in chunks:
            text = rest + "".join(chunk.split())
            # The last group waits, so that padding within the data is seen.
            whole = max(len(text) - 1, 0) // 4 * 4
            if "=" in text[:whole]:
                raise ValueError("it has padding before its end")
            yield binascii.a2b_base64(text[:whole], strict_mode=True)
            rest = text[whole:]
        yield binascii.a2b_base64(rest, strict_mode=True)
    except ValueError:
        raise ValueError(f"has data in `{name}` that is not valid base64") from None


def _drop_files_of_versions(versions: Any, left_out: Callable[[str], None]) -> None:
    for number, version in versions.items() if isinstance(versions, dict) else ():
        for name, value in version.items() if isinstance(version, dict) else ():
            if isinstance(value, dict) and value.get("encoding") == "base64":
                version[name] = {key: value.get(key) for key in ("filename", "content-type")}
                left_out(f"{name} of its earlier version {number}")


def restored(value: Any, long_texts: dict[str, Path], left_out: Callable[[str], None]) -> Any:
    """Return a side file's record with its long strings back in their places."""
    if long_texts:
        _restore_long_texts("it", value, long_texts, left_out)
    return value


def _restore_long_texts(
    name: str, value: Any, long_texts: dict[str, Path], left_out: Callable[[str], None]
) -> None:
    if isinstance(value, dict):
        for key, each in value.items():
            if not (isinstance(each, str) and each in long_texts):
                _restore_long_texts(name, each, long_texts, left_out)
            elif long_texts[each].stat().st_size > _LONGEST_KEPT:
                value[key] = None
                left_out(f"{name} holds a value of over {_LONGEST_KEPT:,} bytes")
            else:
                # This joins a surrogate pair that was read in two pieces.
                text = "".join(read_long_text(long_texts[each]))
                value[key] = text.encode("utf-16", "surrogatepass").decode("utf-16")
    elif isinstance(value, list):
        for each in value:
            _restore_long_texts(name, each, long_texts, left_out)
