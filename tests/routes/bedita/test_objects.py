import pytest
from bedita_client import BASE, Frontend
from helpers import b64, loads_during, picture

FULL = {
    "object_type": "event",
    "title": "Concerto",
    "description": "In piazza",
    "body": "<p>Alle nove<script>x</script></p>",
    "abstract": "<p>Breve</p>",
    "subject": "Musica",
    "lang": "ita",
    "license": "CC0",
    "creator": "The choir",
    "comments": "on",
    "start_date": "2020-01-08T00:00:00+0100",
    "parents": [1],
    "tags": ["Open Air", "music"],
    "categories": ["summer"],
    "geo_tags": [{"address": "Piazza Maggiore", "latitude": 44.5, "longitude": 11.3}],
    "date_items": [
        {
            "start_date": "2031-07-08T15:00:35+0200",
            "end_date": "2031-07-08T16:00:00+0200",
            "days": [0, 3],
        },
        {"start_date": "2031-09-01T13:00:00.000Z"},
    ],
    "languages": {"eng": {"title": "Concert", "body": "<p onclick='x'>At nine</p>"}},
    "custom_properties": {"seats": 12, "hall": "A", "styles": ["jazz", "folk"], "gone": None},
}


def test_all_that_is_sent_is_read_back(editor, visitor):
    created = editor.post("objects", FULL, 201)["object"]
    assert editor.response.location == f"{BASE}/objects/{created['id']}"
    found = visitor.object("concerto")
    assert found == created
    expected = {
        "object_type_id": 21,
        "body": "<p>Alle nove</p>",
        "start_date": "2020-01-08T00:00:00+01:00",
        "publication_date": "2020-01-08T00:00:00+01:00",
        "tags": [{"label": "Open Air", "name": "open-air"}, {"label": "music", "name": "music"}],
        "geo_tags": [
            {
                "id": 1,
                "object_id": found["id"],
                "title": None,
                "gmaps_lookats": None,
                **FULL["geo_tags"][0],
            }
        ],
        "date_items": [
            {
                "id": 1,
                "start_date": "2031-07-08T15:00:35+02:00",
                "end_date": "2031-07-08T16:00:00+02:00",
                "days": [0, 3],
            },
            {"id": 2, "start_date": "2031-09-01T13:00:00+00:00", "end_date": None, "days": []},
        ],
        "languages": {"eng": {"title": "Concert", "body": "<p>At nine</p>"}},
        "custom_properties": {"seats": 12, "hall": "A", "styles": ["jazz", "folk"]},
        "categories": [
            {
                "id": found["categories"][0]["id"],
                "area_id": None,
                "label": "summer",
                "name": "summer",
            }
        ],
        "free_access": True,
    }
    assert {key: found[key] for key in FULL | expected} == FULL | expected


def test_the_plone_family_reads_it_and_changes_it(editor, admin):
    created = editor.post("objects", FULL, 201)["object"]
    event = admin.get(created["uid"])
    assert (event["review_state"], event["language"]) == ("published", "it")
    assert (event["subjects"], event["text"]) == (["Open Air", "music"], "<p>Alle nove</p>")
    assert (event["start"], event["languages"]["en"]["title"]) == (
        "2031-07-08T15:00:35+02:00",
        "Concert",
    )
    admin.post(f"update/{event['uid']}", event | {"start": "2031-07-01T10:00:00Z", "license": ""})
    changed = editor.object(created["id"])
    assert changed["date_items"][0]["start_date"] == "2031-07-01T10:00:00+00:00"
    assert changed["geo_tags"] == created["geo_tags"] and "license" not in admin.get(event["uid"])


def test_a_fetched_object_can_be_posted_back(editor, admin):
    uid = admin.create("document", title="Page", language="pt-br", creators=["a", "b"])["uid"]
    for reference in (
        "page",
        editor.post("objects", FULL, 201)["object"]["id"],
        editor.image("Pic"),
    ):
        before = editor.object(reference)
        after = editor.post("objects", before | {"title": "New"})["object"]
        assert after == before | {"title": "New", "modified": after["modified"]}
        assert "warnings" not in editor.response.json
    assert (admin.get(uid)["language"], admin.get(uid)["creators"]) == ("pt-br", ["a", "b"])


