import pytest
from helpers import b64, ids, loads_during, picture
from photon_client import Panel, field
from restapi_client import Rest
from site_copies import exported_and_imported

from objpub.errors import Invalid
from objpub.features.modules import defining
from objpub.features.modules.model import ROUTE_NAMES
from objpub.routes.plone.content import RESERVED_RESOURCES
from objpub.runtime.visit import current_visit

PANEL = "/@controlpanels/dexterity-types"
BOOK = "/@types/rare_book"


def addable(rest, path=""):
    return {each["id"] for each in rest.get(f"{path}/@types") if each["addable"]}


def fieldsets(form):
    return {each["id"]: each["fields"] for each in form["fieldsets"]}


def test_the_built_in_forms_and_what_may_be_added(site, admin, manager, visitor, member, folder):
    page = manager.get("/@types/Document")
    assert (page["title"], page["required"]) == ("Page", ["title"])
    assert fieldsets(page)["default"] == ["title", "description", "changeNote"]
    assert fieldsets(page)["layout"] == ["blocks", "blocks_layout"]
    assert "text" not in page["properties"]
    keywords = page["properties"]["subjects"]["widgetOptions"]["vocabulary"]["@id"]
    assert manager.get(keywords)["items"] == []
    assert manager.get("/@types/Event")["required"] == ["title", "start", "end"]
    assert manager.get("/@types/Image")["required"] == ["image"]
    for each in manager.get("/@types"):
        form = manager.get(f"/@types/{each['id'].replace(' ', '%20')}")
        placed = [name for names in fieldsets(form).values() for name in names]
        assert sorted(placed) == sorted(form["properties"])
    manager.get("/@types/Nothing", 404)
    visitor.get("/@types", 401)
    admin.create("link", folder, id="link")
    usual = {"Collection", "Document", "Event", "File", "Folder", "Image", "Link", "News Item"}
    assert addable(manager, "/folder") == usual
    assert "Topic" in addable(manager, manager.add("", "Forum")["@id"])
    assert addable(manager, "/folder/link") == addable(Rest(member), "/folder") == set()
    assert manager.get("/folder?expand=types")["@components"]["types"] == manager.get(
        "/folder/@types"
    )
    # Only the site is loaded, for its id.
    assert loads_during(site, lambda: manager.get("/folder/@types")).count("Content") == 1


def test_a_type_of_the_panel_works_in_every_family(site, admin, manager, visitor):
    made = manager.post(PANEL, {"title": "Rare Book", "description": "Old."}, 201)
    assert made["@id"].endswith(f"{PANEL}/rare_book")
    assert "already in use" in manager.post(PANEL, {"title": "Rare book"}, 400)["message"]
    # As Volto's schema editor does it: the whole form comes back, with two more fields.
    form = manager.get(BOOK)
    form["properties"] |= {
        "pages": {
            "id": "pages",
            "factory": "label_integer_field",
            "title": "Pages",
            "minimum": "1",
        },
        "status": {"factory": "Choice", "title": "Status", "values": ["new", "très usé"]},
        "price": {"factory": "Floating-point number", "title": "Price", "default": "9.5"},
    }
    form["required"].append("pages")
    form["fieldsets"][0]["fields"].append("status")
    form["fieldsets"].append({"id": "trade", "title": "Trade", "fields": ["price", "pages"]})
    manager.send("PUT", BOOK, form, 204)
    assert manager.warnings == []
    form = manager.get(BOOK)
    assert fieldsets(form)["trade"] == ["price", "pages"]
    manager.send("PUT", BOOK, form, 204)
    assert (manager.get(BOOK), manager.warnings) == (form, [])

    assert "pages" in manager.post("", {"@type": "rare_book", "title": "X"}, 400)["message"]
    admin.post("rare_book/create/0", {"title": "X", "pages": 0}, status=400)
    worn = "très usé"
    book = manager.add("", "rare_book", title="Atlas", pages=12, status=worn, publish=True)
    assert (book["type_title"], book["price"]) == ("Rare Book", 9.5)
    assert book["status"] == {"token": worn, "title": worn}
    assert visitor.get("/@search?Type=Rare%20Book")["items_total"] == 1
    assert ids(admin, "rare_book") == ["atlas"]
    photon = Panel(site, admin)
    photon.add("rare_book", title="Globe", pages=3)
    assert photon.found("rare_book", key="pages") == [12, 3]

    manager.patch(
        made["@id"], manager.get(made["@id"])["data"] | {"editors_only_fields": ["price"]}
    )
    assert "price" not in visitor.get("/atlas") and manager.get("/atlas")["price"] == 9.5
    manager.patch(f"{BOOK}/price", {"editors_only": False})
    assert visitor.get("/atlas")["price"] == 9.5
    manager.delete(f"{BOOK}/trade")
    assert fieldsets(manager.get(BOOK))["default"][2:] == ["status", "price", "pages"]
    manager.delete(f"{BOOK}/price")
    manager.post(BOOK, {"factory": "Date", "title": "Price"}, 201)
    assert manager.get("/atlas")["price"] is None

    assert {each["id"]: each["count"] for each in manager.get(PANEL)["items"]}["rare_book"] == 2
    manager.delete(made["@id"])
    manager.get("/atlas", 404)
    assert len(admin.get("trash")["items"]) == 2
    manager.delete(f"{PANEL}/Document", status=400)


