import io
import re
from contextlib import closing

import pytest
from exports import blob, exported, quietly, uid, write_export
from helpers import database, ids, picture
from restapi_client import Rest

from objpub.content.files import StoredFile
from objpub.content.relations import Link
from objpub.errors import Invalid
from objpub.exchange.site_export.exporter import export_site
from objpub.exchange.site_import.importer import import_export
from objpub.exchange.site_import.report import Report
from objpub.exchange.site_import.source_options import SourceOptions
from objpub.runtime.visit import system_visit

BLOBS = {"1/a.png": picture(), "1/a.txt": b"confidential"}
PNG = blob("1/a.png") | {"content-type": "image/png"}
PANEL = "/@controlpanels/dexterity-types"


def rich(data, kind="text/html"):
    return {"content-type": kind, "data": data, "encoding": "utf-8"}


def term(token):
    return {"token": token, "title": token.title()}


def step(action, state, day, actor="ann", comments=""):
    time = f"2020-01-0{day}T10:00:00+00:00"
    taken = {"action": action, "review_state": state, "time": time}
    return taken | {"actor": actor, "comments": comments}


TALKS = [
    exported(
        "/grafting", "Talk", 1, type_title="A talk", is_folderish=True,
        text=rich("<p>Bring a penknife.</p>"), image=PNG, contact_phone="123",
        start="2031-03-14T10:00:00+00:00", end="2031-03-14T11:00:00+00:00",
        fee=3, due="2031-01-01", room=None, level=term("easy"), tracks=[term("fruit")],
        remarks=rich("<p>bursar</p>"), note="overdraft", url="https://example.org/", odd=1,
        portrait=PNG, contract=blob("1/a.txt"), unused=None, location={"lat": 1},
    ),
    exported(
        "/pruning", "Talk", 2, fee=2.5, due="soon", room="boathouse", level=term("hard"),
        tracks=[], odd={"a": 1}, portrait=None, unused=None,
    ),
    exported("/grafting/notes", "Document", 3),
]  # fmt: skip
RELATIONS = [
    (uid(1), "host", uid(3)),
    (uid(1), "speaker", uid(2)),
    (uid(1), "speaker", uid(3)),
    (uid(1), "isReferencing", uid(3)),
]


@pytest.fixture
def load(site, tmp_path_factory):
    def load(items, public=(), relations=(), into=site, old_urls=(), **metadata):
        path = items
        if isinstance(items, list):
            path = write_export(tmp_path_factory.mktemp("x"), items, BLOBS, relations, **metadata)
        with system_visit(into.wsgi.registry.objpub) as visit, closing(Report()) as report:
            import_export(
                visit, path, report, quietly, public=public, reading=SourceOptions(None, old_urls)
            )
            return "\n".join(report.lines())

    return load


def test_an_unknown_type_gets_the_fields_of_all_its_objects(load, admin, anonymous):
    report = load(TALKS, relations=RELATIONS)
    editor = Rest(admin)
    talk = editor.get("/grafting")
    form = editor.get("/@types/Talk")["properties"]
    assert {name: form[name]["factory"] for name in form if form[name].get("editors_only")} == {
        "fee": "Floating-point number", "due": "Text line (String)", "room": "Text line (String)",
        "level": "Choice", "tracks": "Multiple Choice", "remarks": "Rich Text", "url": "URL",
        "note": "Text line (String)", "odd": "JSONField", "portrait": "Image", "contract": "File",
        "unused": "Text line (String)", "location": "JSONField", "host": "Relation Choice",
        "speaker": "Relation List",
    }  # fmt: skip
    assert (talk["type_title"], talk["fee"], talk["level"]["token"]) == ("A talk", 3, "easy")
    assert (talk["host"]["UID"], len(talk["speaker"]), talk["note"]) == (uid(3), 2, "overdraft")
    assert "isReferencing" not in talk and "Talk: contract, due, fee, host" in report
    assert "another name" not in report

    seen = Rest(anonymous).get("/grafting")
    assert (seen["text"], seen["start"]) == (TALKS[0]["text"], TALKS[0]["start"])
    assert seen["contact_phone"] == "123"
    assert not seen.keys() & {"fee", "remarks", "note", "portrait", "host", "location", "url"}
    anonymous.http.get(seen["image"]["scales"]["thumb"]["download"])
    assert ids(anonymous, q="penknife", portal_type="Talk") == ["grafting"]
    for word in ("bursar", "overdraft", "boathouse", "confidential"):
        assert not ids(anonymous, q=word)
    for view in ("@@download/contract", "@@download/portrait", "@@images/portrait/thumb"):
        anonymous.http.get(f"/Plone/grafting/{view}", status=401)
    (row,) = Rest(anonymous).get("/@search?id=grafting&metadata_fields=_all")["items"]
    assert list(row["image_scales"]) == ["image"] and not row.get("location")

    editor.patch("/grafting", {"level": "hard", "note": "paid"})
    assert editor.add("/grafting", "Talk", room="shed")["room"] == "shed"


