"""What `serve --volto` and `init --volto` do before Volto runs. tests/volto runs it."""

import json
import socket
from pathlib import Path

import pytest
from click.testing import CliRunner

from objpub.cli.main import objpub


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    return lambda *arguments: CliRunner().invoke(objpub, arguments)


def install(name, script):
    Path(name).write_text(f"#!/bin/sh\n{script}\n")
    Path(name).chmod(0o755)


def test_serve_says_what_is_missing_and_creates_no_site(run):
    def complaint(*options):
        result = run("serve", "--volto", "frontend", "--volto-port", "0", *options)
        assert result.exit_code == 1 and not Path("var").exists()
        return result.stderr

    assert "needs Node.js 20 or 22" in complaint() and not Path("frontend").exists()
    install("node", "echo v18.1.0")
    assert "is v18.1.0" in complaint()
    install("node", 'test "$1" = --version && echo v22.1.0')
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "another --volto-port" in complaint("--volto-port", str(taken.getsockname()[1]))
    assert "needs npm" in complaint()
    install("npm", "")
    assert "could not be built" in complaint()
    Path("off.ini").write_text("[app:main]\nobjpub.disabled_families = restapi\n")
    assert "which is switched off" in complaint("--config", "off.ini")
    assert "needs --volto" in run("serve", "--volto-port", "3001").stderr


def test_init_adds_a_front_end_to_a_site_and_never_overwrites(run):
    assert run("init", "site").exit_code == 0
    Path("site/production.ini").write_text("mine")
    assert "--volto site/frontend" in run("init", "site", "--volto").stdout
    project = json.loads(Path("site/frontend/package.json").read_text())
    assert project["dependencies"] == {"@plone/volto": "18.33.0"}
    assert Path("site/nginx.conf").exists() and Path("site/production.ini").read_text() == "mine"
    assert "exists already; nothing was written" in run("init", "site", "--volto").stderr
