"""Signing in and out."""

import logging
import re
import secrets
from datetime import UTC, datetime

from objpub.errors import NotFound, Unauthenticated, Unavailable
from objpub.runtime.visit import Visit
from objpub.security import passwords, tokens
from objpub.security.accounts import User
from objpub.security.roles import MANAGE, MANAGER
from objpub.services.accounts import throttle

log = logging.getLogger(__name__)

IMPERSONATING = "impersonating"
MOST_REFRESH_TOKENS = 100


def verify_password(visit: Visit, name: str, password: str) -> User:
    """Return the user with this name and password, or refuse.

    `name` may also be an email address, or the login that a user has taken.
    """
    accounts = visit.repository.accounts
    # Before a remembered password is let through, or a blocked client could go on guessing.
    throttle.admit_login(visit, name)
    user = accounts.user_signing_in_as(name)
    if not visit.app.passwords.is_right(user, password, accounts.slowest_bcrypt) or user is None:
        throttle.count_failed_login(visit, name)
        raise Unauthenticated("Wrong user name or password").because("wrong_password")
    throttle.forgive(visit, name)
    if not user.confirmed:
        raise Unauthenticated("Follow the link in your mail first").because("unconfirmed")
    days = visit.app.settings.accounts.password_days
    if days and (datetime.now(UTC) - user.password_changed).days >= days:
        raise Unauthenticated("Your password has expired; reset it").because("password_expired")
    if passwords.is_wrapped(user.password_hash):
        _replace_wrapped_hash(visit, user, password)
    return user


def _replace_wrapped_hash(visit: Visit, user: User, password: str) -> None:
    """Give a user from Plone a plain Argon2 hash. It is the same password, so their logins stay."""
    verified = user.password_hash
    stamp = user.stamp
    replacement = passwords.hash_secret(password)

    def replace() -> None:
        if user.stamp != stamp:
            raise Unauthenticated("Your account has changed; sign in again")
        if user.password_hash == verified:
            user.password_hash = replacement

    try:
        visit.transaction.commit(replace)
    except Unavailable as error:
        # The old hash goes on working, and a read must not fail for this.
        log.warning("The password hash of %s was not replaced: %s", user.name, error)


def user_of_token(visit: Visit, token: str) -> User:
    """Return a token's user, or the one whom that user impersonates, for as long as they may."""
    accounts = visit.repository.accounts
    user, claims = tokens.read_login(accounts, token)
    if not claims.get(IMPERSONATING):
        return user
    other = accounts.user_with_id(claims[IMPERSONATING])
    if other is None or MANAGER not in accounts.principal(user).roles:
        raise tokens.TokenInvalid
    if visit.caller.method not in {"GET", "HEAD"}:
        log.info("%s, as %s: %s request", user.name, other.name, visit.caller.method)
    return other


def impersonate(visit: Visit, user_id: int, seconds: int) -> str:
    manager = visit.security.signed_in("impersonate")
    accounts = visit.repository.accounts
    visit.security.require(MANAGE, visit.site, "impersonate other users")
    if (other := accounts.user_with_id(user_id)) is None:
        raise NotFound(f"There is no user {user_id}").because("nobody_to_impersonate", id=user_id)
    log.warning("%s starts to impersonate %s", manager.name, other.name)
    return tokens.issue_login(accounts, manager, seconds, **{IMPERSONATING: other.id})


def renew(visit: Visit, token: str, seconds: int, *, as_oneself: bool = False) -> str:
    """Trade a token for a new one."""
    accounts = visit.repository.accounts
    user, claims = tokens.read_login(accounts, token)
    if as_oneself:
        log.warning("%s stops impersonating", user.name)
    log_out(visit, token)
    other = not as_oneself and claims.get(IMPERSONATING, False)
    return tokens.issue_login(accounts, user, seconds, **{IMPERSONATING: other})


def is_impersonating(visit: Visit, token: str | None) -> bool:
    return bool(token and tokens.read_login(visit.repository.accounts, token)[1].get(IMPERSONATING))


def log_in(visit: Visit, name: str, password: str) -> str:
    """Check a password and return a token.

    The slow check is made before the write lock is taken.
    """
    user = verify_password(visit, name, password)
    begin_session(visit, user)
    return issue_token(visit, user)


def begin_session(visit: Visit, user: User) -> None:
    def note_the_time() -> None:
        now = datetime.now(UTC)
        user.last_login_time = user.login_time or now
        user.login_time = now

    visit.security.sign_in(user)
    visit.transaction.commit(note_the_time)


def issue_token(visit: Visit, user: User, seconds: int | None = None) -> str:
    seconds = seconds or visit.app.settings.login_hours * 3600
    return tokens.issue_login(visit.repository.accounts, user, seconds)


def log_out(visit: Visit, token: str) -> None:
    accounts = visit.repository.accounts
    if tokens.user_of_login(accounts, token):
        visit.transaction.commit(lambda: tokens.revoke_login(accounts, token))


def issue_refresh_token(visit: Visit, user: User) -> str:
    """Issue a refresh token.

    It lasts until it is revoked or the password changes. Its first digits name its user.
    """
    visit.transaction.require_writing()
    token = f"{user.id:08x}{secrets.token_hex(16)}"
    user.refresh_tokens = (*user.refresh_tokens, tokens.digest(token))[-MOST_REFRESH_TOKENS:]
    return token


def user_of_refresh_token(visit: Visit, token: str) -> User:
    is_well_formed = re.fullmatch("[0-9a-f]{40}", token)
    user = visit.repository.accounts.user_with_id(int(token[:8], 16)) if is_well_formed else None
    if user is None or tokens.digest(token) not in user.refresh_tokens:
        raise tokens.TokenInvalid("The refresh token is not valid, or was revoked")
    return user


def revoke_refresh_token(visit: Visit, token: str) -> None:
    visit.transaction.require_writing()
    user = visit.security.signed_in("revoke a token")
    if tokens.digest(token) not in user.refresh_tokens:
        raise NotFound("You have no such refresh token")
    user.refresh_tokens = tuple(d for d in user.refresh_tokens if d != tokens.digest(token))
