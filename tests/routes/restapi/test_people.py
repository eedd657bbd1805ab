import io
import re
from contextlib import closing

from helpers import b64, picture
from PIL import Image
from restapi_client import SITE, Rest

from objpub.exchange.site_export.exporter import export_site
from objpub.exchange.site_import.importer import import_export
from objpub.exchange.site_import.report import Report
from objpub.runtime.visit import system_visit
from objpub.testing import Client

PASSWORD = "correct-horse-1"


def add(site, rest, name, **values):
    user = {"username": name, "email": f"{name}@example.org", "password": PASSWORD}
    rest.post("/@users", user | values, 201)
    return signed_in(site, name)


def signed_in(site, name, password=PASSWORD):
    token = Rest(Client(site)).post("/@login", {"login": name, "password": password})["token"]
    client = Client(site)
    client.http.authorization = ("Bearer", token)
    return Rest(client)


def found(rest, query=""):
    return [user["id"] for user in rest.get(f"/@users{query}")["items"]]


def upload(admin, text, status):
    files = [("file", "users.csv", text.encode(), "text/csv")]
    return admin.http.post("/Plone/++api++/@users", upload_files=files, status=status).json


def test_the_users_panel_and_the_profile_form(site, admin, manager, visitor):
    # Volto sends this before it creates the user.
    manager.patch("/@groups/Reviewers", {"users": {"zoe": True}})
    assert "'zoe'" in manager.warnings[0]
    zoe = add(site, manager, "zoe", fullname="Ábel Zoe", groups=["Reviewers"])
    add(site, manager, "bob", fullname="=1+1", roles=["Editor"])
    assert found(manager) == ["bob", "zoe", "admin"]
    assert found(manager, "?search=EXAMPLE.org&limit=1") == ["bob"]
    assert found(manager, "?query=zo") == ["zoe"]
    assert found(manager, "?groups-filter:list=Reviewers&groups-filter:list=x") == ["zoe"]
    for bad in ({"email": ""}, {"username": "ZOE"}, {"password": None}, {"roles": ["King"]}):
        user = {"username": "new", "email": "new@example.org", "password": PASSWORD}
        assert manager.post("/@users", user | bad, 400)["error"]["message"]

    own = zoe.get("/@users/zoe")
    assert own["roles"] == ["Member", "Reviewer"]
    assert [group["id"] for group in own["groups"]["items"]] == ["AuthenticatedUsers", "Reviewers"]
    del own["roles"]
    zoe.patch(
        "/@users/zoe", own | {"location": "Oslo", "portrait": {"data": b64(picture((900, 600)))}}
    )
    own = zoe.get("/@users/zoe")
    assert (own["location"], own["portrait"]) == ("Oslo", f"{SITE}/@portrait/zoe")
    zoe.patch("/@users/zoe", {"portrait": own["portrait"]})
    assert Image.open(io.BytesIO(visitor.get("/@portrait/zoe"))).size == (512, 341)
    svg = b'<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'
    for data in (svg, b"text"):
        zoe.patch("/@users/zoe", {"portrait": {"data": b64(data)}, "location": "Rome"}, 400)
    zoe.patch("/@users/zoe", {"password": "another-horse-2"}, 400)
    zoe.patch("/@users/zoe", {"portrait": None})
    assert zoe.get("/@users/zoe")["location"] == "Oslo"
    assert visitor.get("/@portrait/zoe", 404) == visitor.get("/@portrait/nobody", 404)
    assert zoe.get("/@users/bob", 401) == zoe.get("/@users/nobody", 401)

    manager.patch("/@users/zoe", {"roles": {"Reviewer": True, "Editor": True, "Member": False}})
    manager.patch("/@groups/Reviewers", {"users": {"zoe": False}})
    manager.patch("/@users/zoe", {"username": "zoey"})
    own = signed_in(site, "zoey").get("/@users/zoe")
    assert (own["username"], own["roles"]) == ("zoey", ["Editor"])
    manager.patch("/@users/bob", {"username": "Zoey"}, 400)
    manager.patch("/@users/bob", {"username": "bobby"})
    manager.delete("/@users/zoe?delete_localroles=0", status=400)
    manager.delete("/@users/zoe")
    manager.post("/@groups", {"groupname": "zoey"}, 201)

    lines = manager.get("/@users", headers={"Accept": "text/csv"}).decode().splitlines()
    assert lines[1] == "bob,bobby,'=1+1,bob@example.org,Editor,AuthenticatedUsers"
    sheet = f'User Name,E-Mail,Roles,password\ncy,cy@example.org,"Member, Reader",{PASSWORD}\n'
    assert (
        upload(admin, sheet + "di,di@example.org,,short", 400)["error"]["message"][:6] == "Row 3:"
    )
    assert upload(admin, "username,email\n", 400)["message"] == "file: has no users"
    assert upload(admin, sheet, 201)["items"][0]["roles"] == ["Member", "Reader"]


