import pytest
from helpers import API, b64, database, ids, message, picture, shared


@pytest.mark.parametrize("prefix", ["", "document/"])
@pytest.mark.parametrize("place", ["url", "uid", "path", "parent", "query"])
def test_every_action_in_every_url_shape(admin, folder, prefix, place):
    def act(action, item, **record):
        parent_path, _, name = item["path"].rpartition("/")
        located = {
            "uid": {"uid": item["uid"]},
            "path": {"path": item["path"]},
            "parent": {"parent_path": parent_path, "id": name},
        }
        suffix = {"url": f"/{item['uid']}", "query": f"?path={item['path']}"}.get(place, "")
        if action == "create" and place == "parent":
            located["parent"] = {"parent_path": item["path"]}
        answer = admin.post(prefix + action + suffix, located.get(place, {}) | record)
        assert (answer["count"], answer["url"]) == (1, f"{API}/{action}")
        return answer["items"][0]

    target = admin.create("folder", id="target")
    page = act("create", folder, portal_type="Document", title="Page")
    assert act("update", page, title="Changed")["title"] == "Changed"
    act("copy", page)
    duplicate = act("paste", folder)
    assert duplicate["path"] == "/Plone/folder/copy_of_page"
    act("cut", page)
    assert act("paste", target)["path"] == "/Plone/target/page"
    assert act("delete", duplicate)["deleted"] is True
    assert ids(admin, "document") == ["page"]


def test_real_verbs_and_overrides(admin):
    page = admin.create("document", id="page")
    assert admin.http.put_json(page["api_url"], {"title": "A"}).json["items"][0]["title"] == "A"
    assert (
        admin.http.patch_json(admin.url(page["uid"]), {"title": "B"}).json["items"][0]["title"]
        == "B"
    )
    override = {"X-HTTP-Method-Override": "put"}
    assert (
        admin.post(f"update/{page['uid']}", {"title": "C"}, headers=override)["items"][0]["title"]
        == "C"
    )
    admin.post(page["api_url"], headers={"X-HTTP-Method-Override": "ERASE"}, status=400)
    admin.http.get(page["api_url"], headers={"X-HTTP-Method-Override": "DELETE"})
    assert ids(admin) == ["page"]
    admin.http.delete(page["api_url"])
    assert ids(admin) == []


def test_id_renames_and_keeps_identity_and_place(admin, folder):
    a, b = admin.create("folder", folder, id="a"), admin.create("folder", folder, id="b")
    page = admin.create("document", a, id="page")
    assert admin.post("update", {"path": a["path"], "id": "z"})["items"][0]["uid"] == a["uid"]
    assert admin.get(page["uid"])["url"] == "http://localhost/Plone/folder/z/page"
    assert ids(admin, path=folder["path"], depth=1, sort_on="getObjPositionInParent") == ["z", "b"]
    assert "'z' is already taken" in message(
        admin.post(f"update/{b['uid']}", {"id": "z"}, status=409)
    )
    admin.post("update/0", {"id": "Other"}, status=400)


def test_reordering(admin, folder):
    *_, c = (admin.create("document", folder, id=name) for name in "abc")
    admin.update(c, getObjPositionInParent=1)
    assert [child["id"] for child in admin.get(folder["uid"], children="y")["children"]] == list(
        "acb"
    )


@pytest.mark.parametrize(
    ("name", "index", "expected"),
    [
        ("a", 0, "XaYbcZ"),
        ("a", 1, "XYbacZ"),
        ("c", 1, "XaYcbZ"),
        ("c", 0, "XcaYbZ"),
        ("a", 2**40, "XYbcaZ"),
    ],
)
def test_a_position_counts_the_siblings_that_the_user_can_list(
    admin, member, folder, name, index, expected
):
    admin.update(folder, sharing=shared(member, "Editor"))
    items = {each: admin.create("document", folder, id=each) for each in "XaYbcZ"}
    for hidden in "XYZ":
        admin.update(items[hidden], sharing={"inherit": False})
    member.update(items[name], getObjPositionInParent=index)
    for user, visible in ((admin, expected), (member, filter(str.islower, expected))):
        children = user.get(folder["uid"], children="y")["children"]
        assert [child["id"] for child in children] == list(visible)


