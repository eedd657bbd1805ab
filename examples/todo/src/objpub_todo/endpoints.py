"""An endpoint of plone.restapi, which answers on any object."""

from typing import Any

from objpub import api


@api.add_route("/@open-todos", "todos.open")
def open_todos(context: Any, request: Any) -> dict[str, Any]:
    """List the open todos in an object and below it."""
    catalog = api.get_tool("portal_catalog")
    todos = catalog(portal_type="Todo", review_state="open", path=api.get_path(context))
    return {"items": [{"@id": api.get_url(todo), "title": todo.title} for todo in todos]}
