"""Listings that are encoded without brains or adapters, unless an add-on has a say."""

import pytest
from helpers import b64
from restapi_client import Rest
from site_copies import prefer

from objpub import api
from objpub.adapters import Batch, DataManager, Info
from objpub.publishing.routing import families_of
from objpub.routes.plone.provider import PloneProvider

SEARCH = "@@API/plone/api/1.0/search"
PLACES = [
    f"/Plone/{SEARCH}",
    f"/VirtualHostBase/https/example.org/Plone/VirtualHostRoot/{SEARCH}",
    f"/VirtualHostBase/https/example.org/Plone/folder/inner/VirtualHostRoot/_vh_a/{SEARCH}",
]
QUERIES = [
    "limit=100",
    "limit=3&b_start=2",
    "b_start=90",
    "complete=yes",
    "complete=yes&workflow=yes&sharing=yes",
    "q=heron&facets=Subject",
]


class NewsInfo(Info):
    def to_dict(self):
        return super().to_dict() | {"title": self.context.title.upper()}


class LinkData(DataManager):
    def json_data(self, name, default=None):
        return "hidden" if name == "remoteUrl" else super().json_data(name, default)


class ReversedBatch(Batch):
    def get_batch(self):
        return list(super().get_batch())[::-1]


class CopyingProvider(PloneProvider):
    """An add-on's provider, which needs the items as dicts."""

    def envelope(self, request, result):
        if "items" in result:
            result |= {"items": [{**i} for i in result["items"]]}
        return super().envelope(request, result)


def nested(content):
    return {"+": {"^": 1}, "^": 2, "text": ',"^":3}'}


ADAPTERS = f"""
<adapter for="objpub.schemas.INewsItem" factory="{__name__}.NewsInfo" />
<adapter for="objpub.schemas.ILink" factory="{__name__}.LinkData" />
"""


def answers(site, uids):
    urls = [f"{place}?{query}" for place in PLACES for query in QUERIES]
    urls += [PLACES[0].replace("search", uid) for uid in ("0", *uids)]
    urls += [PLACES[2].replace("search", f"{uid}?workflow=yes&sharing=yes") for uid in uids]
    responses = map(site.admin.http.get, urls)
    return [(each.body.rpartition(b'"_runtime"')[0], each.etag) for each in responses]


@pytest.mark.parametrize(
    "column",
    [
        f'<objpub:column name="nested" value="{__name__}.nested" />'
        '<objpub:column name="event_url" />',
        '<objpub:column name="total_comments" attribute="id" />',
    ],
    ids=["added columns", "a column named like a key"],
)
def test_they_have_the_bytes_that_iinfo_leads_to(objpub_start, monkeypatch, column):
    site = objpub_start(ADAPTERS + column)
    admin = site.admin
    prefer(site, globally_enabled=True, discussion_types=["Document"])
    folder = admin.create("folder", id="folder")
    inner = admin.create("folder", folder, id="inner", title='A "heron" \\ é')
    spaced = admin.create("folder", inner, id="é b")
    page = admin.create("document", id="page", text=f'<a href="{spaced["url"]}">heron</a>')
    admin.create("document", spaced, id="a.b-c_d", subjects=['+":', ',"^":'], nav_title="Short")
    admin.create("newsitem", inner, title="News")
    admin.create("event", inner, event_url=page["url"])
    admin.create("document", inner, id="plain", text="<p>a</p>", transition="publish", rights="r")
    admin.create("document", inner, allow_discussion=False, effective="2001-02-03T04:05+02:00")
    admin.create("document", inner, relatedItems=[page["uid"]])
    admin.create("document", inner, text={"data": "*a*", "content-type": "text/markdown"})
    admin.create("file", inner, file={"data": b64(b"a"), "filename": "a.txt"})
    admin.create("collection", inner)
    admin.create("link", inner, remoteUrl=page["url"])
    Rest(admin).post("/page/@comments", {"text": "Hello"}, 204)

    adapted = []
    to_dict = Info.to_dict
    monkeypatch.setattr(Info, "to_dict", lambda i: adapted.append(i.context) or to_dict(i))
    items = {each["id"]: each for each in admin.get("search")["items"]}
    assert items["news"]["title"] == "NEWS" and items["page"]["total_comments"] == 1
    assert admin.get("link", complete="yes")["items"][0]["remoteUrl"] == "hidden"
    assert admin.get("document", complete="yes", id="plain")["count"] == 1
    assert admin.get(items["news"]["uid"])["title"] == "NEWS"
    assert admin.get(items["plain"]["uid"])["allow_discussion"] is True
    prefer(site, discussion_types=["Event"])
    assert admin.get(items["plain"]["uid"])["allow_discussion"] is False
    assert any(each.id == "plain" for each in adapted) == ("total_comments" in column)

    uids = [each["uid"] for each in items.values()]
    encoded = answers(site, uids)
    provider = families_of(site.wsgi).by_name["plone"].provider
    monkeypatch.setattr(provider, "__class__", CopyingProvider)
    assert encoded == answers(site, uids)


def test_an_addons_batch_chooses_the_items(objpub_start):
    admin = objpub_start(
        f'<adapter for="objpub.interfaces.IPage" factory="{__name__}.ReversedBatch" />'
    ).admin
    for name in "ab":
        admin.create("document", id=name)
    assert [each["id"] for each in admin.get("document", sort_on="id")["items"]] == ["b", "a"]


def test_a_brain_has_plones_names_for_its_columns(site, admin):
    page = admin.create("document", id="page", title="T", description="D", subjects=["s"])
    with site.transaction():
        brain = api.get_brain(api.get_object_by_uid(page["uid"]))
        content = brain.getObject()
        content._p_deactivate()
        assert (brain.Title, brain.Description, brain.Subject) == ("T", "D", ["s"])
        assert (brain.UID, brain.getId, brain.Creator) == (page["uid"], "page", "admin")
        assert content._p_changed is None