@pytest.mark.parametrize(
    "resource", ["folder", "document", "newsitem", "event", "link", "file", "image", "collection"]
)
def test_a_fetched_object_posts_back_unchanged_and_without_warnings(
    admin, member, folder, resource
):
    admin.update(folder, sharing=shared(member, "Reader"))
    extra = {"file": {"file": b64(b"x")}, "image": {"image": b64(picture())}}.get(resource, {})
    text = f'<a href="{folder["url"]}">up</a>'
    item = admin.create(
        resource, folder, title="T", tags=["a"], text=text, relatedItems=[folder["uid"]], **extra
    )
    flags = dict.fromkeys(["workflow", "sharing", "children", "filedata"], "yes")
    before = admin.get(item["uid"], **flags)
    assert "warnings" not in admin.post(f"update/{item['uid']}", before)
    ignored = {"_runtime": 0, "modified": 0}
    assert admin.get(item["uid"], **flags) | ignored == before | ignored


def test_whichever_of_tags_and_subjects_was_changed_wins(admin):
    page = admin.create("document", tags=["a"])
    assert admin.update(page, tags=["b"], subjects=["a"])["subjects"] == ["b"]
    assert admin.update(page, tags=["b"], subjects=["c"])["tags"] == ["c"]
    assert "tags: " in message(
        admin.post(f"update/{page['uid']}", {"tags": ["x"], "subjects": ["y"]}, status=400)
    )


def test_unknown_keys_are_named_and_computed_keys_ignored(admin):
    record = {
        "title": "T",
        "colour": "red",
        "start": "2031-01-02",
        "review_state": "published",
        "created": "2001-01-01",
        "local_roles": {},
    }
    answer = admin.post("document/create/0", [record, record])
    assert answer["warnings"] == [
        "Skipped 'colour': a Document has no such field",
        "Skipped 'start': a Document has no such field",
    ]
    item = answer["items"][0]
    assert item["review_state"] == "private" and not item["created"].startswith("2001")


def test_bad_values_are_named_and_change_nothing(site, admin):
    event = admin.create(
        "event", title="E", start="2031-01-02", end="2031-01-03", effective="2020-01-01"
    )
    cases = [
        ("title", {"a": 1}, "expected text"),
        ("title", "two\nlines", "single line"),
        ("title", "x" * 1025, "more than 1024 characters"),
        ("subjects", ["ok", ["nested"]], "expected text"),
        ("subjects", ["two\nlines"], "an item must be a single line"),
        ("whole_day", "sometimes", "not true or false"),
        ("start", "01/02/2031", "ambiguous"),
        ("end", "2031-01-01", "before `start`"),
        ("expires", "2019-01-01", "before `effective`"),
        ("contact_email", "nobody", "not an email address"),
        ("event_url", " Java\tScript:alert(1)", "not allowed"),
        ("text", {"content-type": "text/x-rst", "data": "x"}, "text/html"),
        ("relatedItems", ["f" * 32], "names no object"),
        ("id", "a/b", "slash"),
        ("transition", "retract", "not possible from private"),
        ("transition", ["publish"], "expected text"),
        ("sharing", {"inherit": "junk"}, "not true or false"),
        ("sharing", shared("nobody", "Reader"), "no user or group"),
        ("sharing", shared("admin", "Manager"), "not one of the roles"),
        ("getObjPositionInParent", -1, "negative"),
    ]
    before = database(site).lastTransaction()
    for name, value, reason in cases:
        said = message(
            admin.post(f"update/{event['uid']}", {"description": "New", name: value}, status=400)
        )
        assert said.startswith(f"{name}: ") and reason in said, said
    assert database(site).lastTransaction() == before
    assert admin.get(event["uid"])["description"] == ""


