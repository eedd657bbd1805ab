import pytest
from helpers import docid_of, picture
from photon_client import BASE, Panel, field


@pytest.fixture
def library(panel):
    panel.module("writers", field("name"), anchor_text="{{name}}")
    panel.module(
        "books",
        field("title", validation_rules="required"),
        field("pages", 10, nullable=True),
        field("writer", 7, related_module="writers"),
        field("editors", 8, related_module="writers"),
        anchor_text="{{title}} ({{writers.name}})",
        anchor_html="<b>{{title}}</b> {{pages,id|max}}",
        slug="{{title}}-{{pages}}",
    )


def test_the_life_of_an_entry(panel, admin, library):
    writer = panel.add("writers", name="The gardener")
    entry = panel.post("books", {"title": "Soil <&>", "pages": "900", "writer": writer})["entry"]
    assert panel.message == "SAVE_DYNAMIC_MODULE_ENTRY_SUCCESS"
    assert (entry["anchor_text"], entry["anchor_html"]) == (
        "Soil <&> (The gardener)",
        "<b>Soil &lt;&amp;&gt;</b> 900",
    )
    assert (entry["slug"], entry["pages"], entry["editors"]) == ("soil-900", 900, [])
    assert (entry["created_by"]["id"], entry["created_by"]["created_by"]) == (panel.id, panel.id)
    assert admin.get(entry["writer"]["uid"])["title"] == "The gardener"
    path = f"books/{entry['id']}"
    for send in (panel.post, panel.put):
        assert send(path, entry | {"pages": None, "slug": "Soil"})["entry"]["slug"] == "soil"
    assert panel.get("books")["entries"] == [panel.get(path)["entry"]]
    assert panel.refused(403, "delete", f"writers/{writer}") == (
        "CANNOT_DELETE_ENTRY_HAS_RELATIONS",
        {"id": str(writer)},
    )
    assert (panel.delete(f"writers/{writer}", {"force": True}), panel.message) == (
        [],
        "DELETE_DYNAMIC_MODULE_ENTRY_SUCCESS",
    )
    assert panel.get(path)["entry"]["writer"] is None
    panel.delete(path)
    for method in ("get", "post", "delete"):
        assert panel.refused(404, method, path) == (
            "DYNAMIC_MODULE_ENTRY_NOT_FOUND",
            {"id": str(entry["id"])},
        )
        assert panel.refused(404, method, "wrong/1") == (
            "MODULE_NOT_FOUND",
            {"table_name": "wrong"},
        )


def test_include_and_include_relations(panel, library):
    writer = panel.add("writers", name="The gardener")
    book = panel.add("books", title="Soil", writer=writer, editors=f"{writer}")
    found = panel.get("books?include[]=id&&include[]=writer.name&include[]=writer.created_by.id")[
        "entries"
    ]
    assert found == [
        {"id": book, "writer": {"name": "The gardener", "created_by": {"id": panel.id}}}
    ]
    (plain,) = panel.get("books?include_relations=false")["entries"]
    assert (plain["writer"], plain["editors"], plain["created_by"]) == (writer, [writer], panel.id)


def test_every_fault_is_reported_at_once(panel, library):
    sent = {"pages": "many", "writer": 999, "editors": [panel.add("books", title="Not a writer")]}
    assert panel.broken("post", "books", sent) == {
        "title": "Required",
        "pages": "Integer",
        "writer": "Exists",
        "editors": "Exists",
    }
    assert panel.refused(406, "post", "books")[1] == {
        "error_fields": {
            "title": {"failed_rule": "Required", "message": "The title field is required."}
        }
    }


def test_every_plain_field_type(panel, admin):
    types = {
        "text": 2,
        "photo": 3,
        "done": 4,
        "day": 5,
        "pin": 9,
        "rank": 11,
        "paper": 15,
        "moment": 18,
    }
    panel.module(
        "things",
        *(field(name, kind) for name, kind in types.items()),
        field("note", default="None yet"),
    )
    form = {
        "text": "<p>Hi<script>x</script></p>",
        "done": "true",
        "day": "2031-01-02",
        "pin": "1234",
        "rank": "9",
        "moment": "2031-01-02 03:04:05",
    }
    files = [("photo", "a.png", picture()), ("paper", "a.txt", b"Words")]
    entry = panel.http.post(f"{BASE}/things", form, upload_files=files).json["body"]["entry"]
    expected = {
        "text": "<p>Hi</p>",
        "done": True,
        "day": "2031-01-02",
        "pin": None,
        "rank": None,
        "moment": "2031-01-02T03:04:05+00:00",
        "note": "None yet",
    }
    assert {key: entry[key] for key in expected} == expected
    assert (
        panel.http.get(entry["paper"]).body == b"Words" and admin.get(entry["uid"])["pin"] is None
    )
    assert panel.put(f"things/{entry['id']}", entry)["entry"]["photo"] == entry["photo"]
    assert panel.broken("put", f"things/{entry['id']}", {"day": None, "done": "maybe"}) == {
        "day": "Required",
        "done": "Boolean",
    }
    assert panel.broken("post", "filter/things", {"filter": {"pin": {"like": "a"}}}) == {
        "filter[pin]": "Valid"
    }


