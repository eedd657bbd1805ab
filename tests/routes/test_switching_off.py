"""What is left of a family that is switched off."""

import re
from urllib.parse import urlsplit

import full_site
import pytest
from bedita_client import Frontend
from helpers import b64, docid_of
from jbackend_client import App
from restapi_client import Rest

from objpub.testing import Client

API = "http://localhost/Plone/@@API"
FAMILIES = ("plone", "bedita", "photon", "jbackend")
# A whole JSON value, or a part of a text. Volto needs the space in the `@id` of "News Item".
URL = re.compile(r'(?<=")http://localhost/[^"<>\\]*(?=")|http://localhost/[^\s"<>\\]*')
FORUM_TYPES = {"Forum", "Topic", "Message"}
PACKAGE_TYPES = {"Package", "Package Group"}
STARTS = {
    "plone": ["plone/api/1.0/search?complete=y&workflow=y&limit=99", "plone/api/1.0/users"],
    "bedita": ["bedita/v1", "bedita/v1/objects/1/descendants?page_size=99"],
    "photon": ["photon", "photon/seeds", "photon/assets", "photon/menus/main/items"],
    "jbackend": ["jbackend/get/content/articles", "jbackend/get/menu/items?menutype=main"],
}


def add_community(admin):
    public = {"transition": "publish"}
    forum = admin.create("forum", id="forum", **public)
    topic = admin.create("topic", forum, id="topic", **public)
    file = {"data": b64(b"the paid bytes"), "filename": "pro.zip"}
    group = admin.create("packagegroup", id="pro", seed="secret-seed", **public)
    return {
        "message": admin.create("message", topic, text="Hi", email="secret@example.org", **public),
        "package": admin.create("package", group, id="pro_1", file=file, **public),
        "group": group,
        "gallery": admin.create("gallery", id="gallery", text="<p>Views</p>", **public),
        "card": admin.create("card", id="card", surname="Kept", account="admin"),
    }


def crawl(http, starts):
    """Follow every URL in the answers, and return each one's response."""
    seen = {}
    pending = list(starts)
    while pending:
        if (url := pending.pop()) not in seen:
            response = seen[url] = http.get(url, status="*")
            if response.location:
                pending.append(response.location)
            elif response.content_type == "application/json":
                pending += [each.replace(" ", "%20") for each in URL.findall(response.text)]
    return seen


def test_no_answer_links_to_a_family_that_is_off(objpub_start):
    site = objpub_start()
    full_site.fill(site)
    add_community(site.admin)
    for off in FAMILIES:
        site = objpub_start(disabled_families=off)
        starts = [f"{API}/{each}" for name in FAMILIES if name != off for each in STARTS[name]]
        starts += [API, f"{API}/openapi.json", "http://localhost/Plone/all"]
        starts += [
            f"http://localhost/Plone{path}?children=y&complete=y&workflow=y"
            for path in ("", "/docs", "/forum/topic")
        ]
        seen = crawl(site.admin.http, starts)
        assert {seen[url].status_int for url in starts} == {200}
        assert any("@@download" in url for url in seen)
        assert not [url for url in seen if url.startswith(f"{API}/{off}")]
        assert not [url for url, response in seen.items() if response.status_int in (404, 500)]
        site.admin.http.get(f"{API}/{STARTS[off][0]}", status=404)


def test_plone_restapi_can_be_switched_off_or_be_the_only_family(objpub_start):
    admin = objpub_start(disabled_families="restapi").admin
    for url in ("/Plone/++api++", "/Plone/@search", f"{API}/restapi"):
        admin.http.get(url, status=404)
    alone = Rest(objpub_start(disabled_families=" ".join(FAMILIES)).admin)
    page = alone.add(publish=True)
    answer = alone.get(f"{page['@id']}?expand=breadcrumbs,actions,types,navroot,navigation")
    assert answer["review_state"] == "published" and not alone.warnings


def test_without_the_plone_family_objects_keep_their_urls(objpub_start):
    page = objpub_start().admin.create("document", id="page", title="Page")
    routes = '<objpub:routes module="addons.minimal" /><objpub:builtin-routes enabled="false" />'
    admin = objpub_start(routes, disabled_families="plone").admin
    served = admin.get(page["url"], workflow="yes")
    assert admin.http.get(served["api_url"]).location == page["url"]
    assert {*served["workflow"]["transitions"][0]} == {"value", "display"}
    admin.post(f"{page['url']}/content_status_modify?workflow_action=publish", status=404)
    html = admin.http.get(page["url"], headers={"Accept": "text/html"})
    assert "Page" in html.text
    for link in re.findall(r'href="([^"]+)"', html.text):
        admin.http.get(urlsplit(link).path, status=200)


@pytest.mark.parametrize(
    ("off", "gone"),
    [
        ("jbackend", FORUM_TYPES | PACKAGE_TYPES),
        ("bedita", {"Gallery"}),
        ("bedita jbackend", FORUM_TYPES | PACKAGE_TYPES | {"Gallery", "Card"}),
    ],
)
def test_types_go_with_their_families(objpub_start, off, gone):
    site = objpub_start(disabled_families=off)
    refusal = site.admin.post("create/0", {}, status=400)["message"]
    offered = set(refusal.partition("there are ")[2].split(", "))
    assert (FORUM_TYPES | PACKAGE_TYPES | {"Gallery", "Card"}) - offered == gone
    schemas = site.admin.get("openapi.json")["components"]["schemas"]
    described = {name.split(".")[1] for name in schemas if name.startswith("type.")}
    assert "Document" in described
    assert not [name for name in gone if name.split()[0] in " ".join(described)]


def test_stored_objects_stay_whole_and_closed(objpub_start):
    site = objpub_start()
    made = add_community(site.admin)
    member = site.user("member", "Member", "Contributor")
    gallery, card = (docid_of(site, made[name]) for name in ("gallery", "card"))
    Frontend(site, site.admin).post(f"objects/{gallery}/relations/link", {"related_id": card}, 201)
    before = {name: site.admin.get(each["uid"]) for name, each in made.items()}

    site = objpub_start(disabled_families="bedita jbackend")
    for client in (site.anonymous, Client(site, member.name, member.password)):
        found = client.get("search", complete="yes", filedata="yes", limit=99)
        assert made["message"]["uid"] in [each["uid"] for each in found["items"]]
        # A Contributor may view what is private.
        assert (made["card"]["uid"] in str(found)) == (client.name == "member")
        assert "secret" not in str(found)
        assert b64(b"the paid bytes") not in str(found)
        client.http.get(made["package"]["file"]["download"], status=404)
    client.post(f"copy/{made['package']['uid']}")
    assert "cannot be added" in client.post("paste/0", status=400)["message"]

    site = objpub_start()
    for name, each in made.items():
        assert full_site.steady(site.admin.get(each["uid"])) == full_site.steady(before[name])
    assert site.admin.http.get(made["package"]["file"]["download"]).body == b"the paid bytes"
    assert Frontend(site, site.admin).object(gallery)["relations"]["link"]["count"] == 1
    assert len(App(site).call("get/kunena/categories")["categories"]) == 1


def test_a_site_can_include_the_features_itself(objpub_start):
    features = ("forums", "packages", "galleries", "cards")
    zcml = "".join(f'<include package="objpub.features.{name}" />' for name in features)
    for off in ("bedita jbackend", ""):
        admin = objpub_start(zcml, disabled_families=off).admin
        if off:
            made = add_community(admin)
        assert admin.get(made["message"]["uid"])["email"] == "secret@example.org"
        assert admin.get("search", account="admin")["count"] == 1