def test_bad_changes_are_named_and_change_nothing(manager):
    manager.post(PANEL, {"title": "Rare Book"}, 201)
    manager.post(BOOK, {"factory": "Integer", "title": "Pages", "maximum": 9}, 201)
    before = manager.get(BOOK)
    for method, path, body, cause in [
        ("POST", PANEL, {"title": "X", "id": "a/b"}, "id"),
        ("POST", PANEL, {"id": "untitled"}, "title"),
        ("POST", BOOK, {"factory": "Hologram", "title": "X"}, "factory"),
        ("POST", BOOK, {"factory": "Text", "title": "Subjects"}, "already has"),
        ("POST", BOOK, {"factory": "Image", "title": "X", "default": "y"}, "no default"),
        ("PATCH", f"{BOOK}/pages", {"minimum": 10}, "above its maximum"),
        ("PATCH", f"{BOOK}/pages", {"maximum": 1e308}, "too large"),
        ("PATCH", f"{BOOK}/pages", {"title": "Two\nlines"}, "single line"),
        ("PATCH", f"{BOOK}/pages", {"default": 10}, "at most 9"),
        ("PATCH", f"{BOOK}/pages", {"factory": "Text"}, "factory"),
        ("PATCH", f"{BOOK}/pages", {"values": ["a"]}, "not a choice"),
        ("PATCH", f"{BOOK}/title", {"title": "Name"}, "behaviour"),
        ("PATCH", BOOK, {"fieldsets": [{"id": "more", "fields": ["none"]}]}, "no field"),
        ("PUT", BOOK, {"layouts": ["view"]}, "properties"),
        ("PATCH", f"{PANEL}/rare_book", {"allowed_content_types": ["None"]}, "no type"),
        ("PATCH", f"{PANEL}/rare_book", {"plone.locking": False}, "every type"),
    ]:
        assert cause in manager.send(method, path, body, 400)["message"]
    assert manager.get(BOOK) == before


