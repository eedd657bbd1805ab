"""File and image fields."""

import base64
import io
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import IO, Any

from objpub.adapters.fields import FieldManager
from objpub.adapters.request import current_request
from objpub.content import images
from objpub.content.files import UNKNOWN_TYPE, StoredFile, Upload, clean_filename, media_type
from objpub.content.tree import path_of
from objpub.costly import costly
from objpub.errors import TooLarge, shown
from objpub.parsing.scalars import to_text
from objpub.runtime import decoder
from objpub.runtime.visit import current_visit

_DATA_URL = re.compile(r"data:([^;,]*)[^,]*;base64,")
_TO_STANDARD_BASE64 = str.maketrans("-_", "+/", " \t\r\n")


class FileManager(FieldManager):
    """The manager of file fields.

    It takes base64, an Upload, or a mapping with either as `data`. None removes the file.
    """

    def set(self, instance: Any, value: Any, **kwargs: Any) -> bool:
        old = self.get(instance)
        if value is None or isinstance(value, StoredFile):
            return self._set(instance, value)
        details = value if isinstance(value, Mapping) else {"data": value}
        filename = clean_filename(to_text(details.get("filename") or ""))
        declared = to_text(details.get("content_type") or details.get("content-type") or "")
        if details.get("data") is not None:
            upload = as_upload(details["data"], details.get("encoding"))
            filename = filename or clean_filename(upload.filename) or (old.filename if old else "")
            # Clients send this type for whatever they do not know, so the name tells more.
            declared = declared or upload.content_type.replace(UNKNOWN_TYPE, "")
            new = self._store(Upload(upload.stream, filename or instance.id, declared))
        elif old is None:
            raise ValueError("has no file yet, so it needs `data`, in base64")
        else:
            new = self._relabel(old, filename or old.filename, declared or old.content_type)
        return self._set(instance, old if new == old else new)

    def json_data(self, instance: Any, default: Any = None) -> Any:
        stored = self.get(instance)
        return default if stored is None else file_json(instance, self.name, stored)

    def _store(self, upload: Upload) -> StoredFile:
        return store_file(upload)

    def _relabel(self, old: StoredFile, filename: str, declared: str) -> StoredFile:
        return replace(old, filename=filename, content_type=media_type(declared, filename))


class ImageManager(FileManager):
    """The manager of image fields.

    An image's type is what its bytes say, whatever the client declares.
    """

    def _store(self, upload: Upload) -> StoredFile:
        return store_image(upload, self.name)

    def _relabel(self, old: StoredFile, filename: str, declared: str) -> StoredFile:
        return replace(old, filename=filename)


# A small file can hold a huge picture, so there is no telling the cost beforehand.
@costly(lambda stream: math.inf)
def measured(stream: IO[bytes]) -> images.Picture:
    return decoder.measure(current_visit().app.settings, stream)


def store_file(upload: Upload) -> StoredFile:
    kind = media_type(upload.content_type, upload.filename)
    return StoredFile.store(upload.stream, upload.filename, kind)


def store_image(upload: Upload, field: str) -> StoredFile:
    try:
        picture = measured(upload.stream)
    except TooLarge as error:
        raise TooLarge(f"{field}: {error}") from None
    stored = StoredFile.store(upload.stream, upload.filename, picture.content_type)
    return replace(stored, width=picture.width, height=picture.height)


def file_json(instance: Any, name: str, stored: StoredFile) -> dict[str, Any]:
    visit = current_visit()
    path = path_of(instance)
    data: dict[str, Any] = {
        "content_type": stored.content_type,
        "filename": stored.filename,
        "size": stored.size,
        "download": visit.links.of_download(path, name, stored.filename),
    }
    if stored.width or stored.content_type == images.SVG:
        data |= {"width": stored.width, "height": stored.height, "scales": {}}
        boxes = visit.preferences.scales
        # Until a site defines its own scales, these answers have those of the first release.
        for scale, box in (images.SCALES if boxes == images.VOLTO_SCALES else boxes).items():
            # An SVG need not state its size.
            size: dict[str, int | None] = {"width": None, "height": None}
            if stored.width and stored.height:
                fitted = images.fitted((stored.width, stored.height), box)
                size = {"width": fitted.width, "height": fitted.height}
            data["scales"][scale] = {"download": visit.links.of_scale(path, name, scale), **size}
    if current_request().query.flag("filedata"):
        visit.budget.add_file(stored.size, data["download"])
        with stored.open() as stream:
            data["data"] = base64.b64encode(stream.read()).decode()
    return data


def as_upload(data: Any, encoding: Any) -> Upload:
    """Decode a file that a request holds as base64 or as text."""
    if isinstance(data, Upload):
        return data
    if not isinstance(data, str | bytes):
        raise ValueError(f"expected the file in base64, not {shown(data)}")
    return _decoded(data, encoding if encoding is None else str(encoding))


@costly(lambda data, encoding: len(data) * 1e-8)
def _decoded(data: str | bytes, encoding: str | None) -> Upload:
    if isinstance(data, bytes):
        return Upload(io.BytesIO(data))
    if encoding in ("utf-8", "utf8"):
        return Upload(io.BytesIO(data.encode()))
    if encoding not in (None, "base64"):
        raise ValueError(f"the encoding {shown(encoding)} is not base64 or utf-8")
    prefix = _DATA_URL.match(data)
    digits = data[prefix.end() if prefix else 0 :].translate(_TO_STANDARD_BASE64).rstrip("=")
    try:
        content = base64.b64decode(digits + "=" * (-len(digits) % 4), validate=True)
    except ValueError:
        raise ValueError("is not valid base64") from None
    return Upload(io.BytesIO(content), content_type=prefix[1] if prefix else "")
