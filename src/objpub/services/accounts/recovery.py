"""Changing one's own password, and getting back into an account."""

from urllib.parse import quote

from objpub.errors import Invalid, Throttled, Unauthenticated
from objpub.interfaces import IAccountChanged
from objpub.runtime.visit import Visit
from objpub.security import tokens
from objpub.security.accounts import User
from objpub.services.accounts import logins, principals, throttle
from objpub.services.messaging import mail

_RESET = "reset"
_RESET_MINUTES = 60
_FIRST_PASSWORD_DAYS = 3
# Where Volto listens unless it is told otherwise.
_DEFAULT_FRONTEND = "http://localhost:3000"


def change_password(visit: Visit, old: str, new: str) -> None:
    user = visit.security.signed_in("change your password")
    try:
        logins.verify_password(visit, user.name, old)
    except Unauthenticated:
        raise Invalid("is not your password", "old_password") from None
    set_and_tell(visit, user, new)


def request_reset(visit: Visit, user: User, reset_url: str) -> None:
    """Mail a reset token, in a link to `accounts.reset_url` or else to be posted to `reset_url`."""
    token = _reset_token(visit, user, _RESET_MINUTES * 60)
    if page := visit.app.settings.accounts.reset_url:
        how = f"open\n\n{_filled_in(page, user, token)}"
    else:
        how = f"POST your email, a new password and this token to {reset_url}\n\n{token}"
    _send_reset(visit, user, how)


def request_reset_link(visit: Visit, user: User) -> None:
    """Mail a link to the front end's page for choosing a new password."""
    link = _frontend_link(visit, user, _reset_token(visit, user, _RESET_MINUTES * 60))
    _send_reset(visit, user, f"open this link and give your user name, {user.name}:\n\n{link}")


def send_activation_link(visit: Visit, user: User) -> None:
    """Mail a new user a link for setting their password, which also confirms the account."""
    token = _reset_token(visit, user, _FIRST_PASSWORD_DAYS * 86400, confirms=True)
    text = (
        f"Your user name is {user.name}. To activate the account, set your password here within "
        f"{_FIRST_PASSWORD_DAYS} days:\n\n{_frontend_link(visit, user, token)}\n"
    )
    if not mail.send_limited(visit, user.email, "Activate your account", text):
        raise Throttled(
            "Too many new accounts for this mailbox (mail.most_per_hour); try again later",
            throttle.MAIL_WINDOW_SECONDS,
        )


def reset(visit: Visit, email: str, token: str, password: str) -> None:
    """Set a new password with a reset token. That ends the token, along with all logins."""
    store = visit.repository.accounts
    claims = tokens.verified_claims(store, _RESET, token) or {}
    user = store.user_with_email(email)
    if user is None or (claims.get("stamp"), claims.get("email")) != (user.stamp, user.email):
        raise Unauthenticated("The token is unknown, used or expired").because("bad_reset_token")
    if claims.get("confirms"):
        user.confirmed = True
    set_and_tell(visit, user, password)


def remind_of_name(visit: Visit, user: User) -> None:
    mail.send_limited(visit, user.email, "Your user name", f"Your user name is {user.name}.")


def set_and_tell(visit: Visit, user: User, password: str) -> None:
    """Set a user's password, and tell them by mail."""
    principals.set_password(visit, user, password)
    principals.announce(visit, IAccountChanged, user)
    if user.email:
        mail.send_limited(
            visit, user.email, "Your password has changed", f"The account is {user.name}."
        )


def _reset_token(visit: Visit, user: User, seconds: int, **extra: bool) -> str:
    claims = {"sub": user.name, "stamp": user.stamp, "email": user.email, **extra}
    return tokens.sign(visit.repository.accounts, _RESET, seconds, **claims)


def _send_reset(visit: Visit, user: User, how: str) -> None:
    text = f"To choose a new password within {_RESET_MINUTES} minutes, {how}\n"
    mail.send_limited(
        visit, user.email, "Reset your password", text + "\nIf you did not ask, do nothing.\n"
    )


def _frontend_link(visit: Visit, user: User, token: str) -> str:
    """Return the URL of the front end's reset page. It never depends on the request's Host."""
    settings = visit.app.settings
    if settings.accounts.reset_url and not settings.accounts.frontend_url:
        return _filled_in(settings.accounts.reset_url, user, token)
    base = settings.accounts.frontend_url or settings.public_url or _DEFAULT_FRONTEND
    return f"{base}/passwordreset/{token}"


def _filled_in(page: str, user: User, token: str) -> str:
    return page.replace("{token}", token).replace("{email}", quote(user.email))
