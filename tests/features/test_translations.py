"""Language roots, groups of translations and their shared fields, in all families."""

import pytest
from bedita_client import Frontend
from helpers import b64, docid_of, ids, loads_during, message, picture, shared
from photon_client import Panel, field
from restapi_client import SITE, Rest
from site_copies import exported_and_imported, faults, prefer

from objpub.errors import Conflict
from objpub.features.translations import groups
from objpub.runtime.visit import system_visit

PRODUCT = """
<objpub:type name="Product" schema="objpub.content.schemas.INewsItem">
  <objpub:field name="image" language_independent="true" />
  <objpub:field name="rights" language_independent="true" />
  <objpub:field name="relatedItems" language_independent="true" />
</objpub:type>
"""


@pytest.fixture
def objpub_zcml():
    return PRODUCT


@pytest.fixture
def roots(site):
    prefer(site, available_languages=["en", "de", "fr"])
    return {item["id"]: item for item in site.admin.get("lrf")["items"]}


def fetched(client, item):
    return client.get(item["uid"])


def translations(client, item):
    found = client.get(f"get/{item['uid']}/translations")["items"]
    return {each["language"]: each["path"].removeprefix("/Plone") for each in found}


def link(client, item, *others, status=200):
    records = [{"uid": each["uid"]} for each in others]
    return client.post(f"get/{item['uid']}/translations/add", records, status=status)


def paste(client, action, item, folder):
    client.post(f"{action}/{item['uid']}")
    return client.post(f"paste/{folder['uid']}")


def pages(admin, roots, resource="document", **record):
    """A published object in each language, linked to the English one."""
    record = {"id": "page", "transition": "publish", **record}
    made = [admin.create(resource, roots[key], title=key, **record) for key in ("en", "de", "fr")]
    link(admin, *made)
    return made


def test_a_second_language_makes_the_roots_which_give_their_language(site, admin, anonymous):
    prefer(site, default_language="de", available_languages=["de"])
    assert ids(admin) == []
    old = admin.create("folder", id="en", transition="publish")
    inside = admin.create("document", old, id="old")
    taken = admin.create("document", id="fr")
    with pytest.raises(Conflict, match="/Plone/fr, where there is a Document"):
        prefer(site, available_languages=["de", "en", "fr"])
    assert ids(admin, "lrf") == []
    admin.update(taken, id="french")
    prefer(site, available_languages=["de", "en", "fr"])
    roots = {item["id"]: item for item in anonymous.get("lrf")["items"]}
    assert roots["en"]["uid"] == old["uid"] and fetched(admin, inside)["language"] == "en"
    assert translations(anonymous, roots["de"]) == {"en": "/en", "fr": "/fr"}
    assets = anonymous.get("get", path="/Plone/de/assets")
    assert translations(anonymous, assets) == {"en": "/en/assets", "fr": "/fr/assets"}

    made = admin.post(f"folder/create/{roots['de']['uid']}", {"id": "a", "language": "it"})
    (folder,) = made["items"]
    assert folder["language"] == "de" and "dropped 'it'" in made["warnings"][0]
    admin.create("document", folder, id="b")
    assert admin.create("document", assets, id="logo", language="de")["language"] == ""
    paste(admin, "copy", folder, roots["fr"])
    paste(admin, "cut", folder, roots["en"])
    assert sorted(ids(admin, "search", Language="fr")) == ["a", "assets", "b", "fr"]
    assert sorted(ids(admin, "search", Language="en")) == ["a", "assets", "b", "en", "old"]

    root = roots["de"]["uid"]
    assert "renamed" in message(admin.post(f"update/{root}", {"id": "deutsch"}, status=400))
    assert "language root" in message(admin.post(f"update/{root}", {"language": "it"}, status=400))
    admin.post("lrf/create/0", {"id": "it"}, status=400)
    assert faults(site) == []


