from contextlib import suppress
from datetime import date

import pytest
from addons import everything
from helpers import API, ids, message

from objpub import api


@pytest.fixture
def objpub_zcml():
    return '<objpub:routes module="addons.everything" />'


@pytest.fixture
def call(admin, monkeypatch):
    """Run a function of the site within a request."""

    def run(function, query="", client=admin, method="get", status=200):
        monkeypatch.setattr(everything.probe, "call", function, raising=False)
        answer = getattr(client, method)(f"probe?{query}", status=status)
        return answer["value"] if status == 200 else message(answer)

    return run


@pytest.fixture
def pages(admin, folder):
    return admin.post(f"document/create/{folder['uid']}", [{"id": name} for name in "abc"])["items"]


def test_searches_combine_keywords_with_the_request(call, pages):
    def found(query="", **kw):
        return call(lambda site: [item["id"] for item in api.get_items(**kw)], query)

    assert found("sort_on=id&sort_order=desc&limit=1", portal_type="Document") == ["c", "b", "a"]
    assert found("id=a", id="b") == ["b"]
    assert found(query="", portal_type=["Folder"]) == ["folder"]
    assert call(
        lambda site: [b.id for b in api.search(query={"id": "c"}, portal_type="Folder")]
    ) == ["c"]
    assert call(lambda site: api.get_batched("Document")["pages"], "limit=2") == 2
    assert "text" in call(lambda site: api.get_items(uid=pages[0]["uid"]))[0]


def test_brains(call, pages):
    def facts(site):
        brain = api.get_tool("portal_catalog")(id="b")[0]
        return (
            brain.getPath(),
            brain.getURL(),
            brain.getObject() is site["folder"]["b"],
            brain.rights,
        )

    assert call(facts) == ["/Plone/folder/b", pages[1]["url"], True, ""]


def test_look_ups(call, pages, anonymous):
    uid = pages[0]["uid"]
    assert call(lambda site: api.get_object_by_uid(uid).id) == "a"
    assert call(lambda site: api.get_object_by_path("/Plone/folder/b").id) == "b"
    assert (
        call(lambda site: api.get_object_by_record({"parent_path": "/Plone/folder", "id": "c"}).id)
        == "c"
    )
    assert call(lambda site: api.get_object_by_request().id, f"uid={uid}") == "a"
    assert call(lambda site: api.get_object_by_uid("nosuch", None)) is None
    assert "nosuch" in call(lambda site: api.get_object_by_path("/Plone/nosuch"), status=404)
    call(lambda site: api.get_object_by_uid(uid, None), client=anonymous, status=401)


def test_helpers(call):
    assert call(lambda site: api.url_for("probe", a="b c")) == f"{API}/probe?a=b+c"
    assert (
        call(lambda site: api.url_for("plone.jsonapi.routes.users", username="x"))
        == f"{API}/users/x"
    )
    assert call(
        lambda site: [api.resource_to_portal_type(r) for r in ("newsitems", "x", None)]
    ) == ["News Item", None, None]
    assert call(lambda site: api.get_tool("nosuch", 7)) == 7
    assert call(lambda site: api.fail(418, "Teapot"), status=418) == "Teapot"
    assert [api.to_iso_date(v, "-") for v in (date(2031, 1, 2), None, "x")] == [
        "2031-01-02T00:00:00+00:00",
        "-",
        "-",
    ]


def test_a_write_from_a_get_is_refused_and_not_lost_in_silence(call, admin):
    def create(site):
        return api.create_object(site, "Document", id="new").id

    assert "POST" in call(create, status=405)
    assert call(create, method="post") == "new" and ids(admin) == ["new"]


def test_a_plain_assignment_is_indexed(call, admin, pages):
    def assign(site):
        site["folder"]["a"].title = "First"
        assert len(api.search(Title="first")) == 1
        site["folder"]["a"].title = "Second"

    call(assign, method="post")
    assert (ids(admin, Title="first"), ids(admin, Title="second")) == ([], ["a"])


def test_a_failed_write_fails_the_request_even_if_it_is_caught(call, admin):
    event = admin.create("event", id="walk", title="Whole", start="2031-01-01", end="2031-01-02")

    def careless(site):
        with suppress(Exception):
            api.update_object(site["walk"], title="Half", end="2001-01-01")

    call(careless, method="post", status=400)
    assert admin.get(event["uid"])["title"] == "Whole"


@pytest.mark.parametrize("objpub_settings", [{"timezone": "Europe/Berlin"}])
def test_a_date_without_an_offset_is_in_the_zone_of_the_site(call):
    assert call(lambda site: api.to_iso_date("2031-01-02 10:00")) == "2031-01-02T10:00:00+01:00"
