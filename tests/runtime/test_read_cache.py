"""What reads share is right for each reader and host, after a write, and as time passes."""

import time
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

from helpers import b64, picture
from restapi_client import SITE, Rest
from zope.schema.interfaces import ITextLine

from objpub.adapters.catalog import Catalog
from objpub.adapters.fields import FieldManager
from objpub.interfaces import ICatalog, IFieldManager, ISite
from objpub.runtime import read_cache
from objpub.runtime.visit import Caller, Visit, current_visit
from objpub.security import tokens
from objpub.security.roles import VIEW

VIRTUAL = "/VirtualHostBase/https/example.org/Plone/++api++/VirtualHostRoot"


def add_page(rest, target):
    blocks = {"link": {"@type": "image", "url": target}}
    rest.add(id="page", publish=True, blocks=blocks, blocks_layout={"items": ["link"]})


def seen_by(rest):
    """The URLs of the tabs, and that of the page's link."""
    page = rest.get("/page?expand=navigation")
    tabs = [each["@id"] for each in page["@components"]["navigation"]["items"][1:]]
    return tabs, page["blocks"]["link"]["url"]


def test_readers_hosts_and_writes(site, admin, anonymous, member):
    editor, visitor = Rest(admin), Rest(anonymous)
    uid = editor.add(id="draft")["UID"]
    add_page(editor, f"{SITE}/draft")
    hidden = [f"{SITE}/page"], f"{SITE}/resolveuid/{uid}"

    def shown(name, base=SITE):
        return [f"{base}/{name}", f"{base}/page"], f"{base}/{name}"

    for _ in range(2):
        assert seen_by(editor) == shown("draft")
        assert seen_by(visitor) == seen_by(Rest(member)) == hidden
        assert seen_by(Rest(admin, VIRTUAL)) == shown("draft", "https://example.org")
        visitor.get("/draft", 401)
        editor.get("/final", 404)

    admin.post("users/update/member", {"roles": ["Reader"]})
    assert (seen_by(Rest(member)), seen_by(visitor)) == (shown("draft"), hidden)
    editor.patch("/draft", {"id": "final"})
    editor.post("/final/@workflow/publish")
    assert seen_by(visitor) == shown("final")
    assert visitor.get("/final")["UID"] == uid
    editor.patch("/@controlpanels/navigation", {"generate_tabs": False})
    assert seen_by(visitor)[0] == []


def test_time_passes_without_a_write(admin, anonymous, monkeypatch):
    editor, visitor = Rest(admin), Rest(anonymous)
    start = datetime.now(UTC).replace(second=0, microsecond=0) + timedelta(days=1)
    dates = {"effective": start.isoformat(), "expires": (start + timedelta(days=1)).isoformat()}
    editor.add(id="offer", publish=True, **dates)
    add_page(editor, f"{SITE}/offer")
    begins, ends = (int(start.timestamp() + seconds) * 10**9 for seconds in (0, 86400))
    # The clock may also be put back.
    moments = (begins - 1000, begins, ends - 1000, ends, begins, begins - 1000)
    for now in moments:
        monkeypatch.setattr(time, "time_ns", lambda now=now: now)
        tabs, link = seen_by(visitor)
        assert (f"{SITE}/offer" in tabs) == (link == f"{SITE}/offer") == (begins <= now < ends)
        assert f"{SITE}/offer" in seen_by(editor)[0]


def test_a_remembered_token_expires_and_is_revoked(admin, anonymous, monkeypatch):
    rest = Rest(anonymous)
    Rest(admin).add(id="draft")
    token = rest.post("/@login", {"login": admin.name, "password": admin.password})["token"]
    anonymous.http.reset()
    bearer = {"Authorization": f"Bearer {token}"}
    rest.get("/draft", 200, bearer)
    with monkeypatch.context() as patch:
        next_year = datetime.now(UTC) + timedelta(days=365)
        patch.setattr(tokens, "datetime", SimpleNamespace(now=lambda zone: next_year))
        rest.get("/draft", 401, bearer)
    rest.get("/draft", 200, bearer)
    rest.post("/@logout", None, 204, bearer)
    rest.get("/draft", 401, bearer)


def test_a_read_that_changes_things_shares_nothing(site, admin, anonymous, folder):
    visit = Visit(site.wsgi.registry.objpub, Caller())
    try:
        visit.security.permitted(VIEW).clear()
        visit.catalog.listable.clear()
        assert visit.transaction.read_cache
        visit.site["folder"].title = "Never saved"
        assert visit.transaction.read_cache is None
    finally:
        visit.close()
    assert Rest(anonymous).get("/@navigation")["items"][1]["title"] == "Folder"


class CatalogOfTheRequest(Catalog):
    def search(self, query):
        return [] if current_visit().caller.lock_token else super().search(query)


def test_an_integrator_s_catalog_is_asked_each_time(site, anonymous, folder):
    site.wsgi.registry.registerAdapter(CatalogOfTheRequest, (ISite,), ICatalog)
    for headers, count in (({}, 2), ({"Lock-Token": "any"}, 1), ({}, 2)):
        assert len(Rest(anonymous).get("/@navigation", headers=headers)["items"]) == count


def test_scales_follow_the_preferences(admin):
    rest = Rest(admin)
    admin.create("image", id="photo", image=b64(picture()))

    def scales():
        return rest.get()["items"][0]["image_scales"]["image"][0]["scales"].keys()

    assert "thumb" in scales()
    rest.patch("/@controlpanels/imaging", {"allowed_sizes": ["stamp 20:20"]})
    assert scales() == {"stamp"}


def test_the_cache_is_bounded(site, anonymous, monkeypatch):
    monkeypatch.setattr(read_cache, "MOST_BYTES", 20_000)
    for number in range(20):
        Rest(anonymous).get(f"/{number}{'x' * 500 * (number % 10)}", 404)
        cache = site.wsgi.registry.objpub.read_caches.latest
        assert len(repr(cache)) < cache.size <= 20_000


class CountingManager(FieldManager):
    calls = 0

    def json_data(self, instance, default=None):
        CountingManager.calls += 1
        return f"Call {CountingManager.calls}"


def test_the_navigation_root_and_teasers_are_each_readers_own(site, admin, anonymous, objpub_start):
    editor = Rest(admin)
    target = editor.add(id="draft", title="Secret")["@id"]
    teaser = {"@type": "teaser", "href": [{"@id": target}], "overwrite": False}
    editor.patch("/", {"blocks": {"teaser": teaser}, "blocks_layout": {"items": ["teaser"]}})

    def teaser_for(rest):
        return rest.get("/@navroot")["navroot"]["blocks"]["teaser"]

    for _ in range(2):
        assert teaser_for(editor)["title"] == "Secret"
        assert "Secret" not in str(teaser_for(Rest(anonymous)))
        assert teaser_for(Rest(admin, VIRTUAL))["href"][0]["@id"] == "https://example.org/draft"
    editor.patch("/draft", {"title": "Renamed"})
    assert teaser_for(editor)["title"] == "Renamed"

    site = objpub_start()
    site.wsgi.registry.registerAdapter(CountingManager, [ITextLine], IFieldManager)
    titles = {Rest(site.anonymous).get("/@navroot")["navroot"]["title"] for _ in range(2)}
    assert len(titles) == 2
