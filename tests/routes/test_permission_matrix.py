"""Every route of every family, as each role, on private, published and expired content."""

import json
import re
from importlib import import_module

import pytest
from helpers import docid_of
from matrix.rules import NOBODY, ROLES, SECRET, STATES

from objpub.publishing.routing import Family
from objpub.runtime.transaction import Transaction
from objpub.runtime.visit import current_visit
from objpub.testing import Client

FAMILIES = ("core", "plone", "restapi", "bedita", "photon", "jbackend")


def build_world(site, state):
    """A published folder with the object under test, and a published page that links to it.

    The box is a further folder in the state under test.
    """
    admin, transition = site.admin, None if state == "private" else "publish"
    dates = {"expires": "2001-01-01"} if state == "expired" else {}
    folder = admin.create("folder", id="folder", transition="publish")
    texts = {"id": SECRET, "title": SECRET, "text": SECRET}
    target = admin.create("document", folder, transition=transition, **texts, **dates)
    public = admin.create("document", folder, transition="publish", relatedItems=[target["uid"]])
    box = admin.create("folder", id="box", transition=transition, **dates)
    spare = site.user("spare")
    admin.post("users/update/spare", {"email": "spare@example.org"})
    return {
        "uid": target["uid"],
        "id": docid_of(site, target),
        "folder_uid": folder["uid"],
        "folder": docid_of(site, folder),
        "public_uid": public["uid"],
        "public": docid_of(site, public),
        "uid_of_box": box["uid"],
        "box": docid_of(site, box),
        "password": spare.password,
        "transition": transition,
        "dates": dates,
    }


def filled(text, world):
    return re.sub(r"(?<!{){(\w+)}", lambda match: str(world[match[1]]), text)


def send(client, base, case, world):
    method, path = filled(case.request, world).split()
    body = case.body
    if not isinstance(body, bytes):
        body = b"" if body is None else filled(json.dumps(body), world).encode()
    url = f"/Plone/@@API/{base}".rstrip("/") + path
    headers = {"Content-Type": case.content_type or "application/json"} if body else {}
    return client.http.request(url, method=method, body=body, headers=headers, status="*")


@pytest.fixture
def forgetful(monkeypatch):
    """Within it, writes are run and then dropped, so that each case meets the same world."""

    def drop(transaction):
        current_visit().catalog.flush()
        transaction.manager.abort()

    def sending(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(Transaction, "finish_writing", drop)
            return send(*arguments)

    return sending


@pytest.fixture
def matched(monkeypatch):
    found, match = set(), Family.match

    def recording(family, path, method):
        route, arguments = match(family, path, method)
        found.add((family.name, method, route.rule))
        return route, arguments

    monkeypatch.setattr(Family, "match", recording)
    return found


@pytest.mark.parametrize("state", STATES)
@pytest.mark.parametrize("name", FAMILIES)
def test_each_role_gets_what_it_may_and_no_more(objpub_start, forgetful, matched, name, state):
    family = import_module(f"matrix.{name}")
    settings = {"accounts.calls_per_minute": 1000, **getattr(family, "SETTINGS", {})}
    site = objpub_start(getattr(family, "ZCML", ""), **settings)
    users = {role: site.user(role.lower(), role) for role in ROLES[1:]} | {ROLES[0]: site.anonymous}
    world = build_world(site, state)
    family.prepare(site, world)
    matched.clear()
    wrong = []
    for case in family.CASES:
        for role, user in users.items():
            client = Client(site, user.name, user.password)
            if case.before:
                case.before(client, world)
            response = forgetful(client, family.BASE, case, world)
            expected = "success" if role in case.succeeds[state] else "refusal"
            reveals = role in (case.reveals or NOBODY)[state]
            shown = family.shown(response) if hasattr(family, "shown") else response.body
            outcome = family.outcome(response)
            if case.status and expected == "success":
                expected = case.status
                outcome = response.status_int
            if (outcome, SECRET.encode() in shown) != (expected, reveals):
                wrong.append(f"{role}: {case.request}: {response.status} {response.body[:200]}")
    assert not wrong, "\n".join(wrong)
    routes = site.wsgi.registry.objpub_families.by_name[name].routes
    assert {(name, verb, each.rule) for each in routes for verb in each.methods} - matched == set()


def test_every_family_has_joined(site):
    assert set(site.wsgi.registry.objpub_families.by_name) == set(FAMILIES)