def test_groups_stay_right_through_trash_move_copy_and_export(
    site, admin, anonymous, roots, objpub_start, tmp_path
):
    english, german, french = pages(admin, roots)
    admin.update(french, transition="retract")
    assert translations(anonymous, english) == {"de": "/de/page"}
    assert translations(admin, german) == {"en": "/en/page", "fr": "/fr/page"}
    assert translations(admin, paste(admin, "copy", german, roots["de"])["items"][0]) == {}
    assert "unlink" in message(
        admin.post(f"update/{german['uid']}", {"language": "fr"}, status=400)
    )

    admin.post(f"delete/{german['uid']}")
    assert list(translations(admin, english)) == ["fr"] and faults(site) == []
    admin.post(f"trash/restore/{german['uid']}")
    assert list(translations(admin, english)) == ["de", "fr"]
    admin.post(f"delete/{german['uid']}")
    newer = admin.create("document", roots["de"], id="newer")
    link(admin, english, newer)
    assert "Unlinked /Plone/de/page" in admin.post(f"trash/restore/{german['uid']}")["warnings"][0]
    assert translations(admin, english) == {"de": "/de/newer", "fr": "/fr/page"}
    assert translations(admin, german) == {}

    assert "another in fr" in paste(admin, "cut", newer, roots["fr"])["warnings"][0]
    paste(admin, "cut", french, roots["de"])
    assert list(translations(admin, english)) == ["de"]
    link(admin, english, newer)
    admin.post(f"delete/{english['uid']}")
    admin.post(f"trash/purge/{english['uid']}")
    assert translations(admin, french) == {"fr": "/fr/newer"}

    copy = exported_and_imported(site, objpub_start, tmp_path)
    assert translations(copy.admin, french) == {"fr": "/fr/newer"}
    assert translations(copy.anonymous, roots["en"]) == {"de": "/de", "fr": "/fr"}
    with system_visit(copy.wsgi.registry.objpub) as visit, visit.transaction.writing():
        objects = [visit.repository.by_uid(each["uid"]) for each in (french, german, newer)]
        (left_out,) = groups.store_group(visit, objects, objects[0])
        assert left_out == "/Plone/de/page is its group's second object in de"
        del visit.store(groups.STORE)[objects[0].docid]
    assert "disagree about their group" in faults(copy)[0]


def test_shared_fields_follow_the_original_in_every_family(site, admin, roots):
    author, translator = site.user("author"), site.user("translator")
    english, german, french = pages(admin, roots, "product")
    target = pages(admin, roots, id="target")[0]
    admin.update(english, sharing=shared(author, "Editor"))
    admin.update(german, sharing=shared(translator, "Editor"))
    admin.update(french, transition="retract")

    changes = {"rights": "CC0", "title": "Mine", "relatedItems": [target["uid"]]}
    assert "/fr/" not in str(author.post(f"update/{english['uid']}", changes))
    for item, language in ((german, "de"), (french, "fr")):
        now = fetched(admin, item)
        assert (now["rights"], now["title"]) == ("CC0", language)
        assert [each["url"] for each in now["relatedItems"]] == [f"{SITE}/{language}/target"]
    change = admin.get(f"history/{french['uid']}")["items"][0]
    assert (change["actor"], sorted(change["fields"])) == ("author", ["relatedItems", "rights"])

    refusal = translator.post(f"update/{german['uid']}", {"rights": "Mine"}, status=403)
    assert "in the original" in message(refusal) and fetched(admin, german)["rights"] == "CC0"
    assert translator.update(german, rights="CC0", title="Deutsch")["title"] == "Deutsch"
    remove = f"get/{german['uid']}/translations/remove"
    translator.post(remove, {"language": "en"}, status=403)

    admin.post(f"delete/{french['uid']}")
    Frontend(site, admin).update(docid_of(site, german), rights="From BEdita")
    assert fetched(admin, english)["rights"] == "From BEdita"
    assert admin.post(f"trash/restore/{french['uid']}")["items"][0]["rights"] == "From BEdita"
    admin.post(f"delete/{english['uid']}")
    translator.post(f"update/{german['uid']}", {"rights": "Mine"}, status=403)

    panel = Panel(site, admin)
    panel.module("books", field("title"), field("isbn", language_independent=True))
    books = [admin.create("books", roots[key], title=key, isbn=key) for key in ("en", "de")]
    assert "Took isbn" in link(admin, *books)["warnings"][0]
    assert fetched(admin, books[1])["isbn"] == "en"
    panel.put(f"books/{docid_of(site, books[1])}", {"isbn": "978", "title": "Buch"})
    assert [fetched(admin, books[0])[key] for key in ("isbn", "title")] == ["978", "en"]


def test_bedita_reads_linked_translations_that_the_reader_may_see(site, admin, roots):
    english, german, french = pages(admin, roots)
    admin.update(german, text="<p>Hallo</p>")
    admin.update(french, transition="retract")

    def read(language, user=None):
        url = f"objects/{docid_of(site, english)}"
        data = Frontend(site, user).get(url, params={"lang": language})["object"]
        return data["title"], data.get("curr_lang"), data["body"]

    assert read("deu") == ("de", "deu", "<p>Hallo</p>")
    assert read("fra")[:2] == read("eng")[:2] == ("en", None)
    assert read("fra", admin)[:2] == ("fr", "fra")
    admin.update(english, languages={"de": {"title": "Eigener"}})
    assert read("deu")[:2] == ("Eigener", "deu")


