"""Photon's names for what can go wrong."""

from typing import Any

from objpub import errors
from objpub.errors import ObjpubError
from objpub.features.modules.tables.validation import RulesBroken
from objpub.publishing.routing import NoRoute
from objpub.routes.photon.replies import Reply
from objpub.security.tokens import TokenExpired, TokenInvalid


class Refusal(ObjpubError):
    """An answer that undoes the request, whatever its status."""

    def __init__(self, status: int, reply: Reply) -> None:
        super().__init__(reply.message)
        self.status = status
        self.reply = reply


_BY_CAUSE = {
    "wrong_password": (401, "USER_LOGIN_FAILURE_INVALID_CREDENTIALS"),
    "unconfirmed": (401, "USER_NOT_CONFIRMED"),
    "password_expired": (401, "PASSWORD_EXPIRED"),
    "password_reused": (406, "PASSWORD_ALREADY_USED"),
    "registration_closed": (403, "USER_REGISTRATION_DISABLED"),
    "bad_invitation": (401, "INVALID_USER_INVITATION_CODE"),
    "bad_confirmation": (401, "INVALID_USER_CONFIRMATION_CODE"),
    "bad_reset_token": (401, "PASSWORD_RESET_INVALID_TOKEN"),
    "nobody_to_impersonate": (404, "IMPERSONATION_FAILED_USER_NOT_FOUND"),
    "no_module": (404, "MODULE_NOT_FOUND"),
    "bad_table_name": (406, "BAD_TABLE_NAME"),
    "bad_anchor": (406, "TRYING_TO_USE_NON_EXISTING_FIELD_AS_ANCHOR_TEXT"),
    "system_module_update": (403, "MODULE_IS_SYSTEM_UPDATE_FAILURE"),
    "system_module_delete": (403, "MODULE_IS_SYSTEM_DELETE_FAILURE"),
    "module_in_use": (403, "CANNOT_DELETE_MODULE_HAS_RELATIONS"),
    "reset_forbidden": (403, "PHOTON_RESET_FORBIDDEN"),
    "no_entry": (404, "DYNAMIC_MODULE_ENTRY_NOT_FOUND"),
    "has_relations": (403, "CANNOT_DELETE_ENTRY_HAS_RELATIONS"),
    "has_children": (403, "CANNOT_DELETE_ENTRY_HAS_CHILDREN"),
    "single_entry": (403, "CANNOT_DELETE_SINGLE_ENTRY"),
    "no_action": (404, "MODULE_EXTENSION_ACTION_NOT_FOUND"),
    "no_exporter": (406, "EXPORTING_NOT_SUPPORTED"),
    "no_export": (404, "EXPORTED_FILE_NOT_FOUND"),
    "bad_action": (406, "INVALID_NODE_ACTION"),
    "not_sortable": (406, "MODULE_NOT_SORTABLE"),
    "impossible_move": (406, "NODE_MOVE_NOT_POSSIBLE"),
    "too_deep": (406, "MAX_DEPTH_EXCEEDED"),
    "no_target": (404, "TARGET_NODE_NOT_FOUND"),
    "no_scope": (404, "SCOPE_NODE_NOT_FOUND"),
    "no_scope_module": (404, "SCOPE_MODULE_NOT_FOUND"),
    "no_menu": (404, "MENU_NOT_FOUND"),
    "no_menu_item": (404, "MENU_ITEM_NOT_FOUND"),
    "system_menu": (403, "DELETE_SYSTEM_MENU_FORBIDDEN"),
    "too_few_roots": (406, "MIN_ROOT_REACHED"),
    "anonymous_body": (413, "PAYLOAD_TOO_LARGE"),
}
# The more specific class comes first. Photon's documented errors have no body.
_BY_CLASS: list[tuple[type, int, str, bool]] = [
    (TokenExpired, 401, "TOKEN_EXPIRED", False),
    (TokenInvalid, 401, "TOKEN_INVALID", False),
    (errors.Unauthenticated, 401, "TOKEN_ABSENT", False),
    (errors.Throttled, 429, "TOO_MANY_ATTEMPTS", False),
    (errors.Forbidden, 401, "INSUFICIENT_PERMISSIONS", True),
    (NoRoute, 404, "ROUTE_NOT_FOUND", True),
    (errors.NotFound, 404, "NOT_FOUND", True),
    (errors.MethodNotAllowed, 405, "METHOD_NOT_ALLOWED", True),
    (errors.Locked, 423, "ENTRY_LOCKED", True),
    (errors.TooLarge, 413, "PAYLOAD_TOO_LARGE", True),
    (errors.Unavailable, 503, "SERVICE_UNAVAILABLE", True),
]
_ITEM_IDS = ("item_id", "affected_item_id", "target_item_id")
_RULES_BY_CAUSE = {"taken": "unique", "not_there": "exists", "password_length": "between"}


def refusal_for(error: ObjpubError) -> Refusal:
    if isinstance(error, Refusal):
        return error
    if error.cause in _BY_CAUSE:
        status, message = _BY_CAUSE[error.cause]
        is_ours = error.cause in {
            "anonymous_body",
            "impossible_move",
            "unconfirmed",
            "reset_forbidden",
        }
        return Refusal(
            status, Reply(message, {"message": error.message} if is_ours else _details(error))
        )
    if isinstance(error, errors.Invalid | errors.Conflict):
        return Refusal(406, Reply("VALIDATION_ERROR", {"error_fields": _error_fields(error)}))
    for kind, status, message, has_body in _BY_CLASS:
        if isinstance(error, kind):
            return Refusal(status, Reply(message, has_body and {"message": error.message}))
    message = "INTERNAL_ERROR" if error.status == 500 else "REQUEST_REFUSED"
    return Refusal(error.status, Reply(message, {"message": error.message}))


def _details(error: ObjpubError) -> dict[str, Any]:
    """Return an error's details for the answer.

    Photon echoes an id as text, except a menu's and that of the item to change or delete.
    """
    keys = _ITEM_IDS if error.cause == "no_menu_item" else ("id",)
    return {
        key: str(value) if key in keys and value is not None else value
        for key, value in error.details.items()
    }


def _error_fields(error: ObjpubError) -> dict[str, Any]:
    if isinstance(error, RulesBroken):
        failures = error.failures
    else:
        key = getattr(error, "field", None) or error.details.get("field") or "request"
        failures = {key: (_RULES_BY_CAUSE.get(error.cause, "valid"), error.message)}
    return {
        key: {"failed_rule": rule.title().replace("_", ""), "message": complaint}
        for key, (rule, complaint) in failures.items()
    }
