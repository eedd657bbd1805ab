"""What is in a Language Independent Folder, which Plone shares between its languages.

Plone makes one object of the copies, and adds the language to its uid, so ours do not find it.
"""

from objpub.content import tree
from objpub.content.objects import Content
from objpub.exchange.site_export.for_plone.destination import Destination

_ASSETS_FOLDER = "LIF"
_LANGUAGE_ROOT = "LRF"


def has_shared_assets(destination: Destination) -> bool:
    return _ASSETS_FOLDER in destination.further_types


def shared_uid(content: Content, destination: Destination) -> str | None:
    """Return the uid that Plone gives an object in such a folder, and None for any other."""
    if not has_shared_assets(destination):
        return None
    is_shared = False
    for folder in tree.lineage(content.__parent__):
        if is_shared and folder.portal_type == _LANGUAGE_ROOT:
            return f"{content.uid}-{folder.id}"
        is_shared |= folder.portal_type == _ASSETS_FOLDER
    return None
