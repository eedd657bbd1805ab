import pytest
from restapi_client import SITE, Rest


@pytest.fixture
def pages(admin, folder):
    def add(name, parent=None, transition="publish", **values):
        return admin.create(
            "document", parent, id=name, title=name, transition=transition, **values
        )

    target = add("target", folder)
    link = f'<a href="{target["url"]}">there</a>'
    add("sibling", folder, text=link)
    add("linking", text=f'{link} <a href="/Plone/nowhere">lost</a>')
    add("related", relatedItems=[target["uid"]])
    add("draft", transition=None, text=link)
    return target


def pairs(answer):
    return {
        name: [f"{each['source']['title']}>{each['target']['title']}" for each in found["items"]]
        for name, found in answer["relations"].items()
    }


def test_relations_and_links_are_listed_as_far_as_they_may_be_seen(pages, folder, manager, visitor):
    assert pairs(visitor.get("/@relations?target=/folder/target")) == {
        "isReferencing": ["sibling>target", "linking>target"],
        "relatedItems": ["related>target"],
    }
    counts = manager.get("/@relations")
    assert counts["stats"] == {"isReferencing": 3, "relatedItems": 1}
    assert counts["broken"] == {"isReferencing": 1}
    broken = manager.get("/@relations?onlyBroken=true")["relations"]["isReferencing"]
    assert broken["items"] == [[f"{SITE}/linking", "/Plone/nowhere"]]
    for query, found in {
        "query_source=/folder": ["sibling>target"],
        "query_source=dra*&query_target=target": ["draft>target"],
        "max=1": ["sibling>target"],
        "source=/related": [],
    }.items():
        answer = manager.get(f"/@relations?relation=isReferencing&{query}")
        assert pairs(answer) == {"isReferencing": found}
        assert answer["relations"]["isReferencing"]["readonly"]
    visitor.get("/@relations", 401)
    visitor.get("/@relations?source=/draft", 401)

    asked, below = visitor.get(f"/@linkintegrity?uids={folder['uid']}")
    assert (asked["title"], asked["items_total"], asked["breaches"]) == ("Folder", 2, [])
    assert [each["title"] for each in below["breaches"]] == ["linking", "related"]
    assert "uids" in visitor.get("/@linkintegrity", 400)["message"]
    manager.post("/@relations/rebuild", {"flush": 1}, 204)
    assert manager.get("/@relations") == counts


def test_relations_are_changed_together_or_not_at_all(pages, admin, manager):
    def related():
        return pairs(manager.get("/@relations?source=/related"))

    good = {"source": "/related", "target": "/linking", "relation": "relatedItems"}
    for wrong, cause in [
        ({"target": "/nowhere"}, "Target not found"),
        ({"relation": "isReferencing"}, "edit those"),
        ({"relation": "likes"}, "'likes' is not a relation"),
    ]:
        failed = manager.post("/@relations", {"items": [good, good | wrong]}, 422)["error"][
            "failed"
        ]
        assert [item for item, _ in failed] == [good | wrong]
        assert cause in failed[0][1]
    assert related() == {"relatedItems": ["related>target"]}
    attach = {"source": "/related", "target": pages["uid"], "relation": "attach"}
    manager.post("/@relations", {"items": [good, good, attach]}, 204)
    assert related() == {
        "attach": ["related>target"],
        "relatedItems": ["related>target", "related>linking"],
    }
    manager.delete("/@relations", {"items": [good]})
    manager.delete("/@relations", {"items": [good]}, 422)
    manager.delete("/@relations", {}, 400)
    manager.delete("/@relations", {"target": pages["uid"]})
    assert related() == {}
    assert manager.get("/@relations")["stats"] == {"isReferencing": 3}


def paths(answer):
    return [each["path"] for each in answer["items"]]


def test_an_objects_aliases(site, pages, manager, visitor):
    url = "/folder/target/@aliases"
    manager.post(url, {"items": "/short"}, 204)
    assert visitor.get("/short", 302) is not None
    refused = manager.post(url, {"items": ["/fine", "/linking", "bare", {"path": "/@@view"}]})
    assert refused == {"type": "error", "failed": ["/linking", "bare", "/@@view"]}
    assert "is the address of an object" in manager.warnings[0]
    assert manager.delete(url, {"items": ["/short", "/fine"]}, 200)["failed"] == ["/fine"]
    listed = manager.get(f"{url}?b_size=&b_start=0&datetime=&manual=&q=")
    assert paths(listed) == ["/short"]
    assert listed["items"][0]["redirect-to"] == "/folder/target"
    assert manager.get("/folder/target?expand=aliases")["@components"]["aliases"] == listed
    editor = Rest(site.user("editor", "Editor"))
    editor.get("/@aliases", 401)
    editor.delete(url, {"items": [{"path": "/short"}]})
    visitor.get("/short", 404)


def test_the_sites_aliases_are_filtered_downloaded_and_uploaded(pages, admin, manager):
    def upload(text, status):
        files = [("file", "blob", text.encode(), "text/csv")]
        return manager.http.post("/Plone/++api++/@aliases", upload_files=files, status=status)

    admin.update(pages, id="moved")
    old = {"path": "/old", "redirect-to": "/linking", "datetime": "2020-02-02T00:00:00+00:00"}
    manager.post("/@aliases", {"items": [old]}, 204)
    for wrong in (
        {"redirect-to": "/related"},
        {"redirect-to": "https://example.org"},
        {"path": "x"},
    ):
        manager.post("/@aliases", {"items": [old | {"path": "/also"}, old | wrong]}, 400)
    for query, found in {
        "b_size=999999999999": ["/folder/target", "/old"],
        "q=/fol": ["/folder/target"],
        "query=targ": ["/folder/target"],
        "manual=yes": ["/old"],
        "manual=no": ["/folder/target"],
        "start=2021-01-01": ["/folder/target"],
        "end=2021-01-01": ["/old"],
    }.items():
        assert paths(manager.get(f"/@aliases?{query}")) == found, query
    before = manager.get("/@aliases")
    text = manager.get("/@aliases", headers={"Accept": "text/csv"}).decode()
    assert text.splitlines()[::2] == [
        "old path,new path,datetime,manual",
        "/old,/linking,2020-02-02T00:00:00+00:00,True",
    ]
    manager.delete("/@aliases", {"items": before["items"]})
    errors = upload("/a;/linking\n/b;/nowhere\n/c\n", 400).json["csv_errors"]
    assert [(each["line_number"], each["line"]) for each in errors] == [
        (2, "/b;/nowhere"),
        (3, "/c"),
    ]
    assert manager.get("/@aliases")["items"] == []
    upload(text, 204)
    assert manager.get("/@aliases") == before
    upload("Our redirects\n\nNote;New Path;Old Path\nkept;/linking;/turned\n", 204)
    (turned,) = manager.get("/@aliases?q=/turned")["items"]
    assert (turned["path"], turned["redirect-to"]) == ("/turned", "/linking")
