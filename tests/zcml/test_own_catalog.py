"""An integrator's ICatalog gets only documented queries, and every family's answers stay right."""

import full_site
from bedita_client import Frontend
from helpers import ids
from jbackend_client import App, Builder
from photon_client import Panel, field
from restapi_client import Rest

from objpub.runtime.visit import current_visit
from objpub.services.content import search

ADAPTER = '<adapter for="objpub.interfaces.ISite" factory="addons.strict_catalog.{}Catalog" />'
TITLES = ["Alpha", "Beta", "Gamma", "Delta"]


def fill(site):
    frontend, panel, build = Frontend(site, site.admin), Panel(site, site.admin), Builder(site)
    news = int(build.add("news"))
    build.add("other")
    for title in TITLES:
        folder = "other" if title == "Gamma" else "news"
        text = "<p>fox red</p>" if title == "Delta" else "<p>red fox</p>"
        build.add(f"{folder}/{title.lower()}", "document", text=text)
    build.add("news/closed", "document", transition=None)
    alpha, beta, gamma, delta = (int(build[title.lower()]) for title in TITLES)
    frontend.post(f"objects/{news}/children", {"child_id": gamma, "priority": 2}, 201)
    related = [{"related_id": each} for each in (delta, beta, gamma)]
    frontend.post(f"objects/{alpha}/relations/seealso", related, 201)
    with site.transaction():
        hits = current_visit().repository.hits
        for docid, count in ((beta, 9), (delta, 5), (alpha, 2)):
            hits.set_value(docid, count)
    panel.module("notes", field("title"), type="multilevel_sortable")
    for title in TITLES:
        panel.add("notes", title=title)
    return news, alpha, delta


def listings(site, news, alpha):
    frontend, panel, app = Frontend(site), Panel(site, site.admin), App(site)
    popular = {"searchword": "fox", "ordering": "popular"}
    exact = {"searchword": "red fox", "searchphrase": "exact", "ordering": "alpha"}
    return {
        "folder": [each.capitalize() for each in ids(site.anonymous, "document", sort_on="id")],
        "with a guest": frontend.titles(f"objects/{news}/children"),
        "below": sorted(frontend.titles(f"objects/{news}/descendants")),
        "related": frontend.titles(f"objects/{alpha}/relations/seealso"),
        "rows": panel.found("notes"),
        "rows by id": panel.found("notes", sorting={"id": "desc"}),
        "rows by title": panel.found("notes", sorting={"title": "asc"}),
        "popular": app.names("get/search/site", "title", **popular),
        "phrase": app.names("get/search/site", "title", **exact),
    }


EXPECTED = {
    "folder": ["Alpha", "Beta", "Delta", "Gamma"],
    "with a guest": ["Alpha", "Gamma", "Beta", "Delta"],
    "below": ["Alpha", "Beta", "Delta", "Gamma"],
    "related": ["Delta", "Beta", "Gamma"],
    "rows": TITLES,
    "rows by id": TITLES[::-1],
    "rows by title": sorted(TITLES),
    "popular": ["Beta", "Delta", "Alpha", "Gamma"],
    "phrase": ["Alpha", "Beta", "Gamma"],
}


def test_results_are_restricted_and_ordered_in_every_family(objpub_start, monkeypatch):
    site = objpub_start()
    news, alpha, delta = fill(site)
    assert listings(site, news, alpha) == EXPECTED
    site = objpub_start(ADAPTER.format("Hiding"))
    left = {name: [t for t in titles if t != "Beta"] for name, titles in EXPECTED.items()}
    assert listings(site, news, alpha) == left
    assert Frontend(site).get(f"objects/{news}/children/{delta}") == {"priority": 3}
    # As in a large site, where the candidates are too many to name.
    monkeypatch.setattr(search, "_MOST_UIDS", 1)
    assert listings(site, news, alpha) == left


def test_a_catalog_that_takes_only_plain_data_changes_no_answer(objpub_start):
    site = objpub_start()
    full_site.fill(site)
    before = full_site.steady(full_site.answers(site, site.admin))
    site = objpub_start(ADAPTER.format("Strict"))
    assert full_site.steady(full_site.answers(site, site.admin)) == before


def test_plone_restapi_lists_what_the_catalog_finds(objpub_start):
    site = objpub_start(ADAPTER.format("Hiding"))
    rest = Rest(site.admin)
    rest.add(id="news", title="News")
    for title in TITLES:
        rest.add("/news", title=title, description="red fox", subjects=["wild"])
    operation = "plone.app.querystring.operation."
    criteria = [
        {"i": "SearchableText", "o": f"{operation}string.contains", "v": "re fo"},
        {"i": "path", "o": f"{operation}string.relativePath", "v": ".::1"},
        {"i": "created", "o": f"{operation}date.largerThan", "v": "2001-01-01"},
    ]
    answers = {
        "items": rest.get("/news"),
        "search": rest.get("/news/@search?path.depth=1&is_folderish=1&show_inactive=0"),
        "site search": rest.get("/@search?SearchableText=fox&use_site_search_settings=1"),
        "criteria": rest.post("/news/@querystring-search", {"query": criteria}),
        "menu": rest.get("/@navigation?expand.navigation.depth=2")["items"][1],
        "section": rest.get("/news/@contextnavigation"),
    }
    titles = {key: sorted(each["title"] for each in answers[key]["items"]) for key in answers}
    assert titles == {key: ["Alpha", "Delta", "Gamma"] for key in answers}
