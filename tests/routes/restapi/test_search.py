import json
from urllib.parse import quote

import pytest
from helpers import b64, loads_during, picture
from restapi_client import SITE, Rest

OPERATION = "plone.app.querystring.operation."
HOSTED = "/VirtualHostBase/https/example.org:443/Plone/++api++/VirtualHostRoot"


@pytest.fixture
def objpub_zcml():
    return """
        <objpub:index name="licence_name" kind="choice" attribute="license" />
        <objpub:column name="licence_name" attribute="license" />
    """


@pytest.fixture
def orchard(admin, folder):
    def add(resource, name, parent=folder, transition="publish", **values):
        values = {"title": name.title(), "transition": transition, **values}
        return admin.create(resource, parent, id=name, **values)

    apples = add("folder", "apples", subjects=["red", "fruit"], creators=["admin", "ann"])
    add("document", "cox", apples, text="<p>crisp autumn dessert</p>", license="CC0")
    add("document", "pears", description="Autumn fruit", subjects=["fruit"], nav_title="Pyrus")
    add("document", "draft", transition=None, subjects=["secret"], license="Private")
    add("document", "stale", expires="2001-01-01")
    add("link", "link", remoteUrl=apples["url"])
    add("event", "fair", start="2031-01-01T10:00+02:00", end="2031-01-01T12:00+02:00")
    add("image", "photo", transition=None, image={"data": b64(picture()), "filename": "a.png"})
    add("file", "notes", transition=None, file={"data": b64(b"x" * 5000), "filename": "a.bin"})
    return apples


def names(answer):
    return " ".join(item["@id"].rpartition("/")[2] for item in answer["items"])


def criterion(index, operation, value=""):
    return {"i": index, "o": OPERATION + operation, "v": value}


def test_search_takes_the_forms_of_plone(orchard, manager, visitor):
    for query, found in {
        "path.depth=0": "folder",
        "path.depth:int=1&sort_on=getObjPositionInParent&b_size=3": "apples pears link",
        "path.query=/Plone/folder/apples&path.depth=1": "cox",
        "path:list=/Plone/folder/pears&path:list=/Plone/folder/fair": "pears fair",
        "Subject:list=red&Subject:list=fruit": "apples pears",
        "Subject.query=red&Subject.query=fruit&Subject.operator=and": "apples",
        "portal_type.not=Folder&portal_type.not=Document&sort_on=id": "fair link notes photo",
        "is_folderish=true&sort_on=portal_type&sort_on=id&sort_order=asc&sort_order=reverse": (
            "pears cox fair folder apples"
        ),
        "is_folderish=0&sort_order=descending": "link photo notes",
        "start.query=2030-12-31&start.range=min": "fair",
        "SearchableText=autu**": "cox pears",
        "SearchableText=cri*+AND+autu*": "cox",
        "SearchableText=autumn+AND+NOT+crisp": "pears",
        "licence_name=CC0&b_size=&sort_on=relevance": "cox",
        "sort_on=sortable_title&sort_limit=2&show_inactive=true": "apples cox",
    }.items():
        assert names(visitor.get(f"/folder/@search?{query}")) == found, query
        assert visitor.warnings == []
    assert names(manager.get("/@search?id=stale&id=draft")) == "draft stale"
    assert names(manager.get("/@search?id=stale&id=draft&show_inactive=false")) == "draft"
    assert visitor.get("/@search?b_size=1&utm_source=x")["items"][0]["@id"] == SITE
    assert visitor.warnings == ["Skipped the unknown parameter 'utm_source'"]
    paged = visitor.get("/@search?b_size=1&__ac_name=ann&__ac_password:string=x&to=a+%26/")
    assert paged["@id"].endswith("/@search?to=a+%26%2F")
    assert paged["batching"]["next"].endswith("/@search?b_start=1&b_size=1&to=a+%26%2F")
    assert "__ac" not in str(paged["batching"])
    assert names(visitor.get("/@search?portal_type=Plone+Site&portal_type=Link")) == "Plone link"
    assert visitor.get("/@search?SearchableText=*") == []
    whole = visitor.get("/@search?id=cox&fullobjects")["items"][0]
    assert whole["parent"]["title"] == "Apples"
    assert "items" not in whole
    hosted = Rest(visitor, HOSTED).get("/@search?path.query=/folder/apples&path.depth=1")
    assert [each["@id"] for each in hosted["items"]] == ["https://example.org/folder/apples/cox"]
    for query in ("sort_on=nope", "nope.query=1", "path.navtree=1", "is_folderish=2", "created=x"):
        name = query.partition("=")[0].partition(".")[0]
        assert visitor.get(f"/@search?{query}", 400)["message"].startswith(f"{name}: ")


