"""Menus and their items. A menu is small, so it is one record with its items in order."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from objpub.adapters.conversion import valid_value
from objpub.content import fields
from objpub.errors import Conflict, Forbidden, Invalid, NotFound
from objpub.features.modules import repositioning
from objpub.parsing.scalars import named
from objpub.runtime.visit import Visit
from objpub.services.content import editing

STORE = "menus"

Record = dict[str, Any]

MOST_ITEMS = 1000
_DEEPEST = 50
# The parent of the items at the top.
ROOT = 0


@dataclass(frozen=True)
class LinkType:
    """A kind of link that a menu item can be."""

    id: int
    name: str
    title: str
    clickable: bool = True
    is_system: bool = True
    has_generic_icon: bool = False


MODULE_LINK = 1
STATIC_LINK = 2
GROUP = 3
ENTRY_LINK = 4
LINK_TYPES = {
    each.id: each
    for each in (
        LinkType(
            MODULE_LINK, "admin_panel_module_link", "Admin Panel Module Link", has_generic_icon=True
        ),
        LinkType(STATIC_LINK, "static_link", "Static Link"),
        LinkType(GROUP, "menu_item_group", "Menu Item Group", clickable=False),
        LinkType(
            ENTRY_LINK,
            "admin_panel_single_entry",
            "Admin Panel Single Entry",
            has_generic_icon=True,
        ),
    )
}
_MENU = {
    "title": None,
    "description": None,
    "is_system": False,
    "max_depth": None,
    "min_root": None,
    "items": (),
}
_ADDRESS = fields.Address(required=False)
_ITEM = {"parent_id": ROOT, "resource_data": None, "entry_data": None, "slug": None, "icon": None}


def add_admin_menu(visit: Visit) -> None:
    """Add the menu that Photon's control panel asks for by its id."""
    now = datetime.now(UTC)
    visit.store(STORE)[1] = _MENU | {
        "id": 1,
        "name": "admin_panel_menu",
        "title": "Admin Panel Menu",
        "is_system": True,
        "created_at": now,
        "updated_at": now,
        "created_by": None,
        "updated_by": None,
        "menu_link_types": (MODULE_LINK, GROUP, ENTRY_LINK),
    }


def all_menus(visit: Visit) -> list[Record]:
    """Return the menus that the user may see. All are public, except the system's own."""
    menus = visit.store(STORE).values()
    return [each for each in menus if visit.security.user or not each["is_system"]]


def menu_called(visit: Visit, reference: Any) -> Record:
    """Find a menu by its id or its name."""
    for menu in all_menus(visit):
        if str(reference) in (str(menu["id"]), menu["name"]):
            return menu
    raise NotFound("There is no such menu").because(
        "no_menu", menu_id=_reference_for_error(reference)
    )


def item_called(visit: Visit, reference: Any, key: str = "id") -> tuple[Record, Record]:
    """Find an item by its id or its slug, and return its menu and the item.

    `key` is what an error calls the reference.
    """
    for menu in all_menus(visit):
        for item in menu["items"]:
            if str(reference) in (str(item["id"]), item["slug"]):
                return menu, item
    raise NotFound("There is no such menu item").because(
        "no_menu_item", **{key: _reference_for_error(reference)}
    )


def walk(menu: Record) -> Iterator[Record]:
    """Yield a menu's items, parents first, each with its `depth`, `lft` and `rgt`."""
    children: dict[int, list[Record]] = {}
    for item in menu["items"]:
        children.setdefault(item["parent_id"], []).append(item)

    def below(parent: int, depth: int, left: int) -> list[Record]:
        found: list[Record] = []
        for item in children.get(parent, ()):
            inner = below(item["id"], depth + 1, left + 1) if depth <= _DEEPEST else []
            right = left + 2 * len(inner) + 1
            found += [item | {"depth": depth, "lft": left, "rgt": right}, *inner]
            left = right + 1
        return found

    return iter(below(ROOT, 0, 1))


def ancestors(menu: Record, item: Record) -> Iterator[Record]:
    """Yield an item's ancestors, the nearest first."""
    by_id = {each["id"]: each for each in menu["items"]}
    while item["parent_id"] != ROOT:
        item = by_id[item["parent_id"]]
        yield item


def may_change(visit: Visit) -> bool:
    return visit.security.is_administrator


def require_right(visit: Visit) -> None:
    visit.transaction.require_writing()
    if not may_change(visit):
        raise visit.security.refusal("change menus")


def save_menu(visit: Visit, old: Record | None, values: Mapping[str, Any]) -> Record:
    menu = _stamped(visit, (old or _MENU) | dict(values))
    if any(each["name"] == menu["name"] and each["id"] != menu["id"] for each in all_menus(visit)):
        raise Conflict("name: another menu has it").because("taken", field="name")
    return _store(visit, menu, menu["items"])


