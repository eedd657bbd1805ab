"""Listings make no brains and read an unset field once, unless an add-on has a say."""

from helpers import b64, picture
from restapi_client import Rest
from site_copies import prefer

from objpub.adapters import Batch, DataManager

BASES = [
    "/Plone/++api++",
    "/VirtualHostBase/https/example.org/Plone/++api++/folder/VirtualHostRoot/_vh_a",
]


class ReversedBatch(Batch):
    def get_batch(self):
        return list(super().get_batch())[::-1]


class NewsData(DataManager):
    def json_data(self, name, default=None):
        return self.context.id if name == "rights" else super().json_data(name, default)


NEWS_DATA = f'<adapter for="objpub.schemas.INewsItem" factory="{__name__}.NewsData" />'


def fill(site):
    admin = site.admin
    prefer(site, globally_enabled=True, discussion_types=["Document"])
    folder = admin.create("folder", id="folder")
    inner = admin.create("folder", folder, id="é b", title='A "heron"')
    image = admin.create("image", inner, image={"data": b64(picture()), "filename": "a.png"})
    for values in [
        {"id": "plain", "text": "<h2>A</h2>\n<p>b  'c'</p>"},
        {"id": "alike", "text": "<p>d</p>"},
        {"id": "linking", "text": f'<p><a href="{image["url"]}">e</a></p>'},
        {"id": "related", "text": "<p>f</p>", "relatedItems": [image["uid"]]},
        {"id": "previewed", "text": "<p>g</p>", "preview_image_link": image["uid"]},
        {"id": "closed", "allow_discussion": False, "effective": "2001-02-03T04:05+02:00"},
        {"id": "short", "nav_title": "Short", "language": "de", "rights": "Mine"},
        {"id": "empty"},
        {"id": "void"},
    ]:
        admin.create("document", inner, title=values["id"], **values)
    for name in ("one", "two"):
        admin.create("newsitem", folder, id=name)
        admin.create("event", folder, title=name)
        admin.create("link", folder, title=name, remoteUrl=image["url"])
        admin.create("file", folder, file={"data": b64(b"a"), "filename": f"{name}.txt"})


def test_items_are_the_same_as_by_the_long_way(objpub_start):
    site = objpub_start(NEWS_DATA)
    fill(site)
    for base in BASES:
        client = Rest(site.admin, base)
        summaries = client.get("/@search?b_size=50")["items"]
        # A column that is asked for needs brains.
        assert summaries == client.get("/@search?b_size=50&metadata_fields=title")["items"]
        by_title = {each["title"]: each for each in summaries}
        assert by_title["previewed"]["image_scales"] and by_title["short"]["nav_title"]

    manager = Rest(site.admin)
    listed = {each["id"]: each for each in manager.get("/@search?fullobjects&b_size=50")["items"]}
    assert [listed[name]["rights"] for name in ("one", "two")] == ["one", "two"]
    assert listed["related"]["relatedItems"] and not listed["alike"]["relatedItems"]
    for item in listed.values():
        alone = manager.get(f"{item['@id']}?include_items=false")
        assert list(item.items()) == list(alone.items())


def test_an_addons_batch_chooses_the_items(objpub_start):
    admin = objpub_start(
        f'<adapter for="objpub.interfaces.IPage" factory="{__name__}.ReversedBatch" />'
    ).admin
    for name in "ab":
        admin.create("document", id=name, title=name)
    for more in ("", "&fullobjects"):
        items = Rest(admin).get(f"/@search?portal_type=Document&sort_on=id{more}")["items"]
        assert [each["title"] for each in items] == ["b", "a"]
