"""Blocks as the older families write and read them."""

import json
from contextlib import closing
from uuid import NAMESPACE_URL, uuid5

from bedita_client import Frontend
from helpers import b64, docid_of, ids, loads_during, message, picture, shared

from objpub.exchange.site_export.exporter import export_site
from objpub.exchange.site_import.importer import import_export
from objpub.exchange.site_import.report import Report
from objpub.features.blocks import from_html
from objpub.runtime.visit import system_visit

SITE = "http://localhost/Plone"


def slate(*children, kind="p"):
    nodes = [{"text": each} if isinstance(each, str) else each for each in children]
    return {"@type": "slate", "value": [{"type": kind, "children": nodes}]}


def link(url, text="here"):
    return {"type": "link", "data": {"url": url}, "children": [{"text": text}]}


def laid_out(**blocks):
    return {"blocks": blocks, "blocks_layout": {"items": list(blocks)}}


def teaser(url, **keys):
    href = [{"@id": url, "Title": "Secret copy"}]
    return {"@type": "teaser", "href": href, "title": "Secret copy", "overwrite": False, **keys}


def stored(site, name):
    with site.transaction() as root:
        return json.loads(json.dumps(root[name].blocks))


def test_links_at_any_depth_follow_their_target_and_words_are_found(site, admin, anonymous):
    target = admin.create("document", id="old", title="Old", transition="publish")
    admin.create("image", id="photo", image=b64(picture()))
    url = f"{SITE}/old"
    cell = {"type": "data", "value": slate("Kohlrabi ", link("/old#part"))["value"]}
    panel = {"@type": "accordionPanel", "title": "More", **laid_out(x=slate("Celeriac"))}
    page = admin.create(
        "document",
        id="page",
        transition="publish",
        **laid_out(
            a={"@type": "title"},
            b=slate("Par", {"type": "strong", "children": [{"text": "snips"}]}, link(url)),
            c={"@type": "gridBlock", **laid_out(x=teaser("/Plone/++api++/old"))},
            d={"@type": "accordion", "data": laid_out(p=panel)},
            e={"@type": "slateTable", "table": {"rows": [{"cells": [cell]}]}},
            f={"@type": "image", "url": "/photo", "alt": "A", "image_scales": {"stale": 1}},
            g={"@type": "html", "html": f'<p>Leeks <a href="{url}">x</a></p>'},
            h={"@type": "odd", "searchableText": "Okra", "slides": [{"@id": "1", "url": url}]},
        ),
    )
    assert "/old" not in json.dumps(stored(site, "page"))
    admin.update(target, id="new", title="New")

    served = anonymous.get(page["uid"])
    blocks = served["blocks"]
    assert blocks["c"]["blocks"]["x"]["title"] == "New"
    assert blocks["f"]["url"] == f"{SITE}/photo"
    assert blocks["f"]["image_scales"]["image"][0]["width"] == 300
    assert blocks["h"] == {
        "@type": "odd",
        "searchableText": "Okra",
        "slides": [{"@id": "1", "url": f"{SITE}/new"}],
    }
    assert served["text"] == (
        f'<p>Par<strong>snips</strong><a href="{SITE}/new">here</a></p>'
        f'<div class="teaser"><h3><a href="{SITE}/new">New</a></h3></div>'
        "<h3>More</h3><p>Celeriac</p>"
        f'<table><tbody><tr><td>Kohlrabi <a href="{SITE}/new#part">here</a></td></tr>'
        "</tbody></table>"
        f'<p><img src="{SITE}/photo/@@download/image" alt="A"></p>'
        f'<p>Leeks <a href="{SITE}/new">x</a></p>'
    )
    assert Frontend(site).object("page")["body"] == served["text"]
    assert "Celeriac" in anonymous.http.get("/Plone/page", headers={"Accept": "text/html"}).text
    for word in ("parsnipshere", "celeriac", "kohlrabi", "leeks", "okra"):
        assert ids(anonymous, q=word) == ["page"], word
    assert [each["id"] for each in admin.get(f"document/{target['uid']}/backlinks")["items"]] == [
        "page"
    ]
    assert loads_during(site, lambda: anonymous.get(page["uid"])).count("Content") == 2

    before = stored(site, "page")
    fetched = admin.get(page["uid"])
    admin.update(target, id="newer")
    admin.update(page, **fetched)
    admin.update(page, text=fetched["text"])
    admin.update(page, blocks=fetched["blocks"])
    assert stored(site, "page") == before


