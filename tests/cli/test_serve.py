"""The command, as real processes on loopback."""

import os
import re
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
import requests
from exports import exported, write_export

PROJECT = Path(__file__).parents[2]
COMMAND = [sys.executable, "-m", "objpub"]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("OBJPUB_ADMIN_PASSWORD", raising=False)


@pytest.fixture
def http():
    with requests.Session() as client:
        client.trust_env = False
        yield client


@contextmanager
def serving(*options):
    with subprocess.Popen(
        [*COMMAND, "serve", "--port", "0", *options], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            said = ""
            while "Ctrl-C" not in said and (line := server.stdout.readline()):
                said += line
            yield re.search(r"API: +(\S+)", said)[1], said
        finally:
            server.terminate()
    assert server.returncode == 0


def objpub(*arguments):
    return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, timeout=120)


def test_the_first_start_makes_an_empty_site_and_shows_the_password_once(http):
    with serving() as (api, said):
        assert api.startswith("http://127.0.0.1:")
        http.auth = ("admin", re.search(r"password (\S+)", said)[1])
        assert http.get(f"{api}/search").json()["count"] == 0
        http.post(f"{api}/document/create/0", json={"id": "kept"}).raise_for_status()
    with serving("--sample") as (api, said):
        assert http.auth[1] not in said
        assert [item["id"] for item in http.get(f"{api}/search").json()["items"]] == ["kept"]


def test_the_sample_site_with_the_projects_own_configuration(http):
    with serving("--config", PROJECT / "development.ini", "--data", "here", "--sample") as (api, _):
        items = http.get(f"{api}/search?complete=yes").json()["items"]
        by_type = {item["portal_type"]: item for item in items}
        assert {"Folder", "Document", "News Item", "Event", "Image", "Collection"} <= by_type.keys()
        assert http.get(by_type["Collection"]["results_url"]).json()["count"] == 3
        assert (
            http.get(by_type["Image"]["image"]["scales"]["thumb"]["download"]).content[:4]
            == b"\x89PNG"
        )
    assert Path("here/Data.fs").exists()


def test_pserve_loads_the_same_application(tmp_path):
    for name in ("development.ini", "configure.zcml"):
        (tmp_path / name).write_bytes((PROJECT / name).read_bytes())
    command = [sys.executable, "-m", "pyramid.scripts.prequest", "development.ini", "/Plone"]
    environment = os.environ | {"OBJPUB_ADMIN_PASSWORD": "long-enough"}
    assert b'"uid":"0"' in subprocess.run(command, capture_output=True, env=environment).stdout


def test_import_reports_and_says_when_a_server_holds_the_database(http, tmp_path):
    export = write_export(tmp_path / "export", [exported("/page", "Poem", 1)])
    done = objpub("import", export)
    assert (
        done.returncode == 0
        and "Poem: has the common fields" in done.stdout
        and "100%" in done.stderr
    )
    with serving() as (api, _):
        assert http.get(f"{api}/get?path=/Plone/page").json()["title"] == "page"
        refused = objpub("import", export)
    assert refused.returncode == 1 and "Stop that one" in refused.stderr
    assert "Traceback" not in refused.stderr


def test_a_taken_port_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refused = objpub("serve", "--port", str(taken.getsockname()[1]))
    assert refused.returncode == 1 and "Try another --port" in refused.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_ini_file_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "site.ini").write_bytes(
        "[app:main]\r\nobjpub.site_id = garden\r\n".encode(encoding)
    )
    with serving("--config", "site.ini") as (api, _):
        assert "/garden/@@API" in api
