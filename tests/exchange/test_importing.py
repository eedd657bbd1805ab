import shutil
from contextlib import closing

import pytest
from exports import blob, exported, uid, write_export
from helpers import database, ids, picture

from objpub.errors import ObjpubError
from objpub.exchange.site_import.importer import import_export
from objpub.exchange.site_import.items import mapped_uid
from objpub.exchange.site_import.report import Report
from objpub.runtime.visit import system_visit

ODD_UID = "logo-en"
ITEMS = [
    exported(
        "/docs/b",
        "Document",
        3,
        text={"content-type": "text/html", "data": f'<img src="../resolveuid/{ODD_UID}">'},
        language="##DEFAULT##",
    ),
    {"@id": "/Plone", "@type": "Plone Site", "UID": "plone_site_root", "title": "Grüße"},
    exported("/docs", "Section", 1, is_folderish=True),
    exported(
        "/docs/a",
        "Document",
        2,
        created="2018-07-19T16:33:34+00:00",
        modified="2020-01-02T03:04:05+02:00",
        effective="2018-07-20T00:00:00+00:00",
        blocks={"1": {"plaintext": "walrus"}},
        submissions=["private"],
    ),
    exported("/docs/a/child", "Form", 4, review_state="internal", attachment=blob("4/a.txt")),
    exported(
        "/docs/logo.png",
        "Image",
        0,
        UID=ODD_UID,
        review_state=None,
        image=blob("logo/bla\u0308tter.png"),
    ),
    exported("/docs/film", "File", 5, review_state=None, file=blob("5/film.mp4")),
]
PARTS = {
    "blobs": {"logo/blätter.png": picture(), "4/a.txt": b"attached"},
    "relations": [
        (uid(2), "relatedItems", ODD_UID),
        (uid(2), "relatedItems", uid(3)),
        (uid(2), "relatedItems", uid(99)),
        (uid(3), "speaker", uid(2)),
    ],
    "ordering": {uid(5): 0, uid(2): 1, ODD_UID: 2, uid(3): 3},
    "local_roles": {uid(1): {"local_roles": {"member": ["Reader"]}}, uid(2): {"block": 1}},
}


def run(site, path):
    with system_visit(site.wsgi.registry.objpub) as visit, closing(Report()) as report:
        import_export(visit, path, report, lambda stage, total: lambda: None)
        return "\n".join(report.lines())


def order(client, path="/Plone/docs"):
    return ids(client, path=path, depth=1, sort_on="getObjPositionInParent")


@pytest.fixture
def export(tmp_path):
    return write_export(tmp_path / "export", ITEMS, **PARTS)


def test_what_is_kept(site, admin, anonymous, export):
    run(site, export)
    a, b, logo = (anonymous.get(f"/Plone/docs/{name}") for name in ("a", "b", "logo.png"))
    assert (anonymous.get("0")["title"], order(anonymous)) == (
        "Grüße",
        ["film", "a", "logo.png", "b"],
    )
    assert (a["uid"], logo["uid"], b["language"]) == (uid(2), mapped_uid(ODD_UID), "en")
    assert [a[key] for key in ("created", "modified", "effective")] == [
        ITEMS[3][key] for key in ("created", "modified", "effective")
    ]
    assert [each["uid"] for each in a["relatedItems"]] == [logo["uid"], b["uid"]]
    assert anonymous.http.get(b["text"].split('"')[1]).body == picture()
    assert admin.get(a["uid"], sharing="y")["sharing"]["inherit"] is False
    assert (
        admin.get(b["uid"], sharing="y")["sharing"]["role_settings"][1]["roles"]["Reader"]
        == "acquired"
    )


def test_what_has_no_place_is_read_back_by_those_it_is_for(site, admin, anonymous, export):
    run(site, export)
    assert anonymous.get(uid(2))["blocks"] == {"1": {"plaintext": "walrus"}}
    assert ids(anonymous, q="walrus") == ["a"]
    assert "submissions" not in anonymous.get(uid(2))
    assert admin.get(uid(3))["speaker"]["uid"] == uid(2)
    child = admin.get(uid(4))
    assert (child["portal_type"], child["review_state"]) == ("Form", "private")
    assert admin.http.get(child["attachment"]["download"]).body == b"attached"
    assert admin.update(child, **child)["attachment"] == child["attachment"]
    assert admin.update({"uid": uid(2)}, submissions=[])["submissions"] == []


def test_the_report_lists_each_difference(site, export):
    report = run(site, export)
    for line in (
        "Imported 6 objects: 6 new, 0 updated.",
        "Section: has the common fields; holds other objects",
        "Form: has attachment",
        "/docs/a/child: its state 'internal' is unknown",
        "/docs/film: content/5/film.mp4",
        f"/docs/logo.png: {ODD_UID} is {mapped_uid(ODD_UID)}",
        f"/docs/a: relatedItems to {uid(99)}",
        "Document: speaker, submissions",
    ):
        assert line in report


