import json
import stat
import zipfile
from contextlib import closing

import pytest
from click.testing import CliRunner
from exports import blob, exported, write_export
from full_site import ANNOTATION, answers, fill, steady
from helpers import database, ids
from photon_client import Panel
from ZODB.POSException import ConflictError
from zope.annotation.interfaces import IAnnotations

from objpub.cli.main import objpub
from objpub.errors import ObjpubError
from objpub.exchange.site_export.exporter import export_site
from objpub.exchange.site_import.importer import import_export
from objpub.exchange.site_import.objects import ObjectWriter
from objpub.exchange.site_import.report import Report
from objpub.runtime.transaction import Transaction
from objpub.runtime.visit import system_visit
from objpub.security.passwords import matches
from objpub.testing import Client


def quietly(stage, total):
    return lambda: None


def export(site, path, progress=quietly, **options):
    left_out = []
    with system_visit(site.wsgi.registry.objpub) as visit:
        export_site(visit, path, progress, left_out.append, **options)
    return left_out


def load(site, path):
    with system_visit(site.wsgi.registry.objpub) as visit, closing(Report()) as report:
        import_export(visit, path, report, quietly)
        return "\n".join(report.lines())


def test_every_family_gives_the_same_answers_after_a_round_trip(
    objpub_start, tmp_path, monkeypatch
):
    site = objpub_start()
    editor = fill(site)
    old = exported("/old", "Form", 1, blocks={"1": {"plaintext": "x"}}, attachment=blob("a.txt"))
    load(site, write_export(tmp_path / "plone", [old], {"a.txt": b"attached"}))
    users = (site.admin, editor, site.anonymous)
    before = [steady(answers(site, user)) for user in users]
    assert all(word in str(before[0]) for word in ("the-guest", "'priority': 9", "The Editor"))
    left_out = export(site, tmp_path / "site.zip", with_users=True)
    assert left_out == ["/Plone/docs: the annotation odd holds a range, which is not plain data"]
    export(site, tmp_path / "without-users")

    copy = objpub_start(data="copy")
    # The first run breaks off, and each transaction of the second meets a conflict.
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(ObjectWriter, "write", lambda *_: 1 / 0)
        load(copy, tmp_path / "site.zip")
    with monkeypatch.context() as patch:
        patch.setattr(Transaction, "finish_writing", conflicting_once(Transaction.finish_writing))
        report = load(copy, tmp_path / "site.zip")
    assert report.endswith("\n\nImported 26 objects: 26 new, 0 updated.")
    for user, expected in zip(users, before, strict=True):
        for url, answer in steady(answers(copy, user)).items():
            assert answer == expected[url], url
    assert "0 new, 26 updated" in load(copy, tmp_path / "site.zip")
    assert steady(answers(copy, site.admin)) == before[0]
    with copy.transaction() as root:
        assert (dict(IAnnotations(root["docs"])), dict(IAnnotations(root))) == (
            {"plain": ANNOTATION},
            {},
        )
        assert any(matches(each.pin, "1234") for each in root["seeds"]._children if each.pin)
        assert root["unfiled"]["shot"].pinned["state"] is True
    new = Panel(copy, site.admin).post("seeds", {"name": "Chard"})["entry"]
    assert Client(copy, "admin", site.admin.password).get(new["uid"])["parent_id"] == "seeds"

    # Where the ids are taken, what named them follows the new ones.
    used = objpub_start(data="used")
    with used.transaction() as root:
        root._p_jar.root()["objpub"].counters.last_docid = 500
    panel = Panel(used, used.admin)
    panel.add("image_sizes", name="Mine", width=9, height=9)
    menu = panel.post("menus", {"name": "main", "menu_link_types": "3"})["menu"]
    panel.post("menus/items", {"menu_id": menu["id"], "menu_link_type_id": 3, "title": "Mine"})
    report = load(used, tmp_path / "without-users")
    assert "integer ids are new" in report and "/seeds/seeds-1: keeper had editor" in report
    (leek,) = panel.post("filter/seeds", {"filter": {"name": "Leek"}})["entries"]
    assert (leek["bed"]["title"], leek["bed"]["id"] > 500) == ("North", True)
    items = panel.get("menus/main/items")["menu_items"]
    assert [each["title"] for each in items] == ["Mine", "Home", "Bed"]
    assert items[2]["entry_data"] == str(leek["bed"]["id"])
    resized = panel.get("assets")["entries"]
    assert 160 in [each["resized_images"][1]["top_x"] for each in resized if each["tags"]]


def conflicting_once(finish):
    calls = []

    def finish_or_conflict(visit):
        calls.append(visit)
        if len(calls) % 2:
            raise ConflictError
        finish(visit)

    return finish_or_conflict


