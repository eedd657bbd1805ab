"""Locks, versions and working copies, in the order in which Volto asks for them."""

from helpers import b64, picture
from restapi_client import Rest


def blocks(**block):
    return {"blocks": {"1": block}, "blocks_layout": {"items": ["1"]}}


def paragraph(text):
    value = [{"type": "p", "children": [{"text": text}]}]
    return blocks(**{"@type": "slate", "plaintext": text, "value": value})


def image(size):
    return {"data": b64(picture(size)), "encoding": "base64", "filename": "a.png"}


def offered(rest, path):
    actions = rest.get(f"{path}?expand=actions")["@components"]["actions"]
    ids = {each["id"] for each in actions["object"] + actions["object_buttons"]}
    return {each for each in ids if each == "edit" or each.startswith("iterate")}


def test_an_edit_under_a_lock_and_its_versions(site, admin):
    rest = Rest(admin)
    second = Rest(site.user("second", "Editor"))
    rest.add(id="page", publish=True, **paragraph("Green"))
    token = {"Lock-Token": rest.post("/page/@lock")["token"]}
    assert second.get("/page")["lock"]["creator"] == "admin"
    assert (offered(second, "/page"), offered(rest, "/page")) == (
        set(),
        {"edit", "iterate_checkout"},
    )
    for who in (rest, second):
        assert who.patch("/page", {"title": "X"}, 403)["error"]["message"] == "Resource is locked."
    second.delete("/page", status=423)
    for colour in ("Yellow", "Red"):
        rest.patch("/page", paragraph(colour) | {"changeNote": "Repainted"}, headers=token)
    rest.delete("/page/@lock", status=200)
    assert "edit" in offered(second, "/page")

    assert [each["comments"] for each in rest.get("/page/@history")[:2]] == ["Repainted"] * 2
    versions = [rest.get(f"/page/@history/{each}?expand=workflow") for each in (0, 1, "current")]
    assert [each["blocks"]["1"]["plaintext"] for each in versions] == ["Green", "Yellow", "Red"]
    assert [each["version"] for each in versions] == ["0", "1", "current"]
    assert versions[0]["@components"]["workflow"]["state"]["id"] == "published"
    rest.get("/page/@history/first", 400)
    rest.patch("/page/@history", {"version": 0}, 200)
    assert rest.get("/page")["blocks"]["1"]["plaintext"] == "Green"

    rest.add("", "Image", id="photo", image=image((10, 10)))
    rest.patch("/photo", {"image": image((20, 20))})
    old = rest.get("/photo/@history/0")["image"]
    assert (old["width"], old["scales"], rest.get(old["download"])) == (10, {}, picture((10, 10)))


def test_a_working_copy_with_an_uploaded_picture(site, admin, anonymous):
    rest = Rest(admin)
    visitor = Rest(anonymous)
    rest.add(id="page", publish=True, **paragraph("Old"))
    rest.add("/page", id="child", publish=True)
    cursor = anonymous.get("changes", since="now")["cursor"]
    copy = rest.post("/page/@workingcopy", status=201)["@id"]
    assert anonymous.get("changes", since=cursor)["items"] == []
    assert offered(rest, "/page") == set()
    assert offered(rest, copy) == {"edit", "iterate_checkin", "iterate_checkout_cancel"}
    assert rest.get(copy)["working_copy_of"]["@id"] == rest.get("/page")["@id"]
    assert not any("working_copy" in each["@id"] for each in rest.get("/@navigation")["items"])

    photo = rest.add(copy, "Image", id="a.png", image=image((10, 10)))
    rest.patch(copy, blocks(**{"@type": "image", "url": photo["@id"]}))
    visitor.get(photo["@id"], 401)
    rest.patch(f"{copy}/@workingcopy")
    page = visitor.get("/page")
    assert page["blocks"]["1"]["url"] == f"{page['@id']}/a.png"
    assert [each["@id"].rpartition("/")[2] for each in page["items"]] == ["child", "a.png"]
    assert (page["exclude_from_nav"], page["lock"]["locked"]) == (False, False)
    assert [each.get("version") for each in rest.get("/page/@history")] == [1, None, 0, None]

    # The other families write a page's blocks as `text`.
    copy = admin.post(f"document/{page['UID']}/workingcopy/checkout")["items"][0]
    admin.update(copy, text="<p>Rewritten</p>")
    edited = rest.get(copy["url"])["blocks"]
    rest.patch("/page/@workingcopy")
    assert visitor.get("/page")["blocks"] == edited
    assert "Rewritten" in anonymous.get(page["UID"])["text"]


def test_the_first_version_has_the_note_of_the_add_form(admin):
    rest = Rest(admin)
    rest.add(id="page", changeNote="Begun")
    assert rest.get("/page/@history")[0]["comments"] == "Begun"
    rest.patch("/page", {"title": "Other", "changeNote": "Renamed"})
    notes = [each["comments"] for each in rest.get("/page/@history") if "version" in each]
    assert notes == ["Renamed", "Begun"]


def test_a_collection_takes_its_query_as_the_form_sends_it(admin):
    rest = Rest(admin)
    rest.add(id="shop")
    for title in ("Apple", "Pear", "Quince"):
        rest.add("/shop", title=title)
    rest.add("/shop/pear", title="Seed")
    below = {"i": "path", "o": "plone.app.querystring.operation.string.absolutePath", "v": "/shop"}
    form = {"query": [below], "depth": "1", "sort_on": "sortable_title", "limit": "2", "b_size": ""}
    made = rest.add("", "Collection", id="fruit", query=form, limit=1000)
    assert [each["title"] for each in made["items"]] == ["Apple", "Pear"]
    rest.patch("/fruit", {"query": form | {"sort_order_boolean": True}})
    assert [each["title"] for each in rest.get("/fruit")["items"]] == ["Quince", "Pear"]
    assert "limit" in rest.patch("/fruit", {"query": form | {"limit": "x"}}, 400)["message"]


def test_a_page_without_a_body_shows_its_title_and_keeps_what_is_typed(admin):
    rest = Rest(admin)
    uid = admin.create("document", id="page", title="Page", changeNote="Begun")["uid"]
    page = rest.get("/page")
    title, text = page["blocks_layout"]["items"]
    assert page["blocks"] == {title: {"@type": "title"}, text: {"@type": "slate"}}
    rest.patch("/page", page | {"title": "Other"})
    assert "blocks" not in admin.get(uid)

    # Volto does not send a layout that it has not changed.
    typed = page["blocks"] | {text: paragraph("Green")["blocks"]["1"]}
    rest.patch("/page", {"blocks": typed, "changeNote": "Written"})
    assert rest.get("/page")["blocks_layout"] == page["blocks_layout"]
    assert admin.get(uid)["text"] == "<p>Green</p>"
    notes = [each["comments"] for each in rest.get("/page/@history") if "version" in each]
    assert notes == ["Written", "", "Begun"]

    # Another client may send the layout first.
    rest.add(id="halves")
    for name, value in reversed(paragraph("Red").items()):
        rest.patch("/halves", {name: value})
        assert rest.get("/halves")[name] == value