def test_an_update_merges_properties_and_languages(editor):
    docid = editor.post("objects", FULL, 201)["object"]["id"]
    changed = editor.update(
        docid,
        custom_properties={"hall": None, "seats": 13},
        languages={"deu": {"title": "Konzert"}},
        tags=["open-air", "new"],
        geo_tags=[],
        colour="red",
    )
    assert changed["custom_properties"] == {"seats": 13, "styles": ["jazz", "folk"]}
    assert (list(changed["languages"]), changed["geo_tags"]) == (["eng", "deu"], [])
    assert [tag["label"] for tag in changed["tags"]] == ["Open Air", "new"]
    assert editor.response.json["warnings"] == ["Skipped 'colour': this type has no such field"]


def test_a_form(editor):
    other = editor.create("document", "Other")
    form = [
        ("data[object_type]", "document"),
        ("data[title]", "Caffè"),
        ("data[parents][]", "1"),
        ("data[tags][]", "a"),
        ("data[tags][]", "b"),
        ("data[geo_tags][0][latitude]", "43.012"),
        ("data[relations][attach][0][related_id]", other),
        ("data[relations][attach][0][params][label]", "See"),
    ]
    found = editor.http.post(f"{BASE}/objects", form, status=201).json["data"]["object"]
    assert (found["nickname"], len(found["tags"]), found["geo_tags"][0]["latitude"]) == (
        "caffe",
        2,
        43.012,
    )
    assert editor.get(f"objects/caffe/relations/attach/{other}")["params"] == {"label": "See"}


@pytest.mark.parametrize(
    ("change", "culprit"),
    [
        ({"object_type": None}, "object_type: is required"),
        ({"object_type": "nosuch"}, "object_type"),
        ({"object_type": "area"}, "cannot be added"),
        ({"parents": []}, "`parents` or `relations`"),
        ({"parents": [999]}, "parents: 999"),
        ({"relations": {"nosuch": []}}, "'nosuch' is not a relation"),
        ({"relations": {"attach": [{"related_id": 999}]}}, "related_id"),
        ({"body": 1.5}, "body"),
        ({"start_date": "soon"}, "start_date"),
        ({"end_date": "2001-01-01"}, "end_date: must not be before `start_date`"),
        ({"geo_tags": [{"latitude": 91}]}, "geo_tags: latitude: must be at most 90"),
        ({"geo_tags": [{"height": 1}]}, "'height' is not one of the keys"),
        ({"date_items": [{"start_date": "2031-01-02", "end_date": "2031-01-01"}]}, "date_items"),
        ({"date_items": [{"end_date": "2031-01-01"}]}, "date_items: start_date: is required"),
        ({"languages": {"eng": "Concert"}}, "languages"),
        ({"custom_properties": {"deep": {"a": 1}}}, "custom_properties: 'deep'"),
        ({"comments": "maybe"}, "comments"),
        ({"id": 999}, "id: 999"),
    ],
)
def test_bad_data_is_named_and_nothing_is_kept(editor, change, culprit):
    assert culprit in editor.post("objects", FULL | change, 400)["message"]
    assert editor.get("objects") == []


def test_declared_properties_are_typed_for_every_family(objpub_start):
    site = objpub_start("""
        <objpub:property name="pages" kind="number" />
        <objpub:property name="due" kind="date" portal_type="Document" />
        <objpub:property name="inks" kind="options" options="red, blue" multiple="true" />
    """)
    editor = Frontend(site, site.admin)
    sent = {"pages": "12", "due": "2015-12-15T09:29:00+0200"}
    docid = editor.create("document", "Book", custom_properties=sent)
    stored = {"pages": 12, "due": "2015-12-15T09:29:00+02:00", "inks": None}
    assert editor.object(docid)["custom_properties"] == stored
    for name, value in {"pages": "many", "due": "01/02/2024", "inks": ["green"]}.items():
        change = {"custom_properties": {name: value}}
        assert name in editor.post("objects", {"id": docid, **change}, 400)["message"]
        site.admin.post("update", {"path": "/Plone/book", **change}, status=400)


