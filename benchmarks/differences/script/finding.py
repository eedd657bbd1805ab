"""Searches, navigation, relations and aliases."""

import json
from typing import Any
from urllib.parse import quote

from benchmarks.differences.dialogue import ADMIN, EDITOR, EVERYONE, MEMBER, VISITOR, Dialogue


def searching(talk: Dialogue) -> None:
    talk.get("/@search?sort_on=id", *EVERYONE)
    talk.get("/@search?SearchableText=sweet&sort_on=id", EDITOR, VISITOR)
    for query in (
        "SearchableText=pea**",
        "SearchableText=sweet%20AND%20ripe",
        "SearchableText=nothing",
        "Title=plums",
        "portal_type=Event&portal_type=News%20Item&sort_on=sortable_title",
        "portal_type:list=Image&metadata_fields=_all",
        "id=pears&metadata_fields=_all",
        "portal_type=Event&metadata_fields=_all",
        "portal_type=Link&fullobjects=1",
        "Subject.query=fruit&Subject.query=autumn&Subject.operator=and",
        "review_state=private&sort_on=id&sort_order=descending",
        "Creator=editor",
        "start.query=2040-01-01&start.range=min",
        f"UID={talk.uid('/harvest')}",
        "path.query=/Plone/garden&path.depth=1&sort_on=getObjPositionInParent",
        "is_folderish=1&sort_on=id&b_size=3&b_start=3",
        "sort_on=nonesuch",
        "b_start=first",
    ):
        talk.send(ADMIN, "GET", f"/@search?{query}")
    talk.get("/garden/@search?path.depth=1&sort_on=sortable_title&b_size=2", VISITOR)
    talk.get("/office/@search", VISITOR)


def query_strings(talk: Dialogue) -> None:
    talk.get("/@querystring", EDITOR, VISITOR)
    for criterion in (
        _criterion("portal_type", "selection.any", ["Document", "Event"]),
        _criterion("portal_type", "selection.none", ["Document"]),
        _criterion("Subject", "selection.all", ["fruit", "autumn"]),
        _criterion("Title", "string.contains", "pears"),
        _criterion("SearchableText", "string.contains", "sweet"),
        _criterion("review_state", "selection.any", ["private"]),
        _criterion("path", "string.absolutePath", "/garden::1"),
        _criterion("path", "string.relativePath", "../fair"),
        _criterion("Creator", "string.currentUser", ""),
        _criterion("start", "date.afterToday", ""),
        _criterion("start", "date.between", ["2040-04-01", "2040-06-01"]),
        _criterion("Title", "string.nonesuch", "pears"),
    ):
        body = {"query": [criterion], "sort_on": "id"}
        talk.post("/garden/@querystring-search", body, EDITOR, hosted=True)
    pages = {"query": [_criterion("portal_type", "selection.any", ["Document"])], "sort_on": "id"}
    talk.post("/@querystring-search", pages | {"b_size": 2, "b_start": 2}, VISITOR)
    talk.post("/@querystring-search", pages | {"limit": 2, "sort_order": "descending"}, MEMBER)
    talk.post("/@querystring-search", pages | {"limit": 1, "fullobjects": True})
    talk.post("/@querystring-search", pages | {"b_size": "many"})
    talk.post("/@querystring-search", {})
    talk.get(f"/@querystring-search?query={quote(json.dumps(pages))}", VISITOR)


def navigating(talk: Dialogue) -> None:
    talk.get("/@navigation", *EVERYONE)
    talk.get("/garden/pears/@navigation?expand.navigation.depth=3", ADMIN, VISITOR)
    talk.get("/hidden/@navigation", VISITOR)
    talk.get("/@breadcrumbs")
    talk.get("/garden/plums/@breadcrumbs", VISITOR)
    talk.get("/office/@breadcrumbs", MEMBER)
    talk.get("/garden/pears/@navroot", ADMIN, VISITOR)
    talk.get("/garden/pears/@contextnavigation", ADMIN, VISITOR)
    options = ("topLevel=0", "includeTop=true", "name=Around", "bottomLevel=2")
    query = "&".join(f"expand.contextnavigation.{each}" for each in options)
    talk.get(f"/garden/@contextnavigation?{query}", VISITOR)
    talk.get("/garden/pears/@inherit")
    talk.get("/garden/pears/@inherit?expand.inherit.behaviors=plone.navigationroot", VISITOR)
    talk.get("/garden/photo/@inherit?expand.inherit.behaviors=volto.navtitle", VISITOR)


def relations(talk: Dialogue) -> None:
    related = {"items": [{"relation": "relatedItems", "source": "/fair", "target": "/harvest"}]}
    talk.post("/@relations", related)
    talk.post("/@relations", related, VISITOR)
    talk.post("/@relations", {"items": [related["items"][0] | {"target": "/nowhere"}]})
    talk.get("/@relations", ADMIN, VISITOR)
    talk.get("/@relations?source=/fair", EDITOR, VISITOR)
    talk.get(f"/@relations?target={talk.uid('/garden/pears')}")
    talk.get("/@relations?relation=relatedItems&query_source=/welcome")
    talk.get("/@relations?onlyBroken=true")
    talk.get("/@relations?source=/nowhere")
    talk.delete("/@relations", related, hosted=True)
    talk.send(ADMIN, "GET", "/@relations?source=/fair")
    talk.post("/@relations/rebuild", {})
    talk.post("/@relations/rebuild", {}, MEMBER)
    talk.get(f"/@linkintegrity?uids={talk.uid('/garden/pears')}", EDITOR, VISITOR)
    talk.get(f"/@linkintegrity?uids={talk.uid('/harvest')}&uids={talk.uid('/fair')}")
    talk.get("/@linkintegrity")


def aliases(talk: Dialogue) -> None:
    talk.post("/harvest/@aliases", {"items": [{"path": "/crop"}, {"path": "/yield"}]})
    talk.post("/harvest/@aliases", {"items": [{"path": "/garden"}]}, hosted=True)
    talk.post("/harvest/@aliases", {"items": [{"path": "/mine"}]}, MEMBER)
    dated = {"path": "/market", "redirect-to": "/fair", "datetime": "2020-02-02T10:00:00+00:00"}
    talk.post("/@aliases", {"items": [dated]})
    talk.post("/@aliases", {"items": [{"path": "/lost", "redirect-to": "/nowhere"}]})
    talk.get("/harvest/@aliases", *EVERYONE)
    talk.get("/@aliases", ADMIN, VISITOR)
    talk.get("/@aliases?q=/market")
    talk.get("/crop", VISITOR)
    talk.delete("/harvest/@aliases", {"items": [{"path": "/crop"}]})
    talk.delete("/harvest/@aliases", {"items": [{"path": "/never"}]})
    talk.delete("/@aliases", {"items": [{"path": "/market"}]}, hosted=True)
    talk.send(ADMIN, "GET", "/@aliases", headers={"Accept": "text/csv"})


def _criterion(index: str, operation: str, value: Any) -> dict[str, Any]:
    return {"i": index, "o": f"plone.app.querystring.operation.{operation}", "v": value}
