"""The cases of @workflow, @history, @lock and @workingcopy."""

from helpers import b64

from matrix.rules import ANYONE, EDIT, MANAGER, SECRET, VIEW, Case


def prepare(site, world):
    page = site.admin.create("document", id="checked-out", transition="publish")
    site.admin.post(f"/Plone/++api++/{page['id']}/@workingcopy", status=201)
    file = site.admin.create("file", id="replaced", file=b64(SECRET.encode()))
    site.admin.update(file, file=b64(b"Harmless"))


CASES = [
    Case("GET {target}/@workflow", VIEW),
    Case("POST {target}/@workflow/publish", MANAGER),
    Case("GET {target}/@history", EDIT),
    Case("GET {target}/@history/0", EDIT, EDIT),
    Case("GET {target}/@history/current", EDIT, EDIT),
    Case("GET /replaced/@history/0/@@download/file", EDIT, EDIT),
    Case("PATCH {target}/@history", EDIT, EDIT, {"version": 0}),
    Case("GET {target}/@lock", VIEW),
    Case("POST {target}/@lock", EDIT),
    Case("PATCH {target}/@lock", EDIT),
    Case("DELETE {target}/@lock", EDIT),
    Case("GET {target}/@workingcopy", VIEW),
    Case("GET /checked-out/@workingcopy", ANYONE),
    Case("POST {target}/@workingcopy", EDIT, EDIT),
    Case("PATCH /checked-out/@workingcopy", EDIT),
    Case("DELETE /checked-out/@workingcopy", EDIT),
]
