"""An add-on's routes in this family stand on any object, as the built-in endpoints do."""

from restapi_client import SITE, Rest

from objpub import api

ZCML = f'<objpub:routes family="restapi" module="{__name__}" />'


@api.add_route("/@headline", methods=["GET", "POST"])
def headline(context, request):
    if request.method == "POST":
        api.update_object(context, title=request.json_body["title"])
    return {"path": api.get_path(context), "title": context.title, "q": request.GET.get("q")}


def test_the_context_is_the_object_in_the_url(objpub_start):
    site = objpub_start(ZCML)
    manager = Rest(site.admin)
    visitor = Rest(site.anonymous)
    manager.add(id="open", title="Open", publish=True)
    manager.add("/open", id="closed", title="Closed")

    assert visitor.get("/open/@headline?q=1") == {"path": "/Plone/open", "title": "Open", "q": "1"}
    assert visitor.warnings == []
    assert visitor.get("/@headline")["path"] == "/Plone"
    assert Rest(site.admin, "/Plone").get("/open/closed/@headline")["title"] == "Closed"
    assert visitor.get("/open/closed/@headline", 401)["context"] == f"{SITE}/open"
    assert visitor.get("/open/missing/@headline", 404)["type"] == "NotFound"

    assert visitor.post("/open/@headline", {"title": "Mine"}, 401)["type"] == "Unauthorized"
    manager.post("/open/@headline", {"title": "New"})
    assert visitor.get("/open")["title"] == "New"
    assert "/@headline" in visitor.get("/openapi.json")["paths"]
