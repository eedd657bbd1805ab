"""People who make their own account: by registering, or on an invitation."""

import secrets
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Any

from objpub.content.names import unique_name
from objpub.errors import Conflict, Forbidden, Invalid, Throttled, Unauthenticated, shown
from objpub.interfaces import IAccountChanged
from objpub.runtime.visit import Visit
from objpub.security import tokens
from objpub.security.accounts import User
from objpub.security.roles import MANAGER, MEMBER
from objpub.services.accounts import principals, recovery, throttle
from objpub.services.messaging import mail, notifications

PENDING = 1
USED = 2
CANCELED = 3
_CONFIRM = "confirm"
_CONFIRM_DAYS = 3
_INVITATION_DAYS = 14


def register(visit: Visit, details: dict[str, Any], confirm_url: str) -> User:
    """Register a new member.

    `details` has first_name, last_name, email and password, and may have a username.
    """
    require_open(visit)
    _require_password_choice(visit)
    throttle.count_registration(visit)
    user = new_user(visit, details, [MEMBER])
    _require_no_roles(visit, user.name)
    if visit.app.settings.accounts.confirm_registration:
        user.confirmed = False
        if not _ask_to_confirm(visit, user, user.email, confirm_url, "finish your registration"):
            # Without its mail, the account could never be confirmed.
            raise Throttled(
                "Too many registrations for this mailbox (mail.most_per_hour); try again later",
                throttle.MAIL_WINDOW_SECONDS,
            )
    else:
        _welcome(visit, user)
    return user


def register_with_frontend(visit: Visit, name: str | None, profile: dict[str, Any]) -> User:
    """Register a new member, whose mail leads to the front end's page for setting a password.

    No mail is needed if `profile` has a password and the site does not ask for confirmation.
    """
    require_open(visit)
    has_password = profile.get("password") is not None
    if has_password:
        _require_password_choice(visit)
    throttle.count_registration(visit)
    values = {key: profile[key] for key in (*principals.PROFILE, "password") if key in profile}
    name = name or name_for(visit, profile.get("fullname"))
    with visit.security.elevated():
        user = principals.create_user(visit, name, values, has_password=has_password)
    _require_no_roles(visit, user.name)
    if has_password and not visit.app.settings.accounts.confirm_registration:
        _welcome(visit, user)
        return user
    # Without a password, only the mailbox's owner can get in, also by a later reset.
    user.confirmed = not has_password
    recovery.send_activation_link(visit, user)
    _tell_managers(visit, user)
    return user


def name_for(visit: Visit, fullname: Any) -> str:
    """Make up a free login from a person's name. Their address would not do, as others see it."""
    return unique_name(str(fullname or "user")[:80], _UnavailableNames(visit))


def require_open(visit: Visit) -> None:
    if not visit.preferences["enable_self_reg"]:
        raise Forbidden("Registration is switched off").because("registration_closed")


class _UnavailableNames(principals.TakenNames):
    """The names that are in use, and those that have local roles but no account."""

    def __init__(self, visit: Visit) -> None:
        super().__init__(visit)
        self._visit = visit

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or _is_reserved(self._visit, str(name))


def _is_reserved(visit: Visit, name: str) -> bool:
    is_wanted = visit.app.settings.accounts.reserve_names_with_roles
    return is_wanted and bool(visit.catalog.indexes.access.applyAny([name]))


def _require_no_roles(visit: Visit, name: str) -> None:
    """Refuse a name to which imported content gives roles. They were meant for someone else."""
    if _is_reserved(visit, name):
        message = f"username: a user or group is already called {shown(name)}"
        raise Conflict(message).because("taken", field="username")


def _require_password_choice(visit: Visit) -> None:
    if not visit.preferences["enable_user_pwd_choice"]:
        reason = "cannot be chosen when registering on this site; it is set through a link by mail"
        raise Invalid(reason, "password")


def new_user(visit: Visit, details: dict[str, Any], roles: Iterable[str]) -> User:
    """Create a user from a person's details.

    The name is made from the person's, and not from their address, because others see it.
    """
    keys = ("first_name", "last_name", "email", "password")
    values = {key: details.get(key) for key in keys} | {"roles": list(roles)}
    wanted = f"{details.get('first_name') or 'user'} {details.get('last_name') or ''}"[:80]
    name = details.get("username") or unique_name(wanted, _UnavailableNames(visit))
    with visit.security.elevated():
        return principals.create_user(visit, name, values)


