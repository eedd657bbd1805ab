"""The bounds on what one request holds: its body, and its answer."""

import json

import pytest
from bedita_client import BASE as BEDITA
from bedita_client import Frontend
from helpers import b64, docid_of, ids, message
from jbackend_client import BASE as JBACKEND
from jbackend_client import App
from photon_client import BASE as PHOTON
from photon_client import Panel, field

from objpub.runtime import budget, write_lock

JSON = "application/json"
FORM = "application/x-www-form-urlencoded"
TEXT = f"<p>{'word ' * 2000}</p>"


def settings(**values):
    return pytest.mark.parametrize("objpub_settings", [values])


@settings(max_anonymous_body_bytes="1KB")
def test_a_large_anonymous_body_is_not_parsed(admin, anonymous):
    # None of these could be parsed, so any other refusal would show that it was tried.
    bodies = [(b"[" * 1025, JSON), (b"a=%FF" * 205, FORM), (b"-" * 1025, "multipart/form-data")]
    urls = [
        (anonymous.url("create"), 401),
        (anonymous.url("login"), 401),
        ("/Plone/++api++/@login", 401),
        ("/Plone/++api++/@querystring-search", 401),
        (f"{BEDITA}/auth", 401),
        (f"{PHOTON}/auth/login", 413),
        (f"{JBACKEND}/post/user/login", 200),
    ]
    for url, status in urls:
        for body, kind in bodies:
            answer = anonymous.http.request(
                url, method="POST", body=body, content_type=kind, status="*"
            )
            assert "max_anonymous_body_bytes" in answer.text, (url, kind)
            assert answer.status_int == status
    login = json.dumps({"__ac_name": admin.name, "__ac_password": admin.password}).ljust(1024)
    anonymous.http.post(anonymous.url("login"), login, content_type=JSON)
    assert admin.create("document", text=TEXT)["text"] == TEXT


@settings(max_anonymous_body_bytes="1KB", **{"jbackend.access": "key"})
def test_jbackend_reads_a_large_body_after_credentials_in_the_url(site, admin):
    key = App(site, admin).call("post/keys/keys", title="App", username="admin")["key"]
    app = App(site)
    login = {"username": admin.name, "password": admin.password}
    session = app.call("post/user/login", api_key=key, **login)["session_id"]
    large = {"title": "Other", "padding": "x" * 2000}
    assert App(site).code("post/keys/keys", session_id=session, **large) == "REQ_AUR"
    assert App(site).call(f"post/keys/keys?session_id={session}", **large)["title"] == "Other"
    assert App(site).call(f"post/keys/keys?api_key={key}", **large)["title"] == "Other"
    assert App(site).code("post/keys/keys?api_key=wrong", **large) == "REQ_AKI"


@settings(max_body_values=10, max_body_bytes="64KB")
def test_a_body_is_bounded_by_what_it_would_become(admin):
    def send(body, status, kind=JSON):
        url = admin.url("document/create/0")
        return admin.http.post(url, body.encode(), content_type=kind, status=status).text

    send(json.dumps({"title": '[{,\\"' * 50, "subjects": list("abcdefgh")}), 200)
    assert "max_body_values" in send(json.dumps({"title": "", "subjects": list("abcdefghi")}), 413)
    assert "max_body_values" in send("title=" + "%41" * 11, 413, FORM)
    assert "10,000 characters" in send("a" * 10_001 + "=1", 400, FORM)
    send(f'{{"text": "{"a" * 40_000}漢"}}', 200)
    assert "half of objpub.max_body_bytes" in send(f'{{"text": "{"a" * 40_000}🌱"}}', 413)
    assert "half of objpub.max_body_bytes" in send(json.dumps({"text": "a" * 40_000 + "🌱"}), 413)


def test_json_within_a_field_is_bounded(admin):
    refused = admin.post("collection/create/0", {"query": f"[{'{},' * 60_000}{{}}]"}, status=400)
    assert message(refused) == (
        "query: has more than the limit of 100,000 values (a tenth of objpub.max_body_values)"
    )


