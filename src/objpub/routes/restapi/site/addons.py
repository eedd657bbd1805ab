"""@addons: the packages that the server loaded as add-ons."""

from importlib.metadata import EntryPoint
from typing import Any

from objpub.content.objects import Content
from objpub.errors import NotFound, shown
from objpub.publishing.jsonschema import TEXT
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint
from objpub.routes.restapi.errors import not_implemented
from objpub.routes.restapi.urls import endpoint_url
from objpub.runtime.addons import loaded_addons


@endpoint("/@addons", parameters={"upgradeable": TEXT})
def addons(context: Content, request: Request) -> dict[str, Any]:
    """List the add-ons. The installed version is the active one, so none awaits an upgrade."""
    found = _listed(request)
    return {"items": [] if request.query.flag("upgradeable") else found}


@endpoint("/@addons/<name>")
def addon(context: Content, request: Request, name: str) -> dict[str, Any]:
    """Describe one add-on."""
    for each in _listed(request):
        if each["id"] == name:
            return each
    raise NotFound(f"There is no add-on {shown(name)}")


@endpoint("/@addons/<name>/<path:operation>", "POST", read_only=True)
def change_addon(context: Content, request: Request, name: str, operation: str) -> None:
    """Answer 501, as add-ons are installed with pip."""
    request.visit.security.require_manager("manage add-ons")
    raise not_implemented(
        "Add-ons cannot be changed while the server runs: install, upgrade or remove the "
        "package with pip, and restart objpub"
    )


def _listed(request: Request) -> list[dict[str, Any]]:
    request.visit.security.require_manager("list the add-ons")
    return [_described(request, each) for each in loaded_addons(request.registry)]


def _described(request: Request, entry: EntryPoint) -> dict[str, Any]:
    package: Any = entry.dist.metadata if entry.dist else {}
    return {
        "@id": endpoint_url(request, None, "@addons", entry.name),
        "description": package.get("Summary", ""),
        "id": entry.name,
        "install_profile_id": "",
        "is_installed": True,
        "profile_type": "default",
        "title": package.get("Name", entry.name),
        # Without one, Volto offers no button to uninstall.
        "uninstall_profile_id": "",
        "upgrade_info": {"available": False, "hasProfile": False, "required": False},
        "version": package.get("Version", ""),
    }