def ask_to_change_email(visit: Visit, user: User, email: str, confirm_url: str) -> None:
    principals.require_usable_email(visit, user, email)
    _ask_to_confirm(visit, user, email, confirm_url, "use this address for your account")


def confirm(visit: Visit, token: str) -> User:
    """Finish a registration or a change of address. A token works once."""
    visit.transaction.require_writing()
    store = visit.repository.accounts
    claims = tokens.verified_claims(store, _CONFIRM, token) or {}
    user = store.user(claims.get("sub", ""))
    if user is None or claims["state"] != _state_of(user):
        raise Unauthenticated("The code is unknown, used or expired").because("bad_confirmation")
    if user.confirmed:
        # The old address hears of it too, in case this was not its owner's doing.
        for address in filter(None, (user.email, claims["email"])):
            mail.send_limited(
                visit, address, "Your address has changed", f"It is now {claims['email']}."
            )
        principals.set_email(visit, user, claims["email"])
    else:
        user.confirmed = True
        _welcome(visit, user)
    user.modified = datetime.now(UTC)
    principals.announce(visit, IAccountChanged, user)
    return user


def send_invitation(visit: Visit, invitation: dict[str, Any], register_url: str) -> dict[str, Any]:
    """Mail an invitation with a new code, and return it for storing.

    Any earlier code for it ends.
    """
    principals.require_manager(visit, "invite people")
    code = secrets.token_urlsafe(24)
    expires = datetime.now(UTC) + timedelta(days=_INVITATION_DAYS)
    if page := visit.app.settings.accounts.invitation_url:
        how = f"open\n\n{page.replace('{token}', code)}"
    else:
        how = f"POST your first_name, last_name and a password to\n\n{register_url}{code}"
    text = f"To accept within {_INVITATION_DAYS} days, {how}\n"
    mail.send(visit, invitation["email"], "You are invited", text)
    return invitation | {
        "_digest": tokens.digest(code),
        "expires_at": expires,
        "invitation_status": PENDING,
    }


def open_invitation(visit: Visit, code: str) -> dict[str, Any]:
    for each in visit.repository.shelves.invitations.values():
        is_open = each["invitation_status"] == PENDING and each["expires_at"] > datetime.now(UTC)
        if is_open and secrets.compare_digest(each["_digest"], tokens.digest(code)):
            return each
    raise Unauthenticated("The invitation is unknown, used or canceled").because("bad_invitation")


def accept_invitation(visit: Visit, invitation: dict[str, Any], details: dict[str, Any]) -> User:
    """Create the invited user. It needs no confirmation, as the code came by mail."""
    details = {**details, "email": invitation["email"], "username": None}
    user = new_user(visit, details, [invitation["_role"]])
    visit.repository.shelves.invitations[invitation["id"]] = invitation | {
        "invitation_status": USED
    }
    _welcome(visit, user)
    return user


def _ask_to_confirm(visit: Visit, user: User, email: str, url: str, purpose: str) -> bool:
    claims = {"sub": user.name, "state": _state_of(user), "email": email}
    token = tokens.sign(visit.repository.accounts, _CONFIRM, _CONFIRM_DAYS * 86400, **claims)
    text = f"To {purpose}, open this link within {_CONFIRM_DAYS} days:\n\n{url}{token}\n"
    return mail.send_limited(visit, email, "Confirm your address", text)


def _state_of(user: User) -> str:
    return tokens.digest(f"{user.stamp} {user.email} {user.confirmed}")[:16]


def _welcome(visit: Visit, user: User) -> None:
    mail.send_limited(visit, user.email, "Welcome", f"Your account {user.name} is ready.")
    _tell_managers(visit, user)


def _tell_managers(visit: Visit, user: User) -> None:
    store = visit.repository.accounts
    managers = [each for each in store.users() if MANAGER in store.principal(each).roles]
    text = f"{user.fullname or user.name} has registered."
    subject = "New user registered"
    channels = notifications.WITHOUT_MAIL
    notifications.notify(visit, managers, "NewUserRegistered", subject, text, channels)
    for manager in managers:
        if manager.email:
            mail.send_limited(visit, manager.email, subject, text)
