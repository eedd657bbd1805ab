"""What Volto gets for a classic site's default pages, folders, Collections and custom types."""

import json

from exports import blob, exported, load, uid, write_export
from helpers import picture
from restapi_client import SITE, Rest

ROOT = {"@id": "/Plone", "@type": "Plone Site", "UID": "plone_site_root", "title": "Plots"}
BESIDE = {"i": "path", "o": "plone.app.querystring.operation.string.relativePath", "v": "..::1"}


def rich(markup):
    return {"data": markup, "content-type": "text/html", "encoding": "utf-8"}


def in_order(page):
    return [page["blocks"][each] for each in page["blocks_layout"]["items"]]


def shown(page):
    return json.dumps(in_order(page))


def test_volto_shows_and_edits_default_pages(site, admin, anonymous, tmp_path):
    items = [
        ROOT,
        exported("/front", "Document", 1, title="Hello <all>", text=rich("<p>Welcome</p>")),
        exported("/news", "Folder", 2, layout="summary_view"),
        exported("/news/all", "Collection", 3, text=rich("<p>Latest</p>"), query=[BESIDE]),
        exported("/club", "Folder", 4),
        exported("/club/plan", "Document", 5, text=rich("<p>Secret</p>"), review_state="private"),
    ]
    pages = {"plone_site_root": "front", uid(2): "all", uid(4): "plan"}
    defaults = {key: {"default_page": name} for key, name in pages.items()}
    load(site, write_export(tmp_path / "export", items, default_page=defaults))
    visitor = Rest(anonymous)
    editor = Rest(admin)

    assert "Hello &lt;all&gt;" in shown(visitor.get()) and "Welcome" in shown(visitor.get())
    assert "Secret" in shown(editor.get("/club"))
    assert "Secret" not in json.dumps(visitor.get("/club"))
    news = visitor.get("/news")
    assert news["layout"] == "document_view" and "Latest" in shown(news)
    found = visitor.post("/news/@querystring-search", in_order(news)[-1]["querystring"])
    assert [each["@id"] for each in found["items"]] == [f"{SITE}/news/all"]

    for path in ("", "/news", "/news/all"):
        before = editor.get(path)
        editor.patch(path, before)
        assert not editor.warnings and editor.get(path) == before
    assert admin.get(uid(2))["layout"] == "summary_view"
    refusal = editor.patch("/news", {"blocks": {}}, status=400)
    assert "default page" in refusal["message"]

    blocks = json.loads(json.dumps(editor.get()["blocks"]).replace("Welcome", "Come in"))
    editor.patch("", {"blocks": blocks})
    front = visitor.get("/front")
    assert in_order(front)[0] == {"@type": "title"} and "Come in" in shown(front)
    assert "Come in" in shown(visitor.get()) and "blocks" not in admin.get("0")


def test_volto_shows_what_it_has_no_view_for(site, anonymous, tmp_path):
    talk = {
        "text": rich("<p>Bring a knife</p>"),
        "start": "2030-03-01T10:00:00+00:00",
        "location": "<Shed>",
        "image": blob("a.png") | {"content-type": "image/png"},
        "fee": "Secret",
    }
    items = [
        exported("/old", "Folder", 1, layout="folder_summary_view"),
        exported("/old/talk", "Talk", 2, **talk),
        exported("/en", "LRF", 3, layout="folder_listing", language="en"),
        exported("/plain", "Folder", 4, layout="listing_view"),
    ]
    load(site, write_export(tmp_path / "export", items, {"a.png": picture()}))
    visitor = Rest(anonymous)
    assert in_order(visitor.get("/old"))[-1] == {"@type": "listing", "variation": "summary"}
    page = shown(visitor.get("/old/talk"))
    for part in ("Bring a knife", "2030-03-01 10:00 UTC", "&lt;Shed&gt;", "talk/@@images/image"):
        assert part in page
    assert "Secret" not in page
    assert [each["@type"] for each in in_order(visitor.get("/en"))] == ["title", "listing"]
    assert "blocks" not in visitor.get("/plain")


def test_volto_edits_a_collections_query_as_criteria(admin, anonymous):
    editor = Rest(admin)
    form = editor.get("/@types/Collection")
    assert "criteria" in form["fieldsets"][0]["fields"]
    assert form["properties"]["query"]["mode"] == "hidden"
    editor.send("PUT", "/@types/Collection", form, status=204)
    assert editor.get("/@types/Collection") == form

    collection = editor.add("", "Collection", id="all", criteria=[BESIDE], publish=True)
    assert collection["query"] == collection["criteria"] == [BESIDE]
    deeper = [BESIDE | {"v": "..::2"}]
    editor.patch("/all", editor.get("/all") | {"query": deeper})
    assert editor.get("/all")["query"] == deeper
    editor.patch("/all", {"criteria": []})
    public = Rest(anonymous).get("/all")
    assert not public["query"] and "criteria" not in public


def test_a_link_of_plones_editor_opens_as_text_and_not_as_html(admin):
    link = '<a href="https://x.org/" data-linktype="external" data-val="https://x.org/" class="{}">'
    text = "".join(f"<p>See {link.format(name)}this</a></p>" for name in ("external-link", "btn"))
    admin.create("document", id="page", text=text)
    blocks = in_order(Rest(admin).get("/page"))
    assert [each["@type"] for each in blocks] == ["title", "slate", "html"]
    assert blocks[1]["value"][0]["children"][1]["data"] == {"url": "https://x.org/"}
