"""The import command's dry run and its report."""

import json
import zipfile
from pathlib import Path

import pytest
from click.testing import CliRunner

from objpub.cli.main import objpub
from objpub.services.site.startup import PASSWORD_VARIABLE
from tests.exports import blob, exported, write_export

CALENDAR = """BEGIN:VCALENDAR
VERSION:2.0
BEGIN:VEVENT
UID:fair
SUMMARY:Fair
DTSTART:20310201T100000Z
END:VEVENT
END:VCALENDAR
"""


@pytest.fixture(autouse=True)
def export(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv(PASSWORD_VARIABLE, raising=False)
    hidden = {"workflow_history": {"staff": [{"review_state": "published"}]}}
    items = [exported(f"/memo-{n:02}", "Document", n, **hidden) for n in range(1, 31)]
    items.append(exported("/plan.txt", "File", 40, file=blob("plan.txt"), review_state=None))
    items.append(exported("/odd", "Document", 41, UID="odd\x1b[2J"))
    return write_export(tmp_path / "export", items, {"plan.txt": b"Beans"})


def run(line, status=0):
    result = CliRunner().invoke(objpub, ["import", *line.split()])
    assert result.exit_code == status, (result.output, result.exception)
    return result


def files(folder):
    return {path: path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def saved(name):
    return json.loads(Path(name).read_text())


def test_a_dry_run_makes_no_site_and_gives_the_real_report():
    dry = run("export --data new/site --dry-run --report dry.json")
    assert not Path("new").exists() and "dry run" in dry.stderr and "password" not in dry.output
    real = run("export --data new/site --report real.json").stdout.splitlines()
    assert "with the password" in real[0] and real[2:] == dry.stdout.splitlines()
    assert real[2:] == [
        "NEEDS A DECISION",
        "",
        "Made private (30):",
        "  /memo-01 and 29 more: its state 'published' is unknown, in staff",
        real[6],
        "    --state staff:published=OURS  (for 30)",
        *real[8:-1],
        "Imported 32 objects: 32 new, 0 updated.",
    ]
    assert "CHANGED ON THE WAY IN" in real and "\x1b" not in dry.stdout
    report = saved("real.json")
    assert saved("dry.json") == report | {"dry_run": True} != report
    [private] = report["decisions"]
    assert private["kind"] == "made_private" and private["advice"] in real[6]
    assert private["options"] == {"--state staff:published=OURS": 30}
    assert [each["subject"] for each in private["entries"]] == [
        f"/memo-{n:02}" for n in range(1, 31)
    ]
    assert "mapped_uid" in [each["kind"] for each in report["changes"]]
    assert (report["counts"]["created"], report["counts"]["updated"]) == (32, 0)


def test_dry_runs_leave_a_served_site_as_it_is(objpub_start):
    site = objpub_start(data="site")
    site.admin.create("folder", id="events")
    Path("rows.csv").write_text("Title,Description\nLeek,#N/A\n")
    Path("fair.ics").write_text(CALENDAR)
    before = files("site")
    commands = ["export", "rows.csv --type Document --folder /Plone", "fair.ics"]
    dry = [
        run(f"{each} --data site --dry-run --report {number}.json").stdout
        for number, each in enumerate(commands)
    ]
    assert files("site") == before
    site.stop()
    assert [run(f"{each} --data site").stdout for each in commands] == dry
    assert saved("1.json")["counts"] == {"created": 1}
    assert "#N/A" in saved("1.json")["changes"][0]["entries"][0]["detail"]
    assert saved("2.json")["counts"] == {"created": 1, "updated": 0, "unchanged": 0}


def test_a_dry_run_does_not_upgrade_an_older_site():
    with zipfile.ZipFile(Path(__file__).parents[1] / "formats/1.zip") as archive:
        archive.extractall("old")
    before = files("old")
    dry = run("export --data old --dry-run").stdout
    assert files("old") == before
    assert run("export --data old").stdout == dry


def test_a_refused_import_leaves_nothing_behind(export):
    assert "outside it" in run("export --data new --report export/r.json", 2).stderr
    assert "nowhere is not a folder" in run("export --data new --report nowhere/r.json", 2).stderr
    (export / "content/7/data.json").write_text("{")
    Path("mine").mkdir()
    Path("mine/notes.txt").write_text("Mine")
    before = files(".")
    for data in ("new/site", "mine"):
        refused = run(f"export --data {data} --report report.json", 1)
        assert "content/7/data.json" in refused.stderr and "password" not in refused.output
    assert files(".") == before