def test_the_endpoints_of_plone_restapi(site, admin, anonymous, member, roots):
    rest = Rest(admin)
    folders = pages(admin, roots, "folder", id="news")
    admin.update(folders[2], transition="retract")
    english = admin.create("document", folders[0], id="a", transition="publish")
    german = admin.create("document", folders[1], id="b")
    url = "/en/news/a/@translations"

    def refusal(method, body, path=url):
        return rest.send(method, path, body, 400)["error"]["message"]

    assert rest.post(url, {"id": "/de/news/b"}, 201) == {}
    assert rest.response.location == english["url"]
    assert rest.get(url) == {
        "@id": f"{english['url']}/@translations",
        "items": [{"@id": german["url"], "language": "de"}],
        "root": {key: f"{SITE}/{key}" for key in roots},
    }
    assert Rest(anonymous).get(url)["items"] == []
    # The one object is the site.
    assert loads_during(site, lambda: Rest(anonymous).get(url)).count("Content") == 1
    assert refusal("POST", {}) == "Missing content id to link to"
    assert refusal("POST", {"id": "/nosuch"}) == "Content does not exist"
    assert "id: expected text" in refusal("POST", {"id": ["x"]})
    assert "Root Folders" in refusal("POST", {"id": roots["fr"]["uid"]})
    assert refusal("POST", {"id": f"{SITE}/de/news"}).startswith("Source already translated")
    assert refusal("POST", {"id": "/fr/news"}).startswith("Target already translated")
    assert "no language" in refusal("POST", {"id": admin.create("document")["uid"]})
    assert "not translated into 'fr'" in refusal("DELETE", {"language": "fr"})
    assert "cannot be unlinked" in refusal("DELETE", {"language": "fr"}, "/en/@translations")
    Rest(member).delete(url, {"language": "de"}, 401)
    assert Rest(member).post(url, {"id": "/de/news"}, 401)["error"]["type"] == "Unauthorized"
    rest.delete(url, {"language": "de"})
    assert rest.get("/de/news/b/@translations")["items"] == []

    locator = "/en/news/a/@translation-locator?target_language="
    assert rest.get(f"{locator}fr") == {"@id": f"{SITE}/fr/news"}
    assert Rest(member).get(f"{locator}fr") == {"@id": f"{SITE}/fr"}
    assert "no language root for 'it'" in rest.get(f"{locator}it", 400)["message"]
    assert "target_language: is required" in rest.get(locator, 400)["message"]


def test_volto_makes_a_site_multilingual_and_translates_a_page(site, admin):
    rest = Rest(admin)
    assert "translations" not in rest.add("", "File", file="text")["@components"]
    assert not rest.get("/@site")["features"]["multilingual"]
    rest.patch("/@controlpanels/language", {"available_languages": ["en", "de"]})
    assert rest.get("/@site")["features"]["multilingual"]
    root = rest.get("/de?expand=translations,navroot")
    assert (root["title"], root["type_title"]) == ("Deutsch", "Language Root Folder")
    assert root["@components"]["translations"]["items"] == [{"@id": f"{SITE}/en", "language": "en"}]
    assert root["@components"]["navroot"]["navroot"]["@id"] == f"{SITE}/de"
    assert rest.get("/de/@types/Document")["properties"]["language"]["default"] == "de"
    rest.patch("/de", {"title": "Start", "language": root["language"]})
    rest.patch("/de", {"description": "Hallo", "language": {"token": "de"}})

    image = {"data": b64(picture()), "encoding": "base64", "filename": "a.png"}
    english = rest.add("/en", "Product", id="a", image=image, rights="CC0", publish=True)
    translator = site.user("translator")
    admin.update({"uid": root["UID"]}, sharing=shared(translator, "Contributor"))
    sent = {"translation_of": "/en/a", "language": "de", "image": english["image"]}
    german = Rest(translator).add("/de", "Product", id="b", **sent)
    assert (german["rights"], german["image"]["size"]) == ("CC0", english["image"]["size"])
    linked = rest.get("/en/a?expand=translations")["@components"]["translations"]
    assert linked["items"] == [{"@id": german["@id"], "language": "de"}]
    again = {"@type": "Document", "title": "Again", "translation_of": "/en/a"}
    assert "already translated" in rest.post("/de", again, 400)["message"]
    assert "translation_of" in rest.post("/de", again | {"translation_of": "/no"}, 400)["message"]
    rest.get("/de/again", 404)

    Rest(translator).post("/de/b/@lock")
    assert "shared with /Plone/de/b" in rest.patch("/en/a", {"rights": "Mine"}, 409)["message"]
    Rest(translator).delete("/de/b/@lock", status=200)
    working_copy = rest.post("/en/a/@workingcopy", status=201)["@id"]
    rest.patch(working_copy, {"rights": "Later", "image": None})
    assert rest.get("/de/b")["rights"] == "CC0"
    rest.patch(f"{working_copy}/@workingcopy")
    assert [rest.get("/de/b")[key] for key in ("rights", "image")] == ["Later", None]
