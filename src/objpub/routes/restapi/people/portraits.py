"""`@portrait`: a user's picture."""

from typing import Any

from pyramid.response import Response

from objpub.errors import NotFound
from objpub.publishing.downloads import file_response
from objpub.publishing.request import Request
from objpub.routes.restapi.endpoints import endpoint


@endpoint(["/@portrait", "/@portrait/<name>"], answers={200: None})
def get_portrait(context: Any, request: Request, name: str | None = None) -> Response:
    """Fetch a user's portrait, or one's own. It needs no token, as an `<img>` sends none."""
    visit = request.visit
    user = (
        visit.repository.accounts.user(name)
        if name
        else visit.security.signed_in("see your portrait")
    )
    if user is None or user.portrait is None:
        raise NotFound("There is no such portrait")
    return file_response(user.portrait)
