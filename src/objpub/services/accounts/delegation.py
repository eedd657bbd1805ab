"""Letting Site Administrators manage the accounts that are not Managers."""

from collections.abc import Iterator
from contextlib import contextmanager

from objpub.runtime.visit import Visit
from objpub.security.accounts import Group, User
from objpub.security.roles import MANAGE


def may_administer(visit: Visit) -> bool:
    """Return whether the user may see and manage other users and groups."""
    is_delegated = visit.app.settings.accounts.site_administrators_manage
    return visit.security.is_administrator if is_delegated else visit.security.is_manager


def require_administrator(visit: Visit, action: str) -> None:
    if not may_administer(visit):
        raise visit.security.refusal(action)


class Administration:
    """The limits of one user who is managing accounts. A Manager has none."""

    def __init__(self, visit: Visit) -> None:
        self._visit = visit
        self._is_manager = visit.security.is_manager
        self._reserved_roles = visit.app.workflows.rights.holders[MANAGE]

    def require_within_reach(self, account: User | Group, action: str) -> None:
        """Refuse an action on an account that is a Manager, itself or through its groups.

        Call it before a change, and again after one that could have made a Manager.
        """
        roles = self._visit.repository.accounts.roles_of(account)
        if not self._is_manager and roles & self._reserved_roles:
            raise self._visit.security.refusal(
                f"{action}: only a Manager makes or changes Managers"
            )


@contextmanager
def administering(visit: Visit, action: str) -> Iterator[Administration]:
    """Give an administrator the rights that `principals` asks for, within a write.

    A Site Administrator must come out of it with the roles and groups that they had.
    """
    visit.transaction.require_writing()
    require_administrator(visit, action)
    administration = Administration(visit)
    is_manager = visit.security.is_manager
    before = _own_standing(visit)
    with visit.security.elevated():
        yield administration
    if not is_manager and _own_standing(visit) != before:
        raise visit.security.refusal("change your own roles or groups")


def _own_standing(visit: Visit) -> object:
    """Return what the user holds. Roles that their groups gain count only if they are reserved."""
    accounts = visit.repository.accounts
    user = accounts.user(visit.security.principal.name or "")
    if user is None:
        return None
    reserved = accounts.principal(user).roles & visit.app.workflows.rights.holders[MANAGE]
    return user.roles, user.groups, reserved
