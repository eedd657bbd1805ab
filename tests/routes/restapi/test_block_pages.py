"""Pages as Volto opens and saves them."""

import json

from helpers import b64, picture
from restapi_client import SITE, Rest

VIRTUAL = "/VirtualHostBase/http/example.org:3000/Plone/++api++/VirtualHostRoot"
HOST = "http://example.org:3000"
HTML = (
    "<h2>Crops</h2>"
    f'<p>Sow <em>early</em>,<br>see <a href="{SITE}/target" title="T">this</a> &amp; that.</p>'
    "<ul><li>One<ol><li>Inner</li></ol></li><li>Two</li></ul>"
    "<blockquote>Said</blockquote>"
    "<table><thead><tr><th>A</th></tr></thead><tbody><tr><td><b>1</b></td></tr></tbody></table>"
    "<table><tbody><tr><td>No header</td></tr></tbody></table>"
    f'<p><img src="{SITE}/photo/@@images/image/mini" alt="Photo" width="20"></p>'
    '<p class="lead">Styled</p>'
    "<pre>a\n  b</pre>"
    '<table><tbody><tr><td colspan="2">Wide</td></tr></tbody></table>'
)


def in_order(page):
    return [page["blocks"][each] for each in page["blocks_layout"]["items"]]


def test_a_page_in_html_opens_as_blocks_and_saves_with_nothing_lost(site, admin):
    rest = Rest(admin)
    admin.create("document", id="target")
    admin.create("image", id="photo", image=b64(picture()))
    uid = admin.create("document", id="page", title="Page", text=HTML)["uid"]
    page = rest.get("/page")
    blocks = in_order(page)
    assert [each["@type"] for each in blocks] == [
        "title", *["slate"] * 4, *["slateTable"] * 2, "image", *["html"] * 3,
    ]  # fmt: skip
    assert blocks[7]["url"] == f"{SITE}/photo" and "image" in blocks[7]["image_scales"]
    assert rest.get("/page")["blocks"] == page["blocks"]

    # Saving it as it was read leaves it HTML.
    rest.patch("/page", page | {"title": "Other"})
    assert "blocks" not in admin.get(uid)

    # Volto sends only the fields that have changed.
    blocks[1]["value"][0]["children"] = [{"text": "Roots"}]
    rest.patch("/page", {"blocks": page["blocks"]})
    saved = rest.get("/page")
    assert in_order(saved) == blocks and "text" not in saved
    assert admin.get(uid)["text"] == HTML.replace("Crops", "Roots")
    rest.patch("/page", saved | {"text": None})
    assert in_order(rest.get("/page")) == blocks

    admin.post(f"history/{uid}/1/revert")
    assert admin.get(uid)["text"] == HTML and "blocks" not in admin.get(uid)
    rest.patch("/page", {"blocks_layout": {"items": ["stale"]}}, status=400)
    title, heading, paragraph = page["blocks_layout"]["items"][:3]
    rest.patch("/page", {"blocks_layout": {"items": [title, paragraph, heading]}})
    assert admin.get(uid)["text"].endswith("that.</p><h2>Crops</h2>")


def test_links_that_a_virtual_host_served_are_stored_by_uid(site, admin):
    rest = Rest(admin)
    virtual = Rest(admin, VIRTUAL)
    target = rest.add(id="old", title="Target")
    teaser = {"@type": "teaser", "overwrite": False, "href": [{"@id": f"{HOST}/old"}]}
    blocks = {
        "a": teaser,
        "b": {"@type": "odd", "url": f"{HOST}/++api++/old#part", "href": "/old"},
        "c": {"@type": "html", "html": f'<a href="{HOST}/old">x</a>'},
        "d": {"@type": "odd", "url": f"{HOST}/login", "href": "http://example.org/old"},
    }
    virtual.add(id="page", blocks=blocks)
    virtual.add("", "Link", id="link", remoteUrl=f"{HOST}/old")
    virtual.add(id="html", text=f'<p><a href="{HOST}/old?a=1">x</a></p>')
    rest.patch("/old", {"id": "new"})

    for client, base in ((virtual, HOST), (rest, SITE)):
        served = client.get("/page")["blocks"]
        (summary,) = served["a"]["href"]
        assert (summary["@id"], summary["type_title"]) == (f"{base}/new", "Page")
        assert (served["b"]["url"], served["b"]["href"]) == (f"{base}/new#part", f"{base}/new")
        assert served["c"]["html"] == f'<a href="{base}/new">x</a>'
        assert served["d"] == blocks["d"]
        assert client.get("/link")["remoteUrl"] == f"{base}/new"
        assert f'href="{base}/new?a=1"' in client.get("/html")["text"]["data"]
    assert admin.get(f"document/{target['UID']}/backlinks")["count"] == 3

    # A host whose root is a page, below a prefix.
    rest.add("/new", id="inner")
    below = "/VirtualHostBase/http/example.org:3000/Plone/new/++api++/VirtualHostRoot/_vh_shop"
    links = {"@type": "odd", "url": f"{HOST}/shop/inner", "href": "/inner"}
    Rest(admin, below).patch("/inner", {"blocks": {"a": links}})
    served = rest.get("/new/inner")["blocks"]["a"]
    assert served["url"] == served["href"] == f"{SITE}/new/inner"


def test_a_new_site_has_a_home_page_and_every_page_takes_children(site, admin, anonymous):
    rest = Rest(admin)
    assert [each["@type"] for each in in_order(Rest(anonymous).get())] == ["title", "listing"]
    assert "blocks" not in anonymous.get("0")

    page = rest.add(id="page")
    assert [each["@type"] for each in in_order(page)] == ["title", "slate"]
    assert rest.add("/page", id="child")["parent"]["@id"] == f"{SITE}/page"
    # The other families may add to it too, now that it has a child.
    assert admin.create("document", {"uid": page["UID"]}, id="b")["path"] == "/Plone/page/b"


def test_blocks_that_a_folder_was_imported_with_are_served_safely(site, admin, anonymous, folder):
    hidden = admin.create("document", id="hidden")
    teaser = {"@type": "teaser", "title": "Secret", "href": f"../resolveuid/{hidden['uid']}"}
    html = {"@type": "html", "html": "<p>Hi</p><script>x()</script>"}
    with site.transaction() as root:
        root["folder"].imported_fields = {"blocks": {"a": teaser, "b": html}}
    served = Rest(anonymous).get("/folder")["blocks"]
    assert served["b"]["html"] == "<p>Hi</p>" and "Secret" not in json.dumps(served)


def test_what_teasers_repeat_of_their_target_counts_against_the_limit_on_answers(objpub_start):
    site = objpub_start(max_anonymous_answer_bytes="1MB")
    manager = Rest(site.admin)
    target = manager.add(description="word " * 1500, publish=True)
    teaser = {"@type": "teaser", "href": [{"@id": target["@id"]}], "overwrite": False}
    for name, count in (("few", 10), ("many", 100)):
        manager.add(id=name, blocks={str(at): teaser for at in range(count)}, publish=True)
    visitor = Rest(site.anonymous)
    assert len(visitor.get("/few")["blocks"]) == 10
    assert "max_anonymous_answer_bytes" in visitor.get("/many", 413)["message"]
    assert len(manager.get("/many")["blocks"]) == 100