def test_nothing_of_a_hidden_target_is_shown_and_saving_loses_none_of_it(site, admin, anonymous):
    editor = site.user("editor")
    admin.create("document", id="secret", title="Secret title")
    folder = admin.create("folder", id="closed")
    admin.create("image", folder, id="secret.png", image=b64(picture()))
    slide = {"@id": "1", "href": [{"@id": "/secret", "title": "Secret"}], "title": "Secret slide"}
    page = admin.create(
        "document",
        id="page",
        transition="publish",
        sharing=shared("editor", "Editor"),
        **laid_out(
            a=teaser("/secret"),
            b={"@type": "gridBlock", **laid_out(x=teaser("/secret", overwrite=True))},
            c={"@type": "slider", "slides": [slide]},
            d={"@type": "image", "url": "/closed/secret.png", "alt": "Secret picture"},
            e={"@type": "__button", "title": "Go", "href": [{"@id": "/secret", "Title": "Secret"}]},
            f=slate(link("/secret")),
        ),
    )
    before = stored(site, "page")
    for reader in (anonymous, editor):
        assert "secret" not in json.dumps(reader.get(page["uid"])).lower()
        assert ids(reader, q="secret") == []

    blocks = editor.get(page["uid"])["blocks"]
    assert (blocks["a"]["href"], blocks["e"]["title"]) == ([], "Go")
    editor.update(page, blocks=blocks | {"g": slate("More")})
    assert stored(site, "page") == before | {"g": slate("More")}
    assert admin.get(page["uid"])["blocks"]["a"]["title"] == "Secret title"

    # A block that would not withhold the values does not get them back.
    blocks["d"]["@type"] = "other"
    blocks["c"]["slides"][0]["@type"] = "other"
    assert "secret" not in json.dumps(editor.update(page, blocks=blocks)).lower()


def test_edited_text_keeps_the_blocks_that_it_leaves_alone_and_can_be_reverted(site, admin):
    admin.create("document", id="target", title="Target")
    blocks = laid_out(
        a={"@type": "title"}, b=slate("Tpyo"), c={"@type": "listing"}, d=teaser("/target")
    )
    page = admin.create("document", id="page", **blocks)
    before = stored(site, "page")
    body = page["text"].replace("Tpyo", "Typo") + "<pre>code</pre>"
    Frontend(site, admin).update(docid_of(site, page), body=body)

    served = admin.get(page["uid"])
    order = served["blocks_layout"]["items"]
    kinds = [served["blocks"][each]["@type"] for each in order]
    assert kinds == ["title", "slate", "listing", "teaser", "html"]
    assert (served["text"], order[3]) == (body, "d")
    admin.post(f"history/{page['uid']}/1/revert")
    assert stored(site, "page") == before

    # Once nothing is left that needs blocks, the page is HTML again.
    plain = admin.create("document", id="plain", **laid_out(a={"@type": "title"}, b=slate("One")))
    admin.update(plain, text={"content-type": "text/markdown", "data": "*Two*"})
    served = admin.get(plain["uid"])
    assert "blocks" not in served and served["text_source"]["data"] == "*Two*"


def test_scripts_are_removed_and_unfit_blocks_are_refused(start_with):
    site = start_with(max_block_bytes="2KB", max_block_values=50)
    admin = site.admin
    inner = {"@type": "html", "html": "<p onclick='x()'>Hi</p><script>x()</script>"}
    record = laid_out(
        a={"@type": "gridBlock", **laid_out(x=inner)},
        b=slate(link(" java\nscript:x()", "<b>")),
        c={"@type": "maps", "url": ["data:text/html,x"]},
    )
    answer = admin.post("document/create/0", {"id": "page", **record})
    page = answer["items"][0]
    assert page["text"] == "<p>Hi</p><p>&lt;b&gt;</p>"
    assert "x()" not in json.dumps(page["blocks"]) and page["blocks"]["c"]["url"] == [""]
    assert "could run a script" in " ".join(answer["warnings"])

    deep = "[" * 70 + "]" * 70
    for values, reason in [
        ({"blocks": [1]}, "expected a mapping"),
        ({"blocks": {"a": 1}}, "must be a mapping"),
        ({"blocks": {"a": {"@type": []}}}, "`@type`"),
        ({"blocks": {"a": {"html": ["<script>"]}}}, "must be a text"),
        ({"blocks": {"a": slate("x" * 3000)}}, "max_block_bytes"),
        ({"blocks": {"a": {"value": [0] * 60}}}, "max_block_values"),
        ({"blocks_layout": {"items": [{}]}}, "list of block ids"),
    ]:
        assert reason in message(admin.post(f"update/{page['uid']}", values, status=400))
    assert admin.get(page["uid"])["blocks"] == page["blocks"]
    refusal = start_with().admin.post(
        f"update/{page['uid']}", {"blocks": f'{{"a": {{"b": {deep}}}}}'}, status=400
    )
    assert "max_nesting" in message(refusal)


