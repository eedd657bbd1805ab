"""A site of format 1 on a storage server."""

import zipfile
from contextlib import closing
from pathlib import Path

import pytest
import ZODB
from click.testing import CliRunner

from objpub.cli.main import objpub
from objpub.runtime.storage.database import FORMAT_KEY, REPOSITORY_KEY
from objpub.runtime.storage.storages import open_storage


@pytest.mark.parametrize("kind", ["zeo", "postgresql"])
def test_only_a_needed_repair_upgrades_it(machine, tmp_path, kind):
    uri, _ = machine.storage(kind)
    with zipfile.ZipFile(Path(__file__).parents[1] / "formats/1.zip") as archive:
        archive.extractall(tmp_path / "backup")

    def run(*command, status=0):
        options = ["--storage", uri, "--data", str(tmp_path / "data")]
        result = CliRunner().invoke(objpub, [*map(str, command), *options])
        assert result.exit_code == status, (result.output, result.exception)
        return result.output

    run("restore", tmp_path / "backup")
    assert "No differences" in run("check", "--repair")
    run("export", tmp_path / "export")
    assert "0 new" in run("import", tmp_path / "export", "--dry-run")
    run("pack")
    assert "older format" in run("reindex", status=1)
    with closing(ZODB.DB(open_storage(uri, tmp_path / "data"))) as db, db.transaction() as opened:
        assert opened.root()[FORMAT_KEY] == 1
        repository = opened.root()[REPOSITORY_KEY]
        del repository.objects[repository.site["docs"].docid]
    said = run("check", "--repair")
    assert "Upgraded the database" in said and "No differences" in said
    (tmp_path / "other.ini").write_text("[app:main]\nobjpub.site_id = other\n")
    assert "same --config" in run("check", "--config", tmp_path / "other.ini", status=1)
