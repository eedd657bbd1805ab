"""The pictures among the preferences, such as the logo.

Their bytes have a store of their own, which only a request for the picture loads.
"""

import base64
import hashlib
import io
from typing import Any

from objpub.adapters.files import measured
from objpub.content.files import clean_filename
from objpub.errors import shown
from objpub.runtime.visit import Visit

STORE = "preferences.pictures"
MOST_BYTES = 1024 * 1024

# A picture's filename, its content type and its digest.
Described = tuple[str, str, str]


def encoded(visit: Visit, name: str) -> str | None:
    """Return a picture in the form of Plone's registry, or None."""
    if (described := visit.preferences[name]) is None:
        return None
    filename = base64.b64encode(described[0].encode()).decode()
    return f"filenameb64:{filename};datab64:{base64.b64encode(data_of(visit, name)).decode()}"


def data_of(visit: Visit, name: str) -> bytes:
    return visit.store(STORE)[name]


def decoded(value: Any) -> tuple[str, bytes]:
    """Return the filename and the bytes in what `encoded` gives, or raise ValueError."""
    expected = "expected filenameb64:<base64>;datab64:<base64>"
    if not isinstance(value, str) or not value.startswith("filenameb64:"):
        raise ValueError(f"{expected}, not {shown(value)}")
    filename, separator, data = value.removeprefix("filenameb64:").partition(";datab64:")
    try:
        name = base64.b64decode(filename, validate=True)
        # Volto's widget sends a stray brace after the data.
        content = base64.b64decode(data.removesuffix("}"), validate=True)
    except ValueError:
        raise ValueError(f"is not valid base64; {expected}") from None
    if not separator or not content:
        raise ValueError(f"has no data; {expected}")
    if len(content) > MOST_BYTES:
        raise ValueError(f"has more than {MOST_BYTES} bytes")
    try:
        return name.decode(), content
    except UnicodeDecodeError:
        # A browser's btoa gives Latin-1.
        return name.decode("latin-1"), content


def put(visit: Visit, name: str, value: Any) -> Described | None:
    """Check and store a picture's bytes, or remove them. Return the preference's value."""
    store = visit.store(STORE)
    if value in (None, ""):
        store.pop(name, None)
        return None
    filename, data = decoded(value)
    filename = clean_filename(filename) or name
    digest = hashlib.sha256(data).hexdigest()
    if (before := visit.preferences[name]) and before[2] == digest:
        return filename, before[1], digest
    content_type = measured(io.BytesIO(data)).content_type
    store[name] = data
    return filename, content_type, digest