def test_the_search_page_follows_the_preferences(orchard, manager, visitor):
    chosen = {"types_not_searched": ["Folder"], "sort_on": "sortable_title"}
    manager.patch("/@controlpanels/search", chosen)
    query = "/folder/apples/@search?Subject=fruit&path.depth=-1&path=/Plone"
    assert names(visitor.get(query)) == "apples pears"
    assert names(visitor.get(f"{query}&use_site_search_settings=1")) == "pears"
    page = "/folder/apples/@search?use_site_search_settings=1&is_folderish=0"
    assert names(visitor.get(page)) == "link notes photo"


def test_summaries_have_plones_keys_and_load_no_content(site, orchard, visitor):
    items = {each["id"]: each for each in visitor.get("/@search?metadata_fields=_all")["items"]}
    for name, values in {
        "apples": {"Subject": ["red", "fruit"], "listCreators": ["admin", "ann"], "Type": "Folder"},
        "cox": {"type_title": "Page", "is_folderish": True, "licence_name": "CC0"},
        "pears": {"nav_title": "Pyrus", "ExpirationDate": "None", "getObjSize": "0 KB"},
        "link": {"getRemoteUrl": f"{SITE}/folder/apples", "is_folderish": False},
        "fair": {"start": "2031-01-01T08:00:00+00:00", "getPath": "/Plone/folder/fair"},
        "photo": {"image_field": "image", "getIcon": True, "mime_type": "image/png"},
        "notes": {"getObjSize": "4.9 KB", "effective": "1969-12-31T00:00:00+00:00"},
    }.items():
        assert {key: items[name][key] for key in values} == values
    assert items["photo"]["image_scales"]["image"][0]["width"] == 300
    usual = visitor.get("/@search?id=cox")["items"][0]
    more = visitor.get("/@search?id=cox&metadata_fields=UID&metadata_fields=text")["items"][0]
    assert more == usual | {"UID": items["cox"]["UID"]}
    assert visitor.warnings == ["Skipped the unknown metadata field 'text'"]

    rows = [criterion("path", "string.absolutePath", f"{orchard['uid']}::1")]
    listing = quote(json.dumps({"query": rows, "metadata_fields": "_all"}))
    idle = loads_during(site, lambda: visitor.get("/@login")).count("Content")
    for path in (
        "/folder/@search?metadata_fields=_all&SearchableText=autumn",
        "/folder/@search?metadata_fields=_all",
        f"/folder/pears/@querystring-search?query={listing}",
        "/folder/@querystring",
        "/folder/apples/cox/@navigation?expand.navigation.depth=4",
        "/folder/apples/cox/@contextnavigation",
        "/folder/apples/cox/@breadcrumbs",
        f"/@linkintegrity?uids={orchard['uid']}",
        "/@relations?target=/folder/apples",
    ):
        assert loads_during(site, lambda path=path: visitor.get(path)).count("Content") == idle, (
            path
        )