def test_nicknames(editor, admin):
    section = editor.create("section", "Section")
    made = [editor.create("document", "Hello", parent) for parent in (1, section)]
    made += [editor.create("document", "x", nickname=name) for name in ("Hello", "2024", "A b_c!")]
    names = ["hello", "hello-1", "hello-2", "n2024", "a-b_c"]
    assert [editor.object(each)["nickname"] for each in made] == names
    admin.post("update", {"path": "/Plone/hello", "id": "renamed"})
    assert editor.update(made[0], title="Other")["nickname"] == "hello"
    assert editor.update(made[0], nickname="greeting")["nickname"] == "greeting"
    editor.get("objects/hello", 404)
    editor.delete("objects/greeting")
    assert editor.update(made[1], nickname="greeting")["nickname"] == "greeting"


def test_the_types_of_what_the_plone_family_writes(objpub_start):
    site = objpub_start('<objpub:type name="Field Note" schema="objpub.schemas.IDocument" />')
    expected = {
        "folder": "section",
        "newsitem": "short_news",
        "fieldnote": "field_note",
        "card": "card",
    }
    for resource in expected:
        site.admin.create(resource, title=resource)
    files = {"a.mp3": "audio", "a.mp4": "video", "a.swf": "application", "a.pdf": "b_e_file"}
    for name in files:
        site.admin.create("file", filename=name, file=b64(name.encode()))
    site.admin.create("image", title="image", image=b64(picture()))
    site.admin.create("link", title="link", remoteUrl="https://example.org")
    editor = Frontend(site, site.admin)
    for title, name in (expected | files | {"image": "image", "link": "link"}).items():
        (found,) = editor.get(f"objects?filter[object_type]={name}")["objects"]
        assert (found["title"], found["object_type"]) == (title, name)
    assert found["url"] == "https://example.org" and editor.object(1)["object_type"] == "area"
    assert editor.titles("objects?filter[object_type]=audio,link,comment") == ["a.mp3", "link"]


def test_an_author_who_may_not_publish_submits(site, visitor, member):
    author = Frontend(site, site.user("author", "Contributor"))
    docid = author.create("document", "Draft")
    assert site.admin.get(author.object(docid)["uid"])["review_state"] == "pending"
    assert (author.object(docid)["status"], author.object(docid)["free_access"]) == ("draft", False)
    visitor.get(f"objects/{docid}", 401)
    Frontend(site, member).get(f"objects/{docid}", 403)
    visitor.post("objects", FULL, 401)


def test_writable_types(objpub_start):
    site = objpub_start(**{"bedita.writable_types": "document"})
    editor = Frontend(site, site.admin)
    site.admin.create("event", id="event")
    editor.create("document", "Page")
    assert "not writable" in editor.post("objects", FULL, 400)["message"]
    editor.post("objects", {"id": "event", "title": "New"}, 400)
    editor.delete("objects/event", 400)
    editor.upload("image", "a.png", picture(), "image/png", 400)


def test_id_lists_and_deleting(editor):
    first, second = editor.create("document", "First"), editor.create("document", "Second")
    assert editor.titles(f"objects?id={second},{first}") == ["Second", "First"]
    editor.get(f"objects/{first}?filter[object_type]=event", 404)
    editor.post("objects", {"id": first, "object_type": "event"}, 400)
    editor.delete(f"objects/{first}")
    editor.delete(f"objects/{first}", 404)
    editor.get(f"objects?id={second},{first}", 404)
    editor.get("objects/99999999999", 404)
    editor.delete("objects/1", 400)


