from helpers import b64, picture
from restapi_client import Rest

from matrix.rules import ANYONE, EDIT, MANAGER, SIGNED_IN, Case, always

_MAIL = {"from": "ann@example.org", "message": "Hello"}
_NEW = {"username": "new", "email": "new@example.org", "password": "{password}"}
_SHARED = {"entries": [{"id": "spare", "roles": {"Reader": True}}]}
_CHANGE = {"old_password": "{password}", "new_password": "another-password"}


def prepare(site, world):
    for name in ("spare", "member", "reader", "editor", "manager"):
        Rest(site.admin).patch(f"/@users/{name}", {"portrait": {"data": b64(picture((8, 8)))}})


CASES = [
    Case("GET /@login", ANYONE),
    Case("POST /@login", ANYONE, body={"login": "spare", "password": "{password}"}),
    Case("POST /@login-renew", SIGNED_IN),
    Case("POST /@logout", ANYONE),
    Case("GET /@users", MANAGER),
    Case("GET /@users/member", always("Member", "Manager")),
    Case("POST /@users", MANAGER, body=_NEW),
    Case("PATCH /@users/member", always("Member", "Manager"), body={"location": "Oslo"}),
    Case("PATCH /@users/member", MANAGER, body={"roles": {"Editor": True}}),
    Case("DELETE /@users/spare", MANAGER),
    Case("POST /@users/spare/reset-password", ANYONE),
    Case("POST /@users/member/reset-password", always("Member"), body=_CHANGE),
    Case("GET /@portrait", SIGNED_IN),
    Case("GET /@portrait/spare", ANYONE),
    Case("GET /@userschema", ANYONE),
    Case("GET /@userschema/registration", ANYONE),
    Case("GET /@groups", MANAGER),
    Case("GET /@groups/Reviewers", MANAGER),
    Case("POST /@groups", MANAGER, body={"groupname": "new"}),
    Case("PATCH /@groups/Reviewers", MANAGER, body={"users": {"spare": True}}),
    Case("DELETE /@groups/Reviewers", MANAGER),
    Case("GET /@roles", MANAGER),
    Case("GET /@principals?search=spare", MANAGER),
    Case("POST /@email-notification", ANYONE, body=_MAIL),
    Case("POST /@email-send", MANAGER, body=_MAIL | {"to": "bo@example.org"}),
    Case("GET {target}/@sharing", EDIT),
    Case("POST {target}/@sharing", EDIT, body=_SHARED),
]
