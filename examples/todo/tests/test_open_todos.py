"""The add-on's own block, and its endpoint."""


def test_a_page_shows_the_number_of_open_todos(objpub_site):
    admin = objpub_site.admin
    admin.create("todo", title="Dig")
    block = {"@type": "openTodos", "label": "Chores", "count": 99}
    page = admin.create("document", title="Plan", blocks={"a": block})
    admin.create("todo", title="Sow")

    served = admin.get(page["uid"])
    assert (served["blocks"]["a"]["count"], served["text"]) == (2, "<p>Chores: 2</p>")
    assert [item["id"] for item in admin.get("search", q="chores")["items"]] == ["plan"]
    refusal = admin.post(
        f"update/{page['uid']}", {"blocks": {"a": {"@type": "openTodos"}}}, status=400
    )
    assert "needs a label" in refusal["message"]


def test_an_endpoint_lists_the_open_todos_below_its_object(objpub_site):
    admin = objpub_site.admin
    admin.create("todo", title="Elsewhere")
    garden = admin.create("folder", title="Garden")
    dig = admin.create("todo", garden, title="Dig")

    answer = admin.http.get("/Plone/++api++/garden/@open-todos").json
    assert answer == {"items": [{"@id": dig["url"], "title": "Dig"}]}
