"""Hashing passwords, and checking them without paying for a hash on every request."""

import hashlib
import secrets
import time
import unicodedata
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from objpub.costly import costly
from objpub.security import password_policy, plone_hashes
from objpub.security.accounts import User

_REMEMBER_SECONDS = 300
_MOST_REMEMBERED = 10_000
# OWASP's parameters for Argon2id.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
_HASH_SECONDS = 0.03
# A hash of Plone's is stored as $plone$SCHEME$SALT, followed by the Argon2 hash of its digest.
_WRAPPED = "$plone$"


def hash_password(password: object) -> str:
    """Hash an account's new password, or refuse it. Every password that is set passes here."""
    return hash_secret(password_policy.acceptable(password))


@costly(lambda secret: _HASH_SECONDS)
def hash_secret(secret: str) -> str:
    return _HASHER.hash(_normalized(secret))


def wrap(imported: plone_hashes.PloneHash) -> str:
    """Return what to store for a password of Plone's. It is as hard to crack as any other hash."""
    inner = hash_secret(imported.digest)
    if imported.scheme == plone_hashes.PLAIN:
        return inner
    return f"{_WRAPPED}{imported.scheme}${imported.salt.hex()}{inner}"


def is_wrapped(stored: str) -> bool:
    return stored.startswith(_WRAPPED)


def bcrypt_cost(stored: str) -> int:
    """Return the cost of the bcrypt hash that a stored one wraps, or 0.

    Raise ValueError for a wrapped hash that cannot be checked.
    """
    if not is_wrapped(stored):
        return 0
    scheme, salt, _ = _unwrapped(stored)
    plone_hashes.require_usable(scheme, salt)
    return plone_hashes.bcrypt_cost(scheme, salt)


class PasswordChecker:
    """A checker of passwords that briefly remembers the ones that it has verified."""

    def __init__(self) -> None:
        self._key = secrets.token_bytes(32)
        self._verified_until: dict[bytes, float] = {}

    def is_right(self, user: User | None, password: str, slowest_bcrypt: int = 0) -> bool:
        """Check a password. A refusal takes as long as it does for the site's slowest hash."""
        # An unknown name takes as long as a wrong password.
        stored = user.password_hash if user else unusable_hash()
        # The stored hash is part of the proof, so a password change ends it in every process.
        proof = hashlib.blake2s(f"{stored}\0{password}".encode(), key=self._key).digest()
        if self._verified_until.get(proof, 0) > time.monotonic():
            return True
        if not matches(stored, password) or user is None:
            if slowest_bcrypt:
                _even_out(bcrypt_cost(stored), slowest_bcrypt)
            return False
        self._remember(proof)
        return True

    def _remember(self, proof: bytes) -> None:
        if len(self._verified_until) >= _MOST_REMEMBERED:
            self._verified_until.clear()
        self._verified_until[proof] = time.monotonic() + _REMEMBER_SECONDS


@costly(lambda stored, password: _HASH_SECONDS)
def matches(stored: str, password: str) -> bool:
    if is_wrapped(stored):
        scheme, salt, stored = _unwrapped(stored)
        digest = plone_hashes.digest(scheme, salt, password)
        # An empty password never signs in, and takes as long as any other.
        password = digest if password else ""
    try:
        return _HASHER.verify(stored, _normalized(password))
    except VerificationError:
        return False


@costly(lambda spent, wanted: _HASH_SECONDS)
def _even_out(spent: int, wanted: int) -> None:
    plone_hashes.spend_bcrypt_time(spent, wanted)


def _unwrapped(stored: str) -> tuple[str, bytes, str]:
    """Return a wrapped hash's scheme, its salt and its Argon2 hash."""
    scheme, salt, inner = stored.removeprefix(_WRAPPED).split("$", 2)
    return scheme, bytes.fromhex(salt), f"${inner}"


def _normalized(password: str) -> str:
    # Keyboards differ in how they compose accents.
    return unicodedata.normalize("NFKC", password)


@cache
def unusable_hash() -> str:
    """Return the hash of a password that nobody knows."""
    return _HASHER.hash(secrets.token_urlsafe())
