"""The vocabulary of the permission matrix. Each family lists its cases in a module beside this."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

ROLES = ("anonymous", "Member", "Reader", "Editor", "Manager")
STATES = ("private", "published", "expired")
# It is in the title and the text of the object under test, and nowhere else.
SECRET = "xyzzy"


def always(*roles):
    return dict.fromkeys(STATES, roles)


ANYONE = always(*ROLES)
SIGNED_IN = always(*ROLES[1:])
EDIT = always("Editor", "Manager")
MANAGER = always("Manager")
NOBODY = always()
VIEW = ANYONE | {"private": ROLES[2:]}
LIST = VIEW | {"expired": ROLES[3:]}


def both(one, other):
    return {state: tuple(set(one[state]) & set(other[state])) for state in STATES}


@dataclass(frozen=True)
class Case:
    """`succeeds` says for whom the request works, and `reveals` who finds the secret in it.

    The URL and the body are templates, filled from the world. `before` runs as the same user.
    """

    request: str
    succeeds: dict
    reveals: dict | None = None
    body: Any = None
    before: Callable | None = None
    content_type: str | None = None
    # What those who may ask get, for a route that never succeeds, such as 501.
    status: int | None = None
