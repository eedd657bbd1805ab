"""`visit.security`: who is asking, and what they may do."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from pyroaring import BitMap

from objpub.catalog.brains import Brain
from objpub.catalog.indexes.docsets import copied
from objpub.content.objects import Content
from objpub.errors import Forbidden, Unauthenticated
from objpub.runtime.read_cache import shared_by_reads
from objpub.security import policy
from objpub.security.accounts import User
from objpub.security.roles import ADMINISTRATORS, MANAGER, NOBODY, Principal

if TYPE_CHECKING:
    from objpub.runtime.visit import Visit


class Security:
    """The user of one visit, and the permission checks for them. It starts anonymous."""

    def __init__(self, visit: "Visit") -> None:
        self._visit = visit
        self.principal = NOBODY
        self.user: User | None = None
        # The account's stamp when it signed in. A new password or a revocation changes it.
        self._stamp = ""

    @property
    def is_manager(self) -> bool:
        return MANAGER in self.principal.roles

    @property
    def is_administrator(self) -> bool:
        """Whether the user is a Manager or a Site Administrator of the whole site."""
        return not ADMINISTRATORS.isdisjoint(self.principal.roles)

    def sign_in(self, user: User) -> None:
        self.user = user
        self._stamp = user.stamp
        self.principal = self._visit.repository.accounts.principal(user)

    def check_account_again(self) -> None:
        """Read the account anew: it may have lost a role or its password while a write queued."""
        if self.user is not None:
            user = self._visit.repository.accounts.user(self.user.name)
            if user is None or user.stamp != self._stamp:
                raise Unauthenticated("Your account has changed; sign in again")
            self.sign_in(user)

    @contextmanager
    def elevated(self) -> Iterator[None]:
        """Act with a Manager's rights, for what the server does on its own authority."""
        principal = self.principal
        self.principal = replace(principal, roles=principal.roles | {MANAGER})
        try:
            yield
        finally:
            self.principal = principal

    def signed_in(self, action: str) -> User:
        """Return the user, or refuse `action` to an anonymous caller."""
        if self.user is None:
            raise Unauthenticated(f"Sign in to {action}")
        return self.user

    def can(
        self, permission: str, item: Content | Brain, principal: Principal | None = None
    ) -> bool:
        """Say whether the user, or another principal, has a permission on an object."""
        principal = principal or self.principal
        if isinstance(item, Brain):
            return item.docid in _permitted(self._visit, principal, permission)
        return policy.permits(self._visit.app.workflows, principal, permission, item)

    def require(self, permission: str, content: Content, action: str | None = None) -> None:
        if not self.can(permission, content):
            raise self.refusal(action or f"{permission} this object")

    def require_manager(self, action: str) -> None:
        if not self.is_manager:
            raise self.refusal(action)

    def require_administrator(self, action: str) -> None:
        if not self.is_administrator:
            raise self.refusal(action)

    def refusal(self, action: str) -> Unauthenticated | Forbidden:
        """Make the error for a refused action: 401 for an anonymous caller, and else 403."""
        if self.principal.name is None:
            return Unauthenticated(f"Sign in to {action}")
        return Forbidden(f"You may not {action}")

    def permitted(self, permission: str, principal: Principal | None = None) -> BitMap:
        """Return the docids on which the user, or another principal, has a permission."""
        return copied(_permitted(self._visit, principal or self.principal, permission))


@shared_by_reads
def _permitted(visit: "Visit", principal: Principal, permission: str) -> BitMap:
    return visit.catalog.indexes.access.permitted(visit.app.workflows, principal, permission)