def test_every_relation_type(panel, admin):
    panel.module("parts", field("title"))
    relations = {"one": 14, "many": 17, "made": 20, "all_made": 21, "own": 22, "all_own": 23}
    fields = [field(name, kind, related_module="parts") for name, kind in relations.items()]
    panel.module(
        "kits",
        *fields,
        field("papers", 16),
        field("album", 19),
        field("cover", 15, related_module="assets"),
    )
    first, second = panel.add("parts", title="First"), panel.add("parts", title="Second")
    sent = {
        "one": first,
        "many": [first],
        "made": {"title": "New"},
        "all_made": [{"id": second, "title": "Renamed"}, first],
        "album": panel.add("galleries", title="Album"),
    }
    kit = panel.post("kits", sent | {"own": {"title": "Own"}, "all_own": [{"title": "Also"}]})[
        "entry"
    ]
    assert (kit["made"]["title"], kit["album"]["title"], kit["all_own"][0]["title"]) == (
        "New",
        "Album",
        "Also",
    )
    assert [each["title"] for each in kit["all_made"]] == ["Renamed", "First"]
    assert panel.broken("post", "kits", {"one": first}) == {"one": "Unique"}
    assert panel.broken("post", "kits", {"many": [second, first]}) == {"many": "Unique"}
    files = [("papers[]", "a.txt", b"Words"), ("cover", "a.png", picture())]
    kit = panel.http.post(f"{BASE}/kits/{kit['id']}", upload_files=files).json["body"]["entry"]
    assert (kit["papers"][0]["file_name"], kit["cover"]["image_width"]) == ("a.txt", 300)
    assert "holds parts" in admin.post(f"update/{kit['uid']}", {"one": "0"}, 400)["message"]


def test_a_one_to_many_reads_its_foreign_key_backwards(panel, library):
    kept = [{"id": each["id"]} for each in panel.get("modules/writers")["module"]["fields"]]
    panel.put(
        "modules/writers",
        {"fields": [*kept, field("books", 17, related_module="books", foreign_key="writer_id")]},
    )
    writer = panel.add("writers", name="The gardener")
    panel.add("books", title="Soil", writer=writer)
    seeds = panel.add("books", title="Seeds")
    assert panel.found("writers", {"books": {"title": "soil"}}, "name") == ["The gardener"]
    assert [
        each["title"]
        for each in panel.put(f"writers/{writer}", {"books": [seeds]})["entry"]["books"]
    ] == ["Seeds"]
    assert panel.found("books", {"writer": None}) == ["Soil"]


def test_mass_update(site, admin, panel, library):
    ids = [
        panel.add("books", title=title, pages=pages)
        for title, pages in (("A", 1), ("B", 1), ("C", 2))
    ]
    body = panel.put("books", {"title": "Short", "filter": {"pages": {"equal": 1}}})
    assert panel.message == "MASS_UPDATE_DYNAMIC_MODULE_ENTRY_SUCCESS"
    assert ([each["id"] for each in body["updated_entries"]], body["failed_entries"]) == (
        ids[:2],
        [],
    )
    assert panel.put("books", {"title": "x", "filter": {"pages": 9}}) == {
        "updated_entries": [],
        "failed_entries": [],
    }
    panel.broken("put", "books", {"title": ""})
    panel.put(f"books/{ids[0]}", {"transition": "submit"})
    body = Panel(site, site.user("helper", "Editor")).put("books", {"pages": 5})
    assert [each["id"] for each in body["failed_entries"]] == ids[:1]
    assert panel.found("books", key="pages") == [1, 5, 5]


def test_a_reporting_module_saves_only_with_force(panel):
    panel.module("drafts", reporting=True)
    report = panel.post("drafts", {"title": "Try"})
    assert (panel.message, report["saved"], report["entry"]["title"]) == (
        "DYNAMIC_MODULE_ENTRY_REPORT",
        False,
        "Try",
    )
    panel.add("drafts", title="Kept", force=True)
    assert panel.found("drafts") == ["Kept"]


