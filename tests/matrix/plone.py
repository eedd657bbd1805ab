from helpers import b64

from matrix import discussed
from matrix.rules import ANYONE, EDIT, LIST, MANAGER, SECRET, SIGNED_IN, VIEW, Case, always, both

BASE = "plone/api/1.0"


def prepare(site, world):
    world["collection"] = site.admin.create(
        "collection",
        transition="publish",
        query=[{"i": "UID", "o": "plone.app.querystring.operation.string.is", "v": world["uid"]}],
    )["uid"]
    site.admin.post(f"document/{world['uid']}/aliases/add", {"path": "/Plone/former"})
    world["checked_out"] = site.admin.create("document", transition="publish")["uid"]
    site.admin.post(f"document/{world['checked_out']}/workingcopy/checkout")
    linked = site.admin.create("document", transition="publish")
    world["linked"] = linked["uid"]
    abstract = f'<a href="{linked["url"]}">a</a><a href="/nosuch">b</a>'
    site.admin.update(world, abstract=abstract)
    discussed.prepare(site, world)
    site.admin.post("groups/create", {"groupname": "staff"})
    state = {"transition": world["transition"], **world["dates"]}
    world["event"] = site.admin.create("event", start="2031-01-02", **state)["uid"]
    world["deleted"] = site.admin.create("document", title=SECRET, **state)["uid"]
    site.admin.post(f"delete/{world['deleted']}")
    file = site.admin.create(
        "file", {"uid": world["uid_of_box"]}, id="f", file=b64(SECRET.encode())
    )
    world["file"] = site.admin.update(file, file=b64(b"Newer"))["uid"]


def outcome(response):
    return {200: "success", 401: "refusal", 403: "refusal"}.get(response.status_int)


def copy_the_public_page(client, world):
    client.http.post_json(client.url(f"copy/{world['public_uid']}"), {}, status="*")


def in_four_shapes(method, action, succeeds, reveals, target="{uid}", before=None, **record):
    for resource in ("", "/document"):
        yield Case(f"{method} {resource}/{action}/{target}", succeeds, reveals, record, before)
        yield Case(
            f"{method} {resource}/{action}", succeeds, reveals, record | {"uid": target}, before
        )


