"""@@download and @@images: files as streams, with Range and ETag."""

import re
from typing import IO, Any
from urllib.parse import quote

from anyascii import anyascii
from pyramid.response import Response

from objpub.adapters.data import may_read
from objpub.content import images
from objpub.content.files import StoredFile
from objpub.content.objects import Content
from objpub.errors import NotFound, shown
from objpub.interfaces import IDataManager
from objpub.publishing.dispatch import content_view
from objpub.publishing.file_responses import FileResponse
from objpub.publishing.request import Request
from objpub.runtime.visit import Visit
from objpub.security.roles import VIEW
from objpub.services.media.numbered_scales import INumberedScales
from objpub.services.media.picture_links import StampedName
from objpub.services.media.scales import at_site_quality, name_of, open_for_reader, within_bound

# Whatever else a browser would show could run a script in this site's name.
_SHOWN_INLINE = re.compile(
    r"image/(jpeg|png|gif|webp|avif|bmp|tiff|x-icon)|(audio|video)/[\w.-]+|application/pdf"
)
_SIDE = "[1-9][0-9]{0,4}"
_OTHER_SIZE = re.compile(f"{_SIDE}x({_SIDE})?|x{_SIDE}")
_NUMBERED = re.compile(f"([a-z]+)-({_SIDE})")
_UNCHANGING = "private, max-age=86400, immutable"


@content_view("GET")
def download(content: Content, request: Request) -> Response:
    stored = _stored_file(request.visit, content, request.subpath)
    return file_response(stored)


@content_view("GET")
def image(content: Content, request: Request) -> Response:
    if len(request.subpath) == 1 and (stamped := StampedName.parse(request.subpath[0])):
        return _stamped(request.visit, content, stamped)
    return _image(content, request, request.subpath)


@content_view("GET")
def archetypes_scale(content: Content, request: Request) -> Response:
    """Serve a scale at the address that it had in Plone 4, such as `image_thumb`."""
    return _image(content, request, tuple(request.view_name.split("_")))


def _image(content: Content, request: Request, subpath: tuple[str, ...]) -> Response:
    stored = _stored_file(request.visit, content, subpath)
    if len(subpath) < 2:
        return file_response(stored)
    scale = "/".join(subpath[1:])
    boxes = _named_boxes(request.visit)
    if not (scale in boxes or _OTHER_SIZE.fullmatch(scale) or _numbered(request.visit, scale)):
        known = ", ".join(boxes)
        raise NotFound(f"There is no such scale; there are {known}, and sizes such as 120x80")
    if stored.content_type == images.SVG:
        return file_response(stored)
    if not all(stored.dimensions):
        raise NotFound(f"{shown(stored.filename)} is not an image, so it has no scales")
    rendition = _rendition(request.visit, content, stored, scale)
    return _scaled(request.visit, stored, rendition)


def _named_boxes(visit: Visit) -> dict[str, images.Size]:
    """Return the scales that have names. The built-in names stay, as stored links use them."""
    return {**images.SCALES, **visit.preferences.scales}


def _stamped(visit: Visit, content: Content, name: StampedName) -> Response:
    """Serve a link of plone.restapi.

    An outdated link, or one that Plone made, gets the present picture at the same width.
    """
    stored = _stored_file(visit, content, (name.field,))
    boxes = visit.preferences.scales.values()
    is_current = stored.digest.startswith(name.stamp) and (name.box in boxes or not name.box[1])
    if is_current:
        box = name.box if name.box[1] else None
    else:
        box = next((each for each in boxes if each[0] == name.box[0]), None)
    if stored.content_type in images.NOT_FOR_BROWSERS:
        box = box or stored.dimensions
    if box and all(stored.dimensions):
        response = _scaled(visit, stored, images.fitted(stored.dimensions, box))
    else:
        response = file_response(stored)
    if is_current:
        response.headers["Cache-Control"] = _UNCHANGING
    return response


def _numbered(visit: Visit, scale: str) -> Any:
    """Return the INumberedScales that serves a scale, or None."""
    match = _NUMBERED.fullmatch(scale)
    return match and visit.app.registry.queryUtility(INumberedScales, match[1])


def _rendition(visit: Visit, content: Content, stored: StoredFile, scale: str) -> images.Rendition:
    if numbered := _numbered(visit, scale):
        return numbered(visit, content, stored, int(scale.rpartition("-")[2]))
    if named_box := _named_boxes(visit).get(scale):
        return images.fitted(stored.dimensions, named_box)
    width, _, height = scale.partition("x")
    box = int(width or stored.dimensions[0]), int(height or stored.dimensions[1])
    shape = images.filled if width and height else images.fitted
    return within_bound(visit, stored, shape(stored.dimensions, box))


def _scaled(visit: Visit, stored: StoredFile, rendition: images.Rendition) -> Response:
    rendition = at_site_quality(visit, stored, rendition)
    stream = open_for_reader(visit, stored, rendition)
    kind = images.scaled_type(stored.content_type)
    stem = stored.filename.rpartition(".")[0] or stored.filename
    filename = f"{stem}.{kind.removeprefix('image/')}"
    return stream_response(stream, kind, filename, name_of(stored, rendition))


def _stored_file(visit: Visit, content: Content, subpath: tuple[str, ...]) -> StoredFile:
    visit.security.require(VIEW, content)
    name = next(iter(subpath or content.type_info.file_fields), "file")
    is_known = name in content.type_info.fields or name in content.imported_fields
    if is_known and not may_read(visit, content, name):
        raise visit.security.refusal("download this file")
    stored = visit.adapt(content, IDataManager).get(name) if is_known else None
    if not isinstance(stored, StoredFile):
        raise NotFound(f"This object has no file in the field {shown(name)}")
    return stored


def file_response(stored: StoredFile) -> Response:
    # A plain file, as the stream outlives the database connection.
    return stream_response(
        stored.blob.open("c"), stored.content_type, stored.filename, stored.digest
    )


def stream_response(
    stream: IO[bytes], content_type: str, filename: str, etag: str | None
) -> Response:
    is_inline = bool(_SHOWN_INLINE.fullmatch(content_type))
    plain_name = re.sub(r'[^ -~]|["\\]', "_", anyascii(filename))
    disposition = f'{"inline" if is_inline else "attachment"}; filename="{plain_name}"'
    if plain_name != filename:
        disposition += f"; filename*=UTF-8''{quote(filename, safe='')}"
    headers = [
        ("Content-Type", content_type),
        ("Content-Disposition", disposition),
        ("X-Content-Type-Options", "nosniff"),
        ("Accept-Ranges", "bytes"),
        *([("ETag", f'"{etag}"')] if etag else []),
    ]
    if not is_inline:
        headers.append(("Content-Security-Policy", "sandbox"))
    return FileResponse(stream, headers)
