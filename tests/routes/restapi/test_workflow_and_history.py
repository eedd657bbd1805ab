"""@workflow and @history."""

from datetime import UTC, datetime

from restapi_client import SITE, Rest

from objpub.content.history import WorkflowEvent
from objpub.runtime.visit import current_visit
from objpub.services.content import workflow_history


def steps(rest, path):
    history = rest.get(f"{path}/@workflow")["history"]
    return [(each["action"], each["review_state"], each["comments"]) for each in history]


def test_transitions(site, admin, anonymous):
    folder = admin.create("folder", id="folder")
    page = admin.create("document", folder, id="page")
    admin.create("file", folder, id="file")
    rest = Rest(admin)
    editor = Rest(site.user("editor", "Editor"))
    assert editor.get("/folder/@workflow")["transitions"] == [
        {"@id": f"{SITE}/folder/@workflow/submit", "title": "Submit for publication"}
    ]
    for who, path in ((editor, "/@workflow/publish"), (rest, "/file/@workflow/publish")):
        refusal = who.post(f"/folder{path}", {"expires": "2099-01-01"}, 400)
        assert refusal["error"]["type"] == "WorkflowException"
    assert admin.get(folder["uid"])["expires"] is None

    body = {"comment": "Go", "include_children": True, "expires": "2099-01-01T00:00:00+00:00"}
    event = rest.post("/folder/@workflow/publish", body)
    assert [event[key] for key in ("action", "actor", "title")] == ["publish", "admin", "Published"]
    assert rest.post("/folder/@workflow/publish") == event
    assert anonymous.get(page["uid"])["expires"].startswith("2099-01-01")
    assert steps(rest, "/folder/page") == [(None, "private", ""), ("publish", "published", "Go")]
    assert admin.get(f"history/{page['uid']}")["items"][0]["transitions"][0]["comment"] == "Go"
    seen = Rest(anonymous).get("/folder/@workflow")
    assert (seen["history"], seen["transitions"], seen["state"]["id"]) == ([], [], "published")
    assert rest.get("/folder/file/@workflow")["state"] == {"id": "", "title": ""}
    assert "state" not in rest.get("/@workflow")


def test_versions_count_edits_and_transitions_outlive_them(objpub_start):
    site = objpub_start(history_versions=4)
    admin = site.admin
    rest = Rest(admin)
    page = admin.create("document", id="page", title="Zero")
    rest.post("/page/@workflow/publish", {"comment": "Go"})
    admin.update(page, title="One", changeNote="Counted")

    def listed():
        entries = rest.get("/page/@history")
        return [(each.get("version", each["action"]), each["comments"]) for each in entries]

    assert listed() == [(1, "Counted"), ("publish", "Go"), (0, "Initial version"), ("Create", "")]
    answer = rest.patch("/page/@history", {"version": 0}, 200)
    assert answer == {"message": "Zero has been reverted to revision 0."}
    assert listed()[0] == (2, "Reverted to revision 0")
    rest.patch("/page/@history", {"version": 9}, 404)
    rest.patch("/page/@history", {}, 400)

    for title in ("Three", "Four", "Five", "Six"):
        admin.update(page, title=title)
    assert [each for each, _ in listed()] == [6, 5, 4, 3, "publish", "Create"]
    assert steps(rest, "/page") == [(None, "private", ""), ("publish", "published", "Go")]
    assert rest.patch("/page/@history", {"version": 4}, 200)["message"].startswith("Four")


def test_a_past_from_another_site_comes_before_the_transitions_here(site, admin):
    page = admin.create("document", id="page")
    past = [
        WorkflowEvent("hide", "ann", datetime(2009, 2, 1, tzinfo=UTC), "visible", "private", "Old"),
        WorkflowEvent(None, "ann", datetime(2009, 1, 1, tzinfo=UTC), None, "visible"),
    ]
    for _ in range(2):
        with site.transaction() as root:
            workflow_history.store_past(current_visit(), root["page"], past)
    assert admin.get(page["uid"])["modified"] == page["modified"]
    rest = Rest(admin)
    rest.post("/page/@workflow/publish")
    assert steps(rest, "/page") == [
        (None, "visible", ""),
        ("hide", "private", "Old"),
        ("publish", "published", ""),
    ]
