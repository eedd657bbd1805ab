"""Small points in which the differential check has shown what Plone does."""

from restapi_client import SITE


def test_content_is_served_and_refused_as_in_plone(manager, visitor):
    page = manager.add(id="page", title="First")
    assert page["@components"]["translations"] == {"@id": f"{SITE}/page/@translations"}
    assert visitor.get()["language"] == {"title": "English", "token": "en"}
    inherited = manager.get("/page/@inherit?expand.inherit.behaviors=plone.navigationroot")
    assert inherited["plone.navigationroot"]["from"]["@id"] == SITE
    assert "is not a text" in manager.patch("/page", {"title": 5}, 400)["message"]
    refusal = manager.post("/page/@workflow/publish", {"effective": "soon"}, 400)
    assert refusal["error"]["type"] == "Bad Request"

    manager.patch("/page", {"title": "Second"})
    manager.post("/page/@workflow/publish")
    published = visitor.get("/page")["effective"]
    manager.patch("/page/@history", {"version": 0}, 200)
    reverted = visitor.get("/page")
    assert published
    assert (reverted["title"], reverted["effective"]) == ("First", published)


def test_a_registration_without_a_password_needs_no_flag(manager, visitor):
    manager.patch("/@controlpanels/security", {"enable_self_reg": True})
    visitor.post("/@users", {"username": "ada", "email": "ada@example.org"}, 201)
    assert manager.get("/@users/ada")["email"] == "ada@example.org"
