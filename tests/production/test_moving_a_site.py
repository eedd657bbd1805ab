import pytest
from helpers import b64
from servers import whole_site


def filled(machine):
    server = machine.server("--sample").start()
    file = server.create("file", id="notes", file=b64(b"Old"))
    server.post(f"update/{file['uid']}", {"file": b64(b"New")})
    server.post(f"delete/{server.create('document', id='deleted')['uid']}")
    return server, file


def test_a_backup_of_a_running_server_restores_to_the_same_site(machine, tmp_path):
    (server, file), restored = filled(machine), machine.server()
    backup = tmp_path / "backups/monday"
    server.command("backup", backup).finish()
    assert "exists already" in server.command("backup", backup).finish(1)
    assert "locked" in server.command("pack").finish(1)
    restored.command("restore", backup).finish()
    assert "overwritten" in restored.command("restore", backup).finish(1)
    assert whole_site(restored.start()) == whole_site(server)
    assert restored.get("trash")["items"][0]["id"] == "deleted"
    assert restored.send("GET", "/Plone/notes/@@download").content == b"New"
    restored.post(f"history/{file['uid']}/1/revert")
    assert restored.send("GET", "/Plone/notes/@@download").content == b"Old"


@pytest.mark.parametrize("kind", ["zeo", "postgresql"])
def test_a_site_moves_to_a_storage_server(machine, kind):
    (server, _), (uri, _) = filled(machine), machine.storage(kind)
    server.command("copy-storage", uri).finish()
    assert "overwritten" in server.command("copy-storage", uri).finish(1)
    moved = machine.server(storage=uri).start()
    assert whole_site(moved) == whole_site(server)
    moved.post("file/create/0", [{"file": b64(b"More")}] * 30)
    moved.command("check").finish()


def test_a_failed_backup_leaves_no_folder(machine, tmp_path):
    server, _ = filled(machine)
    next(server.data.rglob("*.blob")).unlink()
    assert "is missing" in server.command("backup", tmp_path / "backups/a").finish(1)
    assert list((tmp_path / "backups").iterdir()) == []


def test_a_storage_that_cannot_be_reached_is_named_without_its_password(machine):
    port = machine.server().port
    for uri in (f"postgresql://site:hush@127.0.0.1:{port}/site", f"zeo://127.0.0.1:{port}"):
        said = machine.server(storage=uri).command("serve").finish(1)
        assert f"127.0.0.1:{port}" in said and "cannot be reached" in said
        assert "hush" not in said and "Traceback" not in said


def test_a_damaged_backup_is_never_taken_for_a_site(machine, tmp_path):
    (server, _), backup = filled(machine), tmp_path / "backup"
    server.command("backup", backup).finish()
    assert sorted(each.name for each in backup.iterdir()) == ["Data.fs", "Data.fs.index", "blobs"]
    elsewhere, restored = machine.server(storage="zeo://127.0.0.1:1"), machine.server()
    assert f"No differences in {backup}" in elsewhere.command("check", backup).finish()
    next(backup.rglob("*.blob")).unlink()
    assert "is missing" in restored.command("restore", backup).finish(1)
    assert list(restored.data.iterdir()) == []
    whole = (backup / "Data.fs").read_bytes()
    (backup / "Data.fs").write_bytes(whole[:-100])
    for command in (["serve", "--data", backup], ["check", backup], ["restore", backup]):
        assert "incomplete copy" in restored.command(*command).finish(1)
    assert (backup / "Data.fs").read_bytes() == whole[:-100]
    (backup / "Data.fs").write_bytes(whole[:20_000] + bytes(40_000) + whole[60_000:])
    for command in ("check", "restore"):
        assert "damaged" in restored.command(command, backup).finish(1)


def test_a_place_named_by_mistake_is_left_as_it_is(machine, tmp_path):
    (server, _), (uri, _) = filled(machine), machine.storage("postgresql")
    for command in ("check", "reindex", "pack"):
        assert "There is no site" in machine.server(storage=uri).command(command).finish(1)
    server.command("copy-storage", uri).finish()
    (tmp_path / "file").touch()
    assert "File exists" in server.command("backup", tmp_path / "file/backup").finish(1)
    for target in ("postgresql:/a:hush@b/c", "host=a password=hush", f"{tmp_path.as_uri()}/new/"):
        said = server.command("copy-storage", target).finish(1)
        assert "must be like" in said and "hush" not in said


@pytest.mark.parametrize("password", ["hush/hush", "hush%40hush", "hush@hush", "hush?hush"])
def test_a_badly_written_password_is_not_printed(machine, password):
    server = machine.server(storage=f"postgresql://site:{password}@127.0.0.1:1/site")
    said = server.command("serve").finish(1)
    assert "%" in said and "hush" not in said


def test_packing_leaves_purged_words_in_no_file_and_the_database_private(machine):
    server = machine.server("--workers", 1)
    server.data.mkdir(mode=0o755)
    page = server.start().create("document", text="long " * 20_000)
    for action in ("delete", "trash/purge"):
        server.post(f"{action}/{page['uid']}")
    server.command("pack").finish()
    files = [each for each in server.data.rglob("*") if each.is_file()]
    assert not [each for each in files if b"long long" in each.read_bytes()]
    assert not any(
        (server.data / name).stat().st_mode & 0o077 for name in ("Data.fs", "Data.fs.tmp", "blobs")
    )