def test_the_keys_that_blocks_are_read_by_may_hold_anything(admin, anonymous):
    uid = admin.create("document", id="hidden")["uid"]
    page = admin.create("document", id="page", transition="publish")
    kinds = "teaser image slate slateTable table text video heading __button gridBlock URL"
    keys = (
        "@id @withheld alt blocks blocks_layout cells children columns data headline href items "
        "overwrite plaintext preview_image rows scale slides table tag text title type url value"
    )
    url = f"resolveuid/{uid}"
    for odd in (None, 1, "x", url, [], [1, None, ["a"]], [url], {}, [{}], [{"@id": url}, 1]):
        inner = dict.fromkeys(keys.split(), odd)
        table = {"rows": [{"cells": [{"type": odd, "value": odd}]}]}
        nodes = [{"type": "link", "children": odd, "data": odd}, {"type": odd, "children": []}]
        blocks = {kind: {**inner, "@type": kind} for kind in kinds.split()}
        blocks |= {"a": {"@type": "table", "table": table}, "b": {"value": nodes}}
        served = admin.update(page, blocks=blocks)
        assert served["blocks"].keys() == blocks.keys()
        assert "/Plone/hidden" not in json.dumps(anonymous.get(page["uid"]))


def test_blocks_go_through_a_copy_an_export_and_an_import(start_with, tmp_path):
    site = start_with()
    page = site.admin.create("document", id="page", **laid_out(a={"@type": "title"}))
    site.admin.create("document", page, id="child", title="Child")
    site.admin.update(page, **laid_out(a=teaser("/page/child"), b=slate("Leeks")))
    site.admin.post(f"copy/{page['uid']}")
    (copy,) = site.admin.post("paste/0")["items"]
    texts = {each["uid"]: site.admin.get(each["uid"])["text"] for each in (page, copy)}
    assert f'href="{copy["url"]}/child"' in texts[copy["uid"]]
    with system_visit(site.wsgi.registry.objpub) as visit:
        export_site(visit, tmp_path / "export", lambda *_: lambda: None, print)

    site = start_with(data="other")
    with system_visit(site.wsgi.registry.objpub) as visit, closing(Report()) as report:
        import_export(visit, tmp_path / "export", report, lambda *_: lambda: None)
    assert {uid: site.admin.get(uid)["text"] for uid in texts} == texts
    assert len(ids(site.admin, q="leeks")) == 2


def test_a_page_takes_children_once_it_has_blocks_and_stays_no_folder(site, admin):
    plain = admin.create("document", id="plain")
    assert "blocks" not in plain
    admin.post(f"document/create/{plain['uid']}", {}, status=400)
    page = admin.create("document", id="page", **laid_out(a={"@type": "title"}))
    child = admin.create("document", page, id="child")
    assert (child["path"], page["is_folderish"]) == ("/Plone/page/child", False)
    assert Frontend(site, admin).titles("objects/1/sections") == []


def test_blocks_that_an_earlier_import_kept_aside_are_adopted(start_with):
    site = start_with()
    target = site.admin.create("document", id="target")
    page = site.admin.create("document", id="page", transition="publish")
    html = {"@type": "html", "html": "<p>Leeks</p><script>x()</script>"}
    with site.transaction() as root:
        root["page"].imported_fields = laid_out(a=teaser(f"../resolveuid/{target['uid']}"), b=html)
        catalog = root._p_jar.root()["objpub"].catalog
        catalog.signatures = catalog.signatures | {("links", "Document"): ["text"]}

    site = start_with()
    served = site.anonymous.get(page["uid"])
    assert (served["text"], served["modified"]) == ("<p>Leeks</p>", page["modified"])
    assert "Secret" not in json.dumps(served) and "imported_blocks" not in served
    assert site.admin.get(page["uid"])["imported_blocks"]["b"] == html
    assert ids(site.anonymous, q="leeks") == ["page"]


def test_plain_paragraphs_give_the_same_blocks_with_and_without_the_parser():
    texts = [
        "",
        " ",
        "one",
        " a  b\t\r\n\fc ",
        "\xa0a\u2028b\x0b\x85",
        "\ufeff'é\" > 😀",
        "a&amp;b",
        "a\0b",
    ]
    for text in texts:
        markup = f"<p>{text}</p>\n<h2>{text}</h2><p>last</p>"
        # A rule is more than the short way takes.
        *parsed, _ = from_html.converted(f"{markup}<hr>")
        assert repr(from_html.converted(markup)) == repr(parsed)
        expected = [str(uuid5(NAMESPACE_URL, f"{at} {each!r}")) for at, each in enumerate(parsed)]
        assert list(from_html.with_ids(parsed)) == expected
