"""Checking out, editing in private, checking in and cancelling."""

from contextlib import closing

from helpers import b64, ids, message, picture
from restapi_client import SITE, Rest
from zope import schema

from objpub.content.schemas import IMetadata
from objpub.exchange.site_export.exporter import export_site
from objpub.exchange.site_import.importer import import_export
from objpub.exchange.site_import.report import Report
from objpub.runtime.visit import system_visit
from objpub.services.site import checking


class IContract(IMetadata):
    fee = schema.Int(title="Fee", required=False)


CONTRACT = f"""
<objpub:type name="Contract" schema="{__name__}.IContract">
  <objpub:field name="fee" read="manage" />
</objpub:type>
"""


def quietly(*_):
    return lambda: None


def check_out(user, item):
    return user.post(f"{item['api_url']}/workingcopy/checkout")["items"][0]


def faults(site):
    with system_visit(site.wsgi.registry.objpub) as visit:
        return list(checking.differences(visit, quietly))


def test_a_page_is_edited_in_private_and_checked_in(site, admin, anonymous):
    page = admin.create("folder", id="page", title="Old", transition="publish")
    admin.create("image", page, id="photo.png", image=b64(picture((10, 10))))
    editor = site.user("editor", "Editor")
    rest = Rest(editor)
    copy = check_out(editor, page)
    assert copy["url"] == f"{SITE}/working_copy_of_page"
    sides = rest.get(f"{copy['url']}/@workingcopy")
    assert sides["working_copy_of"] == {"@id": page["url"], "title": "Old"}
    assert rest.get("/page/@workingcopy") == sides | {"working_copy_of": None}
    assert Rest(anonymous).get("/page/@workingcopy")["working_copy"] is None
    assert rest.get("/page/@lock")["name"] == "iterate.lock"
    assert editor.get(f"{page['api_url']}/workingcopy")["working_copy"]["uid"] == copy["uid"]
    rest.post("/page/@workingcopy", status=403)
    rest.post(f"{copy['url']}/@workingcopy", status=403)

    photo = editor.create("image", copy, id="photo.png", image=b64(picture()))
    inner = admin.create("document", copy, id="inner")
    abstract = f'<img src="{photo["url"]}"><a href="{copy["url"]}">Top</a>'
    editor.update(copy, title="New", abstract=abstract)
    for each in (copy, photo):
        anonymous.get(each["uid"], 401)
    for each in (copy, inner):
        refusal = admin.post(f"update/{each['uid']}", {"transition": "publish"}, 400)
        assert "working copy" in message(refusal)
    with site.transaction() as root:
        assert not root["working_copy_of_page"].exclude_from_nav
    for user in (admin, editor):
        assert "checked out" in message(user.post(f"update/{page['uid']}", {"title": "X"}, 423))
        user.post(f"delete/{page['uid']}", status=423)
    rest.patch("/page/@workingcopy", status=401)
    admin.post(f"delete/{inner['uid']}")

    versions = admin.get(f"history/{page['uid']}")["count"]
    rest.patch("/page/@workingcopy")
    after = anonymous.get(page["uid"])
    assert [after[key] for key in ("title", "url", "effective")] == [
        "New",
        page["url"],
        page["effective"],
    ]
    moved = anonymous.get(photo["uid"])
    assert moved["url"] == f"{SITE}/page/copy_of_photo.png"
    assert f'src="{moved["url"]}' in after["abstract"]
    assert f'href="{page["url"]}"' in after["abstract"]
    history = admin.get(f"history/{page['uid']}")
    assert history["count"] == versions + 1
    assert history["items"][0]["note"] == "Checked in a working copy"
    admin.get(copy["uid"], 404)
    assert [each["id"] for each in admin.get("trash")["items"]] == ["inner"]
    editor.update(page, title="Free again")
    assert faults(site) == []


def test_closed_fields_and_later_dates_survive_a_check_in(objpub_start):
    site = objpub_start(CONTRACT)
    admin = site.admin
    contract = admin.create("contract", id="deal", title="Old", fee=7, description="Gone soon")
    editor = site.user("editor", "Editor")
    copy = check_out(editor, contract)
    assert admin.get(copy["uid"])["fee"] is None
    editor.update(copy, title="New", description="")
    effective = admin.update(contract, transition="publish")["effective"]
    Rest(admin).patch("/deal/@workingcopy")
    after = admin.get(contract["uid"])
    assert (after["title"], after["fee"], after["effective"]) == ("New", 7, effective)
    assert not after["description"]

    admin.update(check_out(admin, contract), fee=9)
    Rest(editor).patch("/deal/@workingcopy", status=401)
    assert admin.get(contract["uid"])["fee"] == 7


