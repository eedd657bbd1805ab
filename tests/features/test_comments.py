"""Comments: who may post and see them, their moderation, and how they follow their object."""

from datetime import UTC, datetime

import pytest
from bedita_client import Frontend
from helpers import docid_of, ids, message
from restapi_client import SITE, Rest
from site_copies import exported_and_imported, faults, prefer

from objpub.features.comments import storage
from objpub.features.comments.importing import ImportedComment, store_conversation
from objpub.runtime.visit import system_visit
from objpub.testing import Client

URL = "/page/@comments"


@pytest.fixture
def page(site, admin):
    prefer(site, globally_enabled=True, discussion_types=["Document"])
    return admin.create("document", id="page", transition="publish")


def post(client, text, url=URL, status=204, **more):
    """Post a comment, and return its URL or the error."""
    rest = Rest(client)
    error = rest.post(url, {"text": text, **more}, status)
    return error["message"] if error else rest.response.location


def texts(client, url=URL):
    return [each["text"]["data"] for each in Rest(client).get(url)["items"]]


def test_comments_are_off_until_the_site_and_the_object_allow_them(site, admin, anonymous, member):
    page = admin.create("document", id="page", transition="publish")

    def is_open():
        return Rest(member).get(URL)["permissions"]["can_reply"]

    assert admin.update(page, allow_discussion=True)["allow_discussion"] and not is_open()
    assert "not enabled" in post(admin, "No", status=401)
    prefer(site, globally_enabled=True)
    post(member, "Yes")
    assert not admin.update(page, allow_discussion=None)["allow_discussion"] and not is_open()
    assert texts(anonymous) == ["Yes"]
    prefer(site, discussion_types=["Document"])
    assert is_open() and anonymous.get(page["uid"])["allow_discussion"]
    assert Frontend(site).object(docid_of(site, page))["comments"] == "on"
    assert "Sign in" in post(anonymous, "No", status=401)
    assert not admin.update(page, allow_discussion=False)["allow_discussion"] and not is_open()
    prefer(site, globally_enabled=False)
    assert (texts(anonymous), texts(admin)) == ([], ["Yes"])


def test_threads_authors_and_their_own_comments(site, admin, anonymous, member, page):
    prefer(site, anonymous_comments=True)
    rest = Rest(member)
    first = post(member, "<b>1</b> & so", author_name="The admin")
    second = post(anonymous, "2", author_name="Ann ann@example.org", author_email="a@example.org")
    reply = post(site.user("bo@example.org"), "1.1", first)
    assert texts(anonymous) == ["<b>1</b> & so", "1.1", "2"]
    assert "example.org" not in str(Rest(admin).get(URL)) + str(admin.get(page["uid"]))
    shown = rest.get(reply)
    assert (shown["@parent"], shown["in_reply_to"]) == (first, first.rpartition("/")[2])
    assert shown["text"]["mime-type"] == "text/plain"
    assert [rest.get(each)["author_name"] for each in (first, second)] == ["member", "Ann ann"]
    assert rest.get(f"{URL}?b_size=2")["batching"]["next"].endswith("b_start=2&b_size=2")
    for text, reason in {" ": "required", "x" * 10_001: "10,000", "\0": "control"}.items():
        assert reason in post(member, text, status=400)
    assert "expected text" in post(member, {"data": "x"}, status=400)
    post(member, "Lost", f"{URL}/1", 404)

    own = post(member, "3")
    rest.patch(own, {"text": "Edited"}, 401)
    rest.delete(own, status=401)
    prefer(site, edit_comment_enabled=True, delete_own_comment_enabled=True)
    flags = [(each["is_editable"], each["is_deletable"]) for each in rest.get(URL)["items"]]
    assert flags == [(True, False), (False, False), (False, False), (True, True)]
    rest.patch(first, {"text": "Edited"})
    for client in (rest, Rest(anonymous)):
        client.patch(second, {"text": "Not mine"}, 401)
        client.delete(second, status=401)
    rest.delete(first, status=401)
    rest.delete(own)
    assert texts(anonymous) == ["Edited", "1.1", "2"]
    admin.post("users/delete/member")
    Rest(site.user("member")).patch(first, {"text": "A namesake"}, 401)
    Rest(admin).delete(first)
    assert texts(anonymous) == ["2"] and faults(site) == []


def test_only_moderators_see_and_approve_pending_comments(site, admin, anonymous, member, page):
    prefer(site, moderation_enabled=True, edit_comment_enabled=True)
    reviewer = Rest(site.user("reviewer", "Reviewer"))
    admin.create("document", id="quiet", transition="publish")
    pending = post(member, "Wait")
    assert texts(member) == [] and anonymous.get(page["uid"])["total_comments"] == 0
    Rest(member).get(pending, 404)
    Rest(member).post(f"{pending}/@workflow/publish", status=404)
    post(member, "Reply", pending, 404)
    assert reviewer.get(pending)["review_state"] == "pending"
    queue = {"include_children": True, "review_state": "pending"}
    assert anonymous.get("plonesite/0/comments", **queue)["count"] == 0
    (waiting,) = admin.get("plonesite/0/comments", **queue)["items"]
    approval = {"@id": f"{pending}/@workflow/publish", "title": "Approve"}
    assert approval in reviewer.get(f"{pending}/@workflow")["transitions"]
    assert reviewer.post(approval["@id"])["review_state"] == "published"
    assert "not possible from published" in reviewer.post(approval["@id"], status=400)["message"]
    Rest(member).post(f"{pending}/@workflow/reject", status=401)
    admin.post(f"{page['api_url']}/comments/add", {"text": "Thanks", "in_reply_to": waiting["id"]})
    assert texts(anonymous) == ["Wait", "Thanks"]
    (listed,) = anonymous.get("search", total_comments=2)["items"]
    assert (listed["id"], listed["commentators"]) == ("page", ["admin", "member"])
    assert ids(anonymous, commentators="member") == ["page"]
    assert ids(anonymous, sort_on="total_comments") == ["quiet", "page"]

    Rest(member).patch(pending, {"text": "Buy now"})
    assert texts(anonymous) == [] and ids(anonymous, commentators="admin") == []
    update = f"{waiting['api_url']}/update"
    assert "transition" in message(admin.post(update, {"review_state": "published"}, status=400))
    admin.post(update, {"text": "Toned down", "transition": "publish"})
    assert anonymous.get(waiting["api_url"])["text"] == "Toned down"
    admin.update(page, transition="retract")
    Rest(member).get(URL, 401)
    assert member.get("plonesite/0/comments", include_children=True)["count"] == 0


