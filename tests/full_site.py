"""A site with something of everything, written through all the families, and all its answers."""

import io
from datetime import date

from bedita_client import Frontend
from helpers import b64, picture, shared
from jbackend_client import App
from photon_client import BASE as PHOTON
from photon_client import Panel, field
from PIL import Image
from restapi_client import Rest
from zope.annotation.interfaces import IAnnotations

from objpub.runtime.visit import system_visit
from objpub.testing import Client

ANNOTATION = {(1, 2): {"on": date(2031, 1, 2), "$raw": b"\xff", "seen": {3}}}
CHANGED_BY_ASKING = {"_runtime", "login_time", "last_login_time", "lastvisitDate"}
PLONE = "/Plone/@@API/plone/api/1.0"


def fill(site):
    """Return the editor, who is not a Manager."""
    editor = site.user("editor")
    site.admin.post("groups/create", {"groupname": "crew", "members": ["editor"], "title": "Crew"})
    _through_plone(site.admin)
    _through_bedita(Frontend(site, site.admin))
    app = App(site, editor)
    user_id = app.call("get/user/status")["user_id"]
    _through_photon(Panel(site, site.admin), int(user_id))
    profile = app.call(f"get/comprofiler/profile/{user_id}")
    app.call(
        "put/comprofiler/profile", **profile | {"name": "The Editor", "email": "e@example.org"}
    )
    with site.transaction() as root:
        IAnnotations(root["docs"]).update(plain=ANNOTATION, odd=range(3))
    return editor


def _through_plone(admin):
    admin.update({"uid": "0"}, title="Grüße")
    docs = admin.create("folder", id="docs", title="Docs", transition="publish")
    file = {"data": b64(b"%PDF"), "filename": "a: ü?.pdf", "content_type": "application/x-other"}
    target = admin.create("file", docs, id="100%25 ü", file=file)
    admin.create("file", docs, id="empty", file={"data": "", "filename": "data.json"})
    page = admin.create(
        "document",
        docs,
        id="page",
        text=f'<p><a href="{target["url"]}">See</a> resolveuid/not-a-uid</p>',
        subjects=["b", "a"],
        relatedItems=[target["uid"], "0"],
        effective="2020-01-02T03:04:05+02:00",
        custom_properties={"blob_path": "../x", "size": 1.5},
        languages={"de": {"title": "Seite"}},
        date_items=[{"start_date": "2031-01-02T10:00:00+01:00", "days": [1]}],
        transition="publish",
    )
    admin.update(page, title="Changed")
    closed = admin.create("folder", id="closed", sharing=shared("crew", "Reader", inherit=False))
    admin.create("event", closed, title="Fair", start="2031-05-01", transition="submit")
    admin.create("card", closed, title="Card", account="editor", birthdate="1990-03-04")
    by_path = {"i": "path", "o": "plone.app.querystring.operation.string.path", "v": closed["uid"]}
    admin.create("collection", id="all", query=[by_path], sort_on="created")
    admin.post(f"delete/{admin.create('document', id='gone')['uid']}")


def _through_bedita(front):
    one, two = (front.create("section", title) for title in ("One", "Two"))
    first = front.create("document", "First", two)
    guest = front.create("document", "Guest", one, two, 1, nickname="the-guest")
    last = front.create("document", "Last", two)
    image = front.image("Shot", one)
    for source, priority in ((first, 7), (last, 3)):
        link = {"related_id": image, "priority": priority, "params": {"label": "Top"}}
        front.post(f"objects/{source}/relations/attach", link, 201)
    front.put(f"objects/{image}/relations/attached_to/{first}", {"priority": 9, "params": {"x": 1}})
    front.post(f"objects/{guest}/relations/seealso", {"related_id": last}, 201)
    # It goes to the folder of unfiled objects, and keeps its audience.
    front.delete(f"objects/{one}/children/{image}")


def _through_photon(panel, keeper):
    beds = panel.module("beds", type="multilevel_sortable", anchor_text="{{title}}")
    panel.module("about", field("motto"), type="single_entry")
    panel.module(
        "seeds",
        field("name", indexed=True, validation_rules="required|unique:seeds"),
        field("author"),
        field("count", 10, default=5),
        field("sown", 5),
        field("pin", 9),
        field("photo", 3),
        field("bed", 7, related_module="beds", indexed=True),
        field("also", 8, related_module="seeds"),
        field("keeper", 7, related_module="users"),
        anchor_text="{{name}}",
    )
    bed = panel.add("beds", title="North")
    panel.add("beds", title="Corner", parent_id=bed)
    photo = {"data": b64(picture((8, 8))), "filename": "leek.png"}
    leek = panel.add("seeds", name="Leek", sown="2031-03-01", pin="1234", photo=photo, bed=bed)
    panel.add("seeds", name="Kale", author="Nobody", count=None, also=[leek], keeper=keeper)
    panel.delete(f"image_sizes/{panel.add('image_sizes', name='Old', width=5, height=5)}")
    panel.add("image_sizes", name="Square", width=20, height=20)
    tag = panel.add("file_tags", title="Green")
    asset = panel.post("assets", {"file": photo | {"data": b64(picture())}, "tags": [tag]})["entry"]
    panel.post(f"{asset['resized_images'][0]['extensions']['rebuild']}/160/0/100/100")
    menu = panel.post("menus", {"name": "main", "menu_link_types": "1,2,4"})["menu"]
    item = {"menu_id": menu["id"], "title": "Home", "menu_link_type_id": 2, "resource_data": "/"}
    parent = panel.post("menus/items", item)["menu_item"]["id"]
    link = {"menu_link_type_id": 4, "resource_data": str(beds["id"]), "entry_data": str(bed)}
    panel.post("menus/items", item | link | {"title": "Bed", "parent_id": parent})