def test_a_files_copy_stays_private_wherever_it_goes(objpub_start, tmp_path):
    site = objpub_start()
    admin = site.admin
    folder = admin.create("folder", id="folder", transition="publish")
    file = admin.create("file", folder, id="a.txt", file=b64(b"Old"))
    admin.create("document", folder, id="page", transition="publish")
    copy = check_out(admin, file)
    check_out(admin, admin.get("/Plone/folder/page"))
    admin.update(copy, file=b64(b"New"))

    admin.post(f"copy/{copy['uid']}")
    assert "working copy" in message(admin.post("paste/0", status=400))
    admin.post(f"cut/{copy['uid']}")
    assert "working copy" in message(admin.post("paste/0", status=400))
    admin.post(f"copy/{folder['uid']}")
    duplicate = admin.post("paste/0")["items"][0]
    assert sorted(ids(admin, path=duplicate["path"], depth=1)) == ["a.txt", "page"]
    admin.post(f"delete/{duplicate['uid']}")
    site.user("other", "Editor").post(f"delete/{folder['uid']}", status=423)
    admin.post(f"delete/{folder['uid']}")
    admin.post(f"trash/restore/{folder['uid']}")
    admin.update(folder, id="renamed")
    assert sorted(ids(site.anonymous)) == ["a.txt", "page", "renamed"]

    with system_visit(site.wsgi.registry.objpub) as visit:
        export_site(visit, tmp_path / "export", quietly, print)
    site = objpub_start(data="other")
    admin = site.admin
    with system_visit(site.wsgi.registry.objpub) as visit, closing(Report()) as report:
        import_export(visit, tmp_path / "export", report, quietly)
    assert sorted(ids(site.anonymous)) == ["a.txt", "page", "renamed"]
    admin.post(
        "/Plone/renamed/working_copy_of_page/content_status_modify?workflow_action=publish",
        status=400,
    )
    rest = Rest(admin)
    rest.patch("/renamed/page/@workingcopy")
    assert (
        admin.get(f"history/{admin.get('/Plone/renamed/page')['uid']}")["items"][0]["fields"] == []
    )

    # A cancelled copy can come back from the trash, until its original is edited.
    rest.delete("/renamed/a.txt/@workingcopy")
    admin.post(f"trash/restore/{copy['uid']}")
    rest.patch("/renamed/a.txt/@workingcopy")
    assert site.anonymous.http.get("/Plone/renamed/a.txt/@@download/file").body == b"New"
    stale = check_out(admin, admin.get(file["uid"]))
    rest.delete(f"{stale['url']}/@workingcopy")
    admin.update(file, title="Newer")
    admin.post(f"trash/restore/{stale['uid']}")
    rest.patch(f"{stale['url']}/@workingcopy", status=400)
    site.anonymous.get(stale["uid"], 401)
    assert faults(site) == []


def test_the_home_page_gets_a_page_as_its_working_copy(site, admin, anonymous):
    home = admin.update({"uid": "0"}, title="Old", text="<p>Welcome</p>")
    copy = check_out(admin, home)
    assert (copy["portal_type"], copy["text"]) == ("Document", "<p>Welcome</p>")
    admin.update(copy, title="New", table_of_contents=True, changeNote="Spring")
    assert (anonymous.get("0")["title"], ids(anonymous)) == ("Old", [])
    answer = admin.post(f"{copy['api_url']}/workingcopy/checkin")
    assert answer["warnings"] == ["Skipped table_of_contents, as the original has no such field"]
    assert (anonymous.get("0")["title"], ids(admin)) == ("New", [])
    assert admin.get("history/0")["items"][0]["note"] == "Spring"


def test_a_copy_takes_nothing_that_its_check_in_would_lose(admin):
    rest = Rest(admin)
    rest.patch("/@controlpanels/language", {"available_languages": ["en", "de"]})
    rest.patch("/@controlpanels/discussion", {"globally_enabled": True})
    page = rest.add("/en", id="page", allow_discussion=True, publish=True)
    german = rest.add("/de", id="seite", publish=True)
    rest.post("/en/page/@comments", {"text": "Kept"}, 204)
    copy = rest.post("/en/page/@workingcopy", status=201)["@id"]

    assert not rest.get(f"{copy}/@comments")["permissions"]["can_reply"]
    assert "working copy" in rest.post(f"{copy}/@comments", {"text": "Lost"}, 409)["message"]
    for one, other in ((copy, german["@id"]), (german["@id"], copy)):
        refusal = rest.post(f"{one}/@translations", {"id": other}, 400)
        assert "working copy" in refusal["error"]["message"]
    rest.post("/de", {"@type": "Document", "title": "Neu", "translation_of": copy}, 400)
    assert rest.get("/de/@search?Title=Neu")["items_total"] == 0

    rest.post("/en/page/@translations", {"id": german["@id"]}, 201)
    rest.patch(f"{copy}/@workingcopy")
    assert rest.get("/en/page/@translations")["items"][0]["@id"] == german["@id"]
    assert admin.get(page["UID"])["total_comments"] == 1
    rest.patch("/@controlpanels/discussion", {"globally_enabled": False})
    assert admin.get(page["UID"])["commentators"] == []
