"""`check --repair` on the kinds of damage that an object id which was given twice leaves."""

import copy
from contextlib import closing

import pytest
from click.testing import CliRunner
from helpers import b64
from ZODB.Connection import TransactionMetaData
from ZODB.utils import p64

from objpub.cli.main import objpub
from objpub.content import tree
from objpub.content.objects import Content
from objpub.runtime.storage.storages import open_storage
from objpub.runtime.visit import system_visit

NAMES = [f"n{number:02}" for number in range(40)]


class Damaged:
    def __init__(self, site, start, data):
        self.site, self.start, self.data = site, start, data

    def change(self, work):
        with system_visit(self.site.wsgi.registry.objpub) as visit:
            result = work(visit.repository, visit.site["folder"])
            visit.transaction.manager.commit()
        return result

    def break_record(self, find, how):
        """Overwrite a record with one of another class, or point its holder past it."""
        holder, lost = self.change(lambda r, folder: [each._p_oid for each in find(r, folder)])
        other = self.change(lambda r, folder: r.counters._p_oid)
        self.site.stop()
        with closing(open_storage("", self.data)) as storage:
            oid = lost if how == "overwritten" else holder
            data, serial = storage.load(oid)
            if how == "overwritten":
                data = storage.load(other)[0]
            else:
                assert lost in data
                data = data.replace(b"C\x08" + lost, b"C\x08" + p64(10**9))
            storage.tpc_begin(transaction := TransactionMetaData())
            storage.store(oid, serial, data, "", transaction)
            storage.tpc_vote(transaction)
            storage.tpc_finish(transaction)

    def run(self, *command, status=0):
        result = CliRunner().invoke(objpub, [*command, "--data", str(self.data)])
        assert result.exit_code == status, (result.output, result.exception)
        return result.output

    def repair(self):
        self.site.stop()
        said = self.run("check", "--repair")
        assert "Indexed" in said and "No differences" in said
        self.run("backup", str(self.data.with_name("backup")))
        self.run("pack")
        self.site = self.start()
        self.site.admin.create("document", id="later")
        return said

    def paths(self, client):
        return {each["path"] for each in client.get("search", limit=1000)["items"]}


@pytest.fixture
def damaged(site, admin, objpub_start, tmp_path):
    folder = admin.create("folder", id="folder", transition="publish")
    file = admin.create("file", folder, id="file", file=b64(b"Words"))
    page = admin.create("document", folder, id="page", transition="publish")
    admin.update(page, title="Heron", relatedItems=[file["uid"]])
    admin.post(f"link/create/{folder['uid']}", [{"id": name} for name in NAMES])
    gone = admin.create("folder", folder, id="gone")
    admin.create("document", gone, id="inner")
    admin.post(f"delete/{gone['uid']}")
    return Damaged(site, objpub_start, tmp_path / "data")


def first_leaf(btree):
    return btree, btree.__getstate__()[1]


def trashed(repository):
    return next(iter(repository.trash))


ALL = {f"/Plone/folder/{name}" for name in (*NAMES, "file", "page")}
# The record that holds the pointer and the one that is lost, and the paths that an overwrite costs.
LOSSES = {
    "leaf of a folder": (lambda r, f: first_leaf(f._children.by_name), set()),
    "list of a folder": (lambda r, f: (f, f._children), set()),
    "names of a folder": (lambda r, f: (f._children, f._children.by_name), set()),
    "order of a folder": (lambda r, f: (f._children, f._children._order), set()),
    "leaf of the id map": (lambda r, f: first_leaf(r.objects), set()),
    "leaf of the uid map": (lambda r, f: first_leaf(r.docids), set()),
    "relations": (lambda r, f: (r.relations, r.relations._backward), set()),
    "history": (lambda r, f: (f["page"], f["page"]._history), set()),
    "blob": (lambda r, f: (f["file"], f["file"].file.blob), set()),
    "catalog": (lambda r, f: (r.catalog, r.catalog.stored_rows), set()),
    "index log": (lambda r, f: (r.counters, r.counters.index_log[-1]), set()),
    "hits": (lambda r, f: (r.hits, r.hits._root), set()),
    "deleted folder": (lambda r, f: (trashed(r), trashed(r).content), set()),
    "object": (
        lambda r, f: (f._children.by_name.__getstate__()[1], f["file"]),
        {"/Plone/folder/file"},
    ),
}


@pytest.mark.parametrize(
    ("loss", "how"),
    [*((loss, "overwritten") for loss in LOSSES), ("object", "dangling"), ("blob", "dangling")],
)
def test_a_lost_record_costs_no_other_object_its_place(damaged, loss, how):
    find, cost = LOSSES[loss]
    damaged.break_record(find, how)
    damaged.repair()
    assert ALL - damaged.paths(damaged.site.admin) == (cost if how == "overwritten" else set())


def test_what_a_lost_folder_held_is_kept_and_made_private(damaged):
    assert {"/Plone/folder/page", "/Plone/folder/file"} <= damaged.paths(damaged.site.anonymous)
    damaged.break_record(lambda r, folder: (r.site._children, folder), "overwritten")
    said = damaged.repair()
    assert "Moved page, which had lost its place, to /Plone/lost-and-found/page" in said
    kept = {path.replace("/folder/", "/lost-and-found/") for path in ALL}
    assert kept <= damaged.paths(damaged.site.admin)
    assert not [path for path in damaged.paths(damaged.site.anonymous) if "lost" in path]
    (entry,) = damaged.site.admin.get("trash")["items"]
    damaged.site.admin.post(f"trash/restore/{entry['uid']}")
    assert "/Plone/lost-and-found/gone/inner" in damaged.paths(damaged.site.admin)


@pytest.mark.parametrize("is_edited", [False, True])
def test_of_two_records_of_one_object_no_version_is_lost(damaged, is_edited):
    def store_twice(repository, folder):
        twin = Content.__new__(Content)
        twin.__setstate__(copy.copy(folder["page"].__getstate__()))
        if is_edited:
            twin.title, twin.revision = "Stork", twin.revision + 1
        repository.objects[twin.docid] = twin

    damaged.change(store_twice)
    damaged.repair()
    found = damaged.site.admin.get("document", limit=10)["items"]
    titles = {each["path"]: each["title"] for each in found if each["id"] == "page"}
    assert titles == (
        {"/Plone/folder/page": "Stork", "/Plone/lost-and-found/page": "Heron"}
        if is_edited
        else {"/Plone/folder/page": "Heron"}
    )


def test_folders_that_hold_each_other_are_kept(damaged):
    def make_ring(repository, folder):
        tree.detach(folder)
        tree.attach(folder["page"], folder)

    damaged.change(make_ring)
    damaged.repair()
    assert "/Plone/lost-and-found/folder/page" in damaged.paths(damaged.site.admin)


def test_a_sound_site_and_a_hopeless_one_are_left_untouched(damaged):
    before = (damaged.data / "Data.fs").read_bytes()
    assert "Indexed" not in damaged.run("check", "--repair")
    assert (damaged.data / "Data.fs").read_bytes() == before
    damaged.break_record(lambda r, folder: (r, r.accounts), "overwritten")
    before = (damaged.data / "Data.fs").read_bytes()
    assert "(accounts), which cannot be repaired" in damaged.run("check", "--repair", status=1)
    assert (damaged.data / "Data.fs").read_bytes() == before
