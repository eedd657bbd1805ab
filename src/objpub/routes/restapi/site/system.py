"""@system, @database and @upgrade: what the server runs, and the state of its database."""

import sys
from importlib.metadata import version
from typing import Any

from objpub.content.objects import Content
from objpub.publishing.request import Request
from objpub.release import VERSION
from objpub.routes.restapi.endpoints import endpoint
from objpub.routes.restapi.errors import not_implemented
from objpub.routes.restapi.urls import endpoint_url
from objpub.runtime.storage.database import FORMAT_KEY
from objpub.runtime.storage.storages import named_safely
from objpub.runtime.visit import Visit
from objpub.services.site.startup import current_format

# The release of plone.restapi whose protocol this family speaks.
_PROTOCOL_VERSION = "10.0.4"


@endpoint("/@system")
def system(context: Content, request: Request) -> dict[str, Any]:
    """Give the versions that the server runs."""
    request.visit.security.require_administrator("read the system's versions")
    formats = _formats(request.visit)
    # Volto writes each value after a fixed word, such as "Plone".
    return {
        "@id": endpoint_url(request, None, "@system"),
        "cmf_version": "not used",
        "debug_mode": "No",
        "objpub_version": VERSION,
        "pil_version": f"{version('Pillow')} (Pillow)",
        "plone_gs_metadata_version_file_system": formats["fs"],
        "plone_gs_metadata_version_installed": formats["instance"],
        "plone_restapi_version": _PROTOCOL_VERSION,
        "plone_version": f"not used (objpub {VERSION})",
        "python_version": sys.version,
        "upgrade": formats["fs"] != formats["instance"],
        "zope_version": "not used",
    }


@endpoint("/@database")
def database(context: Content, request: Request) -> dict[str, Any]:
    """Give the size of the database, and that of this process's caches."""
    visit = request.visit
    visit.security.require_administrator("read the database's figures")
    db = visit.app.database
    caches = enumerate(db.cacheDetailSize(), 1)
    return {
        "@id": endpoint_url(request, None, "@database"),
        "cache_detail_length": [each | {"connection": f"Connection {n}"} for n, each in caches],
        "cache_length": db.cacheSize(),
        "cache_length_bytes": db.getCacheSizeBytes(),
        "cache_size": db.getCacheSize(),
        "database_size": db.objectCount(),
        "db_name": named_safely(visit.app.settings.storage, visit.app.settings.data),
        "db_size": db.getSize(),
    }


@endpoint("/@upgrade")
def upgrade_steps(context: Content, request: Request) -> dict[str, Any]:
    """Give the database's format. No step ever waits, as the server upgrades when it starts."""
    request.visit.security.require_manager("read the state of upgrades")
    url = endpoint_url(request, None, "@upgrade")
    return {"@id": url, "upgrade_steps": {}, "versions": _formats(request.visit)}


@endpoint("/@upgrade", "POST", read_only=True)
def upgrade(context: Content, request: Request) -> None:
    """Answer 501, as the server upgrades the database when it starts."""
    request.visit.security.require_manager("upgrade the site")
    raise not_implemented("There is nothing to run: objpub upgrades its database when it starts")


def _formats(visit: Visit) -> dict[str, str]:
    return {"fs": str(current_format()), "instance": str(visit.connection.root()[FORMAT_KEY])}
