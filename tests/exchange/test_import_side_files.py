import json

import pytest
from exports import exported, load, uid, write_export
from restapi_client import Rest
from site_copies import exported_and_imported, faults, prefer

from objpub.errors import Invalid

ROOT = {"@id": "/Plone", "@type": "Plone Site", "UID": "plone_site_root", "title": "Plots"}


def write(folder, items, files, **metadata):
    write_export(folder, items, **metadata)
    for name, data in files.items():
        (folder / name).write_text(json.dumps(data))
    return folder


def comment(number, text, **values):
    dates = {"creation_date": "2015-03-01T10:00:00", "modification_date": "2015-03-02T10:00:00"}
    body = {"data": text, "mime-type": "text/html" if "<" in text else "text/plain"}
    return {"comment_id": str(number), "in_reply_to": None, "text": body, **dates, **values}


def test_comments_arrive_with_threads_authors_and_states(site, objpub_start, tmp_path):
    namesake = site.user("sam")
    items = [
        comment(1, "First", author_username="o'neil", author_name="Pat"),
        comment(2, "Unsure", review_state="pending"),
        comment(3, '<p>See <a href="https://example.org/">it</a></p><p>now</p>', in_reply_to="1"),
        comment(4, "Mine", author_username="sam"),
    ]
    files = {
        "discussions.json": {
            uid(1): {"items": items, "items_total": 30},
            uid(7): {"items": [comment(1, "Lost")]},
        },
        "principals.json": {"members": [{"username": "o'neil"}]},
    }
    export = write(tmp_path / "plone", [exported("/page", "Document", 1)], files)
    report = load(site, export)

    def texts(client):
        return [each["text"]["data"] for each in Rest(client).get("/page/@comments")["items"]]

    assert texts(site.anonymous) == ["First", "See it (https://example.org/)\nnow", "Mine"]
    assert "Unsure" in texts(site.admin)
    assert Rest(site.anonymous).get("/page")["allow_discussion"]
    for line in ("Comments are turned on", "so 3 are published", "had 30 comments", uid(7)):
        assert line in report
    prefer(site, edit_comment_enabled=True)
    first, reply, mine = Rest(namesake).get("/page/@comments")["items"]
    assert (first["author_username"], first["author_name"]) == ("o-neil", "Pat")
    assert first["creation_date"] == "2015-03-01T10:00:00+00:00"
    assert reply["in_reply_to"] == "1"
    assert not mine["is_editable"]

    # A second run undoes neither a moderator's nor a Manager's choice.
    Rest(site.admin).post("/page/@comments/2/@workflow/publish")
    load(site, export)
    assert len(texts(site.anonymous)) == 4
    prefer(site, globally_enabled=False)
    load(site, export)
    assert texts(site.anonymous) == []
    assert faults(site) == []

    moderated = objpub_start(data="moderated")
    prefer(moderated, moderation_enabled=True)
    load(moderated, export)
    assert texts(moderated.anonymous) == []
    assert len(texts(moderated.admin)) == 4


def test_a_multilingual_site_arrives_with_its_languages(site, tmp_path):
    items = [
        ROOT | {"language": "##DEFAULT##"},
        exported("/de", "LRF", 1, language="##DEFAULT##"),
        exported("/en", "LRF", 2, language="en"),
        exported("/de/seite", "Document", 3, language="##DEFAULT##"),
        exported("/en/page", "Document", 4, language="en"),
    ]
    files = {
        "translations.json": [{"canonical": uid(3), "translations": {"en": uid(4), "fr": uid(9)}}],
        "redirects.json": {"/en-us": "/en", "/Plone/old": "/Plone/de/seite"},
    }
    export = write(tmp_path / "plone", items, files)
    assert "languages: de, en" in load(site, export)
    assert f"{uid(9)} is not here" in load(site, export)

    rest = Rest(site.anonymous)
    about = rest.get("/@site")
    assert about["plone.default_language"] == "de"
    assert about["features"]["multilingual"]
    for path, other in (("/de/seite", "/en/page"), ("/en", "/de")):
        found = rest.get(f"{path}/@translations")["items"]
        assert [each["@id"].partition("/Plone")[2] for each in found] == [other]
    for old, new in (("/en-us", "/en"), ("/old", "/de/seite")):
        assert site.anonymous.http.get(f"/Plone{old}").location.endswith(new)
    assert faults(site) == []


def test_what_has_no_place_comes_back_in_an_export(site, objpub_start, tmp_path):
    portlets = {"portlets": {"plone.leftcolumn": [{"type": "portlets.News", "assignment": {}}]}}
    editors = {"acquire": False, "roles": ["Editor"]}
    permissions = {"Reply to item": editors, "View": {"acquire": False, "roles": ["Anonymous"]}}
    limits = {"locally_allowed_types": ["Event"]}
    files = {
        "portlets.json": [
            {"UID": each, **portlets} for each in (uid(1), "plone_site_root", uid(9))
        ],
        "forms.json": {"sent": 3},
        "staff.json": [{"password": "secret"}],
    }
    export = write(
        tmp_path / "plone",
        [exported("/news", "Folder", 1)],
        files,
        local_permissions={uid(1): permissions | {"Shop: Buy": editors}},
        constraints={uid(1): limits},
        novelty=1,
    )
    for _ in range(2):
        report = load(site, export)
        for line in ("/news: 1 portlet", "/: 1 portlet", "Shop: Buy", uid(9), "the key novelty"):
            assert line in report
        assert "forms.json: kept" in report
        assert "staff.json: not kept" in report

    # Plone's View for everyone must not outlast this.
    Rest(site.admin).post("/news/@workflow/retract")
    copy = exported_and_imported(site, objpub_start, tmp_path)
    exported_and_imported(copy, lambda data: objpub_start(data="third"), tmp_path / "again")

    def written(name):
        return json.loads((tmp_path / "again/export" / name).read_text())

    assert written("portlets.json") == [
        {"@id": "/Plone", "UID": "plone_site_root", **portlets},
        {"@id": "/news", "UID": uid(1), **portlets},
    ]
    assert written("forms.json") == {"sent": 3}
    assert not (tmp_path / "export/staff.json").exists()
    metadata = written("content/__metadata__.json")
    assert metadata["local_permissions"] == {uid(1): {"Reply to item": editors}}
    assert metadata["constraints"] == {uid(1): limits}


def test_malformed_side_files_are_named_and_nothing_is_written(site, tmp_path):
    for number, (name, data, message) in enumerate([
        ("discussions.json", [1], "must be a mapping"),
        ("discussions.json", {"u": {"items": [comment("x", "")]}}, "entry 'u'.*not a number"),
        ("discussions.json", {"u": {"items": [comment(5, "", creation_date="?")]}}, "comment 5"),
        ("discussions.json", {"u": {"items": [{"comment_id": 5}]}}, "creation_date"),
        ("translations.json", [{"canonical": "u"}], "entry 1.translations"),
        ("portlets.json", [{"UID": "u", "portlets": 3}], "entry 1 cannot have 3"),
    ]):  # fmt: skip
        export = write(tmp_path / str(number), [exported("/page", "Document", 1)], {name: data})
        with pytest.raises(Invalid, match=f"{name}.*{message}"):
            load(site, export)
    Rest(site.admin).get("/page", 404)
