"""Names that objpub has gained since its first release give way to an add-on's, or a site's."""

import pytest
from documents import pdf
from helpers import b64, ids, picture
from photon_client import Panel, field

from objpub.content.objects import Content
from objpub.errors import SetupError
from objpub.features.modules import definitions

JSON = {"Accept": "application/json"}
VIEW = """<view xmlns="http://pylonshq.com/pyramid" context="{}" name="{}"
                view="addons.namesakes.view" />"""
TYPE = '<objpub:type name="{}" schema="addons.namesakes.IBooking" folderish="true" />'
VIEWS = {
    "/Plone/sitemap": "objpub.interfaces.ISite",
    "/Plone/contact-form": "objpub.interfaces.IItem",
    "/Plone/site-logo": "*",
    "/Plone/at_download": "objpub.interfaces.IItem",
    "/Plone/atom.xml": "objpub.interfaces.IItem",
    "/Plone/@search": "objpub.interfaces.ISite",
    "/robots.txt": "*",
}
CATALOG = """
<objpub:index name="event_series" kind="string" attribute="details" />
<objpub:index name="file_text" kind="string" attribute="details" />
<objpub:column name="pictures" attribute="details" />
<objpub:column name="nav_title" />
<objpub:column name="details" />
<objpub:workflow name="working_copy_workflow" initial="open">
  <objpub:state name="open" view="Anonymous" edit="Owner" />
</objpub:workflow>
"""


@pytest.fixture
def start(objpub_start, tmp_path):
    """Start a site with an add-on for each piece of ZCML."""

    def start(*addons):
        namespaces = 'xmlns="http://namespaces.zope.org/zope" xmlns:objpub="urn:objpub"'
        for number, zcml in enumerate(addons):
            (tmp_path / f"{number}.zcml").write_text(f"<configure {namespaces}>{zcml}</configure>")
        return objpub_start("".join(f'<include file="{n}.zcml" />' for n in range(len(addons))))

    return start


def test_views_and_a_traverser(start):
    views = [VIEW.format(context, path.rpartition("/")[2]) for path, context in VIEWS.items()]
    narrower = VIEW.format("objpub.interfaces.ISite", "image_thumb")
    traverser = """<adapter for="*" provides="pyramid.interfaces.ITraverser"
                            factory="addons.namesakes.Traverser" />"""
    admin = start("".join([*views, narrower, traverser])).admin
    for path in (*VIEWS, "/Plone/image_thumb", "/shortcut"):
        assert admin.http.get(path).text == "the add-on's", path
    admin.create("image", id="shot", image=b64(picture()))
    assert admin.http.get("/Plone/shot/image_thumb").content_type == "image/png"
    assert admin.http.get("/Plone/++api++/shot").json["@type"] == "Image"


def test_types_and_fields(start):
    names = ("LRF", "Lif", "Occurrences", "Broken-links")
    routes = '<objpub:routes module="addons.namesakes" />'
    admin = start("".join(map(TYPE.format, names)) + CATALOG + routes).admin
    values = {
        "blocks": 3, "layout": [1], "nav_title": 7, "preview_image_link": "x",
        "is_provisional": True, "details": "Twin", "occurrence": "Weekly",
    }  # fmt: skip
    for name in names:
        made = admin.create(name.lower(), id=name, language="de", transition="publish", **values)
        assert admin.get(made["api_url"])["items"][0].items() >= values.items()
        assert ids(admin, name.lower()) == [name]
        assert admin.create("document", made, language="fr")["language"] == "fr"
        admin.update(made, id=f"moved-{name}")
        assert admin.http.get(f"/Plone/++api++/moved-{name}").json["blocks"] == 3
    assert admin.get("/Plone/@@API/restapi/bookings")["bookings"] == [["Twin", "Weekly"]]
    languages = {"available_languages": ["en", "de"]}
    refusal = admin.http.patch_json("/Plone/++api++/@controlpanels/language", languages, status="*")
    assert "an add-on has a type of that name" in refusal.text


