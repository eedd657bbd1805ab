"""@tus-upload and @tus-replace: resumable uploads by TUS 1.0.0. @upload is their older name.

These routes are marked as read-only, so that no piece holds the write lock. The last one commits.
"""

import base64
import io
from collections.abc import Mapping
from email.utils import formatdate
from typing import IO, Any

from objpub.content import fields
from objpub.content.files import UNKNOWN_TYPE, Upload, clean_filename, media_type
from objpub.content.objects import Content
from objpub.content.types import ContentType
from objpub.errors import Invalid, NotFound, TooLarge, shown, with_article
from objpub.parsing.scalars import named
from objpub.publishing import preconditions
from objpub.publishing.bodies import raw_body
from objpub.publishing.request import Request
from objpub.routes.restapi.content.objects import type_to_add
from objpub.routes.restapi.deserializers import create_from, update_from
from objpub.routes.restapi.editing.locks import require_lock_token
from objpub.routes.restapi.endpoints import created, endpoint
from objpub.routes.restapi.errors import RestError
from objpub.routes.restapi.type_profiles import profile_of
from objpub.routes.restapi.urls import endpoint_url, url_of
from objpub.security.roles import ADD, EDIT
from objpub.services.media import resumable

_VERSION = "1.0.0"
_VERSION_HEADERS = {"Tus-Resumable": _VERSION, "Tus-Version": _VERSION}
_PIECE_TYPE = "application/offset+octet-stream"
_NEW = ("/@tus-upload", "/@upload")
_BEGUN = ("/@tus-upload/<key>", "/@upload/<key>")
_KNOWN_METADATA = frozenset({"@type", "content-type", "fieldname", "filename", "filetype"})


@endpoint((*_NEW, "/@tus-replace"), "OPTIONS", answers={204: None})
def capabilities(context: Content, request: Request) -> None:
    """Say which version and extensions of TUS the server has."""
    request.response.headers.update(
        {
            **_VERSION_HEADERS,
            "Tus-Extension": "creation,expiration,termination",
            "Tus-Max-Size": str(request.visit.app.settings.max_upload_bytes),
        }
    )


@endpoint(_NEW, "POST", answers={201: None}, read_only=True)
def begin_new(context: Content, request: Request) -> None:
    """Begin an upload that will become a new object in this one."""
    request.visit.security.require(ADD, context, "add content here")
    _require_tus(request)
    metadata = _metadata(request)
    is_image = metadata["content-type"].startswith("image/")
    type_name = metadata.get("@type") or ("Image" if is_image else "File")
    content_type = type_to_add(request, context, type_name)
    details = {"@type": content_type.name, "fieldname": _field_for(content_type, metadata)}
    _begin(context, request, metadata | details)


@endpoint("/@tus-replace", "POST", answers={201: None}, read_only=True)
def begin_replacement(context: Content, request: Request) -> None:
    """Begin an upload that will replace this object's file."""
    request.visit.security.require(EDIT, context)
    _require_tus(request)
    require_lock_token(context, request)
    metadata = _metadata(request)
    details = {"@type": "", "fieldname": _field_for(context.type_info, metadata)}
    _begin(context, request, metadata | details)


@endpoint(_BEGUN, "HEAD", answers={200: None})
def progress(context: Content, request: Request, key: str) -> Any:
    """Say how much of an upload has arrived."""
    upload = _own_upload(context, request, key)
    _tell_progress(request, upload)
    response = request.response
    response.headers["Upload-Length"] = str(upload.promise.length)
    response.headers["Cache-Control"] = "no-store"
    return response


@endpoint(_BEGUN, "PATCH", answers={204: None}, read_only=True)
def append(context: Content, request: Request, key: str) -> None:
    """Add a piece to an upload. The last one makes or changes the object."""
    upload = _own_upload(context, request, key)
    if request.content_type != _PIECE_TYPE:
        raise _bad_header("Content-Type")
    offset = _byte_count(request, "Upload-Offset")
    with resumable.appending(upload, offset, raw_body(request)) as whole:
        if whole:
            url = _finish(request, context.docid, upload.promise.details, whole)
            request.response.headers["Location"] = url
            request.response.headers["Upload-Offset"] = str(upload.promise.length)
        else:
            _tell_progress(request, resumable.find(request.visit, key, context.docid))


@endpoint(_BEGUN, "DELETE", answers={204: None}, read_only=True)
def cancel(context: Content, request: Request, key: str) -> None:
    """Give up an upload, which frees its space."""
    resumable.cancel(_own_upload(context, request, key))