def test_nobody_rises_above_their_place(objpub_start):
    site = objpub_start()
    manager = Rest(site.admin)
    deputy = add(site, manager, "deputy", groups=["Site Administrators"])
    ann = add(site, deputy, "ann", roles=["Editor"])
    manager.post("/@groups", {"groupname": "inner"}, 201)
    manager.patch("/@groups/inner", {"groups": ["Administrators"]})
    deputy.post("/@groups", {"groupname": "team", "roles": ["Reader"], "users": ["ann"]}, 201)
    before = manager.get("/@users"), manager.get("/@groups")

    # Saving a panel sends every row, whether it has changed or not.
    for user in deputy.get("/@users")["items"]:
        deputy.patch(user["@id"], {"roles": dict.fromkeys(user["roles"], True)})
    for group in deputy.get("/@groups"):
        deputy.patch(group["@id"], group)
    new = {"username": "new", "email": "new@example.org", "password": PASSWORD}
    for more in ({"roles": ["Manager"]}, {"groups": ["inner"]}):
        deputy.post("/@users", new | more, 403)
        deputy.patch("/@groups/team", more, 400)
    deputy.post("/@groups", {"groupname": "new", "roles": ["Manager"]}, 400)
    for change in (
        {"password": PASSWORD},
        {"email": "a@example.org"},
        {"roles": {"Manager": False}},
    ):
        deputy.patch("/@users/admin", change, 403)
    for change in ({"roles": {"Manager": True}}, {"groups": ["Administrators"]}):
        deputy.patch("/@users/ann", change, 403)
        deputy.patch("/@users/deputy", change, 403)
        ann.patch("/@users/ann", change, 403)
    deputy.patch("/@groups/inner", {"users": {"team": True}}, 400)
    deputy.patch("/@groups/inner", {"groups": []}, 400)
    deputy.patch("/@groups/team", {"users": {"deputy": True}}, 400)
    deputy.patch("/@groups/AuthenticatedUsers", {"roles": ["Manager"]}, 400)
    for path in ("/@users/admin", "/@groups/inner", "/@groups/AuthenticatedUsers"):
        deputy.delete(path, status=400)
    manager.patch("/@groups/Administrators", {"groups": ["inner"]}, 400)
    manager.delete("/@users/admin", status=400)
    assert (manager.get("/@users"), manager.get("/@groups")) == before
    deputy.delete("/@users/ann")

    site = objpub_start(**{"accounts.site_administrators_manage": False})
    signed_in(site, "deputy").get("/@users", 401)


def test_groups_give_roles_and_go_through_an_export(objpub_start, tmp_path):
    site = objpub_start()
    manager = Rest(site.admin)
    portrait = {"data": b64(picture()), "scale": True}
    add(site, manager, "ann", portrait=portrait)
    manager.patch("/@users/ann", {"username": "annie"})
    team = {
        "groupname": "team",
        "email": "t@example.org",
        "users": ["ann"],
    }
    assert manager.post("/@groups", team, 201)["members"]["items"] == ["ann"]
    manager.patch("/@groups/Reviewers", {"users": {"team": True}})
    page = site.admin.create("document", id="private")
    ben = site.user("ben")
    ben.get(page["api_url"], 403)
    manager.patch("/@groups/AuthenticatedUsers", {"roles": ["Reader"]})
    ben.get(page["api_url"])
    assert manager.get("/@users/ann")["roles"] == ["Member", "Reader", "Reviewer"]
    assert [each["id"] for each in manager.get("/@principals?search=admin")["groups"]] == [
        "Administrators",
        "Site Administrators",
    ]
    before = manager.get("/@users"), manager.get("/@groups")
    with system_visit(site.wsgi.registry.objpub) as visit:
        export_site(visit, tmp_path / "site.zip", lambda *_: lambda: None, print, with_users=True)

    copy = objpub_start(data="copy")
    with system_visit(copy.wsgi.registry.objpub) as visit, closing(Report()) as report:
        import_export(visit, tmp_path / "site.zip", report, lambda *_: lambda: None)
    manager = Rest(Client(copy, "admin", site.admin.password))
    assert (manager.get("/@users"), manager.get("/@groups")) == before
    assert Image.open(io.BytesIO(manager.get("/@portrait/ann"))).size == (75, 50)
    manager.delete("/@groups/Reviewers")
    manager.post("/@groups", {"groupname": "Reviewers", "roles": ["Editor"]}, 201)
    assert manager.get("/@users/ann")["roles"] == ["Member", "Reader"]