def test_indexes_columns_and_a_workflow_work_beside_our_own(start):
    site = start(TYPE.format("Booking") + CATALOG)
    admin = site.admin
    admin.create("booking", id="room", details="Twin")
    for index in ("event_series", "file_text"):
        (found,) = admin.get("search", **{index: "Twin"}, sort_on=index)["items"]
        assert found["pictures"] == "Twin"

    admin.create("event", id="choir", start="2031-03-20", recurrence="RRULE:FREQ=WEEKLY;COUNT=5")
    assert ids(admin, "search", **{"start.query": "2031-04-10", "start.range": "min"}) == ["choir"]
    admin.create("file", id="minutes", file=b64(pdf("The wheelbarrow")))
    site.run_task("file_texts")
    assert ids(admin, "search", q="wheelbarrow") == ["minutes"]
    admin.create("image", id="shot", image=b64(picture()))
    (shot,) = admin.http.get("/Plone/++api++/@search?portal_type=Image").json["items"]
    assert shot["image_scales"]["image"][0]["width"] == 300
    admin.create("document", id="page", transition="publish")
    copy = admin.http.post("/Plone/++api++/page/@workingcopy").json["@id"]
    assert admin.http.get(copy, headers=JSON).json["review_state"] == "private"


@pytest.mark.parametrize(("name", "prefix"), [("restapi", "/restapi"), ("shop", "/restapi")])
def test_a_family(start, name, prefix):
    admin = start(
        f'<objpub:family name="{name}" prefix="{prefix}" />'
        f'<objpub:routes module="addons.namesakes" family="{name}" />'
    ).admin
    urls = {each["name"]: each["url"] for each in admin.get("/Plone/@@API")["items"]}
    assert urls[name].endswith(f"/Plone/@@API{prefix}")
    assert admin.get(f"{urls[name]}/@site")["bookings"] == []
    admin.http.get(f"{urls[name]}/@search", status=404)
    admin.http.get("/Plone/++api++/@search", status=404 if name == "restapi" else 200)


@pytest.mark.parametrize(
    "addons",
    [
        [TYPE.format("LRF"), TYPE.format("LRF")],
        [VIEW.format("objpub.interfaces.ISite", "sitemap")] * 2,
        [TYPE.format("Document")],
        [VIEW.format("objpub.interfaces.ISite", "API")],
    ],
)
def test_other_clashes_still_stop_the_start(start, addons):
    with pytest.raises(SetupError, match=r"(?s)Conflicting.*0\.zcml"):
        start(*addons)


def test_stored_modules_and_objects_keep_their_names(objpub_start, monkeypatch):
    # The first release allowed these names for modules.
    monkeypatch.setattr(definitions, "is_free_table", lambda tables, name: True)
    site = objpub_start()
    for name in ("lrf", "lifs", "occurrences"):
        Panel(site, site.admin).module(name, field("name"), field("is_provisional", 4))
    site = objpub_start()
    admin = site.admin
    panel = Panel(site, admin)
    for name in ("lrf", "lifs", "occurrences"):
        panel.add(name, name="Kale", is_provisional=True)
        assert [each["name"] for each in panel.get(name)["entries"]] == ["Kale"]
        (listed,) = admin.get(name)["items"]
        assert admin.get(listed["api_url"])["items"][0]["is_provisional"] is True
    admin.http.patch_json(
        "/Plone/++api++/@controlpanels/language", {"available_languages": ["en", "de"]}
    )
    (root,) = admin.get("search", id="de")["items"]
    assert admin.get(root["api_url"])["portal_type"] == "LRF"

    for name in ("++api++", "@search", "robots.txt", "sitemap", "at_download", "VirtualHostBase"):
        folder = admin.create("folder", id=name)
        page = admin.create("document", folder, id=name)
        assert [admin.get(each["url"])["uid"] for each in (folder, page)] == [
            folder["uid"],
            page["uid"],
        ]


@pytest.mark.parametrize("site_id", ["VirtualHostBase", "robots.txt"])
def test_a_site_keeps_its_id(objpub_start, site_id):
    http = objpub_start(site_id=site_id).admin.http
    assert http.get(f"/{site_id}/@@API/plone/api/1.0/get/0").json["id"] == site_id


def test_no_further_name_is_closed_to_fields():
    assert {name for name in dir(Content) if not name.startswith("_")} == {
        "created_by", "field_value", "folder_position", "id", "imported_fields", "inherits_roles",
        "local_roles", "modified_by", "pinned", "placements", "review_state", "revision",
        "type_info", "unique_name", "workflow_state",
    }  # fmt: skip
