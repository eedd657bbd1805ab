"""@system: the versions that the server runs."""

import sys
from typing import Any

from objpub.content.objects import Content
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint
from objpub.routes.restapi.urls import endpoint_url


@endpoint("/@system")
def system(context: Content, request: Request) -> dict[str, Any]:
    """Give the versions that the server runs."""
    request.visit.security.require_manager("read the system's versions")
    return {"@id": endpoint_url(request, None, "@system"), "python_version": sys.version}