def test_creates_that_cannot_be(admin, folder):
    page = admin.create("document", id="page")
    cases = [
        ("create/0", {"title": "T"}, 400, "portal_type: is required"),
        ("create/0", {"portal_type": "Nosuch"}, 400, "portal_type: 'Nosuch'"),
        ("plonesite/create/0", {}, 400, "cannot be added"),
        ("nosuch/create/0", {}, 404, "nosuch"),
        ("document/create", {"title": "T"}, 400, "parent_path"),
        ("document/create", {"parent_path": "/Other/x"}, 404, "/Plone"),
        ("document/create", {"parent_path": "/Plone/../x"}, 400, "reserved"),
        ("document/create/0", {"id": "page"}, 409, "already taken"),
        (f"document/create/{page['uid']}", {}, 400, "not a folder"),
        ("document/create/0", [], 400, "empty list"),
        ("document/create/0", [{}, 7], 400, "a record"),
        ("document/create/0", [{}, {"effective": "x"}], 400, "(record 2 of 2)"),
        (f"update/{page['uid']}", [{}, {}], 400, "one record"),
        ("update", {"title": "T"}, 400, "Say which object"),
    ]
    for url, body, status, reason in cases:
        assert reason in message(admin.post(url, body, status=status))
    assert ids(admin) == ["folder", "page"]


def test_a_list_of_deletes_is_all_or_nothing(admin, folder):
    page = admin.create("document", folder, id="page")
    admin.post("delete", [{"uid": page["uid"]}, {"path": "/Plone/nosuch"}], status=404)
    assert ids(admin) == ["folder", "page"]
    assert admin.post("delete", [{"uid": folder["uid"]}, {"uid": page["uid"]}])["count"] == 2
    assert ids(admin) == []


def test_docids_are_never_reused(site, admin):
    docids = []
    for _ in range(2):
        page = admin.create("document", id="page")
        with site.transaction() as portal:
            docids.append(portal["page"].docid)
        admin.post(f"delete/{page['uid']}")
    assert 0 < docids[0] < docids[1]


@pytest.mark.parametrize("objpub_settings", [{"max_tree_depth": 3}])
def test_the_depth_of_the_tree_is_limited(admin):
    admin.post("folder/create", {"parent_path": "/Plone/a/b", "id": "c"})
    assert "limit of 3" in message(
        admin.post("folder/create", {"parent_path": "/Plone/a/b/c"}, status=400)
    )
    admin.create("folder", id="other")
    for action in ("cut", "copy"):
        admin.post(f"{action}?path=/Plone/a")
        assert "limit of 3" in message(admin.post("paste?path=/Plone/other", status=400))


def test_a_request_that_names_two_objects_changes_neither(admin, folder):
    a, b = (admin.create("document", folder, id=name)["uid"] for name in "ab")
    before = admin.get("search", complete="yes")["items"]
    for url, body in (
        (f"delete/{folder['uid']}", [{"uid": a}, {"uid": b}]),
        (f"delete/{folder['uid']}", {"uid": a}),
        ("delete?path=/Plone/folder&id=a", {}),
        ("delete", {"path": "/Plone/folder", "id": "a"}),
        ("delete?parent_path=/Plone/folder&id=a", {"uid": b}),
        (f"update/{a}", {"path": "/Plone/folder/b", "title": "For b"}),
        ("document/create/0", {"portal_type": "Event"}),
        (f"update/{a}", {"text": {"data": "PHA+", "encoding": "base64"}}),
    ):
        admin.post(url, body, status=400)
    assert admin.get("search", complete="yes")["items"] == before


def test_values_in_the_url_are_used_or_named(admin):
    answer = admin.post("document/create?parent_path=/Plone&id=wanted&title=Lost", {})
    assert answer["items"][0]["id"] == "wanted"
    assert "'title' in the URL" in answer["warnings"][0]