def _begin(context: Content, request: Request, details: Mapping[str, str]) -> None:
    if length := _byte_count(request, "Upload-Length"):
        upload = resumable.begin(request.visit, context.docid, length, details)
        _tell_progress(request, upload)
        created(request, None, endpoint_url(request, context, "@tus-upload", upload.key))
    else:
        # A client sends no piece of an empty file.
        created(request, None, _finish(request, context.docid, details, io.BytesIO()))


def _finish(request: Request, docid: int, details: Mapping[str, str], file: IO[bytes]) -> str:
    """Make or change the object, and return its URL."""
    visit = request.visit
    name = details["fieldname"]

    def write() -> str:
        context = visit.repository.by_docid(docid)
        if context is None:
            raise NotFound("The object that the upload was meant for has been deleted")
        if not details["@type"]:
            value = _value(request, context.type_info, details, file)
            update_from(request, context, {name: value})
            return url_of(request, context)
        content_type = type_to_add(request, context, details["@type"])
        body = {"title": details["filename"], name: _value(request, content_type, details, file)}
        return url_of(request, create_from(request, context, content_type, body))

    return visit.transaction.commit(write)


def _value(
    request: Request, content_type: ContentType, details: Mapping[str, str], file: IO[bytes]
) -> Any:
    kind = details["content-type"]
    if not isinstance(content_type.fields.get(details["fieldname"]), fields.RichText):
        return Upload(file, details["filename"], kind)
    limit = request.visit.app.settings.max_html_bytes
    if file.seek(0, io.SEEK_END) > limit:
        raise TooLarge(f"The text is over the limit of {limit:,} bytes (objpub.max_html_bytes)")
    file.seek(0)
    try:
        text = file.read().decode()
    except UnicodeDecodeError:
        raise Invalid("The uploaded text is not in UTF-8") from None
    return {"data": text, "content-type": "text/html" if kind == UNKNOWN_TYPE else kind}


def _field_for(content_type: ContentType, metadata: Mapping[str, str]) -> str:
    """Return the field that an upload is for: the one that it names, or the type's main one."""
    main = profile_of(content_type).primary_file or content_type.body_field
    name = metadata.get("fieldname") or main or next(iter(content_type.file_fields), "")
    if not isinstance(content_type.fields.get(name), fields.File | fields.RichText):
        which = f"field {shown(name)}" if name else "field"
        raise Invalid(f"{with_article(content_type.name)} has no {which} for a file", "fieldname")
    return name


def _own_upload(context: Content, request: Request, key: str) -> resumable.ResumableUpload:
    security = request.visit.security
    if not security.can(ADD, context):
        security.require(EDIT, context, "upload files here")
    upload = resumable.find(request.visit, key, context.docid)
    security.require(ADD if upload.promise.details["@type"] else EDIT, context)
    _require_tus(request)
    return upload


def _tell_progress(request: Request, upload: resumable.ResumableUpload) -> None:
    request.response.headers["Upload-Offset"] = str(upload.offset)
    request.response.headers["Upload-Expires"] = formatdate(upload.expires, usegmt=True)


def _require_tus(request: Request) -> None:
    # A callback, as errors have these headers too.
    request.add_response_callback(lambda _, response: response.headers.update(_VERSION_HEADERS))
    if request.headers.get("Tus-Resumable") != _VERSION:
        message = f"Unsupported version; send Tus-Resumable: {_VERSION}"
        raise RestError(412, "Precondition Failed", message, nested=True)
    preconditions.refuse_unchecked(request, checks_if_match=False)


def _byte_count(request: Request, header: str) -> int:
    text = request.headers.get(header, "").strip()
    if not (text.isascii() and text.isdigit() and len(text) < 20):
        raise _bad_header(header)
    return int(text)


def _metadata(request: Request) -> dict[str, str]:
    """Read Upload-Metadata. The result always has a `filename` and a `content-type`."""
    sent = {}
    for pair in filter(str.strip, request.headers.get("Upload-Metadata", "").split(",")):
        key, _, encoded = pair.strip().partition(" ")
        if key.lower() not in _KNOWN_METADATA:
            request.visit.warnings.append(f"Skipped {shown(key)} in Upload-Metadata")
            continue
        try:
            sent[key.lower()] = base64.b64decode(encoded.strip(), validate=True).decode()
        except ValueError:
            raise Invalid(f"{key} is not UTF-8 in base64", "Upload-Metadata") from None
    filename = named("filename", clean_filename, sent.get("filename", ""))
    # TUS's own clients call it `filetype`.
    declared = sent.pop("filetype", "")
    declared = (sent.get("content-type") or declared).replace(UNKNOWN_TYPE, "")
    kind = named("content-type", media_type, declared, filename)
    return sent | {"filename": filename, "content-type": kind}


def _bad_header(name: str) -> RestError:
    return RestError(400, "Bad Request", f"Missing or invalid {name} header", nested=True)
