"""Signed, expiring tokens, each good for one purpose only, and opaque ones kept as digests."""

import hashlib
import secrets
import time
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from objpub.errors import Unauthenticated
from objpub.security.accounts import Accounts, User

_ALGORITHM = "HS256"
_LOGIN = "login"
_MOST_REMEMBERED = 256
# The claim of a login that several tokens share: the time beyond which none of them is renewed.
SESSION_END = "until"


class TokenInvalid(Unauthenticated):
    """The token is malformed, forged or revoked."""

    def __init__(self, message: str = "The token is not valid, or was revoked") -> None:
        super().__init__(message)


class TokenExpired(TokenInvalid):
    """The token has expired."""


def digest(token: str) -> str:
    """Return a token's SHA-256 digest. A random token needs no slow hash."""
    return hashlib.sha256(token.encode()).hexdigest()


def sign(accounts: Accounts, purpose: str, seconds: int, **claims: Any) -> str:
    # PyJWT imports cryptography if that is installed, which takes 9 MB.
    import jwt

    now = int(time.time())
    claims |= {"aud": purpose, "iat": now, "exp": now + seconds}
    return jwt.encode(claims, accounts.signing_key, _ALGORITHM)


def claims_of(accounts: Accounts, purpose: str, token: str) -> dict[str, Any]:
    claims = _signed_claims(accounts.signing_key, purpose, token)
    if claims["exp"] <= datetime.now(UTC).timestamp():
        raise TokenExpired("The token has expired")
    return dict(claims)


@lru_cache(_MOST_REMEMBERED)
def _signed_claims(key: bytes, purpose: str, token: str) -> dict[str, Any]:
    """Check a token's signature and purpose. Unlike expiry and revocation, these never change."""
    import jwt

    try:
        # The clock of the host that issued it may be ahead.
        options: Any = {"verify_iat": False, "verify_exp": False, "require": ["exp"]}
        return jwt.decode(token, key, [_ALGORITHM], options, audience=purpose)
    except jwt.InvalidTokenError:
        raise TokenInvalid from None


def verified_claims(accounts: Accounts, purpose: str, token: str) -> dict[str, Any] | None:
    try:
        return claims_of(accounts, purpose, token)
    except TokenInvalid:
        return None


def issue_login(accounts: Accounts, user: User, seconds: int, **claims: Any) -> str:
    claims.setdefault("jti", secrets.token_urlsafe(12))
    return sign(accounts, _LOGIN, seconds, sub=user.name, stamp=user.stamp, **claims)


def read_login(accounts: Accounts, token: str) -> tuple[User, dict[str, Any]]:
    claims = claims_of(accounts, _LOGIN, token)
    user = accounts.user(claims["sub"])
    if user is None or _revocation_key(claims) in accounts.revoked:
        raise TokenInvalid
    if claims["stamp"] != user.stamp and claims["jti"] != user.kept_login:
        raise TokenInvalid
    return user, claims


def user_of_login(accounts: Accounts, token: str) -> User | None:
    try:
        return read_login(accounts, token)[0]
    except TokenInvalid:
        return None


def revoke_login(accounts: Accounts, token: str) -> None:
    for expired in list(accounts.revoked.keys(max=(int(time.time()) - 1,))):
        accounts.revoked.remove(expired)
    if claims := verified_claims(accounts, _LOGIN, token):
        accounts.revoked.add(_revocation_key(claims))


def _revocation_key(claims: dict[str, Any]) -> tuple[int, str]:
    return claims.get(SESSION_END, claims["exp"]), claims["jti"]