def test_a_second_run_keeps_the_settings_of_a_type(
    load, site, admin, anonymous, objpub_start, tmp_path
):
    before = database(site).lastTransaction()
    for rule, complaint in (("Tlak", "export's types: Document, Talk"), ("Talk:x", "own fields")):
        with pytest.raises(Invalid, match=complaint):
            load(TALKS, public=[rule])
    assert database(site).lastTransaction() == before

    load(TALKS, public=["Talk:room"])
    editor = Rest(admin)
    assert ids(anonymous, q="boathouse") == ["pruning"]
    settings = {"title": "Lecture", "plone.leadimage": False, "editors_only_fields": ["room"]}
    editor.patch(f"{PANEL}/Talk", settings)
    editor.delete("/@types/Talk/fee")
    newer = [*TALKS, exported("/new", "Talk", 4, level=term("expert"), unused=7, extra="x")]
    assert "Talk: fee" in load(newer).partition("removed in the type's settings")[2]
    with system_visit(site.wsgi.registry.objpub) as visit:
        export_site(visit, tmp_path / "own", quietly, pytest.fail)
    for is_restored in (False, True):
        each = objpub_start(data="other") if is_restored else site
        if is_restored:
            load(tmp_path / "own", into=each)
            load(newer, into=each)
        talk = Rest(each.admin).get("/grafting")
        assert talk["type_title"] == "Lecture" and not talk.keys() & {"fee", "image"}
        seen = Rest(each.anonymous).get("/new")
        assert (seen["level"]["token"], seen["unused"]) == ("expert", 7)
        assert not seen.keys() & {"room", "extra"}


def test_workflows_names_and_further_fields_of_built_in_types(load, admin, anonymous):
    blocks = {"a": {"@type": "slate", "plaintext": "walrus"}}
    history = {"secret_workflow": [step(None, "hidden", 1)]}
    report = load([
        exported("/Plone", "Plone Site", 0, title="Plots", theme="green", logo=None),
        exported("/open", "Folder", 1, image=PNG, blocks=blocks, blocks_layout={"items": ["a"]}),
        exported("/open/clip", "Clip", 2, review_state=None),
        exported("/open/memo", "Memo", 3, review_state=None, workflow_history=history),
        exported("/closed", "Subsite", 4, review_state="private", is_folderish=True),
        exported("/closed/clip", "Clip", 5, review_state=None),
        exported("/card", "Card", 6, email="a@example.org", rank=1),
        exported("/album", "gallery", 7),
        exported("/odd", "Größe/2", 8),
        exported("/page", "Document", 9, note="overdraft"),
    ])  # fmt: skip
    visitor = Rest(anonymous)
    assert sorted(ids(anonymous)) == ["album", "card", "clip", "odd", "open", "page"]
    assert ids(anonymous, q="walrus") == ["open"] and visitor.get("/open")["image"]["width"] == 300
    assert [visitor.get(path)["@type"] for path in ("/card", "/album", "/odd")] == [
        "Imported Card",
        "gallery",
        "Imported grosse-2",
    ]
    assert not {*visitor.get("/card"), *visitor.get("/page"), *visitor.get()} & {
        "email", "note", "theme",
    }  # fmt: skip
    assert (Rest(admin).get()["theme"], visitor.get()["title"]) == ("green", "Plots")
    assert Rest(admin).get("/closed/clip/@navroot")["navroot"]["id"] == "closed"
    assert "Plone Site: logo" in report and "Card: is Imported Card here" in report


