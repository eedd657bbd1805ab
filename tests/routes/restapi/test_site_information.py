from helpers import shared
from restapi_client import SITE, Rest


def action_ids(client, path):
    found = client.get(f"{path}/@actions")
    return {each["id"] for category in found.values() for each in category}


def test_actions_are_those_that_the_user_may_take(site, admin, manager, visitor):
    folder = admin.create("folder", id="folder", transition="publish")
    admin.create("link", folder, id="link", remoteUrl="https://example.org", transition="publish")
    closed = admin.create("document", folder, id="closed")
    admin.update(closed, sharing={"inherit": False})
    editor = Rest(site.user("editor"))
    admin.update(folder, sharing=shared("editor", "Editor"))

    public = {"view", "index_html", "sitemap", "contact"}
    personal = public | {"preferences", "logout"}
    editing = personal | {"edit", "folderContents", "history", "local_roles", "iterate_checkout"}
    buttons = {"copy", "rename", "redirection"}
    assert action_ids(visitor, "/folder") == public | {"login"}
    assert action_ids(Rest(site.user("member")), "/folder") == personal | {"copy"}
    assert action_ids(manager, "") == editing | {"plone_setup"}
    # The folder holds something that is closed to the editor.
    assert action_ids(editor, "/folder") == editing | buttons
    assert action_ids(editor, "/folder/link") >= editing | buttons | {"cut", "delete"}

    (tabs,) = editor.get("/folder/link/@actions?categories:list=object").values()
    assert {each["id"]: each["url"] for each in tabs}["folderContents"] == f"{SITE}/folder"
    page = manager.get("/folder/closed?expand=actions")["@components"]["actions"]
    assert page == manager.get("/folder/closed/@actions")
    assert f"{SITE}/folder/closed/@history" in [each["url"] for each in page["object"]]
    manager.post("/folder/link/@lock")
    assert action_ids(editor, "/folder/link").isdisjoint({"edit", "cut", "delete", "rename"})
    manager.patch("/@controlpanels/security", {"enable_self_reg": True})
    assert "join" in action_ids(visitor, "")


def test_the_pages_of_the_footer_lead_somewhere(objpub_start):
    admin = objpub_start().admin
    sitemap, contact = (each["url"] for each in Rest(admin).get("/@actions")["site_actions"])
    assert "<urlset" in admin.http.get(sitemap).follow().text
    assert admin.http.get(contact).location == f"{SITE}/@email-notification"

    admin = objpub_start(**{"accounts.frontend_url": "https://example.org"}).admin
    assert admin.http.get(contact).location == "https://example.org/contact-form"
    page = admin.create("document", id="sitemap")
    assert admin.get(sitemap)["uid"] == page["uid"]
    admin.post(f"update/{page['uid']}", {"id": "overview"})
    assert admin.http.get(sitemap, status=301).location == f"{SITE}/overview"


def test_the_system_says_what_is_true(site, admin, manager):
    for number in range(30):
        page = admin.create("document", id=f"page-{number}")
    site.user("editor", "Editor").post(f"update/{page['uid']}", {"title": "Changed"})
    admin.post(f"update/{page['uid']}", {"id": "renamed"})
    admin.post("delete", {"path": "/Plone/page-0"})
    listed = [(each["username"], each["description"]) for each in manager.get("/@transactions")]
    assert listed[:32] == [
        ("admin", "Deleted 1 object"),
        ("admin", "Moved /Plone/renamed"),
        ("editor", "Changed /Plone/renamed"),
        ("admin", "Added /Plone/renamed"),
        *(("admin", f"Added /Plone/page-{number}") for number in range(28, 0, -1)),
    ]
    assert "cannot be undone" in manager.patch("/@transactions", {}, status=501)["message"]

    assert manager.get("/@system")["upgrade"] is False
    assert manager.get("/@upgrade")["versions"] == {"fs": "2", "instance": "2"}
    figures = manager.get("/@database")
    assert figures["db_size"] > figures["database_size"] > 30
    assert manager.get("/@addons") == {"items": []}


def test_an_add_on_is_listed(objpub_start, tmp_path, monkeypatch):
    (package := tmp_path / "herons").mkdir()
    (package / "__init__.py").touch()
    (package / "configure.zcml").write_text("<configure />")
    (record := tmp_path / "herons-1.2.dist-info").mkdir()
    (record / "METADATA").write_text("Name: Herons\nVersion: 1.2\nSummary: Counts herons.\n")
    (record / "entry_points.txt").write_text("[objpub.addons]\nherons = herons\n")
    monkeypatch.syspath_prepend(tmp_path)
    manager = Rest(objpub_start(addons=True).admin)
    found = manager.get("/@addons/herons")
    assert (found["title"], found["version"], found["is_installed"]) == ("Herons", "1.2", True)
    assert found in manager.get("/@addons")["items"]
    assert "pip" in manager.post("/@addons/herons/uninstall", status=501)["message"]