def test_private_entries_show_through_no_relation(site, panel, member, library):
    writer = panel.add("writers", name="Hidden")
    panel.add("books", title="Soil", writer=writer, editors=[writer], transition="publish")
    reader = Panel(site, member)
    (book,) = reader.get("books")["entries"]
    assert (book["writer"], book["editors"], book["anchor_text"]) == (None, [], "Soil ()")
    assert book["permission_control"]["crud"] == {"create": False, "update": False, "delete": False}
    assert book["created_by"]["roles"] == []
    for wanted in (
        {"writer": writer},
        {"editors": {"name": {"like": "hid"}}},
        {"anchor_text": {"like": "hid"}},
    ):
        assert reader.found("books", wanted) == []


def test_entries_can_be_published_at_once(objpub_start):
    site = objpub_start(**{"photon.publish_entries": True})
    panel = Panel(site, site.admin)
    panel.module("notes")
    panel.add("notes", title="Open")
    asset = panel.http.post(f"{BASE}/assets", upload_files=[("file", "a.txt", b"Words")]).json[
        "body"
    ]["entry"]
    assert site.anonymous.get("notes")["count"] == 1
    assert site.anonymous.http.get(asset["file_url"]).body == b"Words"


def test_a_type_from_zcml_is_a_system_module(panel, admin, folder):
    parent = panel.get("folders")["entries"][0]["id"]
    page = panel.post(
        "documents",
        {
            "title": "Page",
            "text": "<p>Hi</p>",
            "subjects": ["a"],
            "parent_id": parent,
            "relatedItems": [parent],
        },
    )["entry"]
    item = admin.get(page["uid"])
    assert (item["path"], item["subjects"], item["relatedItems"][0]["uid"]) == (
        "/Plone/folder/page",
        ["a"],
        folder["uid"],
    )
    assert panel.found(
        "documents", {"subjects": {"in": "a,b"}, "relatedItems": {"title": "Folder"}}
    ) == ["Page"]
    assert panel.put(f"documents/{page['id']}", page | {"title": "New"})["entry"]["title"] == "New"


@pytest.mark.parametrize("path", ["users", "documents", "nodes/documents", "auth/impersonate"])
def test_an_id_beyond_64_bits_is_not_found(panel, path):
    _, body = panel.refused(404, "get", f"{path}/{2**70}")
    assert list(body.values()) == [str(2**70)]


def test_no_empty_test_lets_a_mass_update_reach_every_entry(site):
    panel = Panel(site, site.admin)
    panel.module("seeds")
    panel.add("seeds", title="Kept")
    tests = [{"like": "%%"}, {"not_in": []}, {"not_in": ""}, {"in_all": []}]
    for wanted in ({"created_by": {"email": {"like": ""}}}, *({"title": each} for each in tests)):
        panel.refused(406, "put", "seeds", {"title": "Lost", "filter": wanted})
        assert panel.found("seeds", wanted) == ["Kept"]


def test_what_is_sent_takes_effect_or_is_refused(site, folder):
    panel, member = Panel(site, site.admin), Panel(site, site.user("member"))
    page = panel.post("documents", {"title": "Page"})["entry"]
    panel.put(f"documents/{page['id']}", {"parent_id": docid_of(site, folder)})
    assert site.admin.get(page["uid"])["parent_uid"] == folder["uid"]
    panel.put(f"users/{member.id}", {"confirmed": ""})
    panel.refused(406, "put", f"users/{member.id}", {"confirmed": []})
    panel.add("file_tags", title="secret")
    assert (member.found("file_tags"), panel.found("file_tags")) == ([], ["secret"])
    module = panel.module("beds", field("owner", 7, related_module="users"))
    other = [{"id": module["fields"][0]["id"], "related_module": "documents"}]
    assert panel.broken("put", "modules/beds", {"fields": other})


def test_the_title_for_other_families_has_the_id_and_methods(site):
    panel = Panel(site, site.admin)
    panel.module("orders", field("a", 10), field("b", 10), anchor_text="{{id}}: {{a,b|max}}")
    entry = panel.post("orders", {"a": 1, "b": 2})["entry"]
    assert site.admin.get(entry["uid"])["title"] == f"{entry['id']}: 2"


def test_a_node_under_a_hidden_one_is_a_root(site):
    panel = Panel(site, site.admin)
    panel.module("pages", type="multilevel_sortable")
    child = panel.add("pages", parent_id=panel.add("pages"), transition="publish")
    roots = Panel(site, site.user("member")).get("nodes/pages")["children"]
    assert [each["id"] for each in roots] == [child]