def test_configured_filters_use_the_catalog(objpub_start):
    site = objpub_start()
    editor = Frontend(site, site.admin)
    for name in ("Ash", "Birch", "Cedar"):
        editor.create(
            "card", name, name=name, lang="ita" if name == "Ash" else "eng", tags=[f"{name} tree"]
        )
    lines = "_common: filter[lang] filter[Tag.name] theme\n"
    lines += "objects: _common filter[Card.name] filter[id]"
    site = objpub_start(**{"bedita.allowed_params": lines})
    visitor = Frontend(site)
    assert visitor.titles("objects?filter[object_type]=card&filter[Card.name]=ash,Cedar") == [
        "Ash",
        "Cedar",
    ]
    assert visitor.titles("objects/1/children?filter[lang]=eng&theme=dark") == ["Birch", "Cedar"]
    assert visitor.titles("objects?filter[Tag.name]=birch-tree") == ["Birch"]
    assert visitor.get("objects?filter[id]=x", 400)["message"].startswith("filter[id]")
    loaded = loads_during(site, lambda: visitor.get("objects?filter[Card.name]=Birch"))
    assert loaded.count("Content") == 2  # The site and the card.


def test_a_list_loads_only_its_page(site, admin, folder, editor):
    admin.post(f"document/create/{folder['uid']}", [{"title": "Page"}] * 60)
    for path in ("objects", "objects/folder/children", "objects/1/descendants"):
        loaded = loads_during(site, lambda path=path: editor.get(f"{path}?page=2&page_size=5"))
        assert loaded.count("Content") == 5 + 2  # With the site and the folder.


def test_status_and_publication_date_are_honoured(editor, visitor):
    page = editor.create("document", "Page", status="draft")
    visitor.get(f"objects/{page}", 401)
    assert (
        editor.update(page, status="on", publication_date="2040-01-01")["start_date"][:4] == "2040"
    )
    assert editor.update(page, status="off")["status"] == "draft"
    editor.post("objects", {"id": editor.image("Pic"), "status": "draft"}, 400)


def test_translations_merge_and_their_links_follow_their_targets(editor, visitor, admin):
    target = admin.create("document", id="secret")
    stored = {
        "pt": {"title": "PT", "body": f'<a href="{target["url"]}">x</a>'},
        "pt-br": {"title": "BR"},
    }
    admin.create("document", id="page", languages=stored, transition="publish")
    changed = editor.update("page", languages={"por": {"title": "Novo"}, "ger": {"title": "DE"}})
    assert changed["languages"] == {
        "por": stored["pt"] | {"title": "Novo"},
        "pt-br": {"title": "BR"},
        "ger": {"title": "DE"},
    }
    assert "secret" not in visitor.object("page")["languages"]["por"]["body"]


def test_tags_with_one_slug_stay_apart(editor):
    page = editor.object(editor.create("document", "Page", tags=["C++", "C#", "C"]))
    names = [tag["name"] for tag in page["tags"]]
    assert editor.update(page["id"], tags=names[:2])["tags"] == page["tags"][:2]


def test_a_tag_is_written_by_its_name_and_found_in_any_case(objpub_start):
    site = objpub_start(**{"bedita.allowed_params": "objects: filter[Tag.name]"})
    frontend = Frontend(site, site.admin)
    tags = frontend.object(frontend.create("document", "A", tags=["Tag One", "C++"]))["tags"]
    second = frontend.create("document", "B", tags=[each["name"] for each in tags])
    assert frontend.object(second)["tags"] == tags
    for text in ("tag one", "TAG-ONE"):
        assert frontend.titles("objects", {"filter[Tag.name]": text}) == ["A", "B"]


def test_off_sends_a_submitted_object_back(site):
    page = Frontend(site, site.user("writer", "Contributor")).create("document", "A")
    uid = Frontend(site, site.admin).update(page, status="off")["uid"]
    assert site.admin.get(uid)["review_state"] == "private"