def test_built_in_types_gain_fields_layouts_and_limits(admin, manager, folder):
    old = manager.add("/folder", id="old", text="<p>Kept</p>")
    manager.post("/@types/Document", {"factory": "Email", "title": "Author email"}, 201)
    assert admin.update({"uid": old["UID"]}, author_email="a@example.org")["author_email"]
    # What Volto's layout editor sends.
    page = f"{PANEL}/Document"
    manager.patch(page, {"volto.blocks": False, "volto.blocks.editable.layout": True})
    assert "generated" in manager.get("/@types/Document/blocks")["behavior"]
    layout = {"blocks": {"a": {"@type": "title"}}, "blocks_layout": {"items": ["a"]}}
    defaults = {name: {"default": value} for name, value in (layout | {"language": "en"}).items()}
    manager.patch("/@types/Document", {"properties": defaults})
    assert manager.warnings == []
    assert (
        "blocks.a"
        in manager.patch("/@types/Document/blocks", {"default": {"a": 1}}, 400)["message"]
    )
    assert manager.get("/@types/Document/blocks")["default"] == layout["blocks"]
    assert manager.add("/folder", id="new")["blocks_layout"] == layout["blocks_layout"]
    assert "Kept" in admin.get(f"get/{old['UID']}")["text"]
    assert admin.create("document", text="<p>Own</p>")["text"] == "<p>Own</p>"

    only_links = {"filter_content_types": "some", "allowed_content_types": ["Link"]}
    manager.patch(f"{PANEL}/Folder", only_links)
    assert addable(manager, "/folder") == {"Link"}
    event = admin.create("event")
    assert "it allows Link" in admin.post(f"event/create/{folder['uid']}", status=400)["message"]
    for action in ("@move", "@copy"):
        refused = manager.post(f"/folder/{action}", {"source": event["uid"]}, 400)
        assert "it allows Link" in refused["message"]
    admin.create("link", folder)


def test_the_service_takes_plones_names_and_survives_an_export(
    site, admin, manager, objpub_start, tmp_path
):
    photon = Panel(site, admin)
    photon.module("notes", field("title"), field("words"))
    photon.module("motto", type="single_entry")
    assert addable(manager) & {"notes", "motto"} == {"notes"}
    photon_field = {"factory": "List", "title": "Places", "default": ["home"]}
    manager.post("/@types/notes", photon_field, 201)
    manager.patch(f"{PANEL}/notes", {"plone.leadimage": True})
    manager.post("/@types/Link", {"factory": "Yes/No", "title": "Checked"}, 201)
    kinds = {"url": "url", "myDate": "date", "_grid-data": "json", "scan": "image"}
    kinds |= {"host": "relation", "location": "json", "secret": "text"}
    with site.transaction():
        visit = current_visit()
        fields = [defining.new_field(n, k, editors_only=n == "secret") for n, k in kinds.items()]
        defining.define(visit, "my.Talk Show", title="Talk", fields=fields[:3], workflow=None)
        events = ["plone.eventbasic", "plone.eventcontact", "volto.blocks"]
        defining.define(visit, "my.Talk Show", fields=fields[2:], behaviors=events)
        for name in ("search", "gallery"):
            defining.define(visit, name, folderish=True)
        with pytest.raises(Invalid, match="ZCML"):
            defining.define(visit, "Link", folderish=True)
    assert set(RESERVED_RESOURCES) <= ROUTE_NAMES
    for name in ("search", "gallery"):
        uid = manager.add("", name)["UID"]
        assert admin.get(admin.get(f"get/{uid}")["api_url"])["items"][0]["uid"] == uid
    values = {
        "url": "https://example.org",
        "myDate": "2031-02-03",
        "_grid-data": [{"a": 1}],
        "location": {"latitude": 1.5},
        "secret": "Fee agreed",
        "start": "2031-02-03T10:00:00+00:00",
    }
    scan = {"data": b64(picture()), "encoding": "base64", "filename": "a.png"}
    manager.add("", "my.Talk Show", id="talk", scan=scan, host="/title", **values)
    manager.patch("/talk", {"end": "2030-01-01"}, 400)
    manager.add("", "notes", id="note")

    urls = [f"/@types/{name}" for name in ("notes", "Link", "my.Talk%20Show/secret", "gallery")]
    forms = [manager.get(url) for url in urls]
    copy = exported_and_imported(site, objpub_start, tmp_path)
    assert [Rest(copy.admin).get(url) for url in urls] == forms
    talk = Rest(copy.admin).get("/talk")
    assert {name: talk[name] for name in values} == values
    assert (talk["scan"]["width"], talk["host"]["@type"]) == (300, "search")
    assert Rest(copy.admin).get("/note")["places"] == ["home"]
    assert "secret" not in Rest(copy.anonymous).get("/talk")
    assert Rest(copy.anonymous).get("/@search?SearchableText=agreed")["items"] == []
