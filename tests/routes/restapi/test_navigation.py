import pytest
from restapi_client import SITE

from objpub.content.schemas import IFolder
from objpub.services.content.navigation import INavigationRoot


class ISubsite(IFolder, INavigationRoot):
    pass


@pytest.fixture
def objpub_zcml():
    return f'<objpub:type name="Subsite" schema="{__name__}.ISubsite" folderish="true" />'


@pytest.fixture
def objpub_settings():
    return {"max_navigation_items": 4}


@pytest.fixture
def add(admin):
    def add(path, resource="folder", transition="publish", **values):
        parent, _, name = path.rpartition("/")
        values = {"title": name.title(), "transition": transition, **values}
        record = {"id": name, "parent_path": f"/Plone{parent}", **values}
        return admin.post(f"{resource}/create", record)["items"][0]

    add("/fruit")
    add("/fruit/apples", nav_title="Malus")
    add("/fruit/apples/cox", "document")
    add("/fruit/hidden", transition=None)
    add("/fruit/hidden/open", "document")
    add("/fruit/skipped", exclude_from_nav=True)
    add("/fruit/skipped/inner", "document")
    add("/away", "link", remoteUrl="https://example.org/")
    return add


def outline(items):
    return " ".join(
        e["title"] + (f"({outline(e['items'])})" if e.get("items") else "") for e in items
    )


def test_the_main_menu_follows_the_preferences_and_is_bounded(add, manager, visitor):
    def menu(path="", depth=1, user=visitor):
        return outline(user.get(f"{path}/@navigation?expand.navigation.depth={depth}")["items"])

    assert menu() == "Home Fruit Away"
    assert menu(depth=9) == "Home Fruit(Malus(Cox)) Away"
    assert menu(depth=2, user=manager) == "Home Fruit(Malus Hidden) Away"
    assert visitor.get("/@navigation")["items"][2]["@id"] == "https://example.org/"
    assert manager.get("/@navigation")["items"][2]["@id"] == f"{SITE}/away"
    panel = "/@controlpanels/navigation"
    manager.patch(panel, {"show_excluded_items": True, "sort_tabs_on": "sortable_title"})
    assert menu(depth=2) == "Home Away Fruit(Malus)"
    assert menu("/fruit/skipped/inner", 3) == "Home Away Fruit(Malus(Cox) Skipped(Inner))"
    states = {"filter_on_workflow": True, "workflow_states_to_show": ["published"]}
    manager.patch(panel, {"nonfolderish_tabs": False, **states})
    assert menu(depth=2, user=manager) == "Home Fruit(Malus)"
    for name in "abcde":
        add(f"/{name}")
    assert menu() == "Home A B C D"
    assert "leaves out 2 items" in visitor.warnings[0]
    manager.patch(panel, {"generate_tabs": False})
    assert menu() == "Home"


def test_breadcrumbs_and_menus_start_at_the_navigation_root(add, manager, visitor):
    assert outline(manager.get("/fruit/hidden/open/@breadcrumbs")["items"]) == "Fruit Hidden Open"
    assert outline(visitor.get("/fruit/hidden/open/@breadcrumbs")["items"]) == "Fruit Open"
    assert visitor.get("/fruit/@navroot")["navroot"]["@id"] == SITE
    add("/fruit/shop", "subsite")
    add("/fruit/shop/prices", "document")
    expand = "expand=breadcrumbs,navroot,navigation,contextnavigation,aliases"
    frame = visitor.get(f"/fruit/shop/prices?{expand}")["@components"]
    for name in ("breadcrumbs", "navroot", "navigation", "contextnavigation"):
        assert frame[name] == visitor.get(f"/fruit/shop/prices/@{name}")
    assert frame["aliases"] == {"@id": f"{SITE}/fruit/shop/prices/@aliases"}
    assert (
        frame["breadcrumbs"]["root"] == frame["navroot"]["navroot"]["@id"] == f"{SITE}/fruit/shop"
    )
    assert outline(frame["breadcrumbs"]["items"]) == "Prices"
    assert outline(frame["navigation"]["items"]) == "Home Prices"
    query = [{"i": "portal_type", "o": "selection.any", "v": ["Document"]}]
    assert outline(visitor.post("/fruit/shop/@querystring-search", {"query": query})["items"]) == (
        "Prices"
    )


def test_the_context_navigation_opens_along_the_path(add, manager, visitor):
    def menu(path, user=visitor, **options):
        query = "&".join(f"expand.contextnavigation.{key}={v}" for key, v in options.items())
        answer = user.get(f"{path}/@contextnavigation?{query}")
        return outline(answer["items"]) if answer["available"] else None

    assert menu("") is None
    assert menu("/fruit", manager) == "Malus(Cox) Hidden(Open)"
    assert menu("/fruit/apples", manager) == "Malus(Cox) Hidden"
    assert menu("/fruit/skipped/inner") == "Malus Skipped(Inner)"
    assert menu("/fruit/apples", bottomLevel=1, includeTop=True) == "Fruit Malus"
    assert menu("/fruit/apples", topLevel=0) == "Fruit(Malus(Cox)) Away"
    assert menu("/away", currentFolderOnly=True, bottomLevel=1) == "Fruit Away"
    assert menu("/away", root_path="/fruit/apples") is None
    assert menu("/away", root_path="/fruit/apples", topLevel=0) == "Cox"
    assert menu("/fruit/hidden/open", topLevel=2, includeTop=True) == "Open"
    apples = visitor.get("/fruit/apples/cox/@contextnavigation")["items"][0]
    assert (apples["is_in_path"], apples["is_current"]) == (True, False)
    assert (apples["items"][0]["is_in_path"], apples["items"][0]["is_current"]) == (False, True)


def test_values_are_inherited_from_the_nearest_object_that_may_be_seen(add, manager, visitor):
    query = "expand.inherit.behaviors=plone.nextprevioustoggle,plone.leadimage,nope"
    assert visitor.get(f"/fruit/hidden/open/@inherit?{query}") == {
        "@id": f"{SITE}/fruit/hidden/open/@inherit?{query}",
        "plone.nextprevioustoggle": {
            "data": {"nextPreviousEnabled": False},
            "from": {"@id": f"{SITE}/fruit", "title": "Fruit"},
        },
    }
    assert visitor.warnings == ["Skipped the unknown behaviour 'nope'"]
    expanded = manager.get(f"/fruit/hidden/open?expand=inherit&{query}")["@components"]["inherit"]
    assert expanded["plone.nextprevioustoggle"]["from"]["title"] == "Hidden"
    assert "inherit" not in manager.get("/fruit")["@components"]
