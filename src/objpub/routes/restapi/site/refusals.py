"""The refusals that the endpoints of Site Setup share."""

from objpub.routes.restapi.errors import RestError
from objpub.runtime.visit import Visit
from objpub.services.preferences.changing import is_administrator


def require_administrator(visit: Visit, action: str) -> None:
    if not is_administrator(visit):
        raise visit.security.refusal(action)


def not_implemented(why: str) -> RestError:
    return RestError(501, "NotImplemented", why)
