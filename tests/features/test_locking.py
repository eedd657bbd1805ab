"""Locks hold in every family, expire, and can be stolen."""

import time

import pytest
from bedita_client import Frontend
from helpers import docid_of, message
from photon_client import Panel
from restapi_client import Rest

from objpub import api
from objpub.errors import Locked
from objpub.features.locking import locks
from objpub.runtime.visit import current_visit

PAGE = "/folder/page"


def test_only_the_holder_writes_in_any_family(site, admin, folder):
    page = admin.create("document", folder, id="page", title="One")
    other = admin.create("document", id="other")
    uid = admin.update(page, title="Two")["uid"]
    holder = site.user("holder", "Editor")
    panel = Panel(site, admin)
    panel.module("birds")
    bird = panel.add("birds", title="Heron")
    before = admin.get(uid), admin.get(f"history/{uid}")["items"]
    cursor = admin.get("changes", since="now")["cursor"]
    token = Rest(holder).post(f"{PAGE}/@lock")["token"]
    assert (admin.get(uid)["modified"], admin.get(f"history/{uid}")["items"]) == (
        before[0]["modified"],
        before[1],
    )
    assert admin.get("changes", since=cursor)["items"] == []

    for url, body in (
        (f"update/{uid}", {"title": "Three"}),
        ("update", [{"uid": other["uid"], "title": "Lost"}, {"uid": uid, "title": "Three"}]),
        (f"history/{uid}/1/revert", None),
        (f"delete/{uid}", None),
        (f"delete/{folder['uid']}", None),
        (f"update/{folder['uid']}", {"id": "renamed"}),
    ):
        assert "/Plone/folder/page is locked by holder" in message(admin.post(url, body, 423))
    assert admin.get(other["uid"])["title"] != "Lost"
    frontend = Frontend(site, admin)
    refusal = frontend.post("objects", {"id": docid_of(site, page), "title": "Three"}, 423)
    assert refusal["code"] == "OBJECT_LOCKED"
    frontend.delete("objects/folder", 423)
    with pytest.raises(Locked), site.transaction() as root:
        api.move_object(root["folder"]["page"], root)

    (entry,) = admin.get("search", q="Heron")["items"]
    Rest(holder).post(f"{entry['url']}/@lock")
    assert panel.refused(423, "put", f"birds/{bird}", {"title": "Egret"})[0] == "ENTRY_LOCKED"
    panel.refused(423, "delete", f"birds/{bird}")

    event = admin.create("event", folder, sync_uid="fair", start="2031-01-01T10:00:00Z")
    holder.post(f"{event['api_url']}/lock/take")
    lines = "VCALENDAR BEGIN:VEVENT UID:fair DTSTART:20320101T100000Z END:VEVENT END:VCALENDAR"
    calendar = "BEGIN:" + lines.replace(" ", "\r\n")
    url = admin.url(f"ics/import/{folder['uid']}")
    admin.http.post(url, calendar, content_type="text/calendar", status=423)

    # As in Plone, a lock covers neither the state and the sharing, nor the folder's own values.
    Rest(admin).post(f"{PAGE}/@workflow/submit")
    Rest(admin).post(f"{PAGE}/@workflow/publish")
    admin.update(folder, title="Still open")
    admin.post(f"update/{uid}", {"title": "Lent"}, headers={"Lock-Token": token})
    assert holder.update(page, title="Mine")["title"] == "Mine"
    holder.post(f"delete/{uid}")
    admin.post(f"trash/restore/{uid}")
    assert Rest(admin).get(f"{PAGE}/@lock") == {"locked": False, "stealable": True}


def test_stealing_refreshing_and_expiry(site, admin, anonymous, folder, monkeypatch):
    page = admin.create("document", folder, id="page", transition="publish")
    first, second = (Rest(site.user(name, "Editor")) for name in ("first", "second"))
    url = f"{PAGE}/@lock"
    lock = first.post(url)
    assert (lock["creator"], lock["timeout"], lock["stealable"]) == ("first", 600, True)
    assert Rest(anonymous).get(url) == {"locked": True, "stealable": False}
    assert second.post(url) == second.delete(url, status=200) == lock
    assert "locked by first" in second.warnings[0]
    assert second.patch(url, status=423)["type"] == "ResourceLockedError"
    assert second.delete(url, {"force": True}, 200)["locked"] is False

    first.post(url)
    assert admin.get(f"{page['api_url']}/lock")["holder"] == "first"
    admin.post(f"{page['api_url']}/lock/take", status=423)
    admin.post(f"{page['api_url']}/lock/release", status=423)
    assert admin.post(f"{page['api_url']}/lock/release", {"force": True})["locked"] is False

    first.post(url, {"stealable": False, "timeout": 60})
    kept = second.delete(url, {"force": True}, 200)
    assert (kept["locked"], kept["stealable"], "token" in kept) == (True, False, False)
    assert Rest(admin).delete(url, {"force": True}, 200)["locked"] is False
    for body in ({"timeout": 0}, {"timeout": 10**12}, {"timeout": "soon"}, {"colour": "red"}):
        assert first.post(url, body, 400)["message"].startswith(next(iter(body)))

    first.post(url, {"timeout": 60})
    now = time.time()
    monkeypatch.setattr(time, "time", lambda: now + 50)
    first.patch(url, status=200)
    monkeypatch.setattr(time, "time", lambda: now + 100)
    admin.post(f"update/{page['uid']}", {"title": "Early"}, 423)
    monkeypatch.setattr(time, "time", lambda: now + 111)
    admin.update(page, title="In time")
    site.run_task("locks")
    with site.transaction():
        assert not current_visit().store(locks.STORE)
