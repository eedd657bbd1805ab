"""Roles, permissions, and the principal that holds them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

ANONYMOUS = "Anonymous"
AUTHENTICATED = "Authenticated"
MANAGER = "Manager"
MEMBER = "Member"
OWNER = "Owner"
ADMINISTRATORS = frozenset({MANAGER, "Site Administrator"})
ROLES = (*sorted(ADMINISTRATORS), OWNER, "Contributor", "Editor", "Reader", "Reviewer", MEMBER)

# The group that every signed-in user is in.
EVERYONE_SIGNED_IN = "AuthenticatedUsers"
# The groups that a new site has, here as in Plone, each with its role.
STANDARD_GROUPS = {
    "Administrators": MANAGER,
    "Site Administrators": "Site Administrator",
    "Reviewers": "Reviewer",
}

VIEW = "view"
EDIT = "edit"
ADD = "add"
DELETE = "delete"
SUBMIT = "submit"
REVIEW = "review"
SHARE = "share"
MANAGE = "manage"

# The workflow state decides about the other two, view and edit.
FIXED_PERMISSIONS = {
    ADD: ADMINISTRATORS | {OWNER, "Contributor"},
    DELETE: ADMINISTRATORS | {OWNER, "Editor"},
    SUBMIT: ADMINISTRATORS | {OWNER, "Editor"},
    REVIEW: ADMINISTRATORS | {"Reviewer"},
    SHARE: ADMINISTRATORS | {OWNER, "Editor", "Reviewer"},
    MANAGE: frozenset({MANAGER}),
}
PERMISSIONS = (VIEW, EDIT, *FIXED_PERMISSIONS)

# Who may give a role to others. Nobody can hand out more than they have.
GRANTED_BY = {
    "Contributor": ADMINISTRATORS | {OWNER},
    "Editor": ADMINISTRATORS | {OWNER, "Editor"},
    "Reader": ADMINISTRATORS | {OWNER, "Editor", "Reviewer"},
    "Reviewer": ADMINISTRATORS | {"Reviewer"},
}


@dataclass(frozen=True)
class Role:
    """A role that ZCML declares."""

    name: str
    permissions: frozenset[str]
    # The roles that may give it on an object, or None if it can only be held globally.
    granted_by: frozenset[str] | None


class Rights:
    """The roles and permissions of one application: the built-in ones, and those of its ZCML."""

    def __init__(self, roles: Iterable[Role], permissions: Mapping[str, frozenset[str]]) -> None:
        added = sorted(roles, key=lambda role: role.name)
        self.roles = (*ROLES, *(role.name for role in added))
        # Its keys are the roles that sharing offers.
        self.granted_by = GRANTED_BY | {
            role.name: role.granted_by for role in added if role.granted_by is not None
        }
        # The roles that have each permission which does not depend on the workflow state.
        self.holders = {
            name: holders | {role.name for role in added if name in role.permissions}
            for name, holders in {**FIXED_PERMISSIONS, **permissions}.items()
        }
        self.permissions = (VIEW, EDIT, *self.holders)


@dataclass(frozen=True)
class Principal:
    """The user behind a request. `ids` are their name and those of their groups."""

    name: str | None
    ids: tuple[str, ...]
    roles: frozenset[str]


NOBODY = Principal(None, (), frozenset({ANONYMOUS}))


def system_principal(name: str) -> Principal:
    """Return a Manager's principal for a command. Whoever runs one can read the database anyway."""
    return Principal(name, (name,), frozenset({ANONYMOUS, AUTHENTICATED, MANAGER}))
