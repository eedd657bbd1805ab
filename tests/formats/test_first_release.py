"""Commands on a site of format 1, and what its content gains by the upgrade.

The first release wrote 1-content.zip. It has two events, three links, a PDF and an SVG.
"""

import zipfile
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
import ZODB
from click.testing import CliRunner
from helpers import ids
from ZODB.Connection import TransactionMetaData
from ZODB.utils import p64

from objpub.cli.main import objpub
from objpub.content import tree
from objpub.errors import SetupError
from objpub.runtime.storage.database import FORMAT_KEY, REPOSITORY_KEY
from objpub.runtime.storage.storages import open_storage
from objpub.services.site import reindexing, upgrade_indexing
from objpub.services.site.startup import PASSWORD_VARIABLE, current_format


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.setenv(PASSWORD_VARIABLE, "stored-format")
    with zipfile.ZipFile(Path(__file__).with_name("1-content.zip")) as archive:
        archive.extractall(tmp_path / "data")
    return tmp_path / "data"


def run(data, *command, status=0):
    result = CliRunner().invoke(objpub, [*map(str, command), "--data", str(data)])
    assert result.exit_code == status, (result.output, result.exception)
    return result.output


@contextmanager
def root_of(data):
    with closing(ZODB.DB(open_storage("", data))) as database, database.transaction() as connection:
        connection.unindexed = {}
        yield connection.root()


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_commands_leave_it_in_its_format(data, tmp_path):
    before = files_in(data)
    assert "No differences" in run(data, "check")
    assert "No differences" in run(data, "check", "--repair")
    assert "No differences" in run(tmp_path / "none", "check", data)
    run(data, "export", tmp_path / "export")
    assert any(each.startswith(b"%PDF") for each in files_in(tmp_path / "export").values())
    run(data, "backup", tmp_path / "backup")
    assert files_in(data) == before
    run(tmp_path / "restored", "restore", tmp_path / "backup")
    run(tmp_path / "restored", "copy-storage", tmp_path / "copy")
    run(tmp_path / "copy", "pack")
    run(tmp_path / "copy", "check")
    with root_of(tmp_path / "copy") as root:
        assert root[FORMAT_KEY] == 1


def lose_a_record(data):
    with root_of(data) as root:
        holder = root[REPOSITORY_KEY].objects._p_oid
        lost = root[REPOSITORY_KEY].site["page"]._p_oid
    with closing(open_storage("", data)) as storage:
        record, serial = storage.load(holder)
        assert b"C\x08" + lost in record
        storage.tpc_begin(transaction := TransactionMetaData())
        record = record.replace(b"C\x08" + lost, b"C\x08" + p64(10**9))
        storage.store(holder, serial, record, "", transaction)
        storage.tpc_vote(transaction)
        storage.tpc_finish(transaction)


def take_out_of_its_folder(data):
    with root_of(data) as root:
        site = root[REPOSITORY_KEY].site
        site["page"].__parent__ = None
        del site._children.by_name["page"]


def catalog_a_missing_object(data):
    with root_of(data) as root:
        repository = root[REPOSITORY_KEY]
        link = repository.site["link"]
        tree.detach(link)
        repository.unregister(link)


@pytest.mark.parametrize(
    "damage", [lose_a_record, take_out_of_its_folder, catalog_a_missing_object]
)
def test_repair_comes_before_the_indexing(data, objpub_start, damage):
    damage(data)
    assert "check --repair" in run(data, "check", status=1)
    said = run(data, "check", "--repair")
    assert f"format {current_format()}" in said and "No differences" in said
    assert {"page", "choir"} <= set(ids(objpub_start().admin))


def test_a_start_that_meets_damage_names_the_repair(data, objpub_start):
    lose_a_record(data)
    for _ in range(2):
        with pytest.raises(SetupError, match="objpub check --repair"):
            objpub_start()
    assert "No differences" in run(data, "check", "--repair")
    assert "page" in ids(objpub_start().admin)


def test_its_content_gains_the_new_behaviour(data, objpub_start):
    site = objpub_start()
    admin = site.admin
    items = {each["id"]: each for each in admin.get("search", complete="yes")["items"]}
    assert ids(admin, **{"start.query": "2031-04-10", "start.range": "min"}, id="choir") == [
        "choir"
    ]
    assert ids(admin, **{"end.query": "2031-05-01T20:00", "end.range": "min"}) == ["fair"]
    assert admin.get(f"history/{items['logo']['uid']}")["count"] == 1
    admin.update(items["page"], id="leaf")
    for name in ("link", "short"):
        assert admin.get(items[name]["uid"])["remoteUrl"] == "http://localhost/Plone/leaf"
    assert "/Plone/leaf" in str(admin.get(items["text"]["uid"])["text"])
    site.run_task("file_texts")
    assert ids(admin, q="wheelbarrow") == ["minutes"]
    logo = items["logo"]["image"]
    assert (logo["width"], logo["height"]) == (800, 400)
    assert (logo["scales"]["preview"]["width"], logo["scales"]["preview"]["height"]) == (400, 200)


def test_an_interrupted_upgrade_goes_on_where_it_stopped(data, objpub_start, monkeypatch, caplog):
    caplog.set_level("INFO")
    indexed = []

    def follow_workflow(visit, content):
        indexed.append(content.docid)
        if len(indexed) == 5:
            raise KeyboardInterrupt

    monkeypatch.setattr(upgrade_indexing, "BATCH", 3)
    monkeypatch.setattr(reindexing, "follow_workflow", follow_workflow)
    with pytest.raises(KeyboardInterrupt):
        objpub_start()
    site = objpub_start()
    everything = sorted(set(indexed))
    assert len(everything) == site.admin.get("search")["count"] + 1
    assert indexed == [*everything[:5], *everything[3:]]
    assert f"Upgrading: 3 of {len(everything)} objects" in caplog.text
    site.stop()
    assert "No differences" in run(data, "check")
