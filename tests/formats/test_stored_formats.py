"""Each zip here is a site as one format stored it, with what it answered. None is ever changed.

For a new format, run this file once with OBJPUB_WRITE_FORMAT=1.
"""

import json
import math
import os
import zipfile
from pathlib import Path

import pytest
from click.testing import CliRunner
from documents import pdf
from full_site import answers, fill, fill_through_restapi, restapi_answers, steady
from helpers import b64, database, run_task, shared
from jbackend_client import App, Builder

from objpub.cli.main import objpub
from objpub.features.locking.locks import Lock
from objpub.runtime.visit import current_visit
from objpub.services.site import tasks
from objpub.services.site.startup import PASSWORD_VARIABLE, current_format

HERE = Path(__file__).parent


@pytest.fixture(autouse=True)
def known_password(monkeypatch):
    monkeypatch.setenv(PASSWORD_VARIABLE, "stored-format")


def add_the_rest(site):
    """What an export leaves out. Return what a client would have kept."""
    made, manager = Builder(site), App(site, site.admin)
    cursor = site.admin.get("changes", since="now")["cursor"]
    for path, resource in (("talk", "forum"), ("talk/slugs", "topic"), ("talk/slugs/a", "message")):
        made.add(path, resource)
    made.add("pro", "packagegroup", groups=["crew"])
    made.add("pro/pro_1", "package", file=b64(b"Old"))
    site.admin.update(made.items["pro_1"], file=b64(b"New"))
    # Enough for the indexes to have branches and segments.
    bulk = site.admin.create("folder", id="bulk")
    site.admin.post(f"link/create/{bulk['uid']}", [{"title": f"Link {n}"} for n in range(140)])
    with site.transaction():
        current_visit().catalog.indexes.merge()
    # From here on, the index changes stay in the log.
    site.admin.create("document", id="logged", title="Logged", text="<p>Not merged yet</p>")
    site.admin.post(f"delete/{bulk['uid']}")
    manager.call("put/push/register", token="device", appcode="garden", platform="ios")
    manager.call("get/content/articles/page")
    run_task(site, tasks.save_counts)
    site.admin.post("users/update/editor", {"email": "editor@example.org"})
    buyer = {"username": "editor", "password": "scratch-password"}
    return {
        "cursor": cursor,
        "key": manager.call("post/keys/keys", title="Phone")["key"],
        "licence": manager.call("post/release/keybyauth/pro", **buyer),
        "package": made.items["pro_1"]["uid"],
    }


def add_what_format_2_stores(site):
    """Return the URLs that show it."""
    admin = site.admin
    club = admin.create("folder", id="club")
    rules = admin.create("document", id="draft", title="Rules")
    markdown = {"data": f"**See** [the rules]({rules['url']})", "content-type": "text/markdown"}
    front = admin.create("document", club, id="front", text=markdown)
    admin.create("link", club, id="shortcut", remoteUrl=rules["url"])
    admin.update(club, default_page="front")
    admin.update(rules, id="rules")
    admin.post(f"cut/{rules['uid']}")
    admin.post(f"paste/{club['uid']}")
    admin.update(rules, sharing=shared("crew", "Editor"))
    times = {"start": "2031-03-20T19:00", "end": "2031-03-20T21:00", "timezone": "Europe/Berlin"}
    admin.create("event", club, id="choir", recurrence="RRULE:FREQ=WEEKLY;COUNT=5", **times)
    admin.create("file", club, id="minutes", file=b64(pdf("The wheelbarrow")))
    site.run_task("file_texts")
    searches = ["search?q=wheelbarrow", "search?start.query=2031-04-10&start.range=min&id=choir"]
    assert [admin.get(each)["count"] for each in searches] == [1, 1]
    assert admin.get(f"history/{rules['uid']}")["count"] == 4
    assert "text_source" in admin.get(front["uid"])
    return [*searches, club["uid"], front["uid"], f"history/{rules['uid']}"]


def everything(site, kept):
    found = {url: v for url, v in answers(site, site.admin).items() if not isinstance(v, bytes)}
    history = f"history/{kept['package']}"
    urls = ("trash", history, f"{history}/1", *kept.get("urls", ()))
    found |= {url: site.admin.get(url) for url in urls}
    return steady(found | {"changes": site.admin.get("changes", since=kept["cursor"])["items"]})


def write_sample(site, data, path):
    fill(site)
    fill_through_restapi(site)
    urls = add_what_format_2_stores(site)
    kept = add_the_rest(site) | {"urls": urls}
    expected = {"kept": kept, "answers": everything(site, kept), "restapi": restapi_answers(site)}
    database(site).pack()
    with zipfile.ZipFile(path, "x", zipfile.ZIP_DEFLATED) as archive:
        for file in (data / "Data.fs", data / "blobs/.layout", *data.rglob("*.blob")):
            archive.write(file, file.relative_to(data))
        archive.writestr("expected.json", json.dumps(expected))


def assert_holds(now, then, where):
    """A later version may add keys, and items at the end of a list."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value, f"{where} {key}")
    elif isinstance(then, list):
        assert len(now) >= len(then), where
        for number, value in enumerate(then):
            assert_holds(now[number], value, f"{where} {number}")
    else:
        assert now == then, where


@pytest.mark.parametrize("number", range(1, current_format() + 1))
def test_a_stored_site_opens_and_answers_as_it_did(objpub_start, tmp_path, monkeypatch, number):
    sample, data = HERE / f"{number}.zip", tmp_path / "data"
    if os.environ.get("OBJPUB_WRITE_FORMAT") and number == current_format():
        write_sample(objpub_start(data="new"), tmp_path / "new", sample)
    with zipfile.ZipFile(sample) as archive:
        archive.extractall(data)
    expected = json.loads((data / "expected.json").read_text())
    site, kept = objpub_start(), expected["kept"]
    assert_holds(everything(site, kept), expected["answers"], "")
    if number >= 2:
        # The stored lock has run out long since.
        monkeypatch.setattr(Lock, "expires", math.inf)
        assert json.loads(json.dumps(restapi_answers(site))) == expected["restapi"]
        assert site.admin.http.get("/Plone/draft").location.endswith("/Plone/club/rules")
    assert App(site).call("post/release/verify/pro_1", **kept["licence"]) == {}
    for each in site.admin.get("trash")["items"]:
        site.admin.post(each["restore_url"])
    assert site.admin.get("link", q="link 139")["count"] == 1
    site.admin.post(f"history/{kept['package']}/1/revert")
    assert site.admin.http.get("/Plone/pro/pro_1/@@download").body == b"Old"
    checked = CliRunner().invoke(objpub, ["check", "--data", str(data)])
    assert checked.exit_code == 0, checked.output
    guarded = App(objpub_start(**{"jbackend.access": "key"}))
    assert guarded.call("get/content/articles/page", api_key=kept["key"])["hits"] == 2
