"""Giving back the permissions that an object had in Plone, where that is safe."""

from typing import Any

from objpub.content.objects import Content
from objpub.content.tree import path_of
from objpub.exchange.site_export.for_plone.destination import Advice, Destination
from objpub.exchange.site_import import leftovers
from objpub.runtime.visit import Visit
from objpub.security.policy import ruling_state
from objpub.security.roles import ANONYMOUS

_TYPES = ("Collection", "Document", "Event", "File", "Folder", "Image", "Link", "News Item")
_VIEWING = frozenset({"View", "Access contents information"})
# Plone's importer stops at a permission that its site lacks, so it gets only those of every site.
_IN_EVERY_PLONE = _VIEWING | {
    "Access inactive portal content", "Add portal content", "Add portal folders",
    "Add portal member", "CMFEditions: Access previous versions", "CMFEditions: Save new version",
    "Change local roles", "Content rules: Manage rules", "Copy or Move", "Delete comments",
    "Delete objects", "Delete own comments", "Edit comments", "List folder contents",
    "List portal members", "Mail forgotten password", "Manage properties", "Modify constrain types",
    "Modify portal content", "Modify view template", "Portlets: Manage portlets", "Reply to item",
    "Request review", "Review comments", "Review portal content", "Set own password",
    "Set own properties", "Sharing page: Delegate roles", "Show Toolbar", "WebDAV access",
    "plone.resource: Export ZIP file", "plone.resourceeditor: Manage Sources",
    *(f"plone.app.contenttypes: Add {name}" for name in _TYPES),
}  # fmt: skip


def kept_permissions(visit: Visit, content: Content, destination: Destination) -> dict[str, Any]:
    """Return an object's permissions from Plone, less those that are outdated or an add-on's."""
    found = {}
    for name, setting in leftovers.of(content).get(leftovers.PERMISSIONS, {}).items():
        if name not in _IN_EVERY_PLONE:
            destination.advise(Advice.UNKNOWN_PERMISSION, f"{path_of(content)}: {name}")
        elif isinstance(setting, dict) and isinstance(roles := setting.get("roles"), list):
            # It may have been published or retracted here since.
            is_public = ANONYMOUS in visit.app.workflows.state(ruling_state(content)).viewers
            if name not in _VIEWING or is_public == (ANONYMOUS in roles):
                found[name] = setting
    return found
