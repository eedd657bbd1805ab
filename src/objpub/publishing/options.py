"""Reading a request body that holds a few named options."""

from collections.abc import Callable
from typing import Any

from objpub.errors import Invalid
from objpub.parsing.scalars import named, to_mapping
from objpub.publishing.bodies import body_of
from objpub.publishing.request import Request


def options_of(request: Request, **readers: Callable[[Any], Any]) -> dict[str, Any]:
    """Read each key of the body that is not null with its reader, and refuse any other key."""
    body = named("The request body", to_mapping, body_of(request))
    if unknown := body.keys() - readers.keys():
        known = f", which takes {', '.join(readers)}" if readers else ""
        raise Invalid(f"is not a key of this request{known}", min(unknown)[:100])
    return {
        key: named(key, readers[key], value) for key, value in body.items() if value is not None
    }