@settings(max_body_bytes="8KB")
def test_filedata_is_bounded_for_the_whole_answer(admin):
    for name in "abc":
        admin.create("file", id=name, file=b64(bytes(3000)))
    flags = {"complete": "yes", "filedata": "yes"}
    items = admin.get("file", limit=2, **flags)["items"]
    assert [each["file"]["data"] for each in items] == [b64(bytes(3000))] * 2
    assert "max_body_bytes" in message(admin.get("file", status=413, **flags))


@settings(max_anonymous_answer_bytes="40KB")
def test_an_anonymous_answer_is_bounded_in_every_family(site, admin, anonymous, folder):
    pages = [admin.create("document", folder, text=TEXT, transition="publish") for _ in range(5)]
    hub = admin.create("link", relatedItems=[each["uid"] for each in pages], transition="publish")
    admin.create("file", folder, file=b64(bytes(31_000)))
    urls = [
        anonymous.url("document?complete=yes"),
        anonymous.url("file?complete=yes&filedata=yes"),
        "/Plone/folder?children=yes&complete=yes",
        "/Plone/++api++/@search?fullobjects=1&b_size=-1",
        "/Plone/++api++/folder?fullobjects=1",
        f"{BEDITA}/objects/{docid_of(site, folder)}/children",
        f"{BEDITA}/objects/{docid_of(site, hub)}?embed[relations]=seealso|5",
        f"{JBACKEND}/get/search/site?searchword=word",
    ]
    for url in urls:
        assert "max_anonymous_answer_bytes" in anonymous.http.get(url, status="*").text, url
        assert len(admin.http.get(url).body) > 40 * 1024
    assert len(anonymous.get("document", complete="yes", limit=3)["items"]) == 3


@settings(max_answer_bytes="40KB")
def test_a_related_entry_counts_wherever_it_stands(site, admin):
    panel = Panel(site, admin)
    panel.module("notes", field("text", 2))
    panel.module("posts", field("title"), field("note", 7, related_module="notes"))
    note = panel.add("notes", text=TEXT)
    for _ in range(5):
        panel.add("posts", note=note)
    assert "max_answer_bytes" in str(panel.refused(413, "get", "posts"))
    assert len(panel.get("posts?include_relations=0")["entries"]) == 5


def test_large_requests_take_turns_and_small_ones_pass(site, admin, monkeypatch):
    monkeypatch.setattr(budget, "LARGE_REQUEST_BYTES", 5000)
    monkeypatch.setattr(write_lock, "_LONGEST_WAIT_SECONDS", 0.05)
    admin.create("document", id="long", text=TEXT)
    with site.wsgi.registry.objpub.large_request_lock:
        admin.post("document/create/0", {"text": TEXT}, status=503)
        admin.get("/Plone/long", status=503)
        admin.create("document", id="short")
    assert admin.get("/Plone/long")["text"] == TEXT
    assert sorted(ids(admin, "document")) == ["long", "short"]


def test_anonymous_large_answers_leave_a_thread_free(site, admin, anonymous, monkeypatch):
    monkeypatch.setattr(budget, "LARGE_REQUEST_BYTES", 5000)
    admin.create("document", id="long", text=TEXT, transition="publish")
    app = site.wsgi.registry.objpub
    app.write_lock.server_threads = 2
    with app.large_request_lock:
        assert "keeps a thread" in message(anonymous.get("/Plone/long", status=503))
    assert anonymous.get("/Plone/long")["text"] == TEXT


def test_long_texts_are_served_whole(admin):
    text = "<p>" + 'Grüße \\ "🌱"\n' * 100_000 + "</p>"
    data = b64(bytes(range(256)) * 5000)
    admin.create("document", id="long", text=text)
    admin.create("file", id="large", file=data)
    assert admin.get("/Plone/long")["text"] == text
    assert admin.get("/Plone/large", filedata="yes")["file"]["data"] == data


def test_too_many_words_are_blamed_on_their_parameter(site, anonymous):
    words = " ".join(f"word{number}" for number in range(501))
    refusal = "has more than the limit of 500 words"
    assert message(anonymous.get("search", status=400, q=words)) == f"q: {refusal}"
    refused = Frontend(site).get("objects", 400, {"filter[query]": words})
    assert refused["details"] == f"filter[query]: {refusal}"
    app = App(site)
    assert app.answer("get/search/site", searchword=words)["error_detail"].endswith(refusal)
    assert app.call("get/search/site", searchword=words.partition(" ")[2])["total"] == 0