def test_a_second_run_changes_nothing(site, admin, export, tmp_path):
    run(site, export)
    before, blobs = (
        admin.get("search", complete="y", sharing="y")["items"],
        sorted(tmp_path.rglob("*.blob")),
    )
    assert "0 new, 6 updated" in run(site, export)
    assert admin.get("search", complete="y", sharing="y")["items"] == before
    assert sorted(tmp_path.rglob("*.blob")) == blobs


def test_a_newer_export_moves_renames_and_reorders(site, admin, export, tmp_path):
    run(site, export)
    admin.post("document/create", {"parent_path": "/Plone/docs", "id": "mine"})
    items = [
        exported("/docs", "Folder", 1),
        exported("/docs/a", "Document", 3, title="Swapped"),
        exported("/docs/b", "Document", 2),
        exported("/child", "Document", 4),
        exported("/docs/film", "File", 5, review_state=None),
    ]
    run(site, write_export(tmp_path / "newer", items, ordering={uid(3): 0, uid(2): 1, uid(5): 2}))
    assert order(admin) == ["logo.png", "mine", "a", "b", "film"]
    assert (admin.get("/Plone/docs/a")["title"], admin.get(uid(4))["path"]) == (
        "Swapped",
        "/Plone/child",
    )
    assert admin.get(uid(2))["relatedItems"] == []


@pytest.mark.parametrize("inner", [".", "export"])
def test_a_zip(site, anonymous, export, tmp_path, inner):
    root = export if inner == "." else tmp_path
    run(site, tmp_path / shutil.make_archive(str(tmp_path / "packed"), "zip", root, inner))
    assert anonymous.http.get("/Plone/docs/logo.png/@@download").body == picture()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_other_encodings(site, anonymous, tmp_path, encoding):
    run(site, write_export(tmp_path / "export", ITEMS, encoding=encoding, **PARTS))
    assert (anonymous.get("0")["title"], order(anonymous)[0]) == ("Grüße", "film")


def test_what_plone_hid_stays_hidden(site, admin, anonymous, tmp_path):
    items = [
        exported("/file", "File", 1, review_state="private"),
        exported("/page", "Document", 2),
        exported("/gap/file", "File", 3, review_state=None),
    ]
    permissions = {uid(2): {"View": {"acquire": False, "roles": ["Manager"]}}}
    report = run(site, write_export(tmp_path / "export", items, local_permissions=permissions))
    assert (ids(anonymous), len(ids(admin))) == ([], 4)
    assert "Made private (2)" in report and "created as private (1)" in report


def test_values_that_do_not_fit_are_set_aside(site, admin, tmp_path):
    text = {
        "content-type": "text/html",
        "data": '<p>a</p><iframe src="https://example.org"></iframe>',
    }
    items = [
        exported(
            "/n", "News Item", 1, effective="junk", text=text, image=blob("broken.png"), url="x"
        )
    ]
    report = run(site, write_export(tmp_path / "export", items, {"broken.png": b"broken"}))
    item = admin.get(uid(1))
    assert (item["imported_effective"], item["imported_text"], item["url_"]) == (
        "junk",
        text,
        "x",
    )
    assert (item["text"], item["image"], item["imported_image"]["size"]) == ("<p>a</p>", None, 6)
    assert "another name (3)" in report


@pytest.mark.parametrize(
    ("last", "metadata", "complaint"),
    [
        (b'{"@id": ', {}, r"content/300/data.json is not valid JSON"),
        ({"@id": "/x", "@type": "Document"}, {}, "lacks `UID`"),
        (exported("/x", "Document", 1), {}, "UID or the path of another"),
        (exported("/a/../x", "Document", 999), {}, "cannot be served"),
        (exported("/x" * 101, "Document", 999), {}, "deeper than the limit"),
        (exported("/x", "File", 999, file=blob("../../data/Data.fs")), {}, "outside it"),
        (exported("/taken", "Document", 999), {}, "already has another object at /Plone/taken"),
        (exported("/x", "Document", 999), {"local_roles": {uid(1): ["x"]}}, "as the local_roles"),
        (exported("/x", "Document", 999), {"local_roles": ["x"]}, "local_roles"),
        (exported("/x", "Document", 999), {"_data_files_": ["gone/data.json"]}, "is missing"),
    ],
)
def test_a_bad_export_is_refused_before_anything_is_written(
    site, admin, tmp_path, last, metadata, complaint
):
    admin.create("document", id="taken")
    before = database(site).lastTransaction()
    items = [exported(f"/p{number}", "Document", number + 1) for number in range(300)]
    with pytest.raises(ObjpubError, match=complaint):
        run(site, write_export(tmp_path / "export", [*items, last], **metadata))
    assert database(site).lastTransaction() == before


def test_a_folder_that_is_no_export(site, tmp_path):
    with pytest.raises(ObjpubError, match=r"not a plone\.exportimport export"):
        run(site, tmp_path)
