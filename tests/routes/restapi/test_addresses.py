"""Which URLs are this family's, and how they appear in answers."""

from restapi_client import SITE, Rest

VIRTUAL = "/VirtualHostBase/https/example.org:443/Plone/++api++/VirtualHostRoot"


def test_an_endpoint_answers_under_each_form_of_address(admin, folder):
    bases = {
        "/Plone/++api++": SITE,
        "/Plone": SITE,
        "/Plone/@@API/restapi": SITE,
        VIRTUAL: "https://example.org",
        f"{VIRTUAL}/_vh_in/_vh_here": "https://example.org/in/here",
        "/VirtualHostBase/http/example.org:81/Plone/++api++": "http://example.org:81/Plone",
    }
    for base, site_url in bases.items():
        assert Rest(admin, base).get("/folder/@system")["@id"] == f"{site_url}/@system"
    refusal = Rest(admin, "/VirtualHostBase/ftp/example.org/Plone/++api++").get("/@system", 400)
    assert refusal["message"].startswith("VirtualHostBase: must be followed by http")

    admin.create("document", folder, id="@system", title="A child")
    assert admin.get("/Plone/folder/@system")["title"] == "A child"
    assert admin.get("/Plone/folder")["uid"] == folder["uid"]


def test_other_families_follow_virtual_hosting_too(admin, folder):
    base = "/VirtualHostBase/https/example.org/Plone/VirtualHostRoot"
    answer = admin.get(f"{base}/@@API/plone/api/1.0/search", limit=1, sort_on="id")
    assert answer["items"][0]["url"] == "https://example.org/folder"
    admin.create("folder")
    following = admin.get(f"{base}/@@API/plone/api/1.0/search", limit=1)["next"]
    assert following.startswith("https://example.org/@@API/plone/api/1.0/search?")


def test_a_virtual_host_does_not_pass_for_the_origin_of_a_write(site):
    browser = site.anonymous.http
    browser.post(
        "/Plone/@@API/plone/api/1.0/login",
        {"__ac_name": "admin", "__ac_password": site.admin.password},
    )
    url = "/VirtualHostBase/http/other.example/Plone/VirtualHostRoot/@@API/plone/api/1.0"
    headers = {"Origin": "http://other.example"}
    browser.post_json(f"{url}/folder/create/0", {}, headers=headers, status=403)


def test_errors_and_old_addresses(site, admin, manager, visitor, folder):
    page = admin.create("document", folder, id="page")
    member = Rest(site.user("member"))
    for client in (visitor, member):
        error = client.get("/folder/page/@system", status=401)
        assert (error["type"], error["context"]) == ("Unauthorized", f"{SITE}/folder")
        assert client.response.headers["WWW-Authenticate"] == "Bearer"
    assert manager.get("/folder/nosuch/@system", status=404)["type"] == "NotFound"
    assert manager.get("/folder/@nosuch", status=404)["type"] == "NotFound"
    assert manager.send("PUT", "/@system", status=405)["type"] == "MethodNotAllowed"
    assert manager.get("/folder/page/@@download/file", status=404)["type"] == "NotFound"
    manager.get("/@system?colour=red")
    assert manager.warnings == ["Skipped the unknown parameter 'colour'"]

    admin.update(page, id="moved")
    manager.get("/folder/page/@system?a=b", status=302)
    assert manager.response.location == f"{SITE}/++api++/folder/moved/@system?a=b"
    virtual = Rest(admin, VIRTUAL)
    virtual.get("/folder/page/@system", status=302)
    assert virtual.response.location == "https://example.org/++api++/folder/moved/@system"
    visitor.get("/folder/page/@system", status=404)