NEW = {"portal_type": "Document", "parent_uid": "{folder_uid}"}
CHANGE = {"uid": "{uid}", "description": "Changed"}
CALENDAR = b"BEGIN:VCALENDAR\nBEGIN:VEVENT\nDTSTART:20310102\nEND:VEVENT\nEND:VCALENDAR"
CASES = [
    Case("GET /", ANYONE),
    Case("GET /api.json", ANYONE),
    Case("GET /version", ANYONE),
    Case("GET /openapi.json", ANYONE),
    Case("GET /search", ANYONE, LIST),
    Case("GET /search?complete=yes&children=yes", ANYONE, LIST),
    Case("GET /document", ANYONE, LIST),
    Case("GET /{public_uid}", ANYONE, LIST),
    Case("GET /collection/{collection}/results", ANYONE, LIST),
    Case("GET /document/{uid}", VIEW, VIEW),
    Case("GET /get/{uid}", VIEW, VIEW),
    Case("GET /get?uid={uid}", VIEW, VIEW),
    *in_four_shapes("POST", "create", MANAGER, None, "{folder_uid}", portal_type="Document"),
    *in_four_shapes("POST", "update", EDIT, EDIT, description="Changed"),
    *in_four_shapes("PUT", "update", EDIT, EDIT, description="Changed"),
    *in_four_shapes("PATCH", "update", EDIT, EDIT, description="Changed"),
    *in_four_shapes("POST", "delete", EDIT, EDIT),
    *in_four_shapes("DELETE", "delete", EDIT, EDIT),
    *in_four_shapes("POST", "cut", EDIT, EDIT),
    *in_four_shapes("POST", "copy", both(VIEW, SIGNED_IN), both(VIEW, SIGNED_IN)),
    *in_four_shapes("POST", "paste", MANAGER, MANAGER, "{folder_uid}", copy_the_public_page),
    Case("POST /document", MANAGER, None, NEW),
    Case("POST /document/{folder_uid}", MANAGER, None, {}),
    *(
        Case(f"{method} /document{path}", EDIT, EDIT, CHANGE)
        for method in ("PUT", "PATCH", "DELETE")
        for path in ("", "/{uid}")
    ),
    Case("GET /trash", SIGNED_IN, EDIT),
    Case("POST /trash/restore/{deleted}", EDIT, EDIT),
    Case("POST /trash/purge/{deleted}", MANAGER, MANAGER),
    Case("GET /history/{uid}", EDIT),
    Case("GET /history/{uid}/1", EDIT, EDIT),
    Case("GET /history/{file}/1/download/file", EDIT, EDIT),
    Case("POST /history/{uid}/1/revert", EDIT, EDIT),
    Case("GET /document/{uid}/lock", EDIT),
    Case("POST /document/{uid}/lock/take", EDIT),
    Case("POST /document/{uid}/lock/release", EDIT),
    Case("GET /document/{checked_out}/workingcopy", EDIT),
    Case("POST /document/{uid}/workingcopy/checkout", EDIT, EDIT),
    Case("POST /document/{checked_out}/workingcopy/checkin", EDIT),
    Case("POST /document/{checked_out}/workingcopy/cancel", EDIT),
    Case("GET /document/{uid}/aliases", EDIT),
    Case("POST /document/{uid}/aliases/add", MANAGER, None, {"path": "/Plone/short"}),
    Case("POST /document/{uid}/aliases/remove", EDIT, None, {"path": "/Plone/former"}),
    Case("GET /document/{english}/translations", ANYONE, LIST),
    Case("GET /document/{german}/translations", VIEW),
    Case("POST /document/{german}/translations/add", EDIT, None, {"uid": "{french}"}),
    Case("POST /document/{german}/translations/remove", EDIT, None, {"language": "en"}),
    Case("GET /document/{german}/comments", VIEW, VIEW),
    Case("GET /plonesite/0/comments?include_children=true", ANYONE, LIST),
    Case("GET /document/{english}/comments", ANYONE, MANAGER),
    Case("GET /document/{german}/comments/1", VIEW, VIEW),
    Case("POST /document/{german}/comments/add", both(VIEW, SIGNED_IN), None, {"text": "Hi"}),
    Case("POST /document/{german}/comments/1/update", MANAGER, None, {"text": "Hi"}),
    Case("POST /document/{german}/comments/1/update", MANAGER, MANAGER, {"transition": "reject"}),
    Case("POST /document/{german}/comments/1/delete", MANAGER, MANAGER),
    Case("GET /document/{linked}/backlinks", SIGNED_IN, both(LIST, SIGNED_IN)),
    Case("GET /document/{uid}/backlinks", both(VIEW, SIGNED_IN), both(VIEW, SIGNED_IN)),
    Case("GET /document/{linked}/breaches", SIGNED_IN, both(LIST, SIGNED_IN)),
    Case("GET /document/{uid}/breaches", both(VIEW, SIGNED_IN), both(VIEW, SIGNED_IN)),
    Case("GET /broken-links", SIGNED_IN, both(LIST, SIGNED_IN)),
    Case("GET /document/{uid}/broken-links", both(VIEW, SIGNED_IN), both(LIST, SIGNED_IN)),
    Case("GET /changes", ANYONE),
    Case("GET /occurrences/{event}", VIEW),
    Case("POST /ics/import/{folder_uid}", MANAGER, body=CALENDAR, content_type="text/calendar"),
    Case("GET /{uid}?fields=title", VIEW, VIEW),
    Case("GET /search?fields=text", ANYONE, LIST),
    Case("GET /auth", SIGNED_IN),
    Case("GET /login?__ac_name=spare&__ac_password={password}", ANYONE),
    Case("POST /login", ANYONE, None, {"__ac_name": "spare", "__ac_password": "{password}"}),
    Case("GET /logout", ANYONE),
    Case("POST /logout", ANYONE),
    Case("GET /users", ANYONE),
    # The anonymous are given their own record.
    Case("GET /users/spare", always("anonymous", "Editor", "Manager")),
    Case("POST /users/create", MANAGER, None, {"username": "new", "password": "{password}"}),
    Case("POST /users/update/spare", MANAGER, None, {"fullname": "Spare"}),
    Case("POST /users/delete/spare", MANAGER),
    Case("GET /groups", SIGNED_IN),
    Case("GET /groups/staff", EDIT),
    Case("POST /groups/create", MANAGER, None, {"groupname": "new"}),
    Case("POST /groups/update/staff", MANAGER, None, {"title": "Staff"}),
    Case("POST /groups/delete/staff", MANAGER),
]
