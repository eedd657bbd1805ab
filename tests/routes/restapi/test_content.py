import json

from addons import orchard
from helpers import b64, loads_during, picture
from restapi_client import SITE, Rest


def ids(answer):
    return [item["@id"].rpartition("/")[2] for item in answer["items"]]


def problems(error):
    assert error["type"] == "BadRequest"
    return {each.get("field"): each["message"] for each in json.loads(error["message"])}


def test_an_object_is_created_read_changed_and_deleted(manager, visitor):
    manager.add("", "Folder", id="news", publish=True)
    other = manager.add("/news", title="Other")
    volto_sends = {"parent": {"@id": SITE}, "@static_behaviors": None, "language": "en"}
    page = manager.add("/news", title="Hällo_Wörld v1.2", colour="red", **volto_sends)
    assert manager.warnings == ["Skipped 'colour': a Document has no such field"]
    assert page["@id"] == manager.response.location == f"{SITE}/news/hallo_world-v1.2"
    assert page["parent"]["@id"] == f"{SITE}/news"
    assert (page["layout"], page["type_title"]) == ("document_view", "Page")
    assert (page["description"], page["nav_title"], page["items"]) == ("", None, [])
    assert page["language"]["token"] == "en"
    assert not {"text", "table_of_contents", "head_title"} & page.keys()
    assert [manager.add("/news", title=t)["id"] for t in ("Edit", "Other")] == ["edit-1", "other-1"]

    changes = {
        "id": "New Name",
        "effective": "2020-01-02T10:00:00+02:00",
        "text": {"content-type": "text/markdown", "data": "*Hi*"},
        "relatedItems": [{"@id": "/news/other"}],
        "subjects": ["a", {"token": "b", "title": "b"}],
        "layout": "summary_view",
        "allow_discussion": {"token": "True", "title": "Yes"},
    }
    page = manager.patch(page["@id"], changes, 200, {"Prefer": "return=representation"})
    assert manager.warnings == ["Changed the id 'New Name' to 'new-name'"]
    assert (page["id"], page["effective"]) == ("new-name", "2020-01-02T08:00:00+00:00")
    assert page["text"]["data"].strip() == "<p><em>Hi</em></p>"
    assert (page["subjects"], page["layout"]) == (["a", "b"], "summary_view")
    assert [each["UID"] for each in page["relatedItems"]] == [other["UID"]]

    # What was read can be sent back, and the stored values keep what the answer lacks.
    before = manager.http.get("/Plone/news/new-name").json
    manager.patch(page["@id"], page)
    assert manager.warnings == []
    manager.patch(page["@id"], page | {"title": "Changed", "review_state": "published"})
    assert manager.warnings == ["Skipped review_state, which cannot be written; use @workflow"]
    after = manager.http.get("/Plone/news/new-name").json
    assert before["effective"] == after["effective"] == "2020-01-02T10:00:00+02:00"
    assert (page["allow_discussion"], after["allow_discussion"]) == (False, True)
    assert (after["title"], after["text_source"]["data"]) == ("Changed", "*Hi*")

    manager.post(f"{page['@id']}/@workflow/publish")
    assert visitor.get(page["@id"])["relatedItems"] == []
    assert ids(visitor.get("/news")) == ["new-name"]
    manager.delete(page["@id"])
    manager.get(page["@id"], 404)


def test_bad_values_are_refused_together_and_change_nothing(manager):
    bad = {"@type": "Event", "start": "<soon>", "contact_email": "x", "relatedItems": ["/gone"]}
    refused = manager.post("", bad, 400)
    assert "<" not in refused["message"]
    found = problems(refused)
    assert found.keys() == {"title", "start", "contact_email", "relatedItems"}
    assert found["title"] == "Required input is missing."
    assert problems(manager.post("", {"@type": "File"}, 400)).keys() == {"file"}
    assert "@type" in manager.post("", {}, 400)["message"]
    assert manager.post("", {"@type": "Nothing"}, 403)["error"]["type"] == "Forbidden"
    assert manager.get()["items"] == []

    manager.add(id="a")
    page = manager.add(id="b")
    for name in ("a", "@search", "x/y"):
        assert "id" in problems(manager.post("", {"@type": "Document", "id": name}, 400))
    assert "in use" in problems(manager.patch("/b", {"id": "a", "title": "New"}, 400))["id"]
    assert problems(manager.patch("/b", {"title": " ", "rights": "x"}, 400)).keys() == {"title"}
    assert manager.get("/b") == page
    manager.delete("", status=400)


