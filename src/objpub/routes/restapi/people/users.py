"""`@users`: listing, reading, adding, changing and deleting users."""

from typing import Any

from pyramid.response import Response

from objpub.content.files import Upload
from objpub.errors import Forbidden, Invalid
from objpub.parsing.scalars import named, to_boolean
from objpub.publishing.credentials import basic_credentials
from objpub.publishing.jsonschema import BOOLEAN, INTEGER, TEXT, list_of, nullable, record
from objpub.publishing.request import Request
from objpub.routes.restapi.batching import BATCH_PARAMETERS, batch_schema
from objpub.routes.restapi.endpoints import created, endpoint, json_body
from objpub.routes.restapi.errors import RestError
from objpub.routes.restapi.people import user_csv
from objpub.routes.restapi.people.deserializers import (
    USER_KEYS,
    Sent,
    flag_of,
    report_unknown,
    text_of,
    user_changes,
)
from objpub.routes.restapi.people.errors import field_errors, refusals_as_400, refusals_as_403
from objpub.routes.restapi.people.serializers import USER, USER_FIELDS, Json, user_json
from objpub.routes.restapi.urls import endpoint_url
from objpub.runtime.visit import Visit
from objpub.security.accounts import User
from objpub.services.accounts import administration, principals, registration, throttle
from objpub.services.accounts.delegation import may_administer, require_administrator

_DEFAULT_LIMIT = 25
_BY_MAIL = "sendPasswordReset"
_FILTERS = {
    "query": TEXT,
    "search": TEXT,
    "groups-filter": list_of(TEXT),
    "limit": INTEGER | {"minimum": 0},
}
_PORTRAIT = record({"data": TEXT, "encoding": TEXT, "scale": BOOLEAN}, "data")
_WRITTEN = {
    **dict.fromkeys((*USER_FIELDS, "username", "password"), nullable(TEXT)),
    "portrait": {"anyOf": [_PORTRAIT, nullable(TEXT)]},
}
_NEW = {"roles": list_of(TEXT), "groups": list_of(TEXT), _BY_MAIL: BOOLEAN}
_DELETION = {"delete_localroles": BOOLEAN, "delete_memberareas": BOOLEAN}


@endpoint("/@users", parameters=_FILTERS | BATCH_PARAMETERS, answers={200: batch_schema(USER)})
def list_users(context: Any, request: Request) -> Json | Response:
    """List all users, or the first that match the filters. `Accept: text/csv` gets them as CSV."""
    visit = request.visit
    require_administrator(visit, "list users")
    query = request.query
    users = administration.find_users(
        visit, query.get("search") or "", query.get("query") or "", query.all("groups-filter")
    )
    is_filtered = any(name in _FILTERS for name in query)
    if (limit := query.integer("limit", _DEFAULT_LIMIT if is_filtered else 0)) < 0:
        raise Invalid("must be at least 0", "limit")
    users = users[: limit or None]
    request.response.vary = ("Accept",)
    if request.headers.get("Accept", "").startswith(user_csv.MEDIA_TYPE):
        return user_csv.download(request, users)
    return _listing(request, users)


@endpoint("/@users/<name>", parameters=BATCH_PARAMETERS, answers={200: USER}, needs_view=False)
def get_user(context: Any, request: Request, name: str) -> Json:
    """Fetch one's own account, or as an administrator any other."""
    return user_json(request, _reachable_user(request.visit, name, "see other users"))


