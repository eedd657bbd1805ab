from contextlib import closing

import pytest
from bedita_client import Frontend
from exports import exported, uid, write_export
from helpers import message
from photon_client import BASE, Panel, field

from objpub.adapters.text_sources import served_sources
from objpub.exchange.sheet_import.importer import SheetOptions, import_sheet
from objpub.exchange.site_export.exporter import export_site
from objpub.exchange.site_import.importer import import_export
from objpub.exchange.site_import.report import Report
from objpub.runtime import lookup
from objpub.runtime.visit import system_visit

BOLD = "<p><strong>a</strong></p>"
UNSAFE = '<p onclick="x()">a</p>'


def markdown(source):
    return {"content-type": "text/markdown", "data": source}


def quietly(*_):
    return lambda: None


def load(site, path):
    with system_visit(site.wsgi.registry.objpub) as visit, closing(Report()) as report:
        import_export(visit, path, report, quietly)
        return "\n".join(report.lines())


def test_markdown_has_many_names(admin):
    for record in [
        {"text": markdown("**a**")},
        {"text": {"content_type": "Text/X-Markdown; charset=utf-8", "data": "**a**"}},
        {"text": {"mimeType": "text/x-web-markdown", "data": "**a**"}},
        {"text": "**a**", "mimetype": "text/markdown"},
        {"text_source": "**a**"},
    ]:
        page = admin.create("document", **record)
        assert (page["text"], page["text_source"]) == (BOLD, markdown("**a**"))
    other = {"text": {"mimetype": "text/x-rst", "data": "a"}}
    assert "text/x-rst" in message(admin.post("document/create/0", other, status=400))
    assert admin.create("document", text=markdown(UNSAFE))["text"] == "<p>a</p>"


def test_the_source_is_for_editors_and_outlasts_a_post_back(site, admin, anonymous, folder):
    target = admin.create("document", id="before")
    source = markdown(f"[a]({target['url']})")
    page = admin.create("document", text=source, transition="publish")
    target = admin.update(target, id="after")
    assert "text_source" not in anonymous.get(page["uid"])
    fetched = admin.get(page["uid"])
    assert fetched["text"] == f'<p><a href="{target["url"]}">a</a></p>'
    for record in (fetched, {"text": fetched["text"]}, {"text": source}):
        answer = admin.post(f"update/{page['uid']}", record)
        assert "warnings" not in answer
        assert (answer["items"][0]["text"], answer["items"][0]["text_source"]) == (
            fetched["text"],
            source,
        )
    twin = admin.create("document", text=fetched["text"], text_source=source)
    assert (twin["text"], twin["text_source"]) == (fetched["text"], source)

    admin.post(f"copy/{page['uid']}")
    assert (
        admin.get(admin.post(f"paste/{folder['uid']}")["items"][0]["uid"])["text_source"] == source
    )
    author = site.user("author", "Contributor")
    author.post(f"copy/{page['uid']}")
    assert "text_source" not in author.get(author.post("paste/0")["items"][0]["uid"])

    assert admin.update(page, text=fetched["text"], text_source=markdown("**a**"))["text"] == BOLD
    for sent in ("**a**", "stale"):
        answer = admin.post(f"update/{page['uid']}", {"text": sent * 2, "text_source": sent})
        assert "source" in answer["warnings"][0] and "text_source" not in answer["items"][0]


def test_the_source_survives_history_export_and_import(objpub_start, tmp_path):
    site = objpub_start()
    page = site.admin.create("document", text=markdown("**a**"))
    site.admin.update(page, text=markdown("__a__"))
    site.admin.update(page, text="<p>b</p>")
    site.stop()
    site = objpub_start()
    assert site.admin.get(f"history/{page['uid']}/2")["text_source"] == markdown("__a__")
    site.admin.post(f"history/{page['uid']}/1/revert")
    with system_visit(site.wsgi.registry.objpub) as visit:
        export_site(visit, tmp_path / "site.zip", quietly, print)
    copy = objpub_start(data="copy")
    load(copy, tmp_path / "site.zip")
    page = copy.admin.get(page["uid"])
    assert (page["text"], page["text_source"]) == (BOLD, markdown("**a**"))


def test_imports_read_markdown_and_report_what_they_remove(site, admin, tmp_path):
    items = [
        exported(
            "/a", "Document", 1, text={"content-type": "text/x-web-markdown", "data": "**a**"}
        ),
        exported("/b", "Document", 2, text=UNSAFE),
    ]
    report = load(site, write_export(tmp_path / "export", items))
    assert "/b: text was changed (Removed from text: onclick of <p>)" in report
    assert (admin.get(uid(1))["text"], admin.get(uid(2))["imported_text"]) == (BOLD, UNSAFE)
    sheet = tmp_path / "pages.csv"
    sheet.write_text("title,text\na,<p>a</p>\nb,<p>b</p><script>x()</script>\n")
    with system_visit(site.wsgi.registry.objpub) as visit:
        lines = import_sheet(visit, sheet, SheetOptions("Document", "pages"), quietly).lines
    assert [each for each in lines if "Removed" in each] == ["Row 3: Removed from text: <script>."]


def test_other_families_take_markdown_and_warn(site, admin):
    frontend = Frontend(site, admin)
    record = {"object_type": "document", "title": "A", "parents": [1], "body": markdown("**a**")}
    page = frontend.post("objects", record, 201)["object"]
    assert (page["body"], page["body_source"]) == (BOLD, markdown("**a**"))
    page = frontend.post("objects", page | {"body_source": markdown("b")})["object"]
    assert page["body"] == "<p>b</p>"
    panel = Panel(site, admin)
    panel.module("notes", field("text", 2))
    assert panel.post("notes", {"text": markdown("**a**")})["entry"]["text"] == BOLD
    answer = panel.http.post_json(f"{BASE}/notes", {"text": UNSAFE}).json
    assert answer["warnings"] == ["Removed from text: onclick of <p>"]


@pytest.mark.parametrize("objpub_settings", [{"frame_hosts": "video.example/embed"}])
def test_an_allowed_frame_shows_on_the_page(admin):
    frames = [f'<iframe src="https://{host}/embed/1"' for host in ("video.example", "youtube.com")]
    answer = admin.post("document/create/0", {"text": "></iframe>".join([*frames, ""])})
    (warning,) = answer["warnings"]
    assert "youtube.com" in warning and "frame_hosts" in warning
    page = admin.http.get(answer["items"][0]["url"], headers={"Accept": "text/html"})
    assert f"{frames[0]} sandbox=" in page.text and "youtube" not in page.text
    for response in (page, admin.http.get("/Plone/@@explorer")):
        assert "frame-src https://video.example" in response.headers["Content-Security-Policy"]


def test_a_source_is_served_of_an_object_that_has_left_the_cache_meanwhile(site, admin):
    page = admin.create("document", text=markdown("**a**"))
    with system_visit(site.wsgi.registry.objpub) as visit:
        content = lookup.by_uid(visit, page["uid"])
        content._p_deactivate()
        assert served_sources(visit, content) == {"text_source": markdown("**a**")}