def test_an_export_is_one_snapshot_in_the_format_of_plone(site, admin, folder, tmp_path):
    page = admin.create("document", folder, id="a", text="<p>A</p>", relatedItems=[folder["uid"]])
    file = admin.create("file", folder, id="b", file={"data": "eA==", "filename": "Ü b.txt"})
    changes = [lambda: admin.post(f"delete/{file['uid']}"), lambda: admin.update(page, text="B")]
    export(site, tmp_path / "out", lambda *_: lambda: changes and changes.pop()())

    def read(name):
        return json.loads((tmp_path / "out" / name).read_text(encoding="utf-8"))

    uids = ["plone_site_root", folder["uid"], page["uid"], file["uid"]]
    metadata = read("content/__metadata__.json")
    assert metadata.pop("local_roles")[page["uid"]] == {"local_roles": {"admin": ["Owner"]}}
    assert metadata == {
        "__version__": "1.0.0",
        "_data_files_": [f"{uid}/data.json" for uid in uids],
        "_blob_files_": [f"{file['uid']}/file/u-b.txt"],
        "default_page": {},
        "local_permissions": {},
        "ordering": dict(zip(uids[1:], (0, 0, 1), strict=True)),
        "relations": [],
    }
    data = read(f"content/{page['uid']}/data.json")
    assert (data["@id"], data["@type"], data["review_state"], data["text"]["data"]) == (
        "/folder/a",
        "Document",
        "private",
        "<p>A</p>",
    )
    assert read("relations.json") == [
        {"from_attribute": "relatedItems", "from_uuid": page["uid"], "to_uuid": folder["uid"]}
    ]
    assert not (tmp_path / "out/principals.json").exists()

    # A failure leaves nothing behind.
    with pytest.raises(ZeroDivisionError):
        export(site, tmp_path / "failed/out.zip", lambda *_: lambda: 1 / 0)
    assert list((tmp_path / "failed").iterdir()) == []

    # A newer format is refused untouched.
    (tmp_path / "out/objpub.json").write_text('{"format": 99}')
    before = database(site).lastTransaction()
    with pytest.raises(ObjpubError, match="has format 99"):
        load(site, tmp_path / "out")
    assert database(site).lastTransaction() == before


def test_the_commands(objpub_start, tmp_path, monkeypatch):
    site = objpub_start()
    member = site.user("member", "Reader")
    site.admin.create("document", id="page")
    site.stop()
    monkeypatch.chdir(tmp_path)

    def run(line):
        return CliRunner().invoke(objpub, line.split())

    stored = (tmp_path / "data/Data.fs").read_bytes()
    assert "password hashes" in run("export site.zip --users --data data").stdout
    assert (tmp_path / "data/Data.fs").read_bytes() == stored
    assert stat.S_IMODE((tmp_path / "site.zip").stat().st_mode) == 0o600
    assert "exists already" in run("export site.zip --data data").stderr
    with zipfile.ZipFile("site.zip") as archive:
        members = json.loads(archive.read("principals.json"))["members"]
    assert [each["password"][:6] for each in members] == ["{SSHA}"] * 2
    assert "Imported 2 users." in run("import site.zip --data copy").stdout
    (tmp_path / "rows.csv").write_text("Title\nLeek\n")
    assert "needs --type" in run("import rows.csv --data copy").stderr
    added = run("import rows.csv --type documents --folder /Plone --data copy")
    assert added.stdout == "Imported 1 rows as Document into /Plone.\n"
    copy = objpub_start(data="copy")
    assert sorted(ids(Client(copy, "member", member.password))) == ["leek", "page"]


def test_an_import_over_later_edits_can_be_reverted(objpub_start, tmp_path):
    site = objpub_start()
    admin, other = site.admin, site.admin.create("document")
    page = admin.create("document", title="First")
    admin.update(page, title="Exported")
    export(site, tmp_path / "site.zip")
    admin.update(page, title="Later", relatedItems=[other["uid"]], transition="publish")
    for _ in range(2):
        load(site, tmp_path / "site.zip")
    history = f"history/{page['uid']}"
    assert [each["version"] for each in admin.get(history)["items"]] == [5, 4, 3, 2, 1]
    assert admin.get(f"{history}/3")["review_state"] == "published"
    reverted = admin.post(f"{history}/3/revert")["items"][0]
    assert (reverted["title"], reverted["relatedItems"][0]["uid"]) == ("Later", other["uid"])
    copy = objpub_start(data="copy")
    load(copy, tmp_path / "site.zip")
    assert [each["version"] for each in copy.admin.get(history)["items"]] == [2]