def test_text_types_history_and_working_copies(load, admin, anonymous):
    steps = [step(None, "private", 1), step("publish", "published", 2, "bob", "Fine")]
    items = [
        exported("/md", "Document", 1, text=rich("**a**", "text/x-web-markdown")),
        exported("/plain", "Document", 2, text=rich("a < b", "text/plain")),
        exported("/rst", "Document", 3, text=rich("*a* <b>", "text/restructured")),
        exported("/page", "Document", 4, workflow_history={"simple_publication_workflow": steps}),
        exported("/copy_of_page", "Document", 5, title="Draft", working_copy_of={"@id": "/page"}),
        exported("/file", "File", 6, review_state=None),
        exported("/copy_of_file", "File", 7, review_state=None),
        exported("/stray", "Document", 8, working_copy_of={"@id": "/gone"}, workflow_history=[1]),
    ]
    for _ in range(2):
        report = load(items, relations=[(uid(7), "iterate-working-copy", uid(6))])
    assert [anonymous.get(uid(number))["text"] for number in (1, 2, 3)] == [
        "<p><strong>a</strong></p>",
        "<p>a &lt; b</p>",
        "<p>*a* &lt;b&gt;</p>",
    ]
    assert "shows as plain text" in report and admin.get(uid(3))["imported_text"]
    editor = Rest(admin)
    newest, oldest = editor.get("/page/@history")[-2:]
    assert (newest["actor"]["id"], newest["comments"], oldest["time"][:10]) == (
        "bob",
        "Fine",
        "2020-01-01",
    )
    assert sorted(ids(anonymous)) == ["file", "md", "page", "plain", "rst"]
    assert admin.get(uid(8))["imported_workflow_history"] == [1]
    editor.patch("/copy_of_page/@workingcopy")
    assert anonymous.get(uid(4))["title"] == "Draft"


def test_links_to_the_old_server_and_its_views_are_mended(load, anonymous):
    sources = [
        "http://backend:8080/Plone/pics/a.png/@@images/image/thumb",
        "https://www.example.org/pics/a.png",
        "/Plone/pics/a.png/image_preview",
        "pics/a.png/image",
        f"../resolveuid/{uid(2)}/@@images/4f3a2b1c-0000-4000-8000-123456789abc.png",
        f"resolveuid/{uid(2)}/@@images/image-800-{'a' * 32}.png",
    ]
    others = ["https://elsewhere.example/Plone/pics/a.png", "http://localhost:8080/Plone/gone"]
    text = "".join(f'<img src="{each}">' for each in (*sources, *others))
    block = {"@type": "image", "url": "http://host.docker.internal:8080/Plone/pics/a.png"}
    items = [
        exported("/pics", "Folder", 1),
        exported("/pics/a.png", "Image", 2, review_state=None, image=PNG),
        exported("/pics/page", "Document", 3, text=rich(text)),
        exported("/blocks", "Document", 4, blocks={"a": block}, blocks_layout={"items": ["a"]}),
    ]
    assert "now lead to this site (2)" in load(items, old_urls=("https://www.example.org",))
    served = re.findall('src="([^"]+)"', anonymous.get(uid(3))["text"])
    assert served[len(sources) :] == others
    for url in served[: len(sources)]:
        assert url.startswith("http://localhost/Plone/pics/a.png/@@")
        assert anonymous.http.get(url).content_type == "image/png"
    assert Rest(anonymous).get("/blocks")["blocks"]["a"]["image_scales"]


def test_the_stand_ins_of_the_first_release_become_the_real_type(load, site, admin, anonymous):
    as_imported = [
        exported("/grafting", "Folder", 1, nextPreviousEnabled=True),
        exported("/pruning", "Document", 2, table_of_contents=True),
        TALKS[2],
    ]
    load(as_imported)
    with system_visit(site.wsgi.registry.objpub) as visit:

        def keep_as_the_first_release_did():
            talk = visit.site["grafting"]
            stored = StoredFile.store(io.BytesIO(b"old"), "old.txt", "text/plain")
            talk.note = "overdraft"
            talk.imported_fields = {
                "imported_type": "Talk", "text": TALKS[0]["text"], "imported_url": "x",
                "contract": stored, "isReferencing": [uid(3)], "workflow_history": {},
            }  # fmt: skip
            links = [Link(talk["notes"].docid)]
            visit.repository.relations.replace(talk.docid, "isReferencing", links)

        visit.transaction.commit(keep_as_the_first_release_did)
        docids = dict(visit.repository.docids)
    load([TALKS[0] | {"contract": blob("gone.txt")}, *TALKS[1:]], relations=RELATIONS)
    assert sorted(ids(anonymous, portal_type="Talk")) == ["grafting", "pruning"]
    assert not ids(admin, portal_type="Folder") and "note" not in anonymous.get(uid(1))
    assert admin.get(uid(1))["contract"]["filename"] == "old.txt"
    with system_visit(site.wsgi.registry.objpub) as visit:
        talk = visit.site["grafting"]
        assert dict(visit.repository.docids) == docids and "notes" in talk
        assert talk.imported_fields == {"imported_nextPreviousEnabled": True}
        assert sorted(visit.repository.relations.names(talk.docid)) == ["host", "speaker"]