def test_voltos_forms_and_its_panel_for_moderating(site, admin, anonymous, member):
    rest = Rest(admin)
    page = rest.add(id="page", allow_discussion="True", publish=True)
    assert page["allow_discussion"] is False
    switches = {"globally_enabled": True, "moderation_enabled": True, "edit_comment_enabled": True}
    rest.patch("/@controlpanels/discussion", switches | {"discussion_types": ["Document"]})
    assert rest.get("/page")["allow_discussion"] and rest.add()["allow_discussion"]
    assert not rest.add(allow_discussion="False")["allow_discussion"]
    assert not rest.get()["allow_discussion"]
    post(admin, "Public")
    held = post(member, "Held")

    search = "/@search?portal_type=Discussion%20Item"
    newest, oldest = rest.get(f"{search}&fullobjects=true")["items"]
    assert (newest["@id"], newest["is_editable"], newest["is_deletable"]) == (held, True, True)
    (public,) = Rest(anonymous).get(search)["items"]
    assert (public["@id"], public["title"]) == (oldest["@id"], "admin on Title")
    assert rest.get(f"{search}&review_state=pending")["items_total"] == 1
    assert rest.get(f"{search}&sort_on=created")["items"][0]["description"] == "Public"
    for name in ("SearchableText", "sort_on", "review_state"):
        assert name in rest.get(f"{search}&{name}=other", 400)["message"]
    assert rest.get("/page/@search?metadata_fields=_all")["items"][0]["total_comments"] == 1


def test_comments_are_throttled(objpub_start):
    site = objpub_start(comments_per_minute=2, anonymous_comments_per_day=1)
    prefer(site, globally_enabled=True, anonymous_comments=True)
    site.admin.create("document", id="page", transition="publish", allow_discussion=True)
    member = site.user("member")
    for client in (member, member, site.anonymous, site.admin, site.admin, site.admin):
        post(client, "Hello")
    assert "comments_per_minute" in post(member, "More", status=429)
    assert "anonymous_comments_per_day" in post(site.anonymous, "More", status=429)
    assert len(texts(member)) == 6


def test_comments_follow_their_object(site, admin, member, page, objpub_start, tmp_path):
    prefer(site, delete_own_comment_enabled=True)
    post(member, "Mine")
    then = datetime(2024, 2, 13, 20, 24, tzinfo=UTC)
    dates = {"created": then, "modified": then}
    imported = [
        ImportedComment(id=8, in_reply_to=7, text="Reply", username="gone", **dates),
        ImportedComment(id=7, text="Old", author_name="João", **dates),
        ImportedComment(id=9, in_reply_to=9, text="Held", state="pending", **dates),
    ]
    with system_visit(site.wsgi.registry.objpub) as visit, visit.transaction.writing():
        (note,) = store_conversation(visit, visit.repository.docids[page["uid"]], imported)
    assert "9 is no longer a reply" in note
    admin.update(page, id="moved")
    admin.post(f"copy/{page['uid']}")
    (duplicate,) = admin.post("paste/0")["items"]
    assert duplicate["total_comments"] == 0
    admin.update(duplicate, allow_discussion=False)
    admin.post(f"delete/{page['uid']}")
    assert admin.get("plonesite/0/comments", include_children=True)["count"] == 0
    assert faults(site) == []
    admin.post(f"trash/restore/{page['uid']}")
    url = "/moved/@comments"
    assert texts(member, url) == ["Old", "Reply", "Mine"]
    before = Rest(admin).get(url)
    assert before["items"][0]["@id"] == f"{SITE}{url}/7"
    assert before["items"][0]["creation_date"] == "2024-02-13T20:24:00+00:00"

    copy = exported_and_imported(site, objpub_start, tmp_path)
    assert Rest(copy.admin).get(url) == before
    assert copy.admin.get(duplicate["uid"])["allow_discussion"] is False
    owner = Client(copy, member.name, member.password)
    assert [each["is_deletable"] for each in Rest(owner).get(url)["items"]] == [False, False, True]
    docid = docid_of(copy, page)
    with system_visit(copy.wsgi.registry.objpub) as visit, visit.transaction.writing():
        del visit.store(storage.TEXTS)[docid, 7]
    assert faults(copy)[0].endswith(f"The comment 7 on the object {docid} has lost its text")
    copy.admin.post(f"delete/{page['uid']}")
    copy.admin.post(f"trash/purge/{page['uid']}")
    with system_visit(copy.wsgi.registry.objpub) as visit:
        assert not [name for name in visit.repository.filled_stores() if "comment" in name]