def test_items_neighbours_and_order(manager, visitor):
    manager.add("", "Folder", id="f", nextPreviousEnabled=True, publish=True)
    for name in "abcde":
        manager.add("/f", id=name, title=name, publish=name != "b")

    def neighbours(client, name):
        page = client.get(f"/f/{name}")
        return page["previous_item"].get("title"), page["next_item"].get("title")

    assert [neighbours(manager, name) for name in "ace"] == [(None, "b"), ("b", "d"), ("d", None)]
    assert neighbours(visitor, "c") == ("a", "d")
    batch = visitor.get("/f?b_size=2&b_start=2&fullobjects")
    assert (ids(batch), batch["items_total"]) == (["d", "e"], 4)
    assert batch["items"][0]["layout"] == "document_view" and "prev" in batch["batching"]
    assert "items" not in visitor.get("/f?include_items=false")

    def order_after(**change):
        manager.patch("/f", change)
        return "".join(ids(manager.get("/f")))

    assert order_after(ordering={"obj_id": "c", "delta": "top"}) == "cabde"
    assert order_after(ordering={"obj_id": "c", "delta": 2}) == "abcde"
    assert order_after(ordering={"obj_id": "a", "delta": "bottom"}) == "bcdea"
    assert order_after(ordering={"obj_id": "e", "delta": -9, "subset_ids": ["c", "e"]}) == "bedca"
    assert order_after(sort={"on": "sortable_title", "order": "descending"}) == "edcba"
    stale = {"obj_id": "a", "delta": 1, "subset_ids": ["a", "b"]}
    assert "mismatch" in manager.patch("/f", {"ordering": stale}, 400)["message"]
    manager.patch("/f", {"ordering": {"obj_id": "z", "delta": 1}}, 400)
    manager.patch("/f", {"sort": {"on": "nothing"}}, 400)

    query = [{"i": "id", "o": "plone.app.querystring.operation.string.is", "v": "d"}]
    collection = manager.add("", "Collection", query=query)
    assert ids(collection) == ["d"]
    assert collection["customViewFields"][0] == {"title": "Title", "token": "Title"}


def test_copy_and_move(manager, member):
    manager.add("", "Folder", id="box", publish=True)
    page = manager.add(id="page", publish=True)
    copied = manager.post("/@copy", {"source": "/page"})
    assert copied == [{"source": f"{SITE}/page", "target": f"{SITE}/copy_of_page"}]
    manager.post("/box/@move", {"source": [page["UID"], "/gone"]}, 400)
    Rest(member).post("/box/@move", {"source": "/page"}, 403)
    assert ids(manager.get("/box")) == []
    moved = manager.post("/box/@move", {"source": [page["UID"], copied[0]["target"]]})
    assert moved[0] == {"source": f"{SITE}/page", "target": f"{SITE}/box/page"}
    assert ids(manager.get("/box")) == ["page", "copy_of_page"]


def test_readers_are_led_past_files_and_links(manager, visitor):
    manager.add("", "Folder", id="closed")
    manager.add("/closed", id="open", publish=True)
    assert visitor.get("/closed/open")["parent"] == {"@id": f"{SITE}/closed"}

    sent = {"data": b64(b"Minutes"), "encoding": "base64", "filename": "My_File Ä.TXT"}
    file = manager.post("", {"@type": "File", "file": sent}, 201)
    assert (file["id"], file["title"]) == ("my_file-a.txt", "My_File Ä.TXT")
    assert "targetUrl" not in file
    assert visitor.get(visitor.get(file["@id"])["targetUrl"]) == b"Minutes"
    manager.patch(file["@id"], {"file": {"data": "As text"}})
    assert visitor.get(file["file"]["download"]) == b"As text"

    link = manager.add("", "Link", remoteUrl="/Plone/closed/open", publish=True)
    assert link["remoteUrl"] == visitor.get(link["@id"])["targetUrl"] == f"{SITE}/closed/open"


def test_an_addons_fields_go_through_their_managers_and_permissions(objpub_start):
    site = objpub_start(orchard.ZCML)
    manager, visitor = Rest(site.admin), Rest(site.anonymous)
    editor = Rest(site.user("edith", "Editor"))
    image = {"data": b64(picture()), "encoding": "base64"}
    values = {"harvest": {"token": "autumn"}, "pruning": ["autumn", "spring"], "image": image}
    url = manager.add("", "Tree", code="ab", price=5, publish=True, **values)["@id"]

    tree = editor.get(url)
    assert (tree["code"], tree["harvest"]) == ("#AB", {"title": "Autumn", "token": "autumn"})
    assert [each["title"] for each in tree["pruning"]] == ["Spring", "Autumn"]
    editor.patch(url, tree | {"harvest": "spring"})
    editor.patch(url, {"price": 6}, 401)
    seen = visitor.get(url)
    assert (seen["code"], seen["price"], seen["harvest"]["token"]) == ("#AB", 5, "spring")
    assert "image" not in seen and visitor.get()["items"][0]["image_scales"] is None
    visitor.get(tree["image"]["download"], 401)


def test_an_answer_loads_neither_children_nor_siblings(site, manager):
    manager.add("", "Folder", id="f", nextPreviousEnabled=True)
    manager.add("/f", id="a")

    def loads():
        reads = (lambda: manager.get("/f"), lambda: manager.get("/f/a"))
        return [loads_during(site, read).count("Content") for read in reads]

    alone = loads()
    image = manager.add("/f", "Image", image={"data": b64(picture()), "encoding": "base64"})
    manager.add("/f", preview_image_link=image["UID"])
    assert loads() == alone


def test_a_manager_may_choose_a_uid(site, manager):
    page = {"@type": "Document", "title": "Page", "UID": "ab" * 16}
    Rest(site.user("carl", "Contributor")).post("", page, 403)
    assert manager.post("", page, 201)["UID"] == page["UID"]
    assert manager.warnings == []
    assert "in use" in problems(manager.post("", page, 400))["UID"]
    assert "hex" in problems(manager.post("", page | {"UID": "portal"}, 400))["UID"]
