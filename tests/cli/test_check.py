import shutil
import time

import pytest
from click.testing import CliRunner
from helpers import b64, database, ids, run_task
from pyroaring import BitMap

from objpub.cli.main import objpub
from objpub.content.relations import Link
from objpub.runtime.visit import system_visit
from objpub.services.site import packing


@pytest.fixture
def run(tmp_path):
    def invoke(command, status=0):
        result = CliRunner().invoke(objpub, [*command.split(), "--data", str(tmp_path / "data")])
        assert result.exit_code == status, result.output
        return result.output

    return invoke


@pytest.fixture
def damage(site, admin, folder, run):
    file = admin.create("file", folder, id="file", file=b64(b"Words"))
    admin.create("document", folder, id="page", title="Heron", relatedItems=[file["uid"]])
    admin.post("link/create/0", [{}] * 140)

    def apply(change):
        assert "No differences" in run("check")
        with system_visit(site.wsgi.registry.objpub) as visit:
            visit.repository.catalog.merge()
            change(visit.repository, visit.site["folder"]["page"])
            visit.transaction.manager.commit()

    return apply


CATALOG = {
    "Title is wrong about /Plone/folder/page": lambda r, page: setattr(page, "title", "Stork"),
    "metadata": lambda r, page: r.catalog.stored_rows.put(page.docid, None),
    "SearchableText": lambda r, page: r.catalog["SearchableText"]._remove(BitMap([page.docid])),
    "created": lambda r, page: r.catalog["created"]._root.docs.discard(page.docid),
    "path": lambda r, page: r.catalog.paths._descendants[1].discard(page.docid),
    "_access": lambda r, page: r.catalog.access._states.set_value(page.docid, ((),)),
    "the missing object 999": lambda r, page: r.catalog["portal_type"].set_value(999, "Link"),
}
OTHERS = {
    "is in no folder": lambda r, page: page.__parent__._children.remove(page),
    "to be elsewhere": lambda r, page: setattr(page, "__parent__", r.site),
    "not found by its uid": lambda r, page: r.docids.pop(page.uid),
    "no place in its order": lambda r, page: setattr(page, "folder_position", 5),
    "given again": lambda r, page: setattr(r.counters, "last_docid", 2),
    "further parent": lambda r, page: setattr(page, "placements", {1: 5}),
    "one end only": lambda r, page: r.relations._backward.clear(),
    "not in the tree": lambda r, page: r.relations.put(page.docid, "attach", Link(999)),
}


@pytest.mark.parametrize("complaint", CATALOG)
def test_a_damaged_catalog_is_found_and_mended(site, damage, run, complaint):
    damage(CATALOG[complaint])
    site.stop()
    assert complaint in run("check", 1)
    run("reindex")
    run("check")


@pytest.mark.parametrize("complaint", OTHERS)
def test_a_damaged_tree_or_relation_is_found_and_repaired(site, damage, run, complaint):
    damage(OTHERS[complaint])
    assert complaint in run("check", 1)
    site.stop()
    assert "No differences" in run("check --repair")


def test_a_damaged_or_missing_file_is_found_and_dropped_only_on_request(
    site, damage, run, tmp_path
):
    (blob,) = tmp_path.rglob("*.blob")
    blob.unlink()
    assert "/Plone/folder/file (file) is missing" in run("check", 1)
    blob.write_bytes(b"Wards")
    assert "other bytes" in run("check", 1)
    site.stop()
    assert "--drop-damaged-files" in run("check --repair", 1)
    assert "needs --repair" in run("check --drop-damaged-files", 2)
    assert "Removed a damaged file from file" in run("check --repair --drop-damaged-files")


def test_restore_refuses_an_altered_file_and_leaves_nothing(site, damage, run, tmp_path, caplog):
    (blob,) = tmp_path.rglob("*.blob")
    blob.unlink()
    blob.write_bytes(b"Wards")
    run(f"backup {tmp_path / 'backup'}")
    assert "do not match their checksums" in caplog.text
    site.stop()
    shutil.rmtree(tmp_path / "data")
    assert "do not match their checksums" in run(f"restore {tmp_path / 'backup'}", 1)
    assert list((tmp_path / "data").iterdir()) == []
    assert "does not change a backup" in run(f"check --repair {tmp_path / 'backup'}", 2)
    run(f"restore {tmp_path / 'backup'} --accept-damaged-files")
    assert "other bytes" in run("check", 1)


def edited_often(site):
    page = site.admin.create("document", id="page", text="word " * 2000)
    for number in range(20):
        site.admin.update(page, title=str(number))
    return page, database(site).getSize()


def test_packing_reclaims_space_and_keeps_history(objpub_start, site, run, tmp_path):
    page, size = edited_often(site)
    site.stop()
    run("pack")
    assert sum(path.stat().st_size for path in tmp_path.glob("data/Data.fs*")) < size / 2
    assert objpub_start().admin.get(f"history/{page['uid']}")["count"] == 21


def test_the_server_packs_on_its_schedule(objpub_start, monkeypatch):
    site = objpub_start(pack_hours=24)
    monkeypatch.setattr(packing, "_SPARED_SECONDS", 0)
    _, size = edited_often(site)
    run_task(site, packing.pack_when_due)
    packed = database(site).getSize()
    assert packed < size / 2
    site.admin.create("document", id="later")
    grown = database(site).getSize()
    run_task(site, packing.pack_when_due)
    assert database(site).getSize() == grown
    tomorrow = time.time() + 86_401
    monkeypatch.setattr(time, "time", lambda: tomorrow)
    run_task(site, packing.pack_when_due)
    assert database(site).getSize() < grown
    assert ids(site.admin) == ["page", "later"]