@endpoint(
    "/@users",
    "POST",
    body=record(_WRITTEN | _NEW, "email"),
    answers={201: {"anyOf": [USER, batch_schema(USER)]}},
    needs_view=False,
    read_only=True,
)
def add_users(context: Any, request: Request) -> Json:
    """Add a user, or those of an uploaded CSV `file`. Others than administrators register."""
    visit = request.visit
    is_registration = not may_administer(visit)
    if is_registration:
        try:
            registration.require_open(visit)
        except Forbidden as error:
            raise RestError(403, "Forbidden", error.message) from None
        # This is counted apart from the write, so that failures count too.
        throttle.count_call(visit, "register")
    sent = json_body(request)

    def add_one() -> Json:
        with field_errors(), refusals_as_403():
            user = _register(visit, sent) if is_registration else _add(visit, sent)
        data = user_json(request, user)
        return created(request, data, data["@id"])

    def add_all() -> Json:
        users = []
        for number, row in rows:
            with field_errors(f"Row {number}: "), refusals_as_403():
                users.append(_add(visit, row))
        return created(request, _listing(request, users))

    if not isinstance(sent.get("file"), Upload):
        return visit.transaction.commit(add_one)
    require_administrator(visit, "import users")
    rows = user_csv.read(sent["file"], _WRITTEN | _NEW)
    return visit.transaction.commit(add_all)


@endpoint(
    "/@users/<name>",
    "PATCH",
    body=record(_WRITTEN | {"roles": {"type": "object", "additionalProperties": BOOLEAN}}),
    answers={204: None},
    needs_view=False,
)
def update_user(context: Any, request: Request, name: str) -> None:
    """Change a user's profile, portrait, login, password or roles."""
    visit = request.visit
    with refusals_as_403():
        user = _reachable_user(visit, name, "change other users")
        with field_errors():
            changes = user_changes(visit, user, json_body(request))
            is_own = user is visit.security.user
            # A stolen token must not be enough to set a password.
            if is_own and "password" in changes and not basic_credentials(request):
                raise Invalid(
                    "is changed with reset-password, which asks for the old one", "password"
                )
            administration.change_user(visit, user, changes)


@endpoint("/@users/<name>", "DELETE", parameters=_DELETION, answers={204: None})
def delete_user(context: Any, request: Request, name: str) -> None:
    """Delete a user and their local roles. Their content stays, and there are no member areas."""
    visit = request.visit
    require_administrator(visit, "delete users")
    user = principals.user_named(visit, name)
    sent = json_body(request)
    report_unknown(visit, sent, _DELETION)
    key = "delete_localroles"
    if not (request.query.flag(key, True) and named(key, to_boolean, sent.get(key, True))):
        raise Invalid("cannot be false, as the next user of that name would get the roles", key)
    with refusals_as_400():
        administration.delete(visit, user)


def _listing(request: Request, users: list[User]) -> Json:
    return {
        "@id": endpoint_url(request, None, "@users"),
        "items": [user_json(request, user) for user in users],
        "items_total": len(users),
    }


def _reachable_user(visit: Visit, name: str, action: str) -> User:
    """Return a user. Whoever may not ask is refused alike whether the user exists or not."""
    own = visit.security.user
    if own is None or own.name.casefold() != name.casefold():
        require_administrator(visit, action)
    return principals.user_named(visit, name)


def _add(visit: Visit, sent: Sent) -> User:
    values = _new_values(visit, sent)
    is_required = not visit.preferences["use_email_as_login"]
    name = text_of(sent, "username", required=is_required)
    name = name or registration.name_for(visit, text_of(sent, "fullname"))
    return administration.add_user(visit, name, values, by_mail="password" not in values)


def _register(visit: Visit, sent: Sent) -> User:
    barred = ["roles", "groups", "portrait"]
    if not visit.preferences["enable_user_pwd_choice"]:
        barred.append("password")
    if not sent.get("password"):
        sent = {**sent, _BY_MAIL: True}
    for key in filter(sent.get, barred):
        raise Invalid("is not allowed in a registration", key)
    values = _new_values(visit, sent)
    return registration.register_with_frontend(visit, text_of(sent, "username"), values)


def _new_values(visit: Visit, sent: Sent) -> dict[str, Any]:
    report_unknown(visit, sent, (*USER_KEYS, _BY_MAIL))
    text_of(sent, "email", required=True)
    values = {key: sent[key] for key in USER_KEYS if sent.get(key) not in (None, "")}
    if ("password" in values) == flag_of(sent, _BY_MAIL):
        raise Invalid("send either this or a password", _BY_MAIL)
    return values
