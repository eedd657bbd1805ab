"""The plone.restapi family's cases, from the modules of this package.

The object under test is at /folder/xyzzy, so the secret is in its URL. Answers repeat the URL that
was asked for, and `shown` leaves that out.
"""

from importlib import import_module
from pkgutil import iter_modules

from matrix.rules import ANYONE, SECRET, Case

BASE = "restapi"
_PARTS = [import_module(f"{__name__}.{each.name}") for each in iter_modules(__path__)]

CASES = [Case("GET /openapi.json", ANYONE), *(case for part in _PARTS for case in part.CASES)]
SETTINGS = {name: value for part in _PARTS for name, value in getattr(part, "SETTINGS", {}).items()}


def prepare(site, world):
    world["target"] = f"/folder/{SECRET}"
    for part in _PARTS:
        part.prepare(site, world)


def outcome(response):
    if response.status_int < 300:
        return "success"
    # Plone refuses a transition with 400.
    if b"WorkflowException" in response.body:
        is_refused = response.json["error"]["message"].startswith(("You may not", "Sign in"))
        return "refusal" if is_refused else response.status
    return "refusal" if response.status_int in (401, 403) else response.status


def shown(response):
    asked = f"/folder/{SECRET}".encode()
    is_repeated = asked.decode() in response.request.path
    return response.body.replace(asked, b"") if is_repeated else response.body
