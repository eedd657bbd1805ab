import pytest
from addons import lending, studio
from restapi_client import Rest

PLONE = "/@vocabularies/plone.app.vocabularies"


@pytest.fixture
def objpub_zcml():
    return studio.ZCML + lending.ZCML


def tokens(rest, url):
    return [each["token"] for each in rest.get(url)["items"]]


def test_every_vocabulary_answers_and_is_filtered_and_batched(manager, visitor):
    for each in visitor.get("/@vocabularies"):
        assert "items_total" in manager.get(each["@id"]), each
    assert tokens(visitor, f"{PLONE}.Month?title=BER&sort_on=title&b_size=2") == ["11", "10"]
    assert "next" in visitor.get(f"{PLONE}.Month?b_size=2")["batching"]
    assert tokens(visitor, f"{PLONE}.Roles?tokens=reader&tokens=Editor") == ["Editor", "Reader"]
    assert visitor.get(f"{PLONE}.SupportedContentLanguages?b_size=-1") == {
        "@id": f"http://localhost/Plone{PLONE}.SupportedContentLanguages",
        "items": [{"title": "English", "token": "en"}],
    }
    languages = f"{PLONE}.AvailableContentLanguages"
    assert tokens(visitor, f"{languages}?title=Deutsch") == ["de", "de-ch", "de-at"]
    named = visitor.get(f"{languages}?tokens=pt-br&tokens=nb&tokens=ae")["items"]
    assert [each["title"] for each in named] == ["Avestan", "Norsk bokmål", "Português (Brasil)"]
    assert tokens(manager, "/@vocabularies/plone.contentrules.events") == []
    assert visitor.get(f"{PLONE}.Roles?title=a&token=b", 400)["error"]["type"].startswith("Invalid")
    assert "sort_on" in visitor.get(f"{PLONE}.Roles?sort_on=size", 400)["message"]
    assert visitor.get("/@vocabularies/nothing", 404)["error"]["type"] == "Not Found"


def test_vocabularies_show_only_what_the_user_may_see(site, admin, manager, visitor, member):
    admin.create("document", title="Hidden plan", subjects=["merger"])
    public = admin.create("document", title="Open day", subjects=["Birds"], transition="publish")
    admin.post("users/update/member", {"fullname": "Ann Marsh"})
    writer = Rest(site.user("writer"))
    writer.get(f"{PLONE}.Keywords", 403)
    role = {"role_settings": [{"id": "writer", "roles": {"Editor": True}}]}
    admin.update(public, sharing=role)
    assert tokens(manager, f"{PLONE}.Keywords") == ["Birds", "merger"]
    assert tokens(writer, f"{PLONE}.Keywords") == ["Birds"]
    assert tokens(writer, f"{PLONE}.Keywords?token=merger") == []
    assert visitor.get(f"{PLONE}.Catalog?title=op")["items"] == [
        {"title": "Open day", "token": public["uid"]}
    ]
    assert tokens(visitor, f"{PLONE}.Catalog?title=plan") == []
    for name in ("Keywords", "Users", "Groups", "Principals"):
        assert visitor.get(f"{PLONE}.{name}", 401)["error"]["type"] == "Not authenticated"
    assert tokens(manager, f"{PLONE}.Users?title=mar") == ["member"]
    assert tokens(manager, f"{PLONE}.Principals?token=user__member") == ["user__member"]
    assert tokens(Rest(member), f"{PLONE}.Users") == ["member"]
    assert tokens(Rest(member), f"{PLONE}.Users?token=admin") == []
    assert tokens(writer, f"{PLONE}.Users?title=mar") == []
    assert tokens(writer, f"{PLONE}.Users?title=marsh") == ["member"]


def test_the_fields_of_an_addon_point_at_their_terms(site, admin, manager, visitor):
    hall = admin.create("folder", id="hall", subjects=["east", "west"], transition="publish")
    admin.create("painting", hall, id="dawn", transition="publish")
    admin.create("loanrequest", hall, id="ask")
    fields = manager.get("/hall/dawn/@types/Painting")["properties"]
    assert tokens(manager, fields["colour"]["vocabulary"]["@id"])
    assert fields["palette"]["items"]["vocabulary"] == fields["colour"]["vocabulary"]
    assert fields["room"]["enum"] == tokens(manager, fields["room"]["vocabulary"]["@id"])
    assert fields["room"]["enum"] == ["east", "west"]
    assert fields["loan"]["properties"]["loan.days_notice"]["default"] == 30
    # Its source wants a parent, which the site lacks.
    assert "enum" not in manager.get("/@types/Painting")["properties"]["room"]
    visitor.get("/hall/dawn/@sources/room", 401)
    visitor.get("/@vocabularies/colours", 401)
    manager.get("/hall/dawn/@sources/title", 404)
    manager.get("/hall/dawn/@querysources/room?query=e", 404)

    url = manager.get("/hall/ask/@types/Loan%20Request")["properties"]["city"]["querysource"]["@id"]
    assert tokens(manager, f"{url}?query=ber") == ["Berlin", "Bern"]
    manager.get(url, 400)
    manager.get("/hall/ask/@sources/city", 400)
    writer = Rest(site.user("writer", "Contributor"))
    assert "fee" in manager.get("/@types/Loan%20Request")["properties"]
    offered = writer.get("/@types/Loan%20Request")["properties"]
    assert "fee" not in offered and "purpose" in offered
