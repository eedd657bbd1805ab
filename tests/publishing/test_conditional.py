import pytest
from helpers import b64, docid_of, shared


@pytest.fixture
def page(admin):
    return admin.create("document", id="page", title="One", transition="publish")


def etag(client, url, **params):
    return client.http.get(client.url(url), params).headers["ETag"]


def write(client, url, tag, body, status=200):
    return client.http.post_json(client.url(url), body, headers={"If-Match": tag}, status=status)


@pytest.mark.parametrize("url", ["{uid}", "get?path={path}", "document/{uid}", "{url}"])
def test_an_unchanged_object_is_not_sent_again(admin, anonymous, page, url):
    url = anonymous.url(url.format(**page))
    headers = {"If-None-Match": anonymous.http.get(url).headers["ETag"]}
    unchanged = anonymous.http.get(url, headers=headers, status=304)
    assert (unchanged.body, unchanged.headers["ETag"]) == (b"", headers["If-None-Match"])
    admin.update(page, title="Two")
    anonymous.http.get(url, headers=headers, status=200)


def test_the_tag_follows_what_the_reader_sees(admin, anonymous, page):
    target = admin.create("document")
    admin.update(page, relatedItems=[target["uid"]])
    before = etag(anonymous, page["uid"])
    assert before != etag(admin, page["uid"])
    admin.update(target, id="renamed")
    admin.update(page, sharing=shared("Reviewers", "Editor"))
    assert etag(anonymous, page["uid"]) == before
    admin.update(target, transition="publish")
    assert etag(anonymous, page["uid"]) != before


def test_a_stale_write_is_refused_in_every_family(site, admin, page):
    first, update = etag(admin, page["uid"], fields="title"), f"update/{page['uid']}"
    second = write(admin, update, first, {"title": "Two"}).headers["ETag"]
    assert second == etag(admin, page["uid"])
    write(admin, update, first, {"title": "Lost"}, 412)
    write(admin, f"delete/{page['uid']}", first, {}, 412)
    write(admin, "/Plone/@@API/bedita/v1/objects", first, {"data": {"id": "page"}}, 412)
    write(admin, f"/Plone/@@API/photon/documents/{docid_of(site, page)}", first, {}, 412)
    for wrong in ('"nonsense"', etag(admin, admin.create("document")["uid"])):
        write(admin, update, wrong, {"title": "Lost"}, 412)
    assert admin.get(page["uid"])["title"] == "Two"
    write(admin, update, f"{first}, W/{second}", {"title": "Three"})
    write(admin, update, "*", {"title": "Four"})


def test_each_tag_guards_its_own_object(admin, folder):
    one, two = admin.create("document", folder), admin.create("document", folder)
    tags = ", ".join(etag(admin, each["uid"]) for each in (one, two))
    admin.update(two, title="Newer")
    write(
        admin, "update", tags, [{"uid": each["uid"], "title": "Lost"} for each in (one, two)], 412
    )
    write(admin, f"update/{two['uid']}", etag(admin, folder["uid"]), {"title": "Lost"}, 412)
    write(admin, f"update/{one['uid']}", tags, {"title": "Kept"})


@pytest.mark.parametrize("family", ["bedita", "photon"])
def test_other_families_give_tags_too(site, admin, page, family):
    docid = docid_of(site, page)
    url = target = f"/Plone/@@API/photon/documents/{docid}"
    body = {"title": "Two"}
    if family == "bedita":
        target = "/Plone/@@API/bedita/v1/objects"
        url, body = f"{target}/{docid}", {"data": body | {"id": docid}}
    first = etag(admin, url)
    admin.http.get(url, headers={"If-None-Match": first}, status=304)
    assert write(admin, target, first, body).headers["ETag"] == etag(admin, url)
    write(admin, target, first, body, 412)


def test_no_shared_cache_may_keep_an_answer(admin):
    file = admin.create("file", file=b64(b"Words"))
    urls = [file["url"], file["file"]["download"], f"/Plone/resolveuid/{file['uid']}", "nosuch"]
    for url in (*urls, "search", "/Plone/@@API/bedita/v1/objects", "/Plone/@@API/photon/users"):
        headers = admin.http.get(admin.url(url), status="*").headers
        assert headers["Cache-Control"] == "private, no-cache", url


def test_a_tag_has_the_same_state_whether_or_not_its_object_is_loaded(admin, anonymous, page):
    admin.update(page, sharing=shared("Reviewers", "Editor"))
    for client in (admin, anonymous):
        loaded = etag(client, page["uid"])
        client.http.app.registry.objpub.database.cacheMinimize()
        indexed = etag(client, page["uid"], fields="title")
        assert loaded.split(".")[:2] == indexed.split(".")[:2]