def test_registering_and_getting_back_into_an_account(objpub_start):
    form = {"fullname": "Ann Marsh", "email": "ann@example.org", "sendPasswordReset": True}
    Rest(objpub_start().anonymous).post("/@users", form, 403)
    site = objpub_start(
        **{"accounts.registration": True, "accounts.frontend_url": "https://cms.test"}
    )
    visitor = Rest(site.anonymous)

    def mailed_token():
        (mail,) = site.mail()
        return re.search(r"https://cms\.test/passwordreset/(\S+)", mail.get_content())[1]

    def reset(name, token, password=PASSWORD, status=200):
        body = {"reset_token": token, "new_password": password}
        visitor.post(f"/@users/{name}/reset-password", body, status)

    for more in ({"roles": ["Manager"]}, {"groups": ["Administrators"]}):
        visitor.post("/@users", form | more, 400)
    assert visitor.post("/@users", form, 201)["id"] == "ann-marsh"
    token = mailed_token()
    reset("admin", token, status=403)
    reset("ann-marsh", token, "short", 400)
    reset("ann@example.org", token)
    reset("ann-marsh", token, status=403)

    ann = signed_in(site, "ann-marsh")
    elsewhere = signed_in(site, "ann-marsh")
    change = {"old_password": PASSWORD, "new_password": "another-horse-2"}
    ann.post("/@users/admin/reset-password", change, 403)
    ann.post("/@users/ann-marsh/reset-password", change | {"old_password": "wrong"}, 403)
    ann.post("/@users/ann-marsh/reset-password", change)
    ann.get("/@users/ann-marsh")
    elsewhere.get("/@users/ann-marsh", 401)

    site.mail()
    for name in ("nobody", "ann-marsh"):
        visitor.post(f"/@users/{name}/reset-password", headers={"Host": "other.test"})
    reset("ann-marsh", mailed_token())
    ann.get("/@users/ann-marsh", 401)

    site.mail()
    visitor.post(
        "/@users", {"username": "bo", "email": "bo@example.org", "password": PASSWORD}, 201
    )
    visitor.post("/@login", {"login": "bo", "password": PASSWORD}, 401)
    reset("bo", mailed_token())
    signed_in(site, "bo")


def test_mail_goes_only_where_it_should(objpub_start):
    site = objpub_start(**{"mail.sender": "Office <office@example.org>", "mail.most_per_hour": 2})
    visitor = Rest(site.anonymous)
    form = {
        "from": "ann@example.org",
        "name": "Ann",
        "subject": "Hi",
        "message": "Bcc: x@y.z\n\nHo",
    }
    for bad in (
        {"subject": "Hi\r\nBcc: x@example.org"},
        {"name": "A\u2028B"},
        {"from": "a@example.org, b@example.org"},
        {"message": ""},
    ):
        visitor.post("/@email-notification", form | bad, 400)
    visitor.post("/@email-notification", form | {"to": "other@example.org"}, 204)
    visitor.post("/@email-notification", form | {"subject": "=?utf-8?q?a=0D=0ABcc:_x@y.z?="}, 204)
    visitor.post("/@email-notification", form, 429)
    Rest(site.admin).post("/@email-send", form | {"to": "bo@example.org"}, 204)
    mails = site.mail()
    assert [mail["To"] for mail in mails] == ["office@example.org"] * 2 + ["bo@example.org"]
    for mail in mails:
        assert (mail["Reply-To"], mail["Bcc"]) == ("ann@example.org", None)
        assert mail["From"] == "Office <office@example.org>"


def test_the_sharing_page(site, admin, manager, folder):
    page = admin.create("document", folder, id="page")["url"]
    editor = add(site, manager, "editor")
    add(site, manager, "ann", fullname="Ann Marsh", roles=["Reviewer"])

    def roles(rest, query=""):
        entries = rest.get(f"{page}/@sharing{query}")["entries"]
        return {each["id"]: {k: v for k, v in each["roles"].items() if v} for each in entries}

    def share(rest, url, who, wishes, status=204):
        rest.post(f"{url}/@sharing", {"entries": [{"id": who, "roles": wishes}]}, status)

    share(manager, "/folder", "editor", {"Editor": True})
    assert roles(manager, "?search=mar")["ann"] == {"Reviewer": "global"}
    assert "ann" not in roles(editor, "?search=mar")
    assert roles(editor, "?search=marsh")["ann"] == {}
    share(manager, page, "editor", {"Editor": "acquired", "Reader": True})
    share(manager, page, "ann", {"Contributor": True, "Reviewer": "global"})
    offered = editor.get(f"{page}/@sharing")["available_roles"]
    assert [role["id"] for role in offered] == ["Editor", "Reader"]
    share(editor, page, "ann", {"Editor": False, "Reader": True})
    share(editor, page, "editor", {"Reviewer": True}, 403)
    share(manager, page, "nobody", {"Reader": True}, 400)
    assert roles(manager)["editor"] == {"Editor": "acquired", "Reader": True}
    manager.post(f"{page}/@sharing", {"entries": [], "inherit": False}, 204)
    assert roles(manager) == {
        "AuthenticatedUsers": {},
        "ann": {"Contributor": True, "Reader": True, "Reviewer": "global"},
        "editor": {"Reader": True},
    }
    editor.get(f"{page}/@sharing", 403)
