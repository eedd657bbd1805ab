"""BEdita's envelope, errors and credentials."""

from http import HTTPStatus
from typing import Any

from pyramid.response import Response

from objpub.catalog.definitions import IndexDefinition
from objpub.content.types import Types
from objpub.errors import Invalid, Locked, MethodNotAllowed, ObjpubError
from objpub.parsing.brackets import nested
from objpub.publishing import credentials
from objpub.publishing.provider import FAMILY_PATH_KEY, RouteProvider
from objpub.publishing.request import Request
from objpub.publishing.routing import NoRoute, Route
from objpub.routes.bedita import admission, filters, object_types
from objpub.routes.bedita.authentication import authentication
from objpub.routes.bedita.listing import Paged
from objpub.routes.bedita.openapi import BeditaDescriber
from objpub.security.tokens import TokenExpired, TokenInvalid
from objpub.services.media import uploading
from objpub.settings import Settings

# The more specific class comes first.
_CODES = {
    TokenExpired: "token_expired",
    TokenInvalid: "token_not_valid",
    Locked: "OBJECT_LOCKED",
    uploading.FileTooLarge: "UPLOAD_MAX_FILESIZE_EXCEEDED",
    uploading.QuotaExceeded: "UPLOAD_QUOTA_EXCEEDED",
    uploading.TooManyFiles: "UPLOAD_FILES_LIMIT_EXCEEDED",
}


class BeditaProvider(RouteProvider):
    """The route provider of the BEdita family."""

    title = "BEdita 3"
    _describer = BeditaDescriber
    # Basic would make a browser put its own dialog over the frontend.
    _challenge = "Bearer"

    def authenticate(self, request: Request) -> str | None:
        # Clients renew a token without dropping the expired one.
        if request.method == "POST" and request.environ[FAMILY_PATH_KEY] == "/auth":
            return None
        if token := credentials.bearer_token(request):
            return authentication(request).identify(request, token)
        return credentials.authenticate(request)

    def envelope(self, request: Request, result: Any) -> Any:
        paging = result.paging if isinstance(result, Paged) else None
        warnings = request.visit.warnings
        return {
            "api": admission.endpoint_of(request),
            "data": result.data if isinstance(result, Paged) else result,
            "method": request.method.lower(),
            **({"paging": paging} if paging else {}),
            "params": _echoed_params(request),
            "url": request.path_url,
            **({"warnings": warnings} if warnings else {}),
        }

    def render_error(self, request: Request, error: ObjpubError) -> Response:
        if isinstance(error, NoRoute):
            error = admission.NoEndpoint(error.message)
        return super().render_error(request, error)

    def error_envelope(self, request: Request, error: ObjpubError) -> Any:
        is_unserved = isinstance(error, MethodNotAllowed | admission.NoEndpoint)
        return {
            "error": {
                "status": error.status,
                "code": next((c for kind, c in _CODES.items() if isinstance(error, kind)), None),
                "message": HTTPStatus(error.status).phrase if is_unserved else error.message,
                "details": error.message,
                "more_info": error.where if isinstance(error, uploading.DuplicateFile) else None,
                "url": request.path_url,
            }
        }

    def _admit(self, request: Request, route: Route) -> None:
        admission.admit(request, route)

    def _indexes(self, settings: Settings, types: Types) -> list[IndexDefinition]:
        object_types.check_settings(settings.bedita, types)
        return filters.indexes_for(settings.bedita, types)


def _echoed_params(request: Request) -> Any:
    visit = request.visit
    pairs = [pair for pair in request.query.pairs if pair[0] != admission.TOKEN_PARAMETER]
    try:
        return nested(pairs, visit.app.settings.max_nesting) or []
    except Invalid:
        return dict(pairs)
