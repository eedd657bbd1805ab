"""`@contextnavigation`: the menu of the section that an object is in."""

from dataclasses import dataclass
from typing import Any, Self

from objpub.catalog.brains import Brain
from objpub.content.names import slug
from objpub.content.objects import Content
from objpub.parsing.params import Params
from objpub.publishing.jsonschema import BOOLEAN, INTEGER, TEXT, list_of, nullable, record
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint
from objpub.routes.restapi.places import context_brain, walk
from objpub.runtime.visit import Visit
from objpub.services.content import navigation
from objpub.services.content.navigation import Entry, menu_title
from objpub.services.media.picture_links import image_scales

_PREFIX = "expand.contextnavigation."
_PARAMETERS = {
    "name": TEXT,
    "root_path": TEXT,
    "includeTop": BOOLEAN,
    "currentFolderOnly": BOOLEAN,
    "topLevel": INTEGER,
    "bottomLevel": INTEGER,
    "no_icons": BOOLEAN,
    "thumb_scale": TEXT,
    "no_thumbs": BOOLEAN,
}
_KEYS = {
    "@id": TEXT,
    "available": BOOLEAN,
    "has_custom_name": BOOLEAN,
    "items": list_of({"type": "object"}),
    "title": TEXT,
    "url": nullable(TEXT),
}


@dataclass(frozen=True)
class _Options:
    """The settings of Plone's navigation portlet, as the request gives them."""

    name: str | None
    root_path: str | None
    includes_top: bool
    is_current_folder_only: bool
    # How many levels below the root the menu starts.
    top_level: int
    # How many levels it has. 0 is all of them, and a negative number is none.
    bottom_level: int
    thumb_scale: str | None

    @classmethod
    def read(cls, params: Params) -> Self:
        has_thumbs = not params.flag(f"{_PREFIX}no_thumbs")
        return cls(
            params.get(f"{_PREFIX}name"),
            params.get(f"{_PREFIX}root_path"),
            params.flag(f"{_PREFIX}includeTop"),
            params.flag(f"{_PREFIX}currentFolderOnly"),
            params.integer(f"{_PREFIX}topLevel", 1),
            params.integer(f"{_PREFIX}bottomLevel", 0),
            (params.get(f"{_PREFIX}thumb_scale") or "icon") if has_thumbs else None,
        )


@endpoint(
    "/@contextnavigation",
    parameters={_PREFIX + name: schema for name, schema in _PARAMETERS.items()},
    answers={200: record(_KEYS, *_KEYS)},
)
def get_context_navigation(context: Content, request: Request) -> dict[str, Any]:
    """Return the menu of this object's section, opened along the way to the object."""
    return _context_navigation(request, context_brain(request))


def expand_context_navigation(content: Content, request: Request) -> dict[str, Any]:
    return _context_navigation(request, request.visit.catalog.brains[content.docid])


def _context_navigation(request: Request, context: Brain) -> dict[str, Any]:
    visit = request.visit
    options = _Options.read(request.query)
    root = _root(visit, context, options)
    has_levels = options.bottom_level >= 0
    depth = options.bottom_level or None
    entries = navigation.section_menu(visit, context, root, depth) if root and has_levels else []
    items = [_item(visit, each, context, options) for each in entries]
    is_available = root is not None and (bool(entries) or not has_levels)
    if root and is_available and options.includes_top and root.docid in visit.catalog.listable:
        items.insert(0, _top_item(visit, root, context, options))
    return {
        "@id": f"{context.getURL()}/@contextnavigation",
        "available": is_available,
        "has_custom_name": bool(options.name),
        "items": visit.budget.add(items),
        "title": options.name or "Navigation",
        "url": _heading_url(visit, context, root, options),
    }


def _root(visit: Visit, context: Brain, options: _Options) -> Brain | None:
    """Return the object whose children are the menu's first level, or None if there is no menu."""
    if options.is_current_folder_only:
        return context if context.type_info.takes_children else context.parent_brain
    way = navigation.lineage(context)[::-1]
    start = navigation.navigation_root(visit, context)
    if options.root_path:
        place = walk(visit, [step for step in options.root_path.split("/") if step])
        is_found = not (place.missing or place.endpoint) and place.docid in visit.catalog.listable
        # As in Plone, a path that leads nowhere means the site.
        start = visit.catalog.brains[place.docid] if is_found else way[0]
    if options.top_level <= 0:
        return start
    docids = [each.docid for each in way]
    if start.docid not in docids:
        return None
    at = docids.index(start.docid) + options.top_level
    return way[at] if at < len(way) else None


def _item(visit: Visit, entry: Entry, context: Brain, options: _Options) -> dict[str, Any]:
    brain = entry.brain
    row = brain.column_values
    url = brain.getURL()
    has_thumb = options.thumb_scale and "image" in (image_scales(visit, brain) or ())
    return {
        "@id": url,
        "description": row["description"],
        "href": url,
        "icon": "",
        "is_current": brain.docid == context.docid,
        "is_folderish": brain.type_info.takes_children,
        "is_in_path": context.path.startswith(f"{brain.path}/"),
        "items": [_item(visit, each, context, options) for each in entry.children],
        "normalized_id": slug(row["id"]),
        "review_state": row["review_state"] or "",
        "thumb": f"{url}/@@images/image/{options.thumb_scale}" if has_thumb else "",
        "title": menu_title(brain),
        "type": slug(row["portal_type"]),
    }


def _top_item(visit: Visit, root: Brain, context: Brain, options: _Options) -> dict[str, Any]:
    return _item(visit, Entry(root), context, options) | {
        "is_folderish": True,
        "is_in_path": True,
        "normalized_id": slug(root.title),
        "thumb": "",
        "title": (root.title or root.id) if root.parent_brain else "Home",
    }


def _heading_url(visit: Visit, context: Brain, root: Brain | None, options: _Options) -> str | None:
    if not (options.root_path or options.is_current_folder_only):
        root = navigation.navigation_root(visit, context)
    if root is None:
        return None
    return f"{root.getURL()}/sitemap" if navigation.is_navigation_root(root) else root.getURL()
