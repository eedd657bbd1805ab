"""Hashing passwords, and checking them without paying for a hash on every request."""

import hmac
import secrets
import time
import unicodedata
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from objpub.costly import costly
from objpub.security import password_policy
from objpub.security.accounts import User

_REMEMBER_SECONDS = 300
_MOST_REMEMBERED = 10_000
# OWASP's parameters for Argon2id.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
_HASH_SECONDS = 0.03


def hash_password(password: object) -> str:
    """Hash an account's new password, or refuse it. Every password that is set passes here."""
    return hash_secret(password_policy.acceptable(password))


@costly(lambda secret: _HASH_SECONDS)
def hash_secret(secret: str) -> str:
    return _HASHER.hash(_normalized(secret))


class PasswordChecker:
    """A checker of passwords that briefly remembers the ones that it has verified."""

    def __init__(self) -> None:
        self._key = secrets.token_bytes(32)
        self._verified_until: dict[bytes, float] = {}

    def is_right(self, user: User | None, password: str) -> bool:
        # An unknown name takes as long as a wrong password.
        stored = user.password_hash if user else unusable_hash()
        # The stored hash is part of the proof, so a password change ends it in every process.
        proof = hmac.digest(self._key, stored.encode() + b"\0" + password.encode(), "sha256")
        if self._verified_until.get(proof, 0) > time.monotonic():
            return True
        if not matches(stored, password) or user is None:
            return False
        self._remember(proof)
        return True

    def _remember(self, proof: bytes) -> None:
        if len(self._verified_until) >= _MOST_REMEMBERED:
            self._verified_until.clear()
        self._verified_until[proof] = time.monotonic() + _REMEMBER_SECONDS


@costly(lambda stored, password: _HASH_SECONDS)
def matches(stored: str, password: str) -> bool:
    try:
        return _HASHER.verify(stored, _normalized(password))
    except VerificationError:
        return False


def _normalized(password: str) -> str:
    # Keyboards differ in how they compose accents.
    return unicodedata.normalize("NFKC", password)


@cache
def unusable_hash() -> str:
    """Return the hash of a password that nobody knows."""
    return _HASHER.hash(secrets.token_urlsafe())