def delete_menu(visit: Visit, menu: Record) -> None:
    require_right(visit)
    if menu["is_system"]:
        raise Forbidden("A system menu cannot be deleted").because(
            "system_menu", menu_id=menu["id"]
        )
    del visit.store(STORE)[menu["id"]]


def save_item(visit: Visit, menu: Record, old: Record | None, values: Mapping[str, Any]) -> int:
    item = _stamped(visit, (old or _ITEM) | dict(values))
    slugs = (
        each["slug"] for m in all_menus(visit) for each in m["items"] if each["id"] != item["id"]
    )
    if item["slug"] and item["slug"] in slugs:
        raise Conflict("slug: another item has it").because("taken", field="slug")
    if item["menu_link_type_id"] == STATIC_LINK:
        named("resource_data", valid_value, _ADDRESS, item["resource_data"], None, UTC)
    if item["parent_id"] not in (ROOT, *(each["id"] for each in menu["items"])):
        raise Invalid("is not an item of this menu", "parent_id").because("not_there")
    items = [item if each is old else each for each in menu["items"]] + [item] * (old is None)
    _store(visit, menu, items)
    return item["id"]


def delete_item(visit: Visit, menu: Record, item: Record) -> None:
    """Delete an item, with the items below it."""
    gone = _subtree(menu, item)
    _store(visit, menu, [each for each in menu["items"] if each["id"] not in gone])


def reposition(
    visit: Visit, menu: Record, item: Record, action: str, target: Record | None
) -> None:
    items = list(menu["items"])
    parents = {each["id"]: each["parent_id"] for each in items}
    if repositioning.needs_target(action) and (target is None or target["id"] not in parents):
        raise Invalid("must be an item of the same menu", "target_item_id")
    parent, successor = repositioning.destination(
        action,
        item["id"],
        target["id"] if target else ROOT,
        ROOT,
        parents.__getitem__,
        lambda of: [each for each, its in parents.items() if its == of],
    )
    items.remove(item)
    at = next((n for n, each in enumerate(items) if each["id"] == successor), len(items))
    items.insert(at, _stamped(visit, item | {"parent_id": parent}))
    _store(visit, menu, items)


def move_to_menu(
    visit: Visit, menu: Record, item: Record, other: Record, parent: Record | None
) -> None:
    if other["id"] == menu["id"]:
        reposition(visit, menu, item, "makeChildOf" if parent else "makeRoot", parent)
        return
    if parent and parent not in other["items"]:
        raise Invalid("must be an item of that menu", "target_item_id")
    top = _stamped(visit, item | {"parent_id": parent["id"] if parent else ROOT})
    below = _subtree(menu, item) - {item["id"]}
    delete_item(visit, menu, item)
    _store(
        visit,
        other,
        [*other["items"], top, *(each for each in menu["items"] if each["id"] in below)],
    )


def _subtree(menu: Record, item: Record) -> set[int]:
    below = (each for each in menu["items"] if item in ancestors(menu, each))
    return {item["id"], *(each["id"] for each in below)}


def _store(visit: Visit, menu: Record, items: Any) -> Record:
    """Check a menu against its rules, and store it. Every write of a menu goes through here."""
    require_right(visit)
    shelf = visit.store(STORE)
    menu = menu | {"items": tuple(items)}
    placed = list(walk(menu))
    limit = min(_DEEPEST, _DEEPEST if menu["max_depth"] is None else menu["max_depth"])
    if any(each["depth"] > limit for each in placed):
        raise Invalid(f"This is deeper than the menu's max_depth, {limit}").because(
            "too_deep", max_depth=limit
        )
    if len(placed) < len(items):
        raise Invalid("An item cannot be put inside itself").because("impossible_move")
    if len(items) > MOST_ITEMS:
        raise Invalid(f"A menu has at most {MOST_ITEMS} items")
    if any(each["menu_link_type_id"] not in menu["menu_link_types"] for each in items):
        raise Invalid("is not one of the menu's link types", "menu_link_type_id").because(
            "not_there"
        )
    before, after = (_root_count(each) for each in (shelf.get(menu["id"], menu), menu))
    if after < before and after < (menu["min_root"] or 0):
        raise Invalid(f"The menu keeps at least {menu['min_root']} root items").because(
            "too_few_roots", min_root=menu["min_root"]
        )
    shelf[menu["id"]] = menu
    return menu


def _root_count(menu: Record) -> int:
    return sum(each["parent_id"] == ROOT for each in menu["items"])


def _stamped(visit: Visit, record: Record) -> Record:
    return editing.stamped(
        visit, record if "id" in record else record | {"id": visit.repository.next_id()}
    )


def _reference_for_error(reference: Any) -> Any:
    text = str(reference)[:100]
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 19 else text