def test_listing_blocks_search_by_criteria(orchard, manager, visitor):
    def found(*rows, at="/folder/pears", **options):
        return visitor.post(f"{at}/@querystring-search", {"query": list(rows), **options})

    pages = criterion("portal_type", "selection.any", ["Document", "Event"])
    assert names(found(pages)) == "cox fair"
    assert names(found(pages, at="", sort_on="getId", sort_order="descending", limit="2")) == (
        "pears fair"
    )
    for row, expected in [
        (criterion("path", "string.relativePath", "../apples"), "apples cox"),
        (criterion("path", "string.relativePath", "../../../..::1"), "folder"),
        (criterion("path", "string.absolutePath", f"{orchard['uid']}::5::1"), "cox"),
        (criterion("path", "string.path", "/folder/apples::"), "apples cox"),
        (criterion("SearchableText", "string.contains", "cri des"), "cox"),
        (criterion("Subject", "selection.all", ["red", "fruit"]), "apples"),
        (criterion("start", "date.between", ["2031-01-01", "2031-01-01"]), "fair"),
        (criterion("isFolderish", "boolean.isFalse"), "link photo notes"),
        (criterion("Creator", "string.currentUser"), ""),
    ]:
        assert names(found(row, criterion("Subject", "selection.any", []))) == expected, row
    first = found(pages, b_size="1", limit="", sort_on="", block="id", metadata_fields="_all")
    assert (first["items_total"], first["items"][0]["getId"], visitor.warnings) == (2, "cox", [])
    sent = quote(json.dumps({"query": [pages], "b_size": 1, "b_start": 0}))
    first = visitor.get(f"/@querystring-search?query={sent}")
    assert names(visitor.get(first["batching"]["next"])) == "pears"
    for body, cause in [
        ({}, "No query supplied"),
        ({"query": [1]}, "list of criteria"),
        ({"query": [criterion("Title", "string.sings", "x")]}, "string.sings"),
        ({"query": [criterion("nope", "string.is", "x")]}, "nope"),
        ({"query": [criterion("_among", "string.is", "x")]}, "no such index"),
        ({"query": [pages], "limit": "x"}, "limit"),
    ]:
        assert cause in visitor.post("/@querystring-search", body, 400)["message"]


def test_every_offered_criterion_works_and_shows_only_visible_values(orchard, manager, visitor):
    offered = visitor.get("/@querystring")
    indexes = offered["indexes"]
    assert list(indexes["Subject"]["values"]) == ["fruit", "red"]
    assert indexes["licence_name"]["values"] == {"CC0": {"title": "CC0"}}
    assert indexes["portal_type"]["values"]["Document"] == {"title": "Page"}
    assert "secret" in manager.get("/@querystring")["indexes"]["Subject"]["values"]
    samples = {
        "DateWidget": "2031-01-01",
        "DateRangeWidget": ["2001-01-01", "2031-01-01"],
        "MultipleSelectionWidget": ["x"],
    }
    for name, index in indexes.items():
        for operation, details in index["operators"].items():
            row = {"i": name, "o": operation, "v": samples.get(details["widget"], "1")}
            visitor.post("/@querystring-search", {"query": [row]})
    fruit = [criterion("Subject", "selection.any", ["fruit"])]
    for name in offered["sortable_indexes"]:
        assert visitor.post("/@querystring-search", {"query": fruit, "sort_on": name})["items"]


def test_criteria_and_their_words_are_limited(visitor):
    def text(words):
        return criterion("SearchableText", "string.contains", "a " * words)

    visitor.post("/@querystring-search", {"query": [text(5)] * 100})
    for rows, limit in (([text(1)] * 101, "100 criteria"), ([text(251)] * 2, "500 words")):
        assert limit in visitor.post("/@querystring-search", {"query": rows}, 400)["message"]
    spellings = "+".join(f"a{'.' * at}*" for at in range(501))
    assert "500 words" in visitor.get(f"/@search?SearchableText={spellings}", 400)["message"]


def test_whole_results_are_the_objects_as_each_is_served_alone(orchard, manager, visitor):
    manager.patch("/folder", {"nextPreviousEnabled": True})
    manager.post("/folder/pears/@lock", {})
    manager.post("/folder/apples/cox/@workingcopy", {}, 201)
    for reader in (manager, visitor):
        items = reader.get("/@search?fullobjects=1&b_size=50")["items"]
        for item in items:
            assert item == reader.get(item["@id"].removeprefix(SITE) + "?include_items=false")
        assert {each["id"] for each in items if each["lock"]["locked"]} == {"pears", "cox"}
        assert sum(bool(each["working_copy"]) for each in items) == (2 if reader is manager else 0)
