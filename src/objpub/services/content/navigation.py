"""Navigation roots, breadcrumbs and menus. All of them are read from brains."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from pyroaring import BitMap
from zope.interface import Interface

from objpub.adapters.catalog import Catalog
from objpub.catalog.brains import Brain
from objpub.catalog.definitions import POSITION
from objpub.runtime.read_cache import shared
from objpub.runtime.repository import UNFILED
from objpub.runtime.visit import Visit
from objpub.security.roles import VIEW
from objpub.services.content import search

# A whole menu has at most this many times the entries that one folder may have in it.
_FULL_FOLDERS = 50
_BY_POSITION = {"sort_on": POSITION}


class INavigationRoot(Interface):
    """A marker for a type whose objects start a navigation and breadcrumbs of their own."""


@dataclass(slots=True)
class Entry:
    """An object in a menu, and the entries below it."""

    brain: Brain
    children: list["Entry"] = field(default_factory=list)


class Tab(NamedTuple):
    """What the main menu shows of an object. Unlike a brain, it outlasts the visit."""

    docid: int
    path: str
    title: str
    description: str
    review_state: str | None
    author: str
    # The target of a Link, as it is stored.
    remote_url: Any
    children: tuple["Tab", ...]

    @classmethod
    def of(cls, entry: Entry) -> "Tab":
        brain = entry.brain
        row = brain.column_values
        return cls(
            brain.docid,
            brain.path,
            menu_title(brain),
            row["description"],
            row["review_state"],
            row["author"],
            brain.detail_values.get("remoteUrl"),
            tuple(map(cls.of, entry.children)),
        )


def menu_title(brain: Brain) -> str:
    row = brain.column_values
    return brain.detail_values.get("nav_title") or row["title"] or row["id"]


def lineage(brain: Brain) -> list[Brain]:
    """Return an object and its ancestors, up to the site, whether or not they may be viewed."""
    found = [brain]
    while parent := found[-1].parent_brain:
        found.append(parent)
    return found


def is_navigation_root(brain: Brain) -> bool:
    return brain.parent_brain is None or brain.type_info.provides.isOrExtends(INavigationRoot)


def navigation_root(visit: Visit, brain: Brain) -> Brain:
    """Return the nearest navigation root that the user may view: the object, or one above it.

    The site is the last resort.
    """
    while parent := brain.parent_brain:
        if is_navigation_root(brain) and visit.security.can(VIEW, brain):
            break
        brain = parent
    return brain


def trail(visit: Visit, brain: Brain) -> list[Brain]:
    """Return the objects from below the navigation root down to this one.

    The ancestors that the user may not list are left out.
    """
    root = navigation_root(visit, brain)
    below_root = [each for each in reversed(lineage(brain)) if len(each.path) > len(root.path)]
    return [each for each in below_root if each is brain or each.docid in visit.catalog.listable]


def shown_below(visit: Visit, root: Brain, depth: int | None, **conditions: Any) -> BitMap:
    """Find what the navigation preferences let a menu show, down to `depth` levels below `root`."""
    preferences = visit.preferences
    query = {
        "path": {"query": root.path, "depth": depth},
        "portal_type": list(preferences["displayed_types"]),
        "exclude_from_nav": {"not": True},
    }
    if preferences["filter_on_workflow"]:
        query["review_state"] = list(preferences["workflow_states_to_show"])
    docs = search.docs_of(search.find(visit, query | conditions))
    docs.discard(visit.repository.own_folders.get(UNFILED, 0))
    return docs


def tabs(visit: Visit, context: Brain, depth: int | None) -> tuple[Tab, ...]:
    """Return the main menu for a reader who is at `context`. A `depth` of None is every level."""
    root = navigation_root(visit, context)
    excluded = [each.uid for each in lineage(context) if each.column_values["exclude_from_nav"]]
    find = partial(_tabs, visit, root, depth, excluded)
    key = (_tabs, visit.security.principal, root.docid, depth, *excluded)
    # An integrator's catalog may answer each request differently.
    is_default = type(search.catalog_named(visit)) is Catalog
    found, left_out = shared(visit, key, find) if is_default else find()
    _report(visit, left_out)
    return found


def _tabs(
    visit: Visit, root: Brain, depth: int | None, excluded: list[str]
) -> tuple[tuple[Tab, ...], int]:
    """Find the tabs, and count those left out. `excluded` are the uids on the reader's way."""
    preferences = visit.preferences
    if not preferences["generate_tabs"]:
        return (), 0
    types = list(preferences["displayed_types"])
    if not preferences["nonfolderish_tabs"]:
        types = [name for name in types if visit.types[name].takes_children]
    docs = shown_below(visit, root, depth, portal_type=types)
    if excluded and preferences["show_excluded_items"]:
        docs |= shown_below(
            visit, root, depth, portal_type=types, exclude_from_nav=None, UID=excluded
        )
    order = {
        "sort_on": preferences["sort_tabs_on"],
        "sort_order": "descending" if preferences["sort_tabs_reversed"] else "ascending",
    }
    entries, left_out = _menu(visit, root, docs, depth, order)
    return tuple(map(Tab.of, entries)), left_out


def section_menu(visit: Visit, context: Brain, root: Brain, depth: int | None) -> list[Entry]:
    """Return the menu below `root`, in which a reader who is at `context` always finds it.

    If the context is inside, only the folders above it are open, and all that is below it.
    """
    docs = shown_below(visit, root, depth)
    way = [each.docid for each in lineage(context)]
    if root.docid in way:
        paths = visit.catalog.indexes.paths
        docs &= paths.descendants(context.docid).union(*map(paths.children, way))
        docs |= BitMap(way) & visit.catalog.listable
    entries, left_out = _menu(visit, root, docs, depth)
    _report(visit, left_out)
    return entries


def _menu(
    visit: Visit,
    root: Brain,
    docs: BitMap,
    depth: int | None,
    top_order: Mapping[str, Any] = _BY_POSITION,
) -> tuple[list[Entry], int]:
    """Arrange those of `docs` that are connected to `root` as a tree, within the limits on menus.

    The upper levels are filled first. Below the top one, each folder has its own order. The
    second result counts the entries for which there was no room.
    """
    paths = visit.catalog.indexes.paths
    most = visit.app.settings.max_navigation_items
    room = most * _FULL_FOLDERS
    left_out = 0
    top = Entry(root)
    waiting = deque([(top, 1)])
    while waiting:
        entry, level = waiting.popleft()
        if not (children := docs & paths.children(entry.brain.docid)):
            continue
        ordered = visit.catalog.sort(children, top_order if entry is top else _BY_POSITION)
        entry.children = [Entry(each) for each in ordered[: min(most, room)]]
        room -= len(entry.children)
        left_out += len(children) - len(entry.children)
        if depth is None or level < depth:
            waiting.extend((child, level + 1) for child in entry.children)
        visit.budget.pace()
    return top.children, left_out


def _report(visit: Visit, left_out: int) -> None:
    if left_out:
        visit.warnings.append(
            f"The navigation leaves out {left_out:,} items that are over its limit "
            "(objpub.max_navigation_items)"
        )
