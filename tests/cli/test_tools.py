from pathlib import Path

import pytest
from click.testing import CliRunner
from helpers import ids

from objpub.cli.main import objpub
from objpub.testing import Client


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments, typed="": CliRunner().invoke(objpub, arguments, typed)


@pytest.fixture
def stopped_site(objpub_start):
    """Leaves a site with one page in ./data, and returns the function that starts it again."""
    site = objpub_start()
    site.admin.create("document", id="page", title="Old")
    site.stop()
    return objpub_start


def test_the_help_describes_each_command_under_its_own_name(run):
    listed = run("--help").stdout.partition("Commands:\n")[2].splitlines()
    names = [line.split(maxsplit=1)[0] for line in listed]
    assert {"serve", "import", "copy-storage"} < set(names)
    assert names == [objpub.commands[name].name for name in names]
    assert "No such command 'serv'" in run("serv").stderr


def test_init_writes_a_configuration_that_works_and_never_overwrites(run, stopped_site):
    assert run("init", ".").exit_code == 0
    assert run("user", "list", "--config", "production.ini").stdout == "admin\tManager\n"
    Path("production.ini").write_text("mine")
    assert "exists already" in run("init", ".").stderr
    assert Path("production.ini").read_text() == "mine"


def test_adding_a_user_and_resetting_a_password(run, stopped_site):
    assert (
        run(
            "user", "add", "ed", "--role", "Editor", "--data", "data", typed="first password\n"
        ).exit_code
        == 0
    )
    assert (
        run("user", "password", "admin", "--data", "data", typed="second password\r\n").exit_code
        == 0
    )
    site = stopped_site()
    assert (
        Client(site, "ed", "first password").get("users/current")["items"][0]["roles"][0]
        == "Editor"
    )
    Client(site, "admin", "second password").get("auth")
    site.admin.get("auth", status=401)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("user add ed --data data", "password: must be"),
        ("user password nobody --data data", "no user 'nobody'"),
        ("user list --data mistyped", "no site in"),
        ("shell --data mistyped", "no site in"),
    ],
)
def test_mistakes_are_explained(run, stopped_site, arguments, complaint):
    result = run(*arguments.split(), typed="short\n")
    assert result.exit_code == 1 and complaint in result.stderr
    assert not Path("mistyped").exists()


def test_the_shell_keeps_what_is_committed(run, stopped_site):
    script = "site['page'].title = 'New'\ncommit()\n"
    script += "api.create_object(site, 'Folder')\nprint(len(api.search()))"
    result = run("shell", "--data", "data", typed=script)
    assert result.stdout == "2\n" and "were dropped" in result.stderr
    admin = stopped_site().admin
    assert ids(admin) == ids(admin, Title="new") == ["page"]
