"""The cases of objects at their own URLs, @copy, @move and TUS."""

from matrix.rules import ANYONE, EDIT, LIST, MANAGER, VIEW, Case

_PIECE = "application/offset+octet-stream"
_TUS = {"HTTP_TUS_RESUMABLE": "1.0.0", "HTTP_UPLOAD_LENGTH": "9", "HTTP_UPLOAD_OFFSET": "0"}


def prepare(site, world):
    site.admin.create("folder", id="inbox", transition="publish")


def speaking_tus(client, world):
    client.http.extra_environ.update(_TUS)


def uploading(client, world):
    """Begin an upload as this user, if they may."""
    speaking_tus(client, world)
    response = client.http.post(f"/Plone/++api++{world['target']}/@tus-replace", status="*")
    world["upload"] = (response.location or "none").rpartition("/")[2]


CASES = [
    Case("GET {target}", VIEW, VIEW),
    Case("GET /folder", ANYONE, LIST),
    Case("GET /folder?fullobjects", ANYONE, LIST),
    Case("POST /inbox", MANAGER, body={"@type": "Document", "title": "New"}),
    Case("PATCH {target}", EDIT, body={"title": "New"}),
    Case("PATCH /folder", EDIT, body={"sort": {"on": "id"}}),
    Case("DELETE {target}", EDIT),
    Case("POST /inbox/@copy", MANAGER, MANAGER, {"source": "{target}"}),
    Case("POST /inbox/@move", MANAGER, MANAGER, {"source": "{target}"}),
    Case("OPTIONS {target}/@tus-replace", VIEW),
    Case("POST {target}/@tus-replace", EDIT, before=speaking_tus),
]
for name in ("@tus-upload", "@upload"):
    url = f"{{target}}/{name}/{{upload}}"
    CASES += [
        Case(f"OPTIONS /inbox/{name}", ANYONE),
        Case(f"POST /inbox/{name}", MANAGER, before=speaking_tus),
        Case(f"HEAD {url}", EDIT, before=uploading),
        Case(f"PATCH {url}", EDIT, body=b"piece", before=uploading, content_type=_PIECE),
        Case(f"DELETE {url}", EDIT, before=uploading),
    ]
