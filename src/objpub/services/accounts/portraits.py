"""Users' portraits: small pictures that are stored with the account."""

import base64
import io
import math
from typing import IO, Any

from objpub.adapters.files import as_upload
from objpub.content import images
from objpub.content.files import StoredFile
from objpub.costly import costly
from objpub.errors import TooLarge
from objpub.parsing.scalars import named, to_boolean, to_mapping
from objpub.runtime import decoder
from objpub.runtime.visit import Visit, current_visit
from objpub.security.accounts import User

_BOX = (512, 512)
# Plone's size, for a client that asks for `scale`.
_SMALL_BOX = (75, 100)


def set_portrait(visit: Visit, user: User, value: Any) -> None:
    """Set a portrait from a mapping with base64 `data`, or remove it if the value is None."""
    visit.transaction.require_writing()
    if user is not visit.security.user:
        visit.security.require_manager("change other users")
    try:
        user.portrait = None if value is None else named("portrait", _stored, value)
    except TooLarge as error:
        raise TooLarge(f"portrait: {error}") from None


def exported(portrait: StoredFile) -> dict[str, str]:
    """Return a portrait in the form that `set_portrait` takes."""
    with portrait.open() as stream:
        data = base64.b64encode(stream.read()).decode()
    return {"content-type": portrait.content_type, "encoding": "base64", "data": data}


def _stored(value: Any) -> StoredFile:
    details = to_mapping(value)
    upload = as_upload(details.get("data"), details.get("encoding"))
    box = _SMALL_BOX if to_boolean(details.get("scale") or False) else _BOX
    stream, kind = _scaled(upload.stream, box)
    return StoredFile.store(stream, f"portrait.{kind.removeprefix('image/')}", kind)


@costly(lambda source, box: math.inf)
def _scaled(source: IO[bytes], box: images.Size) -> tuple[IO[bytes], str]:
    """Check a picture and encode it anew, which also drops the place that a camera noted in it."""
    settings = current_visit().app.settings
    picture = decoder.measure(settings, source)
    if picture.content_type == images.SVG or not (picture.width and picture.height):
        raise ValueError("must be a raster picture, such as a JPEG or a PNG")
    kind = images.scaled_type(picture.content_type)
    rendition = images.fitted((picture.width, picture.height), box)
    scaled = io.BytesIO()
    with decoder.decoding_lock(settings):
        decoder.write_scale(settings, source, rendition, kind, scaled)
    return scaled, kind
