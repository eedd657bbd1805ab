"""Logins that a browser renews. All tokens of one session share an id, and end together.

Each tab of a browser renews its own copy of the token, so a renewal cannot revoke the old one.
"""

import time
from typing import Any

from objpub.runtime.visit import Visit
from objpub.security import tokens
from objpub.security.accounts import User
from objpub.services.accounts import logins, recovery

LONGEST_SESSION_SECONDS = 30 * 86_400


def log_in(visit: Visit, name: str, password: str) -> str:
    """Check a password, and return the first token of a new session."""
    user = logins.verify_password(visit, name, password)
    logins.begin_session(visit, user)
    return _issue(visit, user, {})


def renew(visit: Visit, token: str | None) -> str:
    """Return a later token of the same session.

    A token that belongs to no session is revoked, and starts one. So does a password alone.
    """
    if token is None:
        return _issue(visit, visit.security.signed_in("renew a token"), {})
    user, claims = tokens.read_login(visit.repository.accounts, token)
    kept = [logins.IMPERSONATING]
    if tokens.SESSION_END in claims:
        kept += [tokens.SESSION_END, "jti"]
    else:
        logins.log_out(visit, token)
    return _issue(visit, user, {key: claims[key] for key in kept if key in claims})


def change_password(visit: Visit, token: str | None, old: str, new: str) -> None:
    """Change the user's own password. That ends all their logins but the one of this token."""
    owner, claims = tokens.read_login(visit.repository.accounts, token) if token else (None, {})
    recovery.change_password(visit, old, new)
    if owner is not None and owner is visit.security.user:
        owner.kept_login = claims["jti"]


def _issue(visit: Visit, user: User, claims: dict[str, Any]) -> str:
    now = int(time.time())
    seconds = visit.app.settings.login_hours * 3600
    claims = {tokens.SESSION_END: now + max(seconds, LONGEST_SESSION_SECONDS), **claims}
    seconds = min(seconds, claims[tokens.SESSION_END] - now)
    # Browsers drop a cookie of over 4 KB, and a full name may be longer.
    fullname = user.fullname[:200] or None
    return tokens.issue_login(visit.repository.accounts, user, seconds, fullname=fullname, **claims)