def fill_through_restapi(site):
    """Add what only came with plone.restapi. Call `fill` first."""
    rest = Rest(site.admin)
    rest.patch("/@controlpanels/language", {"available_languages": ["en", "de"]})
    rest.patch("/@controlpanels/discussion", {"globally_enabled": True})
    rest.patch(
        "/@controlpanels/site", {"site_logo": f"filenameb64:YS5wbmc=;datab64:{b64(picture())}"}
    )

    words = [{"type": "p", "children": [{"text": "Rhubarb"}]}]
    blocks = {
        "a": {"@type": "slate", "value": words, "plaintext": "Rhubarb"},
        "b": {"@type": "teaser", "href": [{"@id": "/docs/page"}]},
    }
    page = {"blocks": blocks, "blocks_layout": {"items": ["a", "b"]}, "allow_discussion": True}
    rest.add("/en", id="plot", nav_title="Our plot", publish=True, **page)
    rest.add("/en/plot", id="locked")
    rest.add("/de", id="beet", translation_of="/en/plot", language="de")
    rest.post("/en/plot/@comments", {"text": "Looks good"}, 204)
    rest.post("/en/plot/locked/@lock")
    copy = rest.post("/de/beet/@workingcopy", status=201)
    rest.patch(copy["@id"], {"title": "Entwurf"})

    rest.post("/@controlpanels/dexterity-types", {"title": "Tool"}, 201)
    rest.post("/@types/tool", {"factory": "label_integer_field", "title": "Weight"}, 201)
    rest.add("/en", "tool", id="spade", weight=3)

    rest.patch("/@users/editor", {"portrait": {"data": b64(picture())}})
    rest.post("/@groups", {"groupname": "gardeners", "roles": ["Reviewer"]}, 201)
    rest.patch("/@groups/crew", {"groups": ["gardeners"]})


def restapi_answers(site):
    """What `fill_through_restapi` stored, as that family tells it."""
    rest = Rest(site.admin)
    page = rest.get("/en/plot")
    copy = rest.get(rest.get("/de/beet")["working_copy"]["@id"])
    return {
        "languages": rest.get("/@site")["plone.available_languages"],
        "logo": Image.open(io.BytesIO(rest.get(rest.get("/@site")["plone.site_logo"]))).size,
        "page": [page["nav_title"], page["blocks"]["b"]["href"][0]["title"], page["blocks_layout"]],
        "found": [each["@id"] for each in rest.get("/@search?SearchableText=rhubarb")["items"]],
        "translations": [each["@id"] for each in rest.get("/en/plot/@translations")["items"]],
        "comments": [each["text"]["data"] for each in rest.get("/en/plot/@comments")["items"]],
        "locked by": rest.get("/en/plot/locked/@lock")["creator"],
        "working copy": [copy["title"], copy["review_state"], copy["working_copy_of"]["@id"]],
        "weight": rest.get("/en/spade")["weight"],
        "portrait": Image.open(io.BytesIO(rest.get("/@portrait/editor"))).size,
        "roles": rest.get("/@users/editor")["roles"],
    }


def answers(site, user):
    """The body of each answer, by its URL."""
    with system_visit(site.wsgi.registry.objpub) as visit:
        docids = list(visit.catalog.indexes.everything())
        links = [(a, b) for a, name, b in visit.repository.relations if name == "attach"]
    tables = ("beds", "about", "seeds", "assets", "file_tags", "image_sizes", "resized_images")
    urls = [
        f"{PLONE}/search?complete=y&sharing=y&workflow=y&filedata=y&limit=99&sort_on=modified",
        f"{PLONE}/search?sort_on=getObjPositionInParent&limit=99",
        *(f"{PLONE}/{each}" for each in ("0", "users", "groups", "search?q=leek")),
        *(f"bedita/v1/objects/{n}{part}" for n in docids for part in ("", "/children")),
        *(f"bedita/v1/objects/{n}?embed[relations]=attach|5,attached_to|5" for n in docids),
        *(f"bedita/v1/objects/{a}/relations/attach/{b}" for a, b in links),
        *(f"bedita/v1/objects/{b}/relations/attached_to/{a}" for a, b in links),
        *(f"photon/{each}" for each in (*tables, "modules", "modules/seeds", "menus/main/items")),
        *(f"jbackend/get/content/{each}" for each in ("articles", "categories")),
        "jbackend/get/menu/items?menutype=main",
        "jbackend/get/comprofiler/users",
    ]
    clients = {
        "bedita": Frontend(site, user).http,
        "photon": Client(site, user.name, user.password).http,
    }
    found = {}
    if user.name:
        # A resized image has a size once it has been made.
        for each in clients["photon"].get(f"{PHOTON}/resized_images").json["body"]["entries"]:
            found[each["file_url"]] = clients["photon"].get(each["file_url"]).body
    for url in urls:
        # Only folders have children, and only the admin sees everything.
        statuses = 200 if user.name == "admin" and "/children" not in url else "*"
        http = clients.get(url.partition("/")[0], clients["photon"])
        found[url] = http.get(url if url[0] == "/" else f"/Plone/@@API/{url}", status=statuses).json
    return found


def steady(value):
    """Asking signs in, which is noted, and takes time."""
    if isinstance(value, dict):
        return {k: steady(v) for k, v in value.items() if k not in CHANGED_BY_ASKING}
    return [steady(each) for each in value] if isinstance(value, list) else value
